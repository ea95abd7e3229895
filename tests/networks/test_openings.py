"""The first screen of each network report."""

import re

import numpy as np
import pytest

from reefshift import network

JARGON = r"\b(draws?|press\w*|nodes?|Hurwitz|Bayes|bits|criterion|adjoint|ambiguous|likelihood)\b"
QUESTIONS = [
    ("predict", {}),
    ("predict", {"press": "RL=+"}),
    ("simulate", {"draws": 200}),
    ("simulate", {"press": "RL=+", "observe": {"AB": "+"}, "draws": 200}),
    ("stability", {}),
    ("states", {}),
    ("explain", {"press": "RL", "response": "AB"}),
    ("diagnose", {"observe": {"AB": "+"}, "draws": 200}),
    ("compare", {"press": "RL=+", "draws": 200}),
    ("compare", {"press": "RL=+", "observe": {"AB": "+"}, "draws": 200}),
]


@pytest.mark.parametrize(("question", "options"), QUESTIONS)
def test_a_report_opens_on_a_sentence_three_findings_and_a_picture(question, options):
    web = ["tasmania-a", "tasmania-b"] if question == "compare" else "tasmania-b"
    result = getattr(network, question)(web, **options)
    view = result._view
    assert view.advice and len(view.findings) <= 3 and view.picture and len(view.headline) == 1
    assert not re.search(JARGON, " ".join(view.opening))
    assert view.details and view.details[-1] not in " ".join(repr(result).split())


@pytest.mark.parametrize("seed", range(8))
def test_what_a_push_would_do_holds_for_any_stable_strengths(seed):
    random = np.random.default_rng(seed)
    signs = random.choice([-1, 0, 0, 0, 1], (5, 5))
    signs[1, 0] = 1
    np.fill_diagonal(signs, -1)
    sentence = network.predict(network.Network.from_matrix(signs, list("VWXYZ")), press="V=-").findings[0]
    matrices = signs * random.uniform(0.01, 1, (500, 5, 5))
    responses = np.linalg.inv(matrices[np.linalg.eigvals(matrices).real.max(axis=1) < 0])[:, :, 0]
    for verb, way in (("raise", 1), ("lower", -1)):
        named = re.search(f"{verb} (.*?)(, and lower|$)", sentence)
        for node in re.findall("[V-Z]", named[1]) if named else ():
            held = (way * responses[:, "VWXYZ".index(node)] > 0).mean()
            assert held > 0.75 if "probably" in sentence else held == 1


@pytest.mark.parametrize("seed", range(3))
def test_unclear_effects_are_graded_as_brute_force_grades_them(seed):
    random = np.random.default_rng(seed)
    signs = random.choice([-1, 0, 1], (5, 5))
    np.fill_diagonal(signs, -1)
    result = network.predict(network.Network.from_matrix(signs, list("VWXYZ")))
    matrices = signs * random.uniform(0, 1, (20_000, 5, 5))
    up = (np.linalg.inv(matrices[np.linalg.eigvals(matrices).real.max(axis=1) < 0]) < 0).mean(axis=0)
    cells = np.array(result._view.tables[0].rows)[:, 1:].T
    ranges = {
        "unclear, leans up": (0.62, 0.9),
        "unclear, leans down": (0.1, 0.38),
        "either way": (0.28, 0.72),
    }
    assert np.isin(cells, list(ranges)).any()
    for said, (low, high) in ranges.items():
        assert ((low < up) & (up < high))[cells == said].all()
    clear = np.isin(cells, ["up", "down", "probably up", "probably down"])
    said = " ".join(result._view.opening)
    assert f"For {clear.sum()} of the {(cells != 'unchanged').sum()} effects" in said
    if named := re.match(r"A steady boost to (.) would (.*?)\. ", said):
        others = clear & ~np.eye(5, dtype=bool)
        column = others[:, "VWXYZ".index(named[1])]
        assert column.sum() == others.sum(axis=0).max()
        assert ("ties for" in said) == ((others.sum(axis=0) == column.sum()).sum() > 1)
        assert sorted(re.findall("[V-Z]", named[2])) == list(np.array(list("VWXYZ"))[column])


def test_what_was_seen_is_no_finding_of_the_same_press():
    chain = network.Network.from_text("A -* A\nB -* B\nC -* C\nA -> B\nB -* C")
    same = network.simulate(chain, press="A=+", observe="C=-", draws=50)
    assert same.findings[0] == "A steady boost to A would probably raise B."
    assert list(same._view.tables[0].rows[2]) == ["C", "down (as seen)", "0%", "100%"]
    other = network.simulate(chain, press="A=+", experiments=[("B=+", "C=-")], draws=50)
    assert other.findings[0].endswith("raise B, and lower C.")


def test_a_first_screen_spells_out_short_names():
    explained = network.explain("tasmania-a", press="RL", response="AB")
    chain = "Rock lobster up, so Long-spined sea urchin down, so Seaweed bed up, so Abalone up"
    assert chain in explained.findings[2]
    loop = "urchin up, so Seaweed bed down, so Rock lobster down, so Long-spined sea urchin up."
    assert loop in network.stability("tasmania-a").findings[2]
    assert not re.search(r"\b(CR|SW|RL|AB)\b", str(network.stability("tasmania-a")))


def test_an_uncertain_link_is_a_limit_and_no_warning():
    result = network.stability(network.Network.from_text("A -* A\nB -* B\nA --> B"))
    assert not result.warnings and "if its uncertain links are real" in result.findings[0]
    assert "Uncertain links (1)" in " ".join(result._view.limits)
