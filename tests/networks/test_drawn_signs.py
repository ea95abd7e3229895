"""Drawings whose signs or links could be lost without a word."""

import pytest

from reefshift import InputError, network


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return network.read(tmp_path / name)


def links(web):
    return {link[:3] for link in web.links}


def drawio(label, typed):
    cells = [f'<mxCell id="{name}" value="{name}" vertex="1" parent="1"/>' for name in ("Urchins", "Kelp")]
    cells.append(f'<mxCell id="e" value="{label}" edge="1" parent="1" source="Urchins" target="Kelp"/>')
    cells.append(f'<mxCell id="t" value="{typed}" style="text" vertex="1" parent="1"/>')
    return f"<mxGraphModel><root>{''.join(cells)}</root></mxGraphModel>"


def yed(head, *extra):
    nodes = "".join(
        f'<node id="n{k}"><data><y:NodeLabel>{name}</y:NodeLabel></data></node>'
        for k, name in enumerate(["Urchins", "Kelp", *extra])
    )
    edge = f'<edge source="n0" target="n1"><data><y:Arrows source="none" target="{head}"/></data></edge>'
    return f'<graphml xmlns:y="http://www.yworks.com/xml/graphml"><graph>{nodes}{edge}</graph></graphml>'


@pytest.mark.parametrize("typed", ["-", "−", "(-)", "-ve", "negative", "-0.5"])
def test_signs_typed_beside_arrows_are_refused(tmp_path, typed):
    for name, text in (("a.drawio", drawio("", typed)), ("a.graphml", yed("standard", typed))):
        with pytest.raises(InputError, match="typed beside the arrows"):
            read(tmp_path, name, text)


def test_a_key_beside_labelled_arrows_is_no_fault(tmp_path):
    assert links(read(tmp_path, "a.drawio", drawio("-", "+"))) == {("Urchins", "Kelp", -1)}


def test_diamond_heads_are_named(tmp_path):
    web = read(tmp_path, "a.graphml", yed("diamond"))
    assert links(web) == {("Urchins", "Kelp", 0)} and "diamond" in " ".join(web.warnings)


def test_links_after_a_stray_brace_are_not_lost(tmp_path):
    with pytest.raises(InputError, match="line 3: this brace closes the graph"):
        read(tmp_path, "a.dot", "digraph {\n a -> b;\n }\n b -> c;\n}")
    tricky = 'digraph { /* } */ a [label="};"]; b [label=<<b>B}</b>>]; a -> b // }\n}; // done\n'
    assert links(read(tmp_path, "a.dot", tricky)) == {("};", "B}", 1)}


@pytest.mark.parametrize(
    "hidden", ["a -> c [style=invis]", "edge [style=invis]; a -> c", "a -> c [color=transparent]"]
)
def test_an_invisible_edge_is_no_link(tmp_path, hidden):
    web = read(tmp_path, "a.dot", f"digraph {{ spacer [style=invis]; a -> b [arrowhead=dot]; {hidden} }}")
    assert (
        links(web) == {("a", "b", -1)} and "spacer" not in web.nodes and "Invisible" in " ".join(web.warnings)
    )


def test_semicolons_may_part_attributes(tmp_path):
    assert links(read(tmp_path, "a.dot", "digraph { a -> b [color=red; arrowhead=dot;] }")) == {
        ("a", "b", -1)
    }
