import gzip
import json
from contextlib import suppress

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from digraphs import arrows, networks
from hypothesis import given
from hypothesis import strategies as st

from reefshift import InputError, network
from reefshift.network import Network

REEF = Network.from_text("Kelp *-> Urchins\nLobsters -* Urchins\nKelp -* Kelp")


def shape(key, label, x=0, kind="Flowchart - Ellipse"):
    return f"""<dia:object type="{kind}" id="{key}">
    <dia:attribute name="elem_corner"><dia:point val="{x},1"/></dia:attribute>
    <dia:attribute name="elem_width"><dia:real val="2"/></dia:attribute>
    <dia:attribute name="elem_height"><dia:real val="2"/></dia:attribute>
    <dia:attribute name="text"><dia:composite type="text">
    <dia:attribute name="string"><dia:string>#{label}#</dia:string></dia:attribute>
    </dia:composite></dia:attribute></dia:object>"""


def line(start, end, head=0, tail=0, style=0):
    values = {"end_arrow": head, "start_arrow": tail, "line_style": style}
    attributes = "".join(
        f'<dia:attribute name="{k}"><dia:enum val="{v}"/></dia:attribute>' for k, v in values.items()
    )
    ends = "".join(f'<dia:connection handle="{h}" to="{to}"/>' for h, to in enumerate((start, end)) if to)
    inside = f"{attributes}<dia:connections>{ends}</dia:connections>"
    return f'<dia:object type="Standard - Line" id="L">{inside}</dia:object>'


def dia(*objects):
    layer = f"<dia:layer><dia:group>{''.join(objects)}</dia:group></dia:layer>"
    return f'<dia:diagram xmlns:dia="urn:dia">{layer}</dia:diagram>'


DIA = dia(
    shape("a", "Giant\nkelp"), shape("b", "Urchins", 6), line("a", "b", 22, 8, style=4), line("b", "b", 5)
)
MMP = """<mentalModeler><concepts>
<concept><id>1</id><name>Fire</name><x>5</x><y>9</y><relationships>
<relationship><id>2</id><influence>H-</influence></relationship></relationships></concept>
<concept><id>2</id><name>Trees</name></concept></concepts>
<scenarios><scenario><concepts><concept><id>9</id></concept></concepts></scenario></scenarios></mentalModeler>"""
MMP_JSON = """{"concepts": [{"id": 1, "name": "Fire", "relationships": [{"id": "2", "influence": "-0.5"}]},
{"id": 2, "name": "Trees"}]}"""
QMM = """{"nodes": [{"id": "a", "x": 1, "y": 2}, {"id": "b"}],
"edges": [{"from": "a", "to": "b", "arrows": {"to": {"type": "circle"}}, "dashes": true}]}"""
EDGES = "From,To,Group,Type,Pair\na,b,1,P,1\nb,a,1,N,1\na,a,0,U,2\n"
MATRIX = ",Kelp,Urchins,Lobsters\nKelp,-1,1,\nUrchins,-1,,\nLobsters,0,-1,0\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_dia(opened, pack):
    net = opened("m.dia", pack(DIA.encode("utf-8")))
    assert arrows(net) == ["Giant kelp --> Urchins", "Urchins --* Giant kelp", "Urchins -<> Urchins"]
    assert net.links[0].pair == net.links[1].pair != 0
    assert (net.positions, net.warnings) == ({"Giant kelp": (1, 2), "Urchins": (7, 2)}, ())


