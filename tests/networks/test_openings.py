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
