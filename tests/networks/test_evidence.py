"""Experiments, rival networks and causes, on networks whose answers are known."""

import pytest

from reefshift import InputError, network
from reefshift.network import Network

FORK = Network.from_text("a -<> x\nb -<> x\nx -> y\nc -* y").self_limited()
"""The effects of a and b on x are two tosses of a coin."""


def test_separate_experiments_are_not_one_joint_press(cli, tmp_path):
    network.write(FORK, tmp_path / "m.txt")
    run = ("network", "simulate", "m.txt", "--press", "b", "--draws", "2000", "--json")
    apart = cli(*run, "--experiment", "a=+: x=+", "--experiment", "b=-: x=-, y=-").json
    assert (apart["likelihood"], apart["up"][1]) == (pytest.approx(1 / 4, abs=0.02), 1)
    joint = cli(*run, "--observed-press", "a=+", "--observed-press", "b=+", "--observe", "x=+").json
    assert (joint["likelihood"], joint["up"][1]) == pytest.approx((1 / 2, 3 / 4), abs=0.03)
    assert "--experiment" in joint["warnings"][0] and not apart["warnings"]


def test_an_experiment_may_name_labels_with_commas_and_colons():
    net = Network.from_text("Fleet: big, old -* Cod, adult").self_limited()
    written = network.simulate(net, experiments=["Fleet: big, old=+2: Cod, adult=down"], draws=10).summary
    assert written["experiments"] == [{"press": {"Fleet: big, old": 2}, "observe": {"Cod, adult": -1}}]


def test_the_experiment_that_cannot_be_matched_is_named():
    with pytest.raises(InputError, match="y up under the press on c, seen in 0"):
        network.simulate(FORK, experiments=[("a", "x=+"), ("c", "y=+")], max_attempts=500)


def test_posterior_probabilities_follow_bayes_rule():
    rivals = {"sure": FORK.with_links("a -> x", "b -> x"), "coins": FORK, "wrong": FORK.with_links("a -* x")}
    options = {"press": "a", "experiments": ["a=+: x=+", "b=+: x=+"], "draws": 4000}
    result = network.compare(rivals, priors={"coins": 0.8}, **options)
    assert result.summary["prior"] == pytest.approx([0.1, 0.8, 0.1])
    assert result.summary["probability"] == pytest.approx([1 / 3, 2 / 3, 0], abs=0.02)
    assert "from the priors given are coins 6" in " ".join(result.findings)
    assert [model[0][1] for model in result.summary["trusted"]] == ["+", "?", "-"]  # before the evidence
    for priors, message in (
        ({"sure": 0.7, "coins": 0.7}, "sum to 1.4"),
        ({"shure": 0.5}, "Did you mean 'sure'"),
    ):
        with pytest.raises(InputError, match=message):
            network.compare(rivals, priors=priors, **options)


def chances(summary):
    return {c["node"] + c["direction"]: c["probability"] for c in summary["causes"] if c["probability"]}


def test_causes_are_weighed_by_how_often_they_give_what_was_seen():
    result = network.diagnose(FORK, observe=["x=+", "y=+"], draws=4000)
    assert chances(result.summary) == pytest.approx(
        {"x+": 1 / 3, **dict.fromkeys(("a+", "a-", "b+", "b-"), 1 / 6)}, abs=0.015
    )
    assert "pushing x up. If there was just one cause, the chance that this was it is 33%" in " ".join(
        result.findings
    )


def test_suspects_and_experiments_narrow_the_causes(cli, tmp_path):
    network.write(FORK, tmp_path / "m.txt")
    given = ("--observe", "y=+", "--suspect", "a", "--suspect", "c=+", "--experiment", "a=+: x=-")
    assert chances(cli("network", "diagnose", "m.txt", *given, "--draws", "200", "--json").json) == {"a-": 1}


def test_a_tie_or_no_cause_is_said_to_be_so():
    tied = network.diagnose(FORK, observe={"x": 0, "y": "+"}, draws=100)
    assert "about equally well: something pushing y up or something pushing c down" in " ".join(tied.findings)
    none = network.diagnose(FORK, observe=["x=+", "y=-"], draws=100)
    assert none.findings[0].startswith("No single cause") and not chances(none.summary)