@pytest.mark.parametrize(
    ("extra", "warning"),
    [
        (line("a", "b"), "between A and B has no arrowhead"),
        (line("a", None, 1), "at A has an end on no node"),
        (line("b", "a", 17), "of B on A has a head that is no arrow"),
        (line("a", "b", 1), "A -> B is given more than once"),
        (line("a", "b", 8), "from A to B is given with different signs"),
        (shape("c", "Key"), "no arrows are left out: 'Key'"),
        (shape("c", "A"), "taken as one: 'A'"),
        (shape("c", "Draft", kind="Standard - Text"), "Free text is left out: 'Draft'"),
        (shape("c", "Rain", kind="Flowchart - Diamond"), "Diamond Rain"),
    ],
)
def test_each_oddity_of_a_drawing_is_named(opened, extra, warning):
    (given_,) = opened("m.dia", dia(shape("a", "A"), shape("b", "B"), line("a", "b", 1), extra)).warnings
    assert warning in given_


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("m.mmp", "\ufeff" + MMP, ["Fire -* Trees"]),
        ("m.mmp", MMP_JSON, ["Fire -* Trees"]),
        ("m.json", QMM, ["a --* b"]),
        ("m.csv", EDGES, ["a --> b", "a -<> a", "b --* a"]),
        (
            "m.txt",
            "# a note\r\nB-IBI <>-* sea otters\r\nx<--y\r\n",
            ["B-IBI -* sea otters", "sea otters -<> B-IBI", "y --> x"],
        ),
    ],
)
def test_other_formats(opened, name, content, expected):
    assert arrows(opened(name, content)) == expected


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        "Our reef\n\n" + MATRIX.replace(",", ";") + "Drawn in May\n",
        "Kelp,Urchins,Lobsters\nKelp,-1,1,0\nUrchins,-1,0,0\nLobsters,0,-1,0\n",
        "Kelp,Urchins,Lobsters\n-1,0.5,0\n-1,0,0\n0,-2,NA\n",
        "node,Lobsters,Kelp,Urchins\nKelp,,-,+\nUrchins,,-,\nLobsters,,,-\n",
        "Kelp,-1,1,0\nUrchins,-1,0,0\nLobsters,0,-1,0\n",
    ],
)
def test_matrices_as_people_lay_them_out(opened, text):
    assert arrows(opened("m.csv", text, rows="source")) == arrows(REEF)
    assert (opened("m.csv", text, rows="target").signs == REEF.signs.T).all()
    with pytest.raises(InputError, match="--rows source"):
        opened("m.csv", text)


def test_a_matrix_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Reef")
    for row in [
        [None, None, *REEF.nodes],
        *([None, n, *map(int, r)] for n, r in zip(REEF.nodes, REEF.signs, strict=True)),
    ]:
        sheet.append(row)
    book.save(tmp_path / "m.xlsx")
    assert arrows(network.read(tmp_path / "m.xlsx", rows="target", sheet="Reef")) == arrows(REEF)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.dia", '<!DOCTYPE d [<!ENTITY a "b">]>' + DIA, "XML entities"),
        ("m.dia", gzip.compress(b" " * 2_000_000), "unpacks to over"),
        ("m.dia", gzip.compress(DIA.encode("utf-8"))[:-30], "cut short"),
        ("m.dia", b" " * (21 * 2**20), "over the limit of 20 MB"),
        ("m.json", '{"a": ' + "[" * 100_000, "not valid JSON"),
        ("m.json", QMM.replace('"to": "b"', '"to": "c"'), "edge 1 ends at 'c'"),
        ("m.json", QMM.replace("circle", "bar"), "has no sign"),
        ("m.mmp", MMP.replace("H-", "much"), "influence of Fire on Trees"),
        ("m.txt", "a -> b\nb - c", "line 2: 'b - c' has no arrow"),
        ("m.txt", "a -> b -> c", "more than one arrow"),
        ("m.txt", "a ->> b", "unknown arrow"),
        ("m.txt", "\n".join(f"{n} -> {n + 1}" for n in range(200)), "limits are 200 nodes"),
        ("m.csv", EDGES.replace(",U,", ",X,"), "line 4, column 'Type'"),
        ("m.csv", MATRIX.replace("\nKelp", "\nKlep"), "'Klep' labels a row or a column but not both"),
        ("m.csv", MATRIX.replace("0,-1,0", "0,x,0"), "line 4, column 3"),
        ("m.csv", MATRIX.replace("0,-1,0", "-,-1,0"), "lone dash"),
        ("m.csv", "to \\ from" + MATRIX, "its rows are targets"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_bad_files_are_refused_by_name(opened, name, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        opened(name, content, rows="source")
    assert name in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.dia", DIA),
        ("m.mmp", MMP),
        ("m.mmp", MMP_JSON),
        ("m.json", QMM),
        ("m.csv", EDGES),
        ("m.csv", MATRIX),
        ("m.txt", "a *-> b\nb --<> c"),
    ],
    ids=["dia", "mmp", "mmp-json", "qmm", "edges", "matrix", "text"],
)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(opened, name, text, data):
    scraps = st.text(max_size=3) | st.sampled_from(
        ["null", "[]", "{}", "1e999", "NaN", "-1", '""', ",", "\n", "true"]
    )
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        text = text[:start] + data.draw(scraps) + text[start + data.draw(st.integers(0, 12)) :]
    with suppress(InputError):
        assert opened(name, text, rows="source").nodes


