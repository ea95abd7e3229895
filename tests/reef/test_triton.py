import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reefs import ensemble, run
from scipy.stats import norm

from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.reef.actions import actions_by_year
from reefshift.reef.triton import plain
from reefshift.reef.triton.disturbances import disturbances_of
from reefshift.reef.triton.engine import Engine
from reefshift.reef.triton.model import Weather
from reefshift.scenarios.scenario import load_scenario

EVERY_LEVER = {
    "urchin_cull": [0, 2],
    "min_legal_size": [90, 120],
    "max_legal_size": [125, 170],
    "translocation": [0, 500],
    "translocation_years": [1, 6],
    "smallest_urchin_eaten": [40, 130],
    "smallest_urchin_culled": [40, 90],
    "largest_urchin_culled": [90, 130],
    "urchin_predation": [0, 0.5],
    "smallest_urchin_preyed": [40, 70],
    "largest_urchin_preyed": [70, 130],
    "kelp_shelter": [0, 1],
    "urchin_recruitment_drift": [0, 0.3],
    "lobster_growth": [0.5, 1.5],
}
CHANGES = [
    {"year": 3, "lobster_fishing": 0.1, "lobster_recruitment": [100, 300]},
    {"year": 6, "urchin_cull": [1, 3], "max_legal_size": 135, "urchin_recruitment_chance": 0.9},
]
DISTURBANCES = {
    "shocks": [{"chance": 0.2, "kelp_lost": [0.2, 1]}, {"year": 2, "urchins_lost": 0.4}],
    "actions": [{"year": 2, "every": 3, "clear_urchins_to": 0.3, "plant_kelp": 0.2, "cost": 1}],
}


def both_ways(runs, changed=lambda stock: stock):
    model, values, streams = runs.model, runs.values(), runs.streams()
    by_year = model.by_year(values, streams, 0, model.years)
    disturbances = disturbances_of(actions_by_year(model.schedule, streams, 0, model.years))
    forcing = model.forcing({**values, **by_year}, Weather.drawn(streams, 0, model.years), disturbances)
    engine = Engine(model.structure, values, model.begin(values).stock)
    engine.stock = stock = changed(model.begin(values).stock)
    record = engine.advance(forcing, monthly=True, census=True)
    return (engine.stock, record), plain.advance(model.structure, values, stock, forcing)


def assert_agree(fast, slow):
    """To single precision. Where seaweed collapses, a rounding moves the day, so the bound is on the whole range."""
    (stock, (yearly, monthly, crossings, census)), twin = fast, slow[1]
    np.testing.assert_allclose(crossings, twin.crossings, atol=1)
    for ours, twins in zip(
        (*stock, *yearly, *monthly, *census),
        (*slow[0], *twin.yearly, *twin.monthly, *twin.census),
        strict=True,
    ):
        np.testing.assert_allclose(ours, twins, rtol=1e-4, atol=1e-4 * twins.max())


@pytest.mark.parametrize("response", ["I", "II", "III"])
def test_kernel_agrees_with_its_twin_run_by_run(response):
    table = {"years": 8, "functional_response": response, "changes": CHANGES, **DISTURBANCES}
    assert_agree(*both_ways(ensemble(table, start="any", runs=37, **EVERY_LEVER)))


@pytest.mark.parametrize("half_loss", [{"kelp_half_loss": [0.2, 3]}, {"kelp_half_loss_weight": [50, 900]}])
def test_kernel_agrees_with_its_twin_with_the_fields_kelp(half_loss):
    field = {"kelp_smoothness": [0.01, 2], "kelp_noise": 0.3, "urchin_noise": 0.2, **half_loss}
    assert_agree(*both_ways(ensemble({"years": 8, **DISTURBANCES}, start="any", runs=37, **field)))


