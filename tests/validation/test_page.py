"""docs/validation.md and the README's figures are what `reproduce` gives today.

To bring the page up to date, run `reefshift reproduce --seed 1 --out DIR` and copy DIR/validation.md over it.
"""

import re
from pathlib import Path

import pytest

import reefshift
from reefshift.validation.view import view

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "validation.md").read_text("utf-8")
HEADLINES = (ROOT / "README.md").read_text("utf-8").split("## Headline figures")[1].split("\n## ")[0]
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


def cells(text):
    return [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line[:2] == "| "
    ]


@pytest.fixture(scope="module")
def result():
    return reefshift.reproduce(seed=1)


def alike(one, other):
    """The same words, and numbers as close as single precision leaves them on another processor.

    There a few runs in thousands may end the other way, and a last digit may round the other way.
    """

    def close(a, b):
        digit = 10.0 ** -len(a.partition(".")[2])
        x, y = (float(text.replace(",", "")) for text in (a, b))
        return abs(x - y) <= (max(1.01 * digit, 0.002) if digit < 1 else 0) + 0.01 * x * (
            x > 100 or digit < 1
        )

    return NUMBER.split(one) == NUMBER.split(other) and all(
        map(close, NUMBER.findall(one), NUMBER.findall(other))
    )


def test_lines_are_alike_only_within_rounding():
    assert alike("5,470 | 0.00150 | 17.3", "5,480 | 0.00175 | 17.2")
    for one, other in [("5,470", "5,600"), ("0.652", "0.67"), ("11 of 20", "12 of 20"), ("holds", "MISSES")]:
        assert not alike(one, other)


def test_the_page_is_what_reproduce_writes(result):
    then, now = (text.splitlines() for text in (PAGE, view(result.data).attachments["validation.md"]))
    assert [pair for pair in zip(then, now, strict=False) if not alike(*pair)][:3] == []
    assert len(then) == len(now)


def test_the_readme_quotes_the_page_and_its_count(result):
    on_the_page = {row[0]: row for row in cells(PAGE) if len(row) == 6}
    _, *quoted = cells(HEADLINES)
    assert len(quoted) >= 5
    for figure, published, ours, verdict in quoted:
        (row,) = (row for claim, row in on_the_page.items() if claim.partition(" (")[0] == figure)
        assert (published, ours) == (row[2], row[3].partition(" (")[0])
        assert verdict == (f"{row[4]}, **a miss**" if row[1].startswith("MISSES") else row[4])
    assert f"sets {len(result.summary['claims'])} published figures" in HEADLINES
    for role, counted in result.summary["counts"].items():
        assert f"{counted['hold']} of {counted['of']} {role}" in " ".join(HEADLINES.split())


def test_no_claim_is_made_twice_and_each_miss_has_a_reason(result):
    claims = result.summary["claims"]
    assert len({claim["claim"] for claim in claims}) == len(claims)
    assert all(claim["note"] for claim in claims if not claim["holds"])


def test_the_fronts_figures_are_met_or_lie_towards_the_field(result):
    found = {claim["claim"]: claim for claim in result.summary["claims"] if claim["study"] == "front"}
    chebucto = found.pop("Chebucto Head, March 2003: advance, m (Fig. 2)")
    assert 15 <= chebucto["ours"] <= 32
    assert chebucto["holds"] == (chebucto["ours"] >= 20)
    required = ("Point, July", "March 2003", "at 50 m", "twice", "levels off", "two largest")
    assert [claim["holds"] for name, claim in found.items() if any(key in name for key in required)] == [
        True
    ] * 9


def test_the_krills_third_response_is_steepest_as_published(result):
    assert [claim["holds"] for claim in result.summary["claims"] if "steepest" in claim["claim"]] == [
        True
    ] * 3
