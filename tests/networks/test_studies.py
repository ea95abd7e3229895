import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from digraphs import fibonacci, food_chain, networks
from hypothesis import given, settings

import reefshift
from reefshift import InputError, network
from reefshift.core.runner import Threads
from reefshift.network import Link, Network
from reefshift.networks.claims import claims
from reefshift.networks.view.drawing import lay_out

HOSTILE = '</script><img src=x onerror="alert(1)"> $a$'
STUDIES = {
    "predict": lambda net: network.predict(net, press=net.nodes[0]),
    "explain": lambda net: network.explain(net, press=net.nodes[0], response=net.nodes[-1]),
    "stability": network.stability,
    "states": network.states,
    "simulate": lambda net: network.simulate(net, press={net.nodes[0]: "-"}, draws=50, max_attempts=2000),
    "diagnose": lambda net: network.diagnose(net, observe=net.nodes[0], draws=50, max_attempts=2000),
    "compare": lambda net: network.compare(
        [net, net.with_links(Link("new", "new", -1))], draws=50, max_attempts=2000
    ),
}


def test_published_claims_are_rebuilt_and_hold_but_for_two():
    found = claims(seed=1, runner=Threads(1))
    assert {claim.role for claim in found} == {"rebuilt"}
    assert [claim.claim for claim in found if not claim.holds] == [
        "Models 3 to 5 by potential for stability, highest first (Dambacher, Results)",
        "More early rain raises C, E, A, L, J, Em (Dambacher, Fig. 8)",
    ]


def test_predict_prints_the_keys_that_scripts_rely_on(cli):
    answer = cli("network", "predict", "generic-2", "--press", "2=+", "--press", "3=-", "--json").json
    assert (answer["nodes"], answer["links"]) == (["1", "2", "3"], 7)
    assert answer["adjoint"] == [[1, 0, -1], [-1, 1, 1], [-1, 1, 2]]
    assert answer["terms"] == [[1, 2, 1], [1, 1, 1], [1, 1, 2]]
    assert (answer["signs"][0], answer["determinacy"][0]) == (["+", "?", "-"], [1, 0.5, 1])
    assert (answer["response"]["adjoint"], answer["response"]["terms"]) == ([1, 0, -1], [3, 2, 3])


def test_predict_loads_no_compiler_or_plotting():
    script = (
        "import sys, atexit; from reefshift.cli.main import main;"
        "heavy = {'numba', 'scipy.optimize', 'matplotlib', 'networkx', 'sympy'};"
        "atexit.register(lambda: print(heavy & set(sys.modules)));"
        "main(['network', 'predict', 'weipa-full', '--json'])"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split()[-1]
        == b"set()"
    )


def test_counts_past_64_bits_stay_exact_everywhere(cli, tmp_path):
    network.write(Network.from_matrix(food_chain(96)), tmp_path / "chain.txt")
    answer = cli("network", "predict", "chain.txt", "--json", "--out", "out").json
    assert answer["terms"][0][0] == answer["adjoint"][0][0] == fibonacci(96) > 2**64
    assert pd.read_csv(tmp_path / "out" / "predictions.csv", dtype=str)["terms"][0] == str(fibonacci(96))
    assert reefshift.load(tmp_path / "out").summary == answer


def test_a_network_with_no_self_effects_points_to_self_limit(cli, tmp_path):
    (tmp_path / "web.txt").write_text("a *-> b\nb *-> c\n", "utf-8")
    predicted, simulated = (cli("network", name, "web.txt") for name in ("predict", "simulate"))
    assert (predicted.code, simulated.code) == (0, 2)
    assert "nothing can be predicted" in predicted.out
    assert "--self-limit" in predicted.err and "--self-limit" in simulated.err
    assert cli("network", "predict", "web.txt", "--self-limit").err == ""


