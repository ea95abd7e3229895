"""Trying policies on a coast, and what is kept of each run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import Streams
from reefshift.ensembles.methods.ensemble import batches
from reefshift.ensembles.policies.comparison import share
from reefshift.ensembles.policies.gains import SOON
from reefshift.reef.coast.money import ACCOUNTS, SIGNS
from reefshift.reef.coast.policy import Policy
from reefshift.reef.coast.regime import area_mean
from reefshift.reef.coast.run import PATHS, ManagedCoast
from reefshift.reef.triton.declaration import EARLY_YEARS
from reefshift.stats.intervals import Estimate
from reefshift.stats.yields import annual_variation

FRESH = 2**30  # runs numbered from here on meet draws that no search has seen
_PATH_RUNS = 2000  # enough for a fan chart

_BY_RUN = (
    "barren",
    "catch",
    "shortfall",
    "short_years",
    "yearly_spending",
    "supply",
    "early_catch",
    "swing",
    "lobsters",
    "released",
    "early_barren",
)


@dataclass(frozen=True)
class PolicyRuns:
    policy: Policy
    runs: int
    first_run: int = 0
    before: Policy | None = None
    delay: int = 0


@dataclass(frozen=True)
class Outcome:
    by_run: dict[str, Floats]
    """NaN for a failed run. `barren` is the share of the area that ends as a barren."""
    accounts: Floats
    """(account, run), discounted."""
    reef_risk: Floats
    reef_spending: Floats
    """(year, reef): the mean over runs."""
    paths: Floats
    """(path, year, run), for the first runs."""
    courses: Floats
    """(path, year): the means over all runs."""
    larvae: Floats
    """(species, made | settled | lost), summed over runs and years."""

    @property
    def failed(self) -> int:
        return int(np.isnan(self.by_run["barren"]).sum())

    @property
    def value(self) -> Floats:
        """Each run's net present value."""
        return (SIGNS[:, None] * self.accounts).sum(axis=0)

    @property
    def gain(self) -> Floats:
        """Each run's catch in the last years, less the lobsters released in them."""
        return self.by_run["catch"] - self.by_run["released"]

    def risk(self, runs: int | None = None) -> Estimate:
        return share(self.by_run["barren"][:runs])

    def cost(self, baseline: "Outcome") -> Floats:
        """Spending plus fishing profit given up, against the baseline's same runs. Kelp is not valued in it."""
        runs = min(self.accounts.shape[1], baseline.accounts.shape[1])
        signs = SIGNS * [name != "kelp_value" for name in ACCOUNTS]
        return (signs[:, None] * (baseline.accounts[:, :runs] - self.accounts[:, :runs])).sum(axis=0)


class Bench:
    """Runs trials on one coast, and counts the runs that fail."""

    def __init__(self, world: ManagedCoast, seed: int, runner: Runner) -> None:
        self.world, self.seed, self.runner = world, seed, runner
        self.runs = self.failed = 0

    def run(
        self, trials: Sequence[PolicyRuns], label: str, world: ManagedCoast | None = None
    ) -> list[Outcome]:
        """`world` is the same coast under other assumptions."""
        cuts = [batches(trial.runs, self.world.batch_size) for trial in trials]
        tasks = [(trial, batch) for trial, cut in zip(trials, cuts, strict=True) for batch in cut]
        parts = self.runner.map(partial(_run_batch, world or self.world, self.seed), tasks, label)
        outcomes = [_joined(list(islice(parts, len(cut)))) for cut in cuts]
        next(parts, None)  # lets the runner finish
        self.runs += sum(trial.runs for trial in trials)
        self.failed += sum(outcome.failed for outcome in outcomes)
        return outcomes


def _run_batch(world: ManagedCoast, seed: int, task: tuple[PolicyRuns, range]) -> Arrays:
    trial, batch = task
    streams = Streams(seed, trial.first_run + np.arange(batch.start, batch.stop, dtype=np.int64))
    found = world.run(streams, trial.policy, before=trial.before, delay=trial.delay)
    sound, area, shortfall = ~found["failed"], world.coast.area, found["paths"][PATHS.index("shortfall")]
    barren = found["final"][PATHS.index("seaweed_cover")] < world.model.structure.barren_cover
    catch = found["paths"][PATHS.index("catch")]
    by_run = (
        area_mean(barren, area),
        area_mean(found["final"][PATHS.index("catch")], area),
        shortfall.mean(axis=0),
        (shortfall > 0).mean(axis=0),
        found["reef_spending"].sum(axis=2).mean(axis=0),
        found["supply"],
        catch[:EARLY_YEARS].mean(axis=0),
        annual_variation(catch[EARLY_YEARS:]),
        area_mean(found["final"][PATHS.index("lobsters")], area),
        found["paths"][PATHS.index("released"), -world.model.outcome_years :].mean(axis=0),
        found["paths"][PATHS.index("barren"), :SOON][-1],
    )
    return {
        "by_run": np.where(sound, by_run, np.nan),
        "accounts": found["accounts"],
        "by_reef": np.vstack([barren[sound].sum(axis=0), found["reef_spending"][:, sound].sum(axis=1)]),
        "paths": found["paths"][..., : max(_PATH_RUNS - batch.start, 0)],
        "courses": found["paths"][..., sound].sum(axis=-1),
        "larvae": found["larvae"][..., sound].sum(axis=-1),
    }


def _joined(parts: list[Arrays]) -> Outcome:
    by_run, accounts, paths = (
        np.concatenate([p[key] for p in parts], axis=-1) for key in ("by_run", "accounts", "paths")
    )
    by_reef, courses, larvae = (
        np.sum([part[key] for part in parts], axis=0) for key in ("by_reef", "courses", "larvae")
    )
    sound = int((~np.isnan(by_run[0])).sum()) or np.nan
    risk, spending = by_reef[0] / sound, by_reef[1:] / sound
    return Outcome(
        dict(zip(_BY_RUN, by_run, strict=True)), accounts, risk, spending, paths, courses / sound, larvae
    )