@pytest.mark.parametrize("pace", [1, [0.5, 1.5]])
@pytest.mark.parametrize("method", ["thesis", "mean-growth"])
def test_kernel_agrees_with_its_twin_with_urchins_larger_than_any_grows(method, pace):
    runs = ensemble({"years": 4, "urchins": {"discretisation": method}}, runs=5, lobster_growth=pace)
    assert_agree(*both_ways(runs, lambda stock: stock._replace(urchins=stock.urchins + 500)))


def test_kernel_agrees_with_its_twin_over_fifty_years():
    assert_agree(*both_ways(ensemble(runs=20)))


@settings(max_examples=12)
@given(st.integers(2, 12), st.integers(3, 40), st.integers(12, 60), st.integers(1, 20), st.integers(0, 99))
def test_kernel_agrees_with_its_twin_for_other_species(urchins, lobsters, steps, runs, seed):
    table = {
        "years": 2,
        "seed": seed,
        "steps_per_year": steps,
        "urchins": {"classes": urchins, "class_width": 80 / urchins},
        "lobsters": {"classes": lobsters, "class_width": 150 / lobsters},
    }
    fast, slow = both_ways(ensemble(table, start="any", runs=runs, **EVERY_LEVER))
    assert_agree(fast, slow)
    assert all((part >= 0).all() for part in fast[0])


@pytest.mark.parametrize("stops", [(1, 19), (7, 6, 7), (19, 1)])
def test_a_split_run_equals_a_whole_one(stops):
    table = {"years": 20, "changes": CHANGES, "climate": {"urchin_chance_trend": 0.01}, **DISTURBANCES}
    runs = ensemble(table, start="any", runs=40, **EVERY_LEVER)
    model, values, streams = runs.model, runs.values(), runs.streams()
    whole, state, parts = model.run(values, streams, series=True), model.begin(values), []
    for years in stops:
        state, part = model.advance(state, values, streams, years, series=True)
        parts.append(part)
    assert np.isfinite(whole.outputs["transition_years"]).any()
    for name, output in whole.outputs.items():
        np.testing.assert_array_equal(parts[-1].outputs[name], output)
    np.testing.assert_array_equal(np.concatenate([p.series["catch"] for p in parts]), whole.series["catch"])
    np.testing.assert_array_equal(np.concatenate([p.times for p in parts]), whole.times)


def test_a_run_does_not_depend_on_its_batch():
    runs = ensemble({"years": 12}, runs=40, **EVERY_LEVER)
    together = runs.run_batch(range(40)).outputs
    for batch in (range(17, 18), range(3, 22)):
        for name, output in runs.run_batch(batch).outputs.items():
            np.testing.assert_array_equal(output, together[name][batch.start : batch.stop])


def test_seaweed_settles_where_growth_and_supply_balance():
    fixed = {"seaweed_growth": 4, "seaweed_capacity": 3e5, "seaweed_recruitment": 0, "grazing": 5}
    still = {"urchin_mortality": 0, "urchin_recruitment": 0, "initial_lobsters": 0, "lobster_recruitment": 0}
    outputs = run(runs=1, initial_urchins=30_000, **fixed, **still).outputs
    assert outputs["seaweed_cover"][0] == pytest.approx(
        (1 + np.sqrt(1 - 4 * 5 * 30_000 / (4 * 3e5))) / 2, rel=1e-5
    )


def test_catch_follows_baranov_when_nothing_grows():
    still = {"lobster_growth": 0, "lobster_recruitment": 0, "min_legal_size": 0, "initial_lobsters": 1000}
    table = {"years": 1, "steps_per_year": 1460}
    catch = run(table, runs=1, lobster_fishing=0.8, lobster_mortality=0.2, **still).outputs["catch"][0]
    assert catch == pytest.approx(1000 * 0.8 * (1 - np.exp(-1)), rel=1e-3)