def test_a_dense_network_gives_what_it_can():
    dense = Network.from_matrix(
        np.sign(np.random.default_rng(0).normal(size=(26, 26))) * (1 - np.eye(26)) - np.eye(26)
    )
    result = network.predict(dense, press="1")
    assert result.summary["terms"] is None and "densely linked" in result.warnings[-1]
    inverse = np.linalg.det(-dense.signs) * np.linalg.inv(-dense.signs)
    np.testing.assert_allclose(result["adjoint"], inverse, rtol=1e-6, atol=1)
    assert network.stability(dense).summary["weighted_feedback"] is None
    assert network.explain(dense, press="1", response="2").summary["symbolic_terms"] is None


def test_stability_matches_qmm(cli):
    """The figures are qmm-core 0.4.17's, for this network as `convert` writes it."""
    answer = cli("network", "stability", "weipa-4", "--json").json
    assert answer["weighted_hurwitz"] == pytest.approx(
        [1, 0.44230769, 0.13773905, 0.03602141, 0.01212667, 0.007276003]
    )
    assert (answer["weighted_feedback"][-1], round(answer["ratio_to_chain"]), answer["verdict"]) == (
        -0.6,
        19,
        "class I",
    )


def test_explain_gives_the_thesis_condition(cli):
    answer = cli("network", "explain", "tasmania-a", "--press", "SW", "--response", "CR", "--json").json
    assert answer["inequality"] == "a[CR,SW] a[RL,RL] > a[CR,RL] a[RL,SW]"
    assert [(path["links"], path["sign"]) for path in answer["paths"]] == [
        ("SW -> CR", 1),
        ("SW -> RL -* CR", -1),
    ]
    assert "in any stable system" in " ".join(
        network.explain("tasmania-a", press="AB", response="AB").findings
    )


def test_a_strong_cycle_can_be_chosen():
    """Two positive cycles carry a's effect to d with opposite signs."""
    net = Network.from_text("a -> b\nb -> c\nc -> d\nd -> a\na -* e\ne -> c\nc -* a").self_limited()
    cell = net.index("c"), net.index("a")
    assert [
        network.states(net, strong=s)["signs"].values[cell] for s in ([], "a,b,c,d", "a -* e -> c -* a")
    ] == ["?", "(+)", "(-)"]
    with pytest.raises(InputError, match="not a positive cycle"):
        network.states(net, strong="a,b,c")


def test_compare_finds_the_one_telling_node_and_weighs_the_models():
    base = Network.from_text("s -> a\ns -> b").self_limited()
    rivals = {"up": base, "down": base.with_links("s -* b"), "either": base.with_links("s -<> b")}
    blind = network.compare(dict(list(rivals.items())[:2]), press="s=-", draws=100).summary
    assert blind["best_indicator"] == {"node": "b", "press": "s down", "bits": 1}
    assert (blind["signs"], blind["up"]) == (
        [[["-", "-", "-"]], [["-", "-", "+"]]],
        [[[0, 0, 0]], [[0, 0, 1]]],
    )
    seen = network.compare(rivals, press="s", observe="b=+", draws=4000).summary
    assert seen["bayes_factor"] == pytest.approx([1, 0, 0.5], abs=0.025)
    assert seen["probability"] == pytest.approx([2 / 3, 0, 1 / 3], abs=0.015)
    assert seen["best_indicator"] is None


@settings(max_examples=6)
@given(networks())
def test_any_network_gives_a_result_or_a_refusal(net):
    for name, study in STUDIES.items():
        for candidate in (net, net.self_limited()):
            try:
                result = study(candidate)
            except InputError:
                assert name in ("states", "simulate", "compare", "diagnose")
            else:
                assert result.summary["findings"] and result.tables and repr(result)


