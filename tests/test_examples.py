"""The tables of docs/examples.md are what its examples give."""

import re
from pathlib import Path

import numpy as np
import pytest

import reefshift

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "examples.md").read_text("utf-8")
ROWS = re.findall(r"^\| (.+?) \| (\d+%.*) \|$", PAGE, re.MULTILINE)
TABLES = {
    name: [float(re.sub("[%,]", "", cell.replace("<1", "0.5"))) for cell in cells.split(" | ")]
    for name, cells in ROWS
}


def as_in_the_docs(data, *columns):
    for name, *ours in zip(data["policy"].values, *columns, strict=True):
        assert ours == pytest.approx(TABLES[name], rel=0.005, abs=0.8), name


def test_tasmania():
    data = reefshift.plan(ROOT / "examples" / "tasmania.toml", search=False).data
    risk, catch = (data[f"policy_{name}"].values[:, 0] for name in ("barren_risk", "catch_tonnes"))
    as_in_the_docs(data, 100 * risk, catch, data["course_urchin_catch"].mean("year").values)


def test_the_heatwave():
    result = reefshift.plan(ROOT / "examples" / "heatwave.toml", search=False)
    assert "Net present value" in result.plot("risk_and_catch").axes[0].get_xlabel()  # nothing is caught
    data = result.data
    spent = data["policy_spending"].values[:, 0]
    as_in_the_docs(data, *100 * data["reading_risk"].values[..., 0], spent)
    assert spent[1] == pytest.approx(sum(20_000 / 1.05**year for year in range(6, 16, 2)))


def test_the_lake_and_a_plain_integration_of_it():
    result = reefshift.assess(ROOT / "examples" / "lake.toml")
    risks = np.array([policy["risk"] for policy in result.summary["policies"]])
    said = re.search(r"turbid lake is (\d+)%.+?(\d+)%.+?(\d+)%", PAGE).groups()
    assert 100 * risks == pytest.approx([float(each) for each in said], abs=0.8)
    loss, power, inflow = np.random.default_rng(1).uniform((0.1, 2, 0.01), (0.45, 4.5, 0.05), (8000, 3)).T
    release, level = np.array([[0.06], [0.03], [0]]), np.zeros((3, 8000))
    for _ in range(400):
        level += 0.25 * (release + inflow - loss * level + 1 - 1 / (1 + level**power))
    np.testing.assert_allclose(risks, (level > 1).mean(axis=1), atol=0.03)
