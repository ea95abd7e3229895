"""The report is written once: a model of lakes, which shares nothing with a reef, gets all of it."""

import json
import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from reefshift import fitting
from reefshift.core.runner import Threads
from reefshift.core.schedule import Entry
from reefshift.fitting.diagnostics import SiteCheck, labelled_checks, warnings_of
from reefshift.fitting.effects import labelled_effects
from reefshift.fitting.labelled import labelled_skill, labelled_unknowns
from reefshift.fitting.methods.hindcast import ForecastTest, band, hindcast
from reefshift.fitting.methods.likelihood import Likelihood
from reefshift.fitting.methods.mode import find_mode
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.posterior import Posterior
from reefshift.fitting.methods.unknowns import Unknown
from reefshift.fitting.methods.visits import Site, Visits
from reefshift.fitting.outlook import changes, labelled_outlook, risks_of
from reefshift.fitting.sites import FittedSites
from reefshift.fitting.view import ranking, sites_report
from reefshift.fitting.view.fit import Part, Quantity
from reefshift.fitting.view.sites import Sites
from reefshift.report.page import page

MODELS = re.compile(r"kelp|urchin|lobster|triton|barren|seaweed|tasman|fished|reef(?!shift)", re.IGNORECASE)
ALGAE = Observable("algae", "algae", "mg per m³", "amount", "error", 1.0)
LEVELS, BLOOM, MEMORY = {"Tarn": 5, "Mere": 90, "Loch": 38, "Pond": 100}, 50, 0.7
POLICIES = {"Carry on": 1, "Divert the drains": 0.25}


@dataclass(frozen=True)
class Dredging:
    entries: tuple = ()

    def without(self, *entries):
        return Dredging(tuple(entry for entry in self.entries if entry not in entries))


@dataclass(frozen=True)
class Lakes:
    """Log algae return toward each lake's own level. Their yearly noise is weather × exposure."""

    unknowns = tuple(
        Unknown(name, name, "", median, spread)
        for name, median, spread in (
            ("weather", 0.2, 1.5),
            ("exposure", 1, 1.5),
            ("error", 0.1, 0.3),
            ("idle", 1, 1),
        )
    )
    observables, site_draws, noises, yearly, surprises = (ALGAE,), 1, 1, True, 0.0

    def begin(self, batch, draws):
        return LakeRuns(batch, np.repeat(3.5 + 1.5 * draws, 2, axis=0))


@dataclass
class LakeRuns:
    batch: object
    state: np.ndarray

    def advance(self, step, noise):
        (algae, level), values = self.state, self.batch.values
        algae[:] = level + MEMORY * (algae - level) + values["weather"] * values["exposure"] * noise[0]
        for row, site in enumerate(self.batch.sites):
            algae[row] -= 2 * sum(
                entry.start == self.batch.times[step, row] for entry in site.history.entries
            )

    def observe(self, name):
        return np.exp(self.state[0])

    def export(self):
        return {
            "level": np.exp(self.state[1]).ravel(),
            "error": self.batch.by_run(self.batch.values["error"]),
        }


class LakeSites(Sites):
    state, loss, driver = "bloom", "green water", "algae"
    effect_keys, compared = {"algae": "algae_change"}, {"level": "log"}

    def __init__(self, data):
        super().__init__(data, {"algae": Quantity("algae", ALGAE.unit, offset=1, logged=True)})
        self.estimates = [replace(each, role="parameter") for each in self.estimates]