@given(
    st.recursive(
        st.none()
        | st.booleans()
        | st.integers(-1, 2)
        | st.floats()
        | st.sampled_from(["a", "circle", "H+", ""]),
        lambda inner: (
            st.lists(inner, max_size=2)
            | st.dictionaries(st.sampled_from(["to", "from", "type", "id"]), inner, max_size=2)
        ),
        max_leaves=4,
    ),
    st.sampled_from(
        ["id", "label", "name", "x", "to", "arrows", "sign", "dashes", "pair", "relationships", "influence"]
    ),
)
def test_any_json_value_in_any_field_is_read_or_refused(opened, value, key):
    qmm, mmp = json.loads(QMM), json.loads(MMP_JSON)
    for record in (
        qmm["nodes"][0],
        qmm["edges"][0],
        mmp["concepts"][0]["relationships"][0],
        mmp["concepts"][1],
    ):
        record[key] = value
    for model in (qmm, mmp):
        with suppress(InputError):
            assert opened("m.json", json.dumps(model)).nodes


@pytest.mark.parametrize("ending", [".json", ".csv", ".txt", ".graphml", ".dot"])
@given(net=networks())
def test_what_is_written_reads_back(tmp_path, ending, net):
    path = tmp_path / f"m{ending}"
    try:
        network.write(net, path)
    except InputError:
        assert ending == ".txt"
        assert any(mark in node for node in net.nodes for mark in "-#")
        return
    assert sorted(network.read(path).links) == sorted(net.links)
    if ending == ".graphml":
        assert sorted(Network.from_networkx(nx.read_graphml(path)).links) == sorted(net.links)


@given(networks(), st.sampled_from(["source", "target"]))
def test_a_written_matrix_states_its_orientation(tmp_path, net, rows):
    network.write(net, tmp_path / "m.csv", rows=rows)
    assert sorted(link[:3] for link in network.read(tmp_path / "m.csv").links) == sorted(
        link[:3] for link in net.links
    )


@pytest.mark.parametrize(
    "name", ["reef.txt", "reef.json", "reef-edges.csv", "reef-matrix.csv", "reef.dot", "reef.graphml"]
)
def test_frozen_samples_still_open(samples, name):
    net = network.read(samples / "networks" / name)
    assert sorted(link[:3] for link in net.links) == [
        ("Kelp", "Kelp", -1),
        ("Kelp", "Lobsters", 0),
        ("Kelp", "Urchins", 1),
        ("Lobsters", "Urchins", -1),
        ("Urchins", "Kelp", -1),
        ("Urchins", "Lobsters", 1),
    ]
    if "matrix" not in name:
        assert net.link("Lobsters", "Urchins").pair == net.link("Urchins", "Lobsters").pair != 0


@pytest.mark.parametrize("rows", [None, "source"])
def test_a_label_keeps_its_own_apostrophes(tmp_path, rows):
    net = Network.from_links([network.Link("'=", "=", 1), network.Link("''+a", "'b", -1)])
    network.write(net, tmp_path / "m.csv", rows=rows)
    assert arrows(network.read(tmp_path / "m.csv")) == arrows(net)


