"""What the Workshop stores, and what it says, without a browser."""

import asyncio
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from digraphs import networks, sign_matrices
from hypothesis import given, settings
from hypothesis import strategies as st

from reefshift import InputError, network
from reefshift.app.workshop import answers, edits, exchange
from reefshift.app.workshop.arranging import arranged, boxes
from reefshift.app.workshop.room import Room, changed
from reefshift.app.workshop.storing import WorkshopFolder
from reefshift.app.workshop.versions import MAX_VERSIONS, UndoHistory, Version, Workbench
from reefshift.network import Network
from reefshift.networks.loops.priors import Prior


def whole(drawn):
    return drawn.nodes, drawn.links, drawn.labels, drawn.positions, drawn.priors, drawn.inputs_and_outputs


def reopened(work, path):
    WorkshopFolder(path).save(work)
    return WorkshopFolder(path).load()


@settings(max_examples=25)
@given(drawn=networks(), name=st.text("a/\\.-:é<* ", min_size=1, max_size=70))
def test_any_network_under_any_name_comes_back_whole_from_inside_the_folder(tmp_path_factory, drawn, name):
    path = tmp_path_factory.mktemp("project") / "workshop"
    drawn = replace(drawn, positions={node: (10.5 * k, -3.0) for k, node in enumerate(drawn.nodes)})
    work = (
        Workbench()
        .opening(Version(name, drawn))
        .adding(Version(name.upper(), drawn))
        .adding(Version("Empty"))
    )
    back = reopened(work, path)
    assert [each.name for each in back.versions] == [each.name for each in work.versions]
    assert [whole(each.network) for each in back.versions[:2]] == [whole(drawn)] * 2
    assert (back.current, back.version.network) == (2, None)
    assert sorted(file.suffix for file in path.parent.rglob("*.*")) == [".graphml", ".graphml", ".json"]


@pytest.mark.parametrize(
    "name", ["qmm_mesocosm.json", "mt2012_macquarie.dia", "wa_kelp.mmp", "stormwater.txt"]
)
def test_a_real_file_is_laid_out_clear_and_stored_with_its_own_numbers(shared, name, tmp_path):
    file = shared / "networks" / name
    stored = reopened(Workbench().opening(exchange.opened(file, "", "", "")), tmp_path).network
    ours, theirs = (network.predict(each, draws=200).summary for each in (stored, file))
    assert (ours["trusted"], ours["up"]) == (theirs["trusted"], theirs["up"])
    places, halves = np.array([stored.positions[node] for node in stored.nodes]), boxes(stored)[1]
    assert (np.abs(places[:, None] - places) < halves[:, None] + halves).all(axis=2).sum() == len(places)
    assert arranged(stored).positions == stored.positions


def test_the_frozen_sample_opens(samples, tmp_path):
    shutil.copytree(samples / "workshop-1", tmp_path, dirs_exist_ok=True)
    work = WorkshopFolder(tmp_path).load()
    assert [each.name for each in work.versions] == ["tasmania-a", "Lobsters: no help?", "Version 3"]
    assert (work.current, work.press, work.side_by_side) == (1, {"RL": -1}, True)
    assert work.versions[0].network == network.read("tasmania-a")
    assert work.network.positions["AB"] == (12, 34)


@pytest.mark.parametrize("file", ["workshop.json", "tasmania-a.graphml"])
def test_a_damaged_file_is_set_aside_and_the_rest_opens(samples, tmp_path, file):
    shutil.copytree(samples / "workshop-1", tmp_path, dirs_exist_ok=True)
    (tmp_path / file).write_text('{"format": 2', "utf-8")
    folder = WorkshopFolder(tmp_path)
    work = folder.load()
    folder.save(work)
    assert len(work.versions) == 2
    assert file in folder.warnings[0]
    assert (tmp_path / "set-aside" / file).read_text("utf-8") == '{"format": 2'


def test_the_index_cannot_name_a_file_outside_the_folder(tmp_path):
    network.write(network.read("tasmania-a"), tmp_path / "outside.graphml")
    (path := tmp_path / "workshop").mkdir()
    index = '{"format": 1, "versions": [{"name": "a", "file": "../outside.graphml"}]}'
    (path / "workshop.json").write_text(index, "utf-8")
    assert WorkshopFolder(path).load().version.network is None


def test_a_deleted_version_is_kept_on_disk_and_undo_brings_it_back(tmp_path):
    folder, history = WorkshopFolder(tmp_path), UndoHistory(Workbench().opening(exchange.built_in("weipa-1")))
    folder.save(history.work)
    history.change(history.work.without_version())
    folder.save(history.work)
    assert WorkshopFolder(tmp_path).load().version.network is None
    assert network.read(tmp_path / "set-aside" / "weipa-1.graphml") == network.read("weipa-1")
    history.undo()
    folder.save(history.work)
    assert WorkshopFolder(tmp_path).load().network == network.read("weipa-1")


