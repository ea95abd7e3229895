"""Whatever runs settle on is in the result, and the findings deny nothing that is there."""

import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import odeint
from textbook import equations, family, predator_prey

import reefshift
from reefshift.dynamics.methods.attractor_scan import AttractorScan
from reefshift.dynamics.methods.resilience import equilibria


@pytest.fixture
def case(samples):
    def run(name, vary=None, extra=None, **options):
        model = tomllib.loads((samples / "equations" / f"{name}.toml").read_text("utf-8")) | (extra or {})
        result = reefshift.tipping(model, vary=vary, **{"levels": 11, "runs": 60} | options)
        for _, rows in result.tables["attractors"].groupby("value", dropna=False):
            assert rows["share"].sum() == pytest.approx(1)
        return result.summary, " ".join(result.findings)

    return run


def kinds(summary):
    return sorted(one["kind"] for one in summary["attractors"])


@settings(max_examples=6)
@given(st.integers(0, 10_000))
def test_whatever_brute_force_settles_on_is_in_the_result(seed):
    random = np.random.default_rng(seed)
    n, (a, b, c, d) = 2 + seed % 2, random.uniform(0.1, 1, 4).round(2)
    effects = random.uniform(0.3, 1.6, (3, 2)).round(2)
    pairs = zip(("xyz", "yxz", "zxy"), effects, strict=True)
    rates = [
        [f"x*((x - {a / 4})*(1 - x) - y)", f"y*(x - {0.45 + b / 4} - {c / 5}*y)"],
        [f"{v}*(1 - {v} - {e}*{u} - {f}*{w})" for (v, u, w), (e, f) in pairs],
        [f"x*(1 - x/{2 + 4 * a} - y/(1 + {b}*x^2))", f"y*(x/(1 + {b}*x^2) - {0.2 + c / 4})"],
        [
            f"x*(1 - x/{2 + 4 * a} - y/(1 + x) - {b}*z)",
            f"y*(x/(1 + x) - 0.4 - {c}*z)",
            f"z*({b / 3}*x + {c}*y - {0.4 + d})",
        ],
    ][seed % 4]
    names = "xyz"[:n]
    found = reefshift.tipping(equations(dict.fromkeys(names, 0.5), {}, *rates), runs=30).data
    extents = np.stack([found["attractor_lowest"], found["attractor_highest"]], axis=1)
    growth = eval(f"lambda {','.join(names)}: [{','.join(r[2:].replace('^', '**') for r in rates)}]")
    times = np.append(0, np.linspace(1500, 1700, 1500))
    for start in random.uniform(-3, 0.5, (3, n)):
        path = np.exp(
            odeint(lambda y, t: growth(*np.exp(y).tolist()), start, times, rtol=1e-6, mxstep=10**6)[1:]
        )
        extent = np.array([path.min(axis=0), path.max(axis=0)])
        assert (np.abs(extents - extent) < 0.03 * extent[1] + 0.01).all(axis=(1, 2)).any(), rates


def test_a_cycle_with_no_hopf_point_in_the_range_is_found_by_runs(case):
    found, words = case("allee-cycle", {"m": (0.5, 0.59)}, at=0.58)
    assert found["bistable"] == [pytest.approx([0.538416, 0.59], abs=1e-5)]
    assert kinds(found) == ["cycle", "equilibrium"]
    assert found["attractors"][1]["period"] == pytest.approx(23.6644, rel=1e-5)
    assert "A run just past it ends in an equilibrium (all absent)" in words


def test_extinction_attracts_where_a_rate_is_zero_over_zero(case):
    found, words = case("ratio-dependent", {"a": (1.4, 1.65)}, at=1.6, runs=300)
    assert found["bistable"] == [pytest.approx([1.5, 1.65], abs=0.005)]
    assert "an equilibrium (all absent)" in [one["name"] for one in found["attractors"]]
    assert "Runs alone place" in words


def test_a_subcritical_point_promises_no_swings(case):
    found, words = case("subcritical", {"F": (0.02, 0.1)}, at=0.045)
    (hopf,) = (point for point in found["points"] if point["kind"] == "hopf")
    assert (hopf["subcritical"], hopf["leads_to"]) == (True, "an equilibrium (no v)")
    assert "swings" not in words


def test_the_food_chain_is_chaotic(case):
    found, words = case("food-chain", runs=10)
    assert kinds(found) == ["chaos"]
    assert "Lyapunov exponent" in words


def test_large_webs_have_their_stable_states(samples):
    web = AttractorScan(family(samples / "equations" / "twelve-species.toml", "d", 0, 3))
    assert web.bistable() == [pytest.approx((0.400308, 0.859107), abs=1e-6)]
    rivals = AttractorScan(family(samples / "equations" / "fourteen-species.toml", "h", 0, 1.3), quick=True)
    assert all(part.states for part in rivals.parts)


def test_a_rate_that_is_zero_over_zero_at_the_equilibrium_still_settles(case):
    found, _ = case("stages", {"mu": (0, 0.4)}, at=[0.05, 0.3])
    resources = [one["lowest"]["R"] for one in found["attractors"]]
    assert resources == pytest.approx([(0.115 + mu) / (0.385 - mu) for mu in (0.05, 0.3)])
    assert found["ramp"]["cycling"] == found["ramp"]["unsettled"] == []