def test_the_starting_sizes_are_those_that_an_unfished_stock_keeps():
    steady = {"lobster_fishing": 0, "lobster_recruitment_sd": 0, "barren_recruitment": 1}
    runs = ensemble({"years": 150, "steps_per_year": 200}, runs=2, **steady)
    start = runs.model.begin(runs.values())
    end = runs.model.advance(start, runs.values(), runs.streams(), 150)[0].stock.lobsters
    np.testing.assert_allclose(
        end / end.sum(0), start.stock.lobsters / start.stock.lobsters.sum(0), atol=1e-4
    )


def test_growth_follows_the_thesis_and_keeps_every_animal():
    structure = load_scenario().model.structure
    assert (len(structure.urchins), len(structure.lobsters)) == (21, 31)
    for species in (structure.urchins, structure.lobsters):
        np.testing.assert_allclose(species.transitions.sum(axis=0), 1)
        assert not np.triu(species.transitions, 1).any()
    slowing = 1 / (1 + 19 ** ((18 - 17.994) / (27.29 - 17.994)))  # Eq. A.6, at a jaw of 18 mm
    one_class_up = np.diff(norm.cdf([0.5, 1.5], 2.599 * slowing, 0.244 * slowing))[0]
    assert structure.urchins.transitions[9, 8] == pytest.approx(one_class_up)


def test_a_lobster_never_eats_more_than_its_ration():
    still = {"urchin_mortality": 0, "urchin_recruitment": 0, "lobster_mortality": 0, "lobster_recruitment": 0}
    fixed = {"lobster_fishing": 0, "initial_urchins": 1e6, "initial_lobsters": 1000, "saturation": 9.4}
    series = run(
        {"years": 1, "functional_response": "I"}, series=True, prey_size_constant=999, **still, **fixed
    ).series
    np.testing.assert_allclose(1e6 - series["urchins"][-1], 9.4 * 1000, rtol=1e-4)


@pytest.mark.parametrize(
    ("lever", "output", "direction"),
    [
        ({"lobster_fishing": 1.5}, "lobsters", -1),
        ({"min_legal_size": 110}, "lobsters", 1),
        ({"max_legal_size": 140}, "large_lobsters", 1),
        ({"urchin_cull": 0.2}, "urchins", -1),
        ({"translocation": 300}, "large_lobsters", 1),
        ({"translocation": 3000, "translocation_years": 1}, "urchins", -1),
        ({"barren_recruitment": 1}, "catch", 1),
    ],
)
def test_every_lever_moves_its_output_the_right_way(lever, output, direction):
    plain_, moved = (
        run({"years": 20}, **{"lobster_fishing": 1} | extra).outputs[output] for extra in ({}, lever)
    )
    assert np.sign((moved - plain_).mean()) == direction


def test_a_change_acts_from_its_year():
    catch = run({"years": 5, "changes": [{"year": 3, "lobster_fishing": 0}]}, series=True).series["catch"]
    assert (catch[:24] > 0).all()
    assert (catch[24:] == 0).all()


def test_halving_the_step_barely_moves_the_results():
    usual, fine = (run({"steps_per_year": steps}, runs=500).outputs for steps in (26, 52))
    assert abs(usual["barren"].mean() - fine["barren"].mean()) < 0.015
    for name in ("urchins", "lobsters", "catch"):
        assert fine[name].mean() == pytest.approx(usual[name].mean(), rel=0.025)


def test_recruitment_has_its_stated_distribution():
    runs = ensemble(runs=1000, urchin_recruitment=1000, lobster_recruitment=100)
    values, streams = runs.values(), runs.streams()
    by_year = runs.model.by_year(values, streams, 0, 50)
    forcing = runs.model.forcing({**values, **by_year}, Weather.drawn(streams, 0, 50))
    urchins, lobsters = forcing.urchin_recruits, np.log(forcing.lobster_recruits / 100)
    assert (urchins > 0).mean() == pytest.approx(0.4, abs=0.01)
    assert np.log(urchins[urchins > 0] / 1000).std() == pytest.approx(0.5, abs=0.01)
    assert (lobsters.mean(), lobsters.std()) == pytest.approx((-0.15, 0.55), abs=0.01)