def test_a_change_that_cannot_be_saved_says_so_and_is_saved_with_the_next(tmp_path):
    (path := tmp_path / "workshop").touch()
    room, told = Room(path), []

    async def window(message):
        told.append(message["state"]["problems"])

    def add(name):
        room.history.change(changed(room.work, "add_node", {"name": name, "x": 0, "y": 0}))
        with ThreadPoolExecutor(1) as pool:  # Playwright may have an event loop in this thread
            pool.submit(asyncio.run, room.save_and_show()).result()

    room.windows.add(window)
    add("Kelp")
    assert "not saved" in told[-1][0]
    path.unlink()
    add("Urchins")
    assert told[-1] == []
    assert WorkshopFolder(path).load().network.nodes == ("Kelp", "Urchins")


def test_edits_keep_what_a_file_said_of_a_link():
    prior = Prior("weak", (0.1, 0.2), 0.3)
    drawn = replace(Network.from_text("a --> b\nb -* a"), priors={("a", "b"): prior})
    drawn = edits.reverse_arrow(edits.rename_node(edits.set_arrow(drawn, "a", "b", -1), "a", "c"), "c", "b")
    assert (list(map(str, drawn.links)), drawn.priors) == (["b --* c", "c -* b"], {("b", "c"): prior})
    assert edits.set_arrow(drawn, "b", "c", -1, False).priors == {("b", "c"): Prior("weak", (0.1, 0.2))}


def test_presses_replace_one_another_unless_made_together():
    work = Workbench().opening(exchange.built_in("tasmania-a"))
    for node, way, together, press in [
        ("RL", 1, False, {"RL": 1}),
        ("CR", -1, True, {"RL": 1, "CR": -1}),
        ("RL", 1, False, {"CR": -1}),
        ("SW", 1, False, {"SW": 1}),
    ]:
        work = changed(work, "press", {"node": node, "way": way, "together": together})
        assert work.press == press


def test_versions_are_limited():
    work = Workbench()
    with pytest.raises(InputError, match="limit"):
        for _ in range(MAX_VERSIONS):
            work = changed(work, "new_version", {})
    assert len(work.versions) == MAX_VERSIONS


@settings(max_examples=15)
@given(signs=sign_matrices(4, self_limited=True), way=st.sampled_from([1, -1]))
def test_each_route_pushes_the_way_that_its_arrows_multiply_to(signs, way):
    drawn = Network.from_matrix(signs)
    (part,) = answers.explanation(answers.PressQuestion.of(drawn, {"1": way}), drawn.nodes[-1])
    for group in part["groups"]:
        for route in group["routes"]:
            steps = [int(node) - 1 for node in route["nodes"]]
            product = way * np.prod(signs[steps[1:], steps[:-1]])
            assert (steps[0], steps[-1]) == (0, len(signs) - 1)
            assert group["way"] == ("up" if product > 0 else "down")
            assert route["words"].count("lowers") == (signs[steps[1:], steps[:-1]] < 0).sum()
    assert part["groups"] or not np.linalg.matrix_power(np.abs(signs), 4)[-1, 0]


def test_a_network_that_seldom_settles_is_not_said_to_go_either_way():
    signs = np.random.default_rng(0).choice([-1, 1], (14, 14))
    drawn = Network.from_matrix(np.where(np.eye(14), -1, signs))
    shown = answers.prediction(answers.PressQuestion.of(drawn, {"1": 1}))
    assert shown["findings"] == [
        "This network settles too seldom to say how 1, 2, 3 and 11 more would respond."
    ]
    assert {response["mark"] for response in shown["responses"]} == {"? unknown"}


@pytest.mark.parametrize("kind", exchange.FORMATS)
def test_each_format_on_offer_is_written(tmp_path, kind):
    drawn = network.read("tasmania-a")
    network.write(drawn, tmp_path / "reef.graphml")
    path, _ = exchange.exported(tmp_path / "reef.graphml", kind)
    if start := {"svg": b"<svg", "png": b"PNG", "pdf": b"%PDF"}.get(kind):
        assert start in path.read_bytes()[:200]
    else:
        assert set(network.read(path).links) == set(drawn.links)


def test_words_for_links_are_asked_for_and_used(tmp_path):
    (file := tmp_path / "web.csv").write_text("From,To,Type\nCats,Rats,Hunts\nGrass,Rats,Shelters\n", "utf-8")
    with pytest.raises(InputError, match=r"^web.csv.*under “Words for links”"):
        exchange.opened(file, "", "", "")
    opened = exchange.opened(file, "", "", "Hunts = <-*\n\nShelters=+")
    assert sorted(map(str, opened.network.links)) == ["Cats -* Rats", "Grass -> Rats", "Rats -> Cats"]
