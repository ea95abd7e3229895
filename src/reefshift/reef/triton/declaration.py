"""TRITON's parameters, outputs and starts. Tables and sections are those of Marzloff (2012)."""

import math
from dataclasses import replace

from reefshift.core.distributions import Uniform
from reefshift.core.model import Distributions, Output, Parameter
from reefshift.reef.kelp import response as field

BIOMASS = "g per 200 m²"
FLOW = "g per 200 m² a year"
RATE = "per year"
MAX_MORTALITY = 20.0
EARLY_YEARS = 5  # over which a short-term catch is taken

_TABLE = "Marzloff 2012, Table 3.1"
_STARTS = "Marzloff 2012, Table 4.1a"
_OURS = "Not in the thesis"
_ANY = (-math.inf, math.inf)

# fmt: off
_LEVERS = (
    Parameter("lobster_fishing", "lobster fishing mortality", RATE, 1.2, Uniform(0, 2.5), (0, MAX_MORTALITY),
              "Acts on lobsters between the legal sizes. Current fishing is 1.0 to 1.4.",
              "F_RL", "Marzloff 2012, Table 4.1b"),
    Parameter("min_legal_size", "minimum legal size", "mm", 105,
              meaning="The limit for females; the model has no sexes.", source="Tasmanian fishery rules"),
    Parameter("max_legal_size", "maximum legal size", "mm", math.inf, meaning="inf means no maximum.",
              symbol="F_maxRL"),
    Parameter("urchin_cull", "urchin cull mortality", RATE, 0, limits=(0, MAX_MORTALITY), symbol="F_CR",
              meaning="Acts between the smallest and the largest urchin culled."),
    Parameter("translocation", "large lobsters brought in", FLOW, 0,
              meaning="Released at the start of a year."),
    Parameter("translocation_years", "years of translocation", "years", math.inf, limits=(1, math.inf),
              meaning="1 means once, and inf every year. A change to translocation starts the count again."),
    Parameter("urchin_predation", "urchin mortality from a second predator", RATE, 0, limits=(0, MAX_MORTALITY),
              meaning="Such as snapper or sunflower stars. Acts between the two sizes preyed on.", source=_OURS),
)

_SEAWEED = (
    Parameter("seaweed_growth", "seaweed growth rate", RATE, 4.43, Uniform(1.72, 7.14),
              symbol="α_SW", source=_TABLE),
    Parameter("seaweed_capacity", "seaweed carrying capacity", BIOMASS, 3.4e5, Uniform(2.8e5, 4e5),
              (1e-9, math.inf), "Biomass at full cover.", "K_SW", _TABLE),
    Parameter("seaweed_recruitment", "seaweed recruitment", FLOW, 5000, Uniform(2500, 10_000),
              symbol="μ_SW", source=_TABLE),
    Parameter("grazing", "urchin grazing rate", "g per g a year", 5.94, Uniform(4.13, 7.75),
              symbol="β_SW,CR", source=_TABLE),
    Parameter("kelp_shelter", "grazing forgone under full cover", "share", 0, limits=(0, 1), source=_OURS,
              meaning="Urchins that hide and live on drift where kelp stands. It falls to none on a barren."),
)

_FIELD_KELP = (
    replace(field.HALF_LOSS, source=_OURS,
            meaning="Of the urchins that divers see. A value here or in kelp_half_loss_weight replaces the thesis's "
                    "seaweed by kelp as it is seen at sea, with the next three. inf means not used."),
    replace(field.HALF_LOSS, name="kelp_half_loss_weight", unit="g per m²", source=_OURS,
            label="weight of urchins at which half the kelp is lost", meaning="In place of kelp_half_loss."),
    *field.PARAMETERS,
)