@pytest.mark.parametrize("name", STUDIES)
def test_each_report_reloads_and_shows_labels_as_text(name, tmp_path, open_report):
    net = network.read("tasmania-b").with_links(Link("AB", HOSTILE, 0, uncertain=True)).self_limited()
    result = STUDIES[name](net)
    report = result.save(tmp_path)
    assert reefshift.load(tmp_path).summary == result.summary
    for width in (1280, 390):
        page = open_report(report, width)
        assert HOSTILE in page.text_content("main")
        assert page.locator("img[src=x]").count() == 0


def test_clicking_a_node_presses_it_up_then_down_then_not_at_all(tmp_path, open_report):
    page = open_report(network.predict("weipa-core").save(tmp_path))
    nodes, marks = page.locator(".node"), page.locator(".node .mark")
    fills = []
    for expected in (["−", "+", "+", "+", "+", "+"], ["+", "−", "−", "−", "−", "−"], [""] * 6):  # Table 2a
        nodes.nth(1).click()
        assert marks.all_text_contents() == expected
        fills.append(nodes.nth(0).locator("rect").get_attribute("fill"))
    assert len(set(fills)) == 3


def test_a_drawing_uses_the_fields_notation_and_keeps_the_layout(cli, tmp_path):
    links = (Link("a", "b", 1), Link("b", "a", -1), Link("b", HOSTILE, 0, uncertain=True), Link("a", "a", -1))
    net = Network(("a", "b", HOSTILE), links, positions={"a": (0, 0), "b": (4, 0), HOSTILE: (4, 3)})
    a, b, c = (box.centre for box in lay_out(net).boxes)
    np.testing.assert_allclose(np.array([b - a, c - b]) / (b - a)[0], [[1, 0], [0, 0.75]])
    network.write(net, tmp_path / "m.json")
    for name in ("m.svg", "m.png", "m.pdf"):
        assert cli("network", "draw", "m.json", name).code == 0
    svg = ElementTree.parse(tmp_path / "m.svg")
    assert [len(head.get("points").split()) for head in svg.iterfind(".//{*}polygon")] == [3, 16, 4, 16]
    assert [bool(line.get("stroke-dasharray")) for line in svg.iterfind(".//{*}polyline")] == [
        False,
        True,
        False,
    ]
    assert svg.findall(".//{*}title")[2].text == HOSTILE
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "label",
    ["Macroinvertebrates of the shore", "Burrow-nesting seabirds", "Recreational for-hire fleet " * 4],
)
def test_labels_wrap_between_words(label):
    (box,) = lay_out(Network((label.strip(),), ())).boxes
    assert len(box.text) > 1 and " ".join(box.text) == label.strip()


def test_build_convert_split_and_list(cli):
    assert len(cli("network", "list", "--json").json["networks"]) == 20
    built = cli(
        "network",
        "build",
        "weipa-core",
        "big.txt",
        "--fleet",
        "F",
        "--stages",
        "BP=L,J,A",
        "--meets",
        "R=J",
        "--modify",
        "Mud suppresses P -* BP",
        "--json",
    )
    assert {"L", "Effort", "Price", "Mud"} <= set(built.json["nodes"])
    assert cli("network", "convert", "big.txt", "big.csv", "--matrix", "target").code == 0
    assert cli("network", "split", "big.csv", "--json").json["subsystems"][0] == ["Mud"]
    assert "file being read" in cli("network", "convert", "big.txt", "big.txt").err


def test_compare_does_not_send_people_to_watch_what_tells_almost_nothing():
    drawn = network.Network.from_text(
        "K *-> U\nK -> L\nL -* U\nL *-> F\nK -> A\n" + "\n".join(f"{node} -* {node}" for node in "KULFA")
    )
    rivals = {"drawn": drawn, "rival": drawn.with_links("L -* A")}
    assert (
        network.compare(rivals, press="F=-", draws=1000)
        .findings[-1]
        .startswith("To tell them apart, watch A")
    )
    after = network.compare(rivals, press="F=-", observe={"A": "+"}, draws=1000)
    assert after.findings[-1].startswith("No one response would")