@pytest.mark.parametrize("value", [0.1, 0.12])
def test_no_listed_equilibrium_has_a_rate_left(samples, value):
    model = family(samples / "equations" / "false-equilibria.toml", p1=value)
    points = np.array([one.point for one in equilibria(model, np.array([[1, 313.98, 0]]))[0]])
    assert np.abs(model.as_written(points)[:, :, 0]).max() < 1e-9


def test_rounding_does_not_make_a_pitchfork(case):
    crossing = case("not-a-pitchfork", {"p": (0, 1)})[0]["points"][0]
    assert (crossing["value"], crossing["pitchfork"]) == (pytest.approx(0.6), False)


def test_bounds_keep_starts_and_shocks_to_what_can_be(case):
    found, _ = case("cover-fractions", extra={"bounds": {"cover": "M + C <= 1"}}, runs=4000)
    assert [one["basin_share"]["estimate"] for one in found["attractors"]] == pytest.approx(
        [0.47, 0.53], abs=0.025
    )
    for one in found["attractors"]:
        assert sum(one["lowest"].values()) + max(gain or 0 for gain in one["tipping_gain"].values()) <= 1


def test_a_conserved_total_can_be_the_parameter():
    model = equations({"S": 1, "I": 1}, {}, "I - 0.2*S*I", "0.2*S*I - I")
    found = reefshift.tipping(model, vary={"initial_S": (0, 9)}, at=8, levels=5, runs=20).summary
    assert [(point["kind"], point["value"]) for point in found["points"]] == [
        ("transcritical", pytest.approx(4))
    ]
    assert [one["lowest"] for one in found["attractors"]] == [pytest.approx({"S": 5, "I": 4})]


def test_a_collapse_for_good_is_called_so(case):
    _, words = case("irreversible", {"a": (0.5, 3)})
    assert "for good" in words
    assert "comes back" not in words


def test_starts_that_run_out_have_their_share(case):
    found, words = case("overharvest", runs=1000)
    low, high = 0.5 + np.sqrt(0.05) * np.array([-1, 1])
    assert found["attractors"][1]["basin_share"]["estimate"] == pytest.approx(low / (2 * high), abs=0.03)
    assert "N running out" in words


@pytest.mark.parametrize(
    ("rates", "kind"),
    [
        (("x*(1 - y)", "y*(x - 1)"), "neutral swings"),
        (("x*(1 - x - 0.8*y - 1.3*z)", "y*(1 - y - 0.8*z - 1.3*x)", "z*(1 - z - 0.8*x - 1.3*y)"), "crashes"),
    ],
)
def test_swings_that_are_no_stable_cycle_are_not_called_one(rates, kind):
    model = equations(dict(zip("xyz", (0.3, 0.2, 0.1)[: len(rates)], strict=False)), {}, *rates)
    assert kinds(reefshift.tipping(model, runs=10).summary) == [kind]


def test_an_infection_comes_back_from_troughs_too_deep_to_resolve():
    rates = ("4e-5*(1e6 - S) - 3e-7*S*I", "3e-7*S*I - 0.2*E", "0.2*E - 0.1*I")
    (only,) = reefshift.tipping(equations({"S": 1e6, "E": 0, "I": 10}, {}, *rates), runs=20).summary[
        "attractors"
    ]
    assert only["lowest"]["S"] == pytest.approx(1e6 / 3)


def test_a_cycle_across_a_jump_is_one_cycle():
    rates = ("x*(1 - x/4) - x*y/(1 + x)", "0.5*x*y/(1 + x) - 0.2*y - 0.07*y*(y > 1.8)")
    assert kinds(reefshift.tipping(equations({"x": 1, "y": 1}, {}, *rates), runs=10).summary) == ["cycle"]


def test_the_phase_plane_parts_two_rivals_along_the_diagonal():
    data = reefshift.tipping(
        equations({"x": 1, "y": 1}, {}, "x*(1 - x - 2*y)", "y*(1 - y - 2*x)"), runs=20
    ).data
    ends, rates = data["plane_end"].values[0], data["plane_rate"].values[0]
    assert set(ends[np.triu_indices(len(ends), 1)]) == {1}
    assert set(ends[np.tril_indices(len(ends), -1)]) == {2}
    x, y = np.meshgrid(*np.linspace(*data["plane_window"].values[0], len(rates)).T)
    np.testing.assert_allclose(rates[..., 0], x * (1 - x - 2 * y), atol=1e-5)


def test_a_report_with_cycles_opens_and_reloads(tmp_path, open_report):
    result = reefshift.tipping(predator_prey(), vary={"K": (0.3, 4)}, at=3, levels=5, runs=20)
    page = open_report(result.save(tmp_path), 390)
    assert {"cycle-period", "plane-1"} < set(result.figures)
    assert "supercritical" in page.inner_text("main")
    assert reefshift.load(tmp_path).summary == result.summary
