"""What survey data can tell without a model of the reef, and the predator models of Plagányi et al. (2014)."""

MODELS = {"krill": "scenario"}
VIEWS = {
    "warn": "warn.view.pair",
    "warn_series": "warn.view.single",
    "fit": "fit.view",
    "threshold": "threshold.view",
    "forecast": "forecast.view",
    "tidy": "tidy.view",
    "power": "power.view",
}
CLAIMS = {"predator-prey": ("Predators and their prey (Plagányi and others 2014)", "claims")}
