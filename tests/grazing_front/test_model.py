"""The grazing front's equations, against closed forms and the plain twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from reefshift.core.streams import Streams
from reefshift.grazing_front.model import movement
from reefshift.grazing_front.model.fast import FastSeabed
from reefshift.grazing_front.model.model import Front, advance, final_outputs
from reefshift.grazing_front.model.parameters import PARAMETERS
from reefshift.grazing_front.model.plain import PlainSeabed
from reefshift.grazing_front.model.setup import BARREN, WEIGHTS, growth_chance, set_up
from reefshift.grazing_front.model.transect import Transect

BEST = {parameter.name: parameter.value for parameter in PARAMETERS}
STEEP = ((0, 0), (100, 8), (150, 20))
SMALL = Transect(((0, 0), (20, 8), (40, 20)), 200, 600)
STILL = {"barren_recruitment": 0, "kelp_recruitment": 0, "juvenile_survival": 1, "adult_survival": 1}


def run(days, transect=SMALL, seabed=FastSeabed, **changes):
    made = Front(transect, days, seabed).start(BEST | changes)
    made.run()
    return made


def moved(density, kelp, sd, varied, days=1):
    """`density`, which must be 0 beyond the first `varied` cells, after some days of movement alone."""
    mesh = movement.make_mesh(len(density), sd, varied)
    row, scratch = np.zeros_like(movement.even_row(mesh)), movement.make_scratch(mesh)
    row[:varied] = density[:varied]
    for _ in range(days):
        movement.move(row, kelp, 0, mesh, scratch)
    return movement.on_cells(mesh, row)


@pytest.mark.parametrize("sd", [2, 3.5, 5.4, 10.9, 40])
def test_movement_has_the_gaussians_mean_and_variance(sd):
    start = np.zeros(4001)
    start[1500] = 1
    after = moved(start, np.zeros(4001), sd, varied=1501, days=25)
    offset = np.arange(4001) - 1500
    assert after @ offset == pytest.approx(0, abs=1e-4 * sd)
    assert after @ offset**2 == pytest.approx(25 * sd**2, rel=1e-4)


@given(st.integers(256, 1500), st.floats(2, 20), st.floats(0.01, 1), st.integers(0, 1000))
def test_movement_is_a_reflected_gaussian_that_conserves_urchins(cells, sd, share, seed):
    random, varied = np.random.default_rng(seed), int(share * cells)
    inside = np.arange(cells) < varied
    start, kelp = random.exponential(size=cells) * inside, (random.random(cells) < 0.3) * inside * 1.0
    expected = start
    for _ in range(30):
        movers = expected * (kelp == 0)
        expected = expected - movers + gaussian_filter1d(movers, sd, mode="reflect", truncate=8)
    after = moved(start, kelp, sd, varied, days=30)
    assert after.min() >= 0
    assert after.sum() == pytest.approx(start.sum(), rel=1e-12)
    assert after == pytest.approx(expected, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize(
    ("transect", "changes"),
    [
        (Transect(STEEP, 500, 2048), {}),
        (SMALL, {"harvest": 0.3, "min_legal_size": 43, "season_start": 300, "front_width": 1.5}),
        (SMALL, {"die_off_interval": 0.9, "die_off_mortality": 0.8, "kelp_growth": 0.1}),
        (SMALL, {"daily_movement": 8, "grazing": 0.3}),  # eaten to the shore
        (SMALL, {"refuge_density": 0, "kelp_recruitment": 400, "recruitment_day": 1}),  # eaten from within
        (Transect(((0, 0), (80, 8), (98, 20)), 100, 701), {"harvest": 0.05, "harvest_width": 50}),
    ],
)
def test_the_kernel_agrees_with_the_plain_twin(transect, changes):
    fast, plain = (run(750, transect, seabed, **changes) for seabed in (FastSeabed, PlainSeabed))
    assert np.ptp(plain.log.edge) > 5
    assert np.array_equal(fast.log.edge, plain.log.edge)
    assert np.array_equal(fast.log.formed, plain.log.formed)
    assert fast.log.density == pytest.approx(plain.log.density, rel=1e-3, abs=1e-6)
    assert fast.log.catch == pytest.approx(plain.log.catch, rel=1e-3, abs=1e-9)
    assert fast.urchins() == pytest.approx(plain.urchins(), rel=1e-3, abs=1e-4)
    assert fast.kelp == pytest.approx(plain.kelp, abs=0.5)


def test_doubling_the_cells_changes_the_advance_by_under_a_tenth():
    usual, fine = (advance(run(1280, Transect(STEEP, 500, cells)))[-1] for cells in (4096, 8192))
    assert fine == pytest.approx(usual, rel=0.1)


def test_growth_is_the_slope_of_the_logistic_curve():
    def diameter(age):  # Eq. 8
        return 2 * 56 / (2 + 54 * np.exp(-0.018 * 56 * age))

    ages = np.linspace(0, 12, 100_001)
    slopes = np.interp([5, 15, 25, 35, 45], diameter(ages), np.gradient(diameter(ages), ages))
    assert growth_chance(0.018, 56) == pytest.approx([*slopes / 10 / 365, 0], rel=1e-5)


def test_the_refuge_starts_where_steady_recruitment_would_keep_it():
    setup = set_up(SMALL, BEST)
    grows = setup.survival * setup.growth[BARREN]
    matrix = np.diag(setup.survival - grows) + np.diag(grows[:-1], -1)  # Eq. 3
    steady = np.linalg.solve(np.eye(6) - matrix, np.eye(6)[0])
    assert setup.refuge_urchins == pytest.approx(80 * steady / steady.sum())


def test_kelp_regrows_as_the_paper_says_and_nothing_seeds_a_front():
    for seabed in (FastSeabed, PlainSeabed):
        made = Front(SMALL, 1095, seabed).start(BEST | STILL | {"refuge_density": 0})
        shares = [made.kelp[made.setup.refuge - 1] / 4780 for _ in made.run_pausing_at([365, 1095])]
        assert shares[0] == pytest.approx(0.1, abs=0.01)
        assert shares[1] > 0.9
        assert not made.urchins().any()
        assert np.isnan(final_outputs(made)["days_to_front"])


def test_recruits_settle_once_a_year_by_habitat():
    made = Front(SMALL, 270).start(BEST | {"refuge_density": 0, "kelp_regrowth": 0})
    before, after = (made.urchins()[0] for _ in made.run_pausing_at([269, 270]))
    assert not before.any()
    assert after == pytest.approx(np.where(np.arange(600) < made.setup.edge, 17, 44))


def test_the_catch_is_the_weight_that_the_seabed_loses():
    changes = STILL | {f"{habitat}_growth": 0 for habitat in ("barren", "front", "bed")}
    made = Front(SMALL, 400).start(BEST | {"harvest": 0.5, "min_legal_size": 40})
    # Urchins of every size are in place. From here on, none grows, dies or settles.
    made.setup = set_up(SMALL, BEST | changes | {"harvest": 0.5, "min_legal_size": 40})
    before = made.urchins().sum(axis=1)
    catch = made.run().catch
    lost = (before - made.urchins().sum(axis=1)) * SMALL.cell_size
    assert lost[:4] == pytest.approx(0, abs=1e-6)
    assert catch.sum() == pytest.approx(WEIGHTS @ lost / 1000)
    assert np.flatnonzero(catch).tolist() == [*range(30, 210), *range(395, 401)]


def test_a_weekly_share_compounds_over_seven_days():
    daily = set_up(SMALL, BEST | {"harvest": 0.3, "min_legal_size": 45}).harvest
    assert (1 - daily[5]) ** 7 == pytest.approx(0.7)
    assert daily[:5] == pytest.approx([0, 0, 0, 0, daily[5] / 2])


def test_a_die_off_clears_the_shallows_and_sows_kelp():
    made, unharmed = (Front(SMALL, 800).start(BEST | {"die_off_interval": years}) for years in (2, np.inf))
    next(made.run_pausing_at([730])), next(unharmed.run_pausing_at([730]))
    refuge = made.setup.refuge
    assert not made.urchins()[:, :refuge].any()
    assert np.array_equal(made.urchins()[:, refuge:], unharmed.urchins()[:, refuge:])
    assert np.array_equal(made.kelp[:refuge], np.maximum(unharmed.kelp[:refuge], 50))


def test_a_run_does_not_depend_on_its_batch():
    values = {name: np.full(3, float(value)) for name, value in BEST.items()}
    values["daily_movement"] = np.array([0.9, 1.33, 3.0])
    together = Front(SMALL, 300).run(values, Streams(1, np.arange(3)), series=True)
    alone = run(300)
    assert {name: column[1] for name, column in together.outputs.items()} == final_outputs(alone)
    assert np.array_equal(together.series["advance"][:, 1], advance(alone)[together.times.astype(int)])


@given(st.fixed_dictionaries({p.name: st.sampled_from([p.value, *p.limits]) for p in PARAMETERS}))
def test_parameters_at_their_limits_give_sound_numbers(parameters):
    made = run(380, Transect(SMALL.profile, 100, 256), **parameters)
    for values in (made.urchins(), made.kelp, made.log.catch):
        assert np.isfinite(values).all()
        assert values.min() >= 0