@pytest.mark.parametrize("wild", [{"seaweed_growth": [1, 60]}, {"initial_urchins": [0, 3e154]}])
def test_a_run_that_blows_up_is_marked_and_spares_the_rest(wild):
    runs = run({"years": 3}, runs=32, **wild)
    assert runs.failed.any()
    for name in ("seaweed_cover", "barren", "catch"):
        np.testing.assert_array_equal(np.isnan(runs.outputs[name]), runs.failed)


def test_urchins_recruit_only_after_warm_winters():
    table = {"years": 3, "climate": {"winter_temperatures": [11.9, 12.0, 12.1]}}
    urchins = run(table, series=True, initial_urchins=0).series["urchins"]
    assert (urchins[:24] == 0).all()
    assert (urchins[24:] > 0).all()


def test_climate_trends():
    climate = {"urchin_chance_trend": 0.1, "lobster_recruitment_trend": -0.1}
    runs = ensemble({"years": 9, "climate": climate}, runs=1, lobster_recruitment=100)
    by_year = runs.model.by_year(runs.values(), runs.streams(), 0, 9)
    np.testing.assert_allclose(by_year["urchin_recruitment_chance"][[0, 2, 8], 0], [0.4, 0.6, 1])
    np.testing.assert_allclose(by_year["lobster_recruitment"][:3, 0], [100, 90, 81])


def test_a_later_translocation_counts_its_own_years():
    change = {"year": 3, "translocation": 100, "translocation_years": 2}
    runs = ensemble({"years": 6, "changes": [change]}, runs=1)
    values, streams = runs.values(), runs.streams()
    by_year = runs.model.by_year(values, streams, 0, 6)
    forcing = runs.model.forcing({**values, **by_year}, Weather.drawn(streams, 0, 6))
    assert forcing.disturbances.released[:, 0].tolist() == [0, 0, 100, 100, 0, 0]


def test_regrowth_is_never_taken_for_a_time_to_barren():
    outputs = run({"years": 15}, seaweed_capacity=900_000, initial_seaweed=200_000).outputs
    assert np.isnan(outputs["years_to_barren"]).all()
    assert np.isfinite(outputs["years_to_recovery"]).any()


def test_single_precision_costs_under_a_tenth_of_the_monte_carlo_error():
    """That of the usual 8,000 runs, for each outcome."""
    (_, fast), (_, slow) = both_ways(ensemble(start="any", runs=256, urchin_cull=[0, 1]))
    ours, twins = fast.yearly[:, -10:].mean(axis=1), slow.yearly[:, -10:].mean(axis=1)
    assert (np.abs((ours - twins).mean(axis=1)) < 0.1 * twins.std(axis=1) / np.sqrt(8000)).all()
    np.testing.assert_array_equal(ours[0] < 0.1, twins[0] < 0.1)


def test_the_built_in_species_take_the_written_out_step():
    for method in ("thesis", "mean-growth"):
        runs = ensemble({"urchins": {"discretisation": method}}, runs=1)
        engine = Engine(runs.model.structure, runs.values(), runs.model.initial_stock(runs.values()))
        assert all(species.written_out for species in engine._species)


def test_an_engines_totals_are_those_of_its_stock():
    chosen, random = load_scenario(), np.random.default_rng(1)
    values = Ensemble(chosen.model, chosen.distributions("any"), 45, 1).values()
    engine = Engine(chosen.model.structure, values, chosen.model.begin(values).stock)
    stock, groups, weights = engine.stock, np.arange(45) % 4 - 1, random.random(45)
    np.testing.assert_array_equal(engine.seaweed, stock.seaweed)
    np.testing.assert_allclose(engine.total("urchins", 5, weights[:21]), weights[5:21] @ stock.urchins[5:])
    pooled = stock.lobsters * weights @ (groups[:, None] == np.arange(3))
    np.testing.assert_allclose(engine.pooled("lobsters", groups, weights), pooled)