def test_labels_stay_text_in_dot_and_csv(tmp_path):
    net = Network.from_text('=1+1 -* say "hi" \\N')
    network.write(net, tmp_path / "m.dot")
    network.write(net, tmp_path / "m.csv")
    assert 'n1 [label="say \\"hi\\" \\\\N"];\n  n0 -> n1 [arrowhead=dot];' in (tmp_path / "m.dot").read_text(
        "utf-8"
    )
    assert '\n"\'=1+1",' in (tmp_path / "m.csv").read_text("utf-8")


# Nodes and links as SOURCES.tsv counts them, less the links that a warning names.
SHARED = {
    "fishery_manager.mmp": (9, 17, "differ in size"),
    "kristensen_macquarie.dot": (15, 43, None),
    "mm_fire_json.mmp": (24, 40, "Urbanization to Concept 6"),
    "mm_fire_xml.mmp": (24, 41, "Natural Beauty (2)"),
    "mt2012_macquarie.dia": (15, 74, None),
    "noaa_wss1.dia": (28, 132, None),
    "noaa_wss6.dia": (28, 390, None),
    "puget_watershed.dia": (33, 110, "text"),
    "puget_watershed_adjmatrix.csv": (33, 143, "Only the columns have labels"),
    "puget_watershed_edges.csv": (33, 143, None),
    "qmm_mesocosm.json": (8, 23, None),
    "qpress_antarctic_a.dia": (9, 26, None),
    "qpress_lake_a.dia": (8, 23, None),
    "qpress_lake_b.dia": (8, 22, None),
    "stormwater.dia": (29, 105, None),
    "stormwater.txt": (29, 105, None),
    "summer_flounder.dia": (56, 125, "Natural Mortality"),
    "wa_kelp.csv": (24, 71, "'DO'"),
    "wa_kelp.dia": (23, 47, "LocalWeather and Kelp has no arrowhead"),
    "wa_kelp.mmp": (24, 71, "LocalWeather to Kelp"),
}


@pytest.mark.parametrize("name", SHARED)
def test_other_peoples_files_open(shared, name):
    rows = {"wa_kelp.csv": "source", "puget_watershed_adjmatrix.csv": "target"}.get(name)
    net, (nodes, links, warning) = network.read(shared / "networks" / name, rows=rows), SHARED[name]
    assert (len(net.nodes), len(net.links)) == (nodes, links)
    assert warning in " ".join(net.warnings) if warning else not net.warnings
    assert ("terms" in network.predict(net.self_limited()).data) == (name != "noaa_wss6.dia")


@pytest.mark.parametrize("ending", ["dia", "mmp", "csv"])
def test_bear_island_matches_loopanalyst(shared, cli, ending):
    rows = ["--rows", "source"] * (ending == "csv")
    ours = cli(
        "network", "predict", shared / "networks" / f"bearisland.{ending}", "--self-limit", "--json", *rows
    ).json
    for key, stem in (("adjoint", "adjointMat"), ("terms", "totMat")):
        theirs = pd.read_csv(shared / "networks" / "expected" / f"bearisland_{stem}.csv", index_col=0)
        np.testing.assert_array_equal(ours[key], theirs.loc[ours["nodes"], ours["nodes"]])


def test_the_scotian_shelf_matches_qpress(shared):
    result = network.simulate(shared / "networks" / "noaa_wss1.dia", draws=3000)
    for press in ("Fishery", "Phytoplankton"):
        theirs = pd.read_csv(shared / "networks" / "expected" / f"wss1_{press}_up.csv", index_col=0) / 1000
        for name, column in (("down", "-"), ("none", "0"), ("up", "+")):
            ours = result[f"each_{name}"].sel(press=press, node=list(theirs.index), bound="estimate")
            np.testing.assert_allclose(ours, theirs[column], atol=0.06)


def test_the_lakes_have_their_published_likelihoods(shared):
    lakes = [shared / "networks" / f"qpress_lake_{name}.dia" for name in "ab"]
    summary = network.compare(
        lakes, press="Phos=+", observe=["Phos=+", "AlgP=+", "Herb2=+", "Carn2=+"]
    ).summary
    assert summary["likelihood"] == pytest.approx([0.55, 0.83], abs=0.02)