_URCHINS = (
    Parameter("urchin_mortality", "urchin natural mortality", RATE, 0.11, Uniform(0.1, 0.15),
              symbol="β_CR", source=_TABLE),
    Parameter("urchin_recruitment", "urchin recruitment", FLOW, 7500, Uniform(5000, 10_000),
              meaning="The mean in a year with recruitment.", symbol="μ_CR",
              source="Marzloff 2012, calibrated in section 3.4.1"),
    Parameter("urchin_recruitment_chance", "chance of urchin recruitment", RATE, 0.4, limits=(0, 1),
              meaning="The share of winters warm enough for larvae.", symbol="p_CR", source=_TABLE),
    Parameter("urchin_recruitment_sd", "spread of log urchin recruitment", "", 0.5, limits=(0, 5),
              symbol="σ_CR", source=_TABLE),
    Parameter("urchin_recruitment_shift", "mean of log urchin recruitment noise", "", -0.15, limits=(-15, 5),
              symbol="γ_CR", source="Marzloff 2012, section A.2.2"),
    Parameter("smallest_urchin_culled", "smallest urchin culled", "mm", 78, assumed=True,
              source="The thesis sets none. Fitted to its effects of a cull on barren risk"),
    Parameter("largest_urchin_culled", "largest urchin culled", "mm", math.inf, source=_OURS,
              meaning="The two sizes culled hold for an urchin fishery too. inf means no limit."),
    Parameter("smallest_urchin_preyed", "smallest urchin that a second predator takes", "mm", 0, source=_OURS),
    Parameter("largest_urchin_preyed", "largest urchin that a second predator takes", "mm", math.inf, source=_OURS),
    Parameter("urchin_recruitment_drift", "yearly drift of log urchin recruitment", "", 0, limits=(0, 1), source=_OURS,
              meaning="The standard deviation of a random walk in its mean."),
)

_LOBSTERS = (
    Parameter("lobster_mortality", "lobster natural mortality", RATE, 0.23, Uniform(0.2, 0.26),
              symbol="β_RL", source=_TABLE),
    Parameter("lobster_recruitment", "lobster recruitment", FLOW, 350, Uniform(200, 800),
              meaning="The mean under full seaweed cover.", symbol="μ_RL", source=_TABLE),
    Parameter("lobster_recruitment_sd", "spread of log lobster recruitment", "", 0.55, limits=(0, 5),
              symbol="σ_RL", source="Marzloff 2012, Table A.3"),
    Parameter("lobster_recruitment_shift", "mean of log lobster recruitment noise", "", -0.15, limits=(-15, 5),
              symbol="γ_RL", source="Marzloff 2012, Table A.3"),
    Parameter("barren_recruitment", "lobster recruitment on a barren", "share", 0.64, Uniform(0.46, 0.83),
              (0, 1), "1 gives the single-species model, in which habitat does not matter.", "β_RL,SW", _TABLE),
    Parameter("lobster_growth", "pace of lobster growth", "", 1, limits=(0, 5), assumed=True,
              meaning="Multiplies the rates at which lobsters move up the size classes.",
              source="The thesis does not print its growth function"),
)

_PREY_SIZE = (
    Parameter("prey_size_slope", "predation size slope", "mm", 43.5,
              meaning="To eat an urchin, a lobster must measure slope × ln(diameter) − constant.",
              symbol="α_1", source=_TABLE),
    Parameter("prey_size_constant", "predation size constant", "mm", 59.96, Uniform(48.91, 71.01), _ANY,
              symbol="α_2", source=_TABLE),
    Parameter("smallest_urchin_eaten", "smallest urchin eaten", "mm", 50, assumed=True,
              source="The thesis says 70 mm (3.3.1) and also smaller (4.5.2). Fitted to its shift from kelp"),
)

_ATTACK = Parameter("attack_rate", "lobster attack rate", "", 0, symbol="β", source=_TABLE)
_SATURATION = Parameter("saturation", "saturation of predation", "", 0, symbol="β′", source=_TABLE)
RESPONSES = {
    "I": (
        replace(_ATTACK, unit="per g a year", value=6.68e-4, spread=Uniform(6.31e-4, 7.05e-4),
                meaning="The ration is min(attack_rate × urchins, saturation)."),
        replace(_SATURATION, unit="g per g a year", value=9.4, spread=Uniform(4.46, 14.33)),
    ),
    "II": (
        replace(_ATTACK, unit="per g a year", value=11.09e-4, spread=Uniform(8.34e-4, 13.85e-4),
                meaning="The ration is attack_rate × urchins / (1 + saturation × urchins)."),
        replace(_SATURATION, unit="per g", value=1.1e-4, spread=Uniform(7.76e-5, 14.19e-5)),
    ),
    "III": (
        replace(_ATTACK, unit="per g² a year", value=2.35e-7, spread=Uniform(1.46e-7, 3.25e-7),
                meaning="The ration is attack_rate × urchins² / (1 + saturation × urchins²)."),
        replace(_SATURATION, unit="per g²", value=2.5e-8, spread=Uniform(1.47e-8, 3.6e-8)),
    ),
}
# fmt: on

