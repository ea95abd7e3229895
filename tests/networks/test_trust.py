"""What the findings say of a stable system, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from digraphs import are_stable, drawn, sign_matrices
from hypothesis import given, settings
from hypothesis import strategies as st

from reefshift import network
from reefshift.network import Link, Network
from reefshift.networks.loops import matrices
from reefshift.networks.loops.priors import Prior


def limited(*arrows):
    return Network.from_text("\n".join(arrows)).self_limited()


def uniform(signs, count=4000):
    return signs * np.random.default_rng(7).random((count, *signs.shape))


def responses(stack):
    return -np.linalg.inv(stack[are_stable(stack)])


@st.composite
def digraphs(draw):
    """Sparse enough to split into subsystems, with some links uncertain or unsigned and some nodes unlimited."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    size = random.integers(2, 8)
    links = [
        Link(str(j), str(i), int(random.choice([1, -1, 0], p=[0.5, 0.45, 0.05])), bool(random.random() < 0.1))
        if i != j
        else Link(str(i), str(i), -1 if random.random() < 0.93 else 1)
        for i, j in np.ndindex(size, size)
        if random.random() < (0.9 if i == j else 0.35 if i > j else 0.2)
    ]
    return Network.from_links(links, map(str, range(size)))


@settings(max_examples=150)
@given(digraphs())
def test_no_certain_sign_is_contradicted_by_a_stable_draw(net):
    random, count = np.random.default_rng(0), 400
    stack = np.zeros((count, *net.signs.shape))
    for link in net.links:
        signs = (link.sign or random.choice([-1, 1], count)) * (random.random(count) < 1 - link.uncertain / 2)
        stack[:, net.index(link.target), net.index(link.source)] = signs * random.lognormal(0, 1, count)
    result = network.predict(net, press={"0": "+", "1": "-"}, draws=200)
    found = responses(stack)
    assert not (result["obstacle"].item() and len(found))
    for name, moves in (("trusted", found), ("response_trusted", 3 * found[:, :, 0] - found[:, :, 1])):
        trusted = result[name].values
        assert (moves[:, trusted == "+"] > 0).all() and (moves[:, trusted == "-"] < 0).all()
        np.testing.assert_allclose(moves[:, trusted == "0"], 0, atol=1e-7)


@settings(max_examples=25)
@given(sign_matrices(5, self_limited=True))
def test_shares_match_fresh_draws_and_no_classical_certainty_is_lost(signs):
    result, found = network.predict(Network.from_matrix(signs)), responses(uniform(signs))
    bare = np.isin(result["signs"], ["+", "-", "0"])
    assert (result["trusted"].values[bare] == result["signs"].values[bare]).all()
    if len(found) > 500:
        np.testing.assert_allclose(result["up"], (found > 1e-12).mean(axis=0), atol=0.08)
        assert ((found > 0).mean(axis=0)[result["trusted"].values == "(+)"] > 0.8).all()


@given(sign_matrices(7))
def test_squaring_accepts_the_same_draws_as_eigenvalues(signs):
    stack = drawn(signs, 100)
    np.testing.assert_array_equal(matrices.stable_by_squaring(stack), matrices.stable_plain(stack))


def test_a_bystanders_feedback_does_not_cloud_a_response():
    result = network.predict(limited("Warming -* Ice", "Ice -> Krill", "Krill <-> Larvae"), press="Warming=+")
    assert "would lower Ice, Krill and Larvae." in result.findings[0]
    assert result.summary["response"]["signs"][:2] == ["?", "?"]


def test_a_classical_bracket_that_no_stable_system_obeys_is_shown_nowhere():
    result = network.predict("tasmania-e", press="SW")
    assert (result["response_signs"].values[3], result["response_trusted"].values[3]) == ("(-)", "+")
    assert "(-)" not in repr(result)
    assert (
        network.compare(["tasmania-e", "tasmania-f"], press="SW", draws=200).summary["trusted"][0][0][3]
        == "+"
    )


def test_a_bracket_shows_its_share():
    """With the rest fixed at 1, t falls unless a strength on 0 to 1 is over 0.9."""
    net = limited("s -> t", "s -> m", "m -* t")
    fixed = {link[:2]: Prior(range=(1, 1)) for link in net.links[2:]} | {("s", "m"): Prior(range=(0.9, 0.9))}
    result = network.predict(replace(net, priors=fixed), press="s", draws=10_000)
    assert result["response_share"].values[1] == pytest.approx(0.9, abs=0.01)
    assert "Probably falls (in this share of stable draws): t (90%)." in result.findings


