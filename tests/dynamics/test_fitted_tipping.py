"""`tipping` on a fit, against a fold whose place is known in every draw."""

import numpy as np
import pytest

from reefshift import tipping

SETS = 400
RANDOM = np.random.default_rng(0)
GROWTH = np.append(1, RANDOM.uniform(0.7, 1.3, SETS - 1))
GRID = np.geomspace(0.05, 20, 4000)[:, None]


def fitted(capacity, today, herd):
    """Grazed vegetation, as `calibrate --surveys` leaves it."""
    site = {"initial_x": np.resize(today, SETS).tolist(), "c": herd}
    return {
        "state": {"x": 8.0},
        "equations": {"x": "r*x*(1 - x/K) - c*x^2/(1 + x^2)"},
        "samples": {"posterior": {"r": GROWTH.tolist(), "K": capacity.tolist()}},
        "fitted": {
            "surveys": "s.csv",
            "began": 0.0,
            "time": 9.0,
            "today": "9",
            "converged": True,
            "sites": {"a": site},
        },
    }


def folds(capacity):
    """The grazing at which each draw's vegetation collapses, or NaN: a peak of the curve of its equilibria."""
    herd = GROWTH * (1 - GRID / capacity) * (1 + GRID**2) / GRID
    peak = (herd[1:-1] > herd[:-2]) & (herd[1:-1] > herd[2:])
    return np.where(peak.any(axis=0), (herd[1:-1] * peak).max(axis=0), np.nan)


def studied(*arguments):
    return tipping(fitted(*arguments), vary={"c": (0.5, 5)}, levels=2, runs=1)


def test_a_point_has_its_interval_its_chance_and_its_distance_from_today():
    capacity = np.append(8, RANDOM.uniform(4, 10, SETS - 1))
    result, true = studied(capacity, 9.0, 1.9), folds(capacity)
    point = result.summary["points"][-1]
    assert point["chance"] == pytest.approx(np.isfinite(true).mean(), abs=0.04)
    assert point["interval"] == pytest.approx(np.nanquantile(true, [0.05, 0.95]), rel=0.03)
    assert point["from_today"] == pytest.approx(np.nanquantile(true - 1.9, [0.05, 0.5, 0.95]), abs=0.06)
    assert point["chance_past"] == pytest.approx((true < 1.9).mean(), abs=0.04)
    assert f"chance that the tipping point exists at all is {point['chance']:.0%}" in result.findings[2]
    assert "go by the end nearer today" in result.findings[2]


def test_a_system_that_has_already_collapsed_is_not_called_safe():
    result = studied(np.full(SETS, 14.0), [0.4, 0.4, 0.4, 11], 2.45)
    point = result.summary["points"][-1]
    assert point["chance_past"] == 0
    assert point["chance_shifting"] == pytest.approx(0.75 * (GROWTH < 2.45 / 1.853).mean(), abs=0.04)
    assert "that the shift has already happened" in result.findings[3]


def test_a_point_that_the_best_fit_lacks_is_still_given_its_chance():
    capacity = np.append(4.5, RANDOM.uniform(3, 6, SETS - 1))
    result = studied(capacity, 2.0, 1.0)
    (possible,) = result.summary["possible_points"]
    assert not result.summary["points"]
    assert possible["chance"] == pytest.approx(np.isfinite(folds(capacity)).mean(), abs=0.04)
    assert "still leave a" in result.findings[1]