def assessed(today, earlier=None):
    years, runner, lakes = np.arange(2001, today + 1), Threads(1), Lakes()
    sites = []
    for seed, (name, level) in enumerate(LEVELS.items()):
        work = (Entry("action", (2011,)),) if name == "Pond" else ()
        luck, logs = np.random.default_rng(seed).normal(0, [0.2, 0.1], (len(years), 2)), [0.0]
        for year, weather in zip(years, luck[:, 0], strict=True):
            logs.append(MEMORY * logs[-1] + weather - (2 if work and year == 2011 else 0))
        seen = Visits.alike(level * np.exp(logs[1:] + luck[:, 1]))
        sites.append(Site(name, years * 1.0, {"algae": seen}, 2000.0, Dredging(work)))
    refit = partial(find_mode, rounds=3)
    forecasts, start = hindcast(
        lambda _: lakes, sites, [ForecastTest({"algae": "algae"})], 1, runner, refit, 2
    )
    mode, random = find_mode(Likelihood(lakes, sites, runner), start), np.random.default_rng(0)
    posterior = Posterior(lakes, mode.draws(8, random), today, 1)
    fitted = FittedSites(posterior, sites, [years] * len(sites), list(map(posterior.of, sites)))
    parts = [
        fitted.labelled(),
        fitted.unknowns({"level": ("usual algae", ALGAE.unit)}),
        labelled_checks(fitted.checks([""] * len(sites))),
        labelled_skill(forecasts, {"algae": ALGAE}, 1),
        labelled_unknowns(lakes.unknowns, mode.draws(500, random)),
        labelled_effects(posterior, sites, lambda entry: "dredging", runner)[0],
    ]
    fit = xr.merge(parts, compat="equals", join="exact")
    ahead = np.einsum("sd,p,t->sptd", fitted.drawn("level"), list(POLICIES.values()), np.ones(27))
    risks = np.array([[risks_of(own > BLOOM, posterior.sets // 2) for own in site] for site in ahead])
    outlook = labelled_outlook(fit, "bloom", today, 30, risks, {"algae": band(ahead[:, :, 1:-1])})
    data = xr.merge(
        [fit, outlook, changes(earlier, fit, outlook, "Carry on")[0]], compat="equals", join="exact"
    )
    settings = {"years": 30, "outcomes": {"years": 1}, "risk_level": 0.05}
    data["fit_about"] = json.dumps({"today": today, "failing": "", "converged": mode.converged})
    return data.assign_coords(policy=list(POLICIES)).assign_attrs(
        settings=json.dumps(settings), reefshift_version=""
    )


def report(data, **about):
    data = data.assign(fit_about=json.dumps(json.loads(data["fit_about"].item()) | about))
    policies = Part(
        "Lakes", ["Diverting the drains is dear."], tidy={"costs": data["site_visits"].to_dataframe}
    )
    return sites_report(LakeSites(data), policies, plan=Part(), evidence=Part(), assumed=Part())


@pytest.fixture(scope="module")
def lakes():
    return assessed(2012, assessed(2011))


def test_a_model_of_lakes_gets_the_whole_report(lakes):
    view = report(lakes)
    assert re.fullmatch(
        "Look first to (Mere and Pond|Pond and Mere), with the most to gain. There “Divert the drains” cuts the "
        "chance of green water in 2042 from >99% to <1%.",
        view.advice,
    )
    summary, said = view.summary, " ".join(view.sentences)
    assert [site["name"] for site in summary["sites"]][2:] == ["Loch", "Tarn"]
    assert [list(site["rank"]) for site in summary["sites"]] == [[1, 2], [1, 2], [3, 3], [4, 4]]
    assert summary["sites"][-1]["bloom_risk"]["Carry on"] == 0 and len(summary["changes"]) == 4
    (effect,) = summary["effects"]
    assert effect["verdict"] == "It worked"
    assert effect["algae_change"][0] < 100 * (np.exp(-2 * MEMORY) - 1) < effect["algae_change"][2]
    assert summary["inseparable"] == [["weather", "exposure"]] and summary["skill"]["algae"]["n"] == 4 * 27
    for words in (
        "2 of the 4 sites are probably blooms",
        "forecasts of algae were",
        "cannot separate weather",
    ):
        assert words in said
    assert re.search(r"say little about [^.]*idle", said)
    assert view.figures.keys() >= {"sites_at_risk", "site_algae", "prior_and_posterior", "fitted_level"}
    tables = {name: build() for name, build in view.tidy.items()}
    assert tables["sites"]["bloom_risk"].notna().all() and len(tables["outlooks"]) == 4 * 2 * 25 * 3
    words = re.sub(r"<style>.*?</style>|data:image[^\"]*", "", page(view, lakes), flags=re.DOTALL)
    assert "Did it work?" in words and not MODELS.findall(words + str(list(summary["sites"][0])))


def test_a_failed_test_withholds_the_advice_and_a_search_cut_short_is_said_first(lakes):
    failed = report(lakes, failing="it lost")
    assert failed.advice.startswith("No advice is given") and failed.picture.name == "fit"
    assert "drains" not in " ".join(failed.sentences) and failed.tidy["costs"]().empty
    assert "did not converge" in report(lakes, converged=False).findings[0]
    assert "did not converge" not in " ".join(report(lakes, converged=True).sentences)


def test_a_fit_stored_without_its_draws_gives_the_same_estimates(lakes):
    new, old = (LakeSites(own).estimates for own in (lakes, lakes.drop_dims("joint_unknown")))
    assert [each.points for each in old] == [each.points for each in new]
    for each, shift, spread in zip(
        old, lakes["shared_shift"].values, lakes["shared_spread"].values, strict=True
    ):
        assert each.width == pytest.approx(
            np.ptp(ndtr(shift + spread * np.array([-1.645, 1.645]))) / 0.9, abs=0.02
        )
    assert "prior_and_posterior" not in report(lakes.drop_dims("joint_unknown")).figures


@given(st.integers(0, 10**6))
def test_the_count_of_sites_in_the_bad_state_is_right(lakes, seed):
    random = np.random.default_rng(seed)
    now = np.append(0.1, random.choice([0.1, 0.9], 3))
    late = np.where(now > 0.5, 90, random.integers(1, 50, 4))
    risks = xr.ones_like(lakes["outlook_risk"]) * xr.DataArray(late / 100, dims="site")
    (said,) = ranking.part(
        LakeSites(lakes.assign(outlook_bloom_now=("site", now), outlook_risk=risks))
    ).findings
    blooms = int((now > 0.5).sum())
    assert said.startswith(f"{blooms or 'None'} of the 4 sites")
    assert [name in said for name in lakes["site"].values] == (now > 0.5).tolist()
    assert said.endswith(
        f"at {'any other site' if blooms else 'any site'} is {max(late[now < 0.5])}% in 2042."
    )


def test_safe_sites_are_folded_away_and_an_unexplained_last_count_is_marked(lakes):
    many = lakes.isel(site=[1] * 6 + [0] * 7).assign_coords(site=list("ABCDEFGHIJKLM"))
    notes = ["an unexplained fall in algae in 2012", "an unexplained fall in algae in 2005"] + [""] * 11
    table = ranking.table(LakeSites(many.assign(site_caution=("site", notes))))
    assert table.fold == (6, "7 more sites, none with a chance over 5%")
    assert [row[0] for row in table.rows if row[-1].endswith("*")] == ["A"]
    assert "unexpectedly low" in table.caption


def checked(residuals, seen=10.0, error=0.1, kind="amount"):
    times = 2000.0 + np.arange(len(residuals))
    site = Site("A", times, {"algae": Visits.alike(np.broadcast_to(seen, times.shape))}, 2000)
    bands = np.broadcast_to([8.0, 10, 12], (1, len(times), 3))
    return SiteCheck(site, times, [replace(ALGAE, kind=kind)], np.array([residuals], float), bands, [error])


@pytest.mark.parametrize(
    ("check", "doubt", "caution", "warning"),
    [
        (checked([1, -1] * 6), "", "", ""),
        (checked([0, 1, -4, 0, 1, 0]), "", "an unexplained fall in algae in 2002", ""),
        (checked([1] * 12), "", "algae kept coming out higher", "several times in a row"),
        (checked([3, -3] * 3), "change in a way that the model cannot", "", ""),
        (checked([0, 0, 1], seen=[10, 90, 90]), "cannot reach the latest", "rise in algae in 2002", ""),
        (checked([0, 0], error=1.1), "", "", "a factor of 3"),
        (checked([0, 0], error=40, kind="signed"), "", "", ""),
    ],
)
def test_each_kind_of_misfit_is_named(check, doubt, caution, warning):
    found = check.doubt(), check.caution(), " ".join(warnings_of([check], [], "", ""))
    for words, said in zip((doubt, caution, warning), found, strict=True):
        assert words in said and bool(words) == bool(said)


def test_fitting_names_no_model():
    files = list(Path(fitting.__file__).parent.rglob("*.py"))
    assert len(files) > 20
    assert {path.name: found for path in files if (found := MODELS.findall(path.read_text("utf-8")))} == {}