def test_a_response_that_needs_an_uncertain_link_is_not_certain():
    response = network.predict(limited("a --> b", "a -> c", "b -> c"), press="a").summary["response"]
    assert response["trusted"] == ["+", "?", "+"]
    assert (response["up"][1], response["down"][1]) == (pytest.approx(0.5, abs=0.05), 0)


def test_uncertain_links_are_weighed_by_stability_as_in_simulate():
    net = limited("a *--* b", "b --> c", "c <--> d", "d -* e", "a --> e")
    whole = network.simulate(net, draws=5000)["each_up"].values[..., 0]
    np.testing.assert_allclose(network.predict(net, draws=5000)["up"], whole, atol=0.035)


def test_a_subsystem_that_is_seldom_stable_spoils_only_its_own_responses():
    clique = [f"{a} <-> {b}" for a in "abcdef" for b in "abcdef" if a < b]
    result = network.predict(limited("s -> t", "s -> m", "m -* t", "t -> a", *clique), press="s")
    assert result["response_up"].values[1] == pytest.approx(0.5, abs=0.05)
    assert np.isnan(result["response_up"].values[3]) and "too few to give a share" in result.warnings[0]
    assert result["trusted"].sel(node="b", press="t") == "+"


def test_a_network_that_cannot_be_stable_has_no_certain_sign():
    result = network.predict(Network.from_text("a <-> b\na -* a"))
    assert set(result["trusted"].values.flat) == {"?"} and "never be stable" in " ".join(result.findings)


@pytest.mark.parametrize(
    ("name", "least"),
    [("bearisland", 111), ("puget_watershed", 134), ("stormwater", 197), ("summer_flounder", 68)],
)
def test_real_networks_have_their_certain_signs(shared, name, least):
    result = network.predict(network.read(shared / "networks" / f"{name}.dia", self_limit=True), draws=200)
    assert np.isin(result["trusted"], ["+", "-"]).sum() >= least


def test_two_switches_in_a_row_run_away():
    summary = network.stability(limited("A *-* B", "B -> C", "C *-* D")).summary
    assert (summary["verdict"], summary["likely_to_fail"], summary["oscillating_share"]) == (
        "class I",
        "i",
        0,
    )
    assert summary["stable_share"] == pytest.approx(1 / 4, abs=0.03)


def test_the_fishery_manager_runs_away(shared):
    result = network.stability(network.read(shared / "networks" / "fishery_manager.mmp", self_limit=True))
    assert "so to run away" in " ".join(result.findings)


@settings(max_examples=25)
@given(sign_matrices(5, self_limited=True))
def test_the_way_of_failing_that_is_named_is_the_commoner(signs):
    values = np.linalg.eigvals(uniform(signs, 2000))
    leading = values[np.arange(len(values)), values.real.argmax(axis=1)]
    swings = leading[leading.real > 0].imag != 0
    finding = network.stability(Network.from_matrix(signs)).findings[0]
    if "most likely" in finding:
        assert (swings.mean() > 0.5) == ("so to oscillate" in finding)


def test_an_indicator_states_its_assumption_and_how_often_it_holds():
    net = limited("Rules -* Fishing", "Fishing -> Rules", "Rules -> Stocking", "Stocking -> Fishing")
    result = network.states(net)
    (switch,) = result.summary["switches"]
    share = (responses(uniform(net.signs))[:, 1, 0] > 0).mean()
    assert [switch["share"], switch["assumption_share"]] == pytest.approx([share] * 2, abs=0.04)
    assert not switch["reliable"] and "reliable" not in result.findings[1]
    assert f"outweighs its other paths. That is so in {switch['share']:.0%} of stable draws" in " ".join(
        result.findings
    )
    assert network.states(limited("a *-* b")).summary["switches"][0]["reliable"]


def test_the_share_of_a_part_that_is_assumed_stable():
    net = limited("a *-* b", "b *-> c")
    (condition,) = (
        c for c in network.states(net).summary["conditions"] if c["basis"] == "subsystem stability"
    )
    stack = uniform(net.signs)
    held = np.linalg.det(stack[are_stable(stack)][:, :2, :2]) > 0
    assert condition["share"] == pytest.approx(held.mean(), abs=0.04)
