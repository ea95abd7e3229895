"""The built-in readings: rival assumptions that the thesis or the field leaves open."""

import math

from reefshift.core.distributions import Fixed, Uniform
from reefshift.ensembles.policies.keys import Assumptions, read_readings
from reefshift.reef.conditioning.fitted import FittedTriton
from reefshift.reef.scenario.document import ReefScenario, has_usual_species
from reefshift.reef.triton.declaration import HALF_LOSSES
from reefshift.scenarios.scenario import Scenario

OBSERVED_RECRUITMENT = 2800.0
"""What `reproduce field` fits, to the nearest hundred."""
SHELTER = 0.5
FIELD_KELP = {
    "kelp_half_loss_weight": Fixed(668),
    "kelp_smoothness": Fixed(0.001),
    "kelp_regrowth": Fixed(4.43),
    "kelp_spores": Fixed(0.081),
}
"""The thesis's growth rate, and the settlement that lets bare rock recover at 71 g of urchins a m²."""

# fmt: off
_SIZES = (  # assumed in any case, so each is tried wherever the scenario has another value
    Assumptions("Urchins eaten from 50 mm", {"smallest_urchin_eaten": Fixed(50)},
                source="The built-in assumption: lobsters reach some hidden urchins (Marzloff 2012, section 4.5.2)."),
    Assumptions("Urchins eaten from 70 mm", {"smallest_urchin_eaten": Fixed(70)},
                source="Lobsters reach only urchins that have emerged (Marzloff 2012, section 3.3.1)."),
    Assumptions("Culls from 78 mm", {"smallest_urchin_culled": Fixed(78)},
                source="The built-in assumption, fitted to the thesis's effects of a cull."),
    Assumptions("Culls from 85 mm", {"smallest_urchin_culled": Fixed(85)},
                source="Assumed, for a commercial harvest, which leaves the smaller urchins."),
)
_RATES = (  # left out where the scenario, or a fit, has its own value
    Assumptions("Barrens as printed", {"barren_recruitment": Uniform(0.17, 0.54)},
                {"barren": {"initial_urchins": Uniform(1.4e5, 7e5)}},
                "A barren keeps 1 − β of lobster recruits and starts with up to 700,000 g of urchins, as Tables 3.1 "
                "and 4.1a of Marzloff (2012) print them."),
    Assumptions("Recruitment from observed barrens", {"urchin_recruitment": Fixed(OBSERVED_RECRUITMENT)},
                source=("Fitted so that 15% of reefs, fished at the historical 1 to 1.8 since urchins came in 1978, "
                        "are barren by 2016, as off east Tasmania.")),
    Assumptions("Kelp as seen at sea", FIELD_KELP,
                source=("Fitted so that kelp collapses at 668 g of urchins per m² and recovers under 71, as across "
                        "regions (Ling and others 2015).")),
    Assumptions("Less grazing in kelp", {"kelp_shelter": Fixed(SHELTER)},
                source=("Urchins graze less where kelp stands in California and New Zealand (Karatayev and others, "
                        "doi:10.1101/722215). It is not shown for Tasmania, and the half is assumed.")),
)
# fmt: on
_OF_KELP = _RATES[-2:]  # for any species, unless the scenario or a fit has the field's kelp already


def readings_of(scenario: Scenario, reef: ReefScenario) -> list[Assumptions]:
    """The scenario's own reading first."""
    known, fitted = scenario.distributions("kelp"), isinstance(reef.model, FittedTriton)
    given = {name for name, value in scenario.given.items() if value != reef.model.parameter(name).default}
    given |= {name for row in reef.coast.reefs for name in row.overrides}
    given |= {"urchin_recruitment"} if fitted else set()

    def differs(reading: Assumptions) -> bool:
        ((name, size),) = reading.parameters.items()
        return known[name] != size and size.high <= known["largest_urchin_culled"].low

    def left_open(reading: Assumptions) -> bool:
        starts = reef.model.starts
        usual = all(
            scenario.starts[s][name] == starts[s][name] for s, own in reading.starts.items() for name in own
        )
        return usual and not given & reading.parameters.keys()

    builtin = [*filter(differs, _SIZES), *filter(left_open, _RATES)]
    if not has_usual_species(reef.document):
        builtin = [reading for reading in builtin if reading in _OF_KELP]
    if any(known[name].low < math.inf for name in HALF_LOSSES):
        builtin = [reading for reading in builtin if reading not in _OF_KELP]
    if fitted:  # a fit of format 1 has the thesis's kelp, and its sites' urchins were fitted to that
        builtin = [reading for reading in builtin if reading.parameters is not FIELD_KELP]
    return read_readings(scenario, builtin if reef.document.builtin_readings else [])
