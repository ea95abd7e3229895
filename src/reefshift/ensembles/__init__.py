"""The questions that can be put to any model."""

VIEWS = {
    "simulate": "simulate.view",
    "sensitivity": "sensitivity.view",
    "calibrate": "calibrate.view",
    "survey_fit": "calibrate.surveys.view",
    "policies": "policies.view",
}