STARTS: dict[str, Distributions] = {
    name: {"initial_seaweed": seaweed, "initial_urchins": urchins, "initial_lobsters": Uniform(0, 14_000)}
    for name, seaweed, urchins in (
        ("kelp", Uniform(2e5, 4e5), Uniform(0, 4000)),
        ("barren", Uniform(0, 4e4), Uniform(7e4, 1.4e5)),  # the table's 7×10⁵ is a misprint
        ("any", Uniform(0, 4e5), Uniform(0, 1.4e5)),
    )
}
_INITIAL = tuple(
    Parameter(name, name.replace("_", " "), BIOMASS, spread.median, spread, source=_STARTS)
    for name, spread in STARTS["kelp"].items()
)
_PAST = Parameter(
    "past_fishing",
    "lobster fishing mortality before the start",
    RATE,
    math.inf,
    meaning="Lobsters start as a stock long fished so, in place of initial_lobsters. inf means not used.",
    source=_OURS,
)

WINDOWS = (
    ("min_legal_size", "max_legal_size"),
    ("smallest_urchin_culled", "largest_urchin_culled"),
    ("smallest_urchin_preyed", "largest_urchin_preyed"),
)
LEVERS = tuple(lever.name for lever in _LEVERS)
MANAGED = (*LEVERS, *WINDOWS[1], *WINDOWS[2])
"""What a policy or a zone decides."""
YEARLY = (*MANAGED, "urchin_recruitment", "urchin_recruitment_chance", "lobster_recruitment")
"""What a policy may set from the start. The kernel takes these year by year."""
AT_THE_START = (*STARTS["kelp"], _PAST.name, "urchin_recruitment_drift", "kelp_noise", "urchin_noise")
"""All the others can change in a later year."""

HALF_LOSSES = ("kelp_half_loss", "kelp_half_loss_weight")
THESIS_KELP = ("seaweed_growth", "seaweed_recruitment", "grazing")
FIELD_KELP = ("kelp_smoothness", "kelp_regrowth", "kelp_spores")
"""A half loss puts these in place of the thesis's three."""

RESERVE = "in_reserve"
"""A reef that is fitted to surveys has this parameter too: 1 where no policy brings fishing."""

RECORDED = (
    Output("seaweed_cover", "seaweed cover", "share of capacity", "state"),
    Output("urchins", "urchin biomass", BIOMASS, "state"),
    Output("lobsters", "lobster biomass", BIOMASS, "state"),
    Output("large_lobsters", "large-lobster biomass", BIOMASS),
    Output("catch", "lobster catch", FLOW),
    Output("culled", "urchins culled", FLOW),
)
"""What is recorded each month, in this order. As outputs, they are means over the last years."""

OUTPUTS = (
    *RECORDED,
    Output("barren", "ends as a barren", "", "event"),
    Output("kelp", "ends as a kelp bed", "", "event"),
    Output("years_to_barren", "time to barren", "years", "time"),
    Output("years_to_recovery", "time to recovery", "years", "time"),
    Output("transition_years", "time to shift either way", "years", "time"),
)
RESTORATION_COST = Output("restoration_cost", "cost of clearing and planting", "money a hectare, in all")


def shown_parameters(distributions: Distributions) -> Distributions:
    """Those that hold for every start."""
    return {name: known for name, known in distributions.items() if not name.startswith("initial_")}


def parameters(response: str) -> tuple[Parameter, ...]:
    """All the parameters, with those of Holling's type I, II or III."""
    levers = tuple(replace(lever, lever=True) for lever in _LEVERS)
    return (
        *levers,
        *_SEAWEED,
        *_FIELD_KELP,
        *_URCHINS,
        *_LOBSTERS,
        *RESPONSES[response],
        *_PREY_SIZE,
        _PAST,
        *_INITIAL,
    )
