import io
import re

import matplotlib as mpl
import matplotlib.style
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import reefshift
from reefshift.report import fonts, style
from reefshift.report.parts import Figure


def bars(label):
    def draw(axes):
        axes.barh(["plain", label], [1, 2], label="key")
        axes.legend()

    return Figure("bars", "Bars", "", draw)


def png(canvas):
    image = io.BytesIO()
    canvas.savefig(image, format="png", dpi=50)
    return image.getvalue()


@pytest.mark.parametrize("name", ["dark_background", "ggplot", "seaborn-v0_8-poster"])
def test_the_users_style_changes_nothing_and_is_left_as_it_was(name):
    figure = bars("kelp")
    usual = style.to_svg(figure), png(style.render(figure))
    with matplotlib.style.context(name):
        theirs = mpl.rcParams["axes.facecolor"], mpl.rcParams["axes.labelsize"]
        assert (style.to_svg(figure), png(style.render(figure))) == usual
        assert (mpl.rcParams["axes.facecolor"], mpl.rcParams["axes.labelsize"]) == theirs


@pytest.mark.parametrize("kind", ["sensitivity", "power"])
def test_the_page_has_what_savefig_would_draw(samples, kind):
    def without_ids(image):
        return re.sub(rb"\b(p|m|image)[0-9a-f]{10}\b", b"", image)

    for figure in list(reefshift.load(samples / "results-1" / f"{kind}.nc")._view.figures.values())[:3]:
        plain = io.BytesIO()
        with style.styled():
            blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            style._draw(figure).savefig(plain, format="svg", metadata=blank)
        assert without_ids(style.to_svg(figure)) == without_ids(plain.getvalue())


def test_a_letter_comes_from_a_font_installed_later_or_is_warned_of(tmp_path, monkeypatch, caplog):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((500, 700)), pen.lineTo((900, 0)), pen.closePath()
    font, glyph = FontBuilder(1000), pen.glyph()
    font.setupGlyphOrder([".notdef", "kelp"])
    font.setupCharacterMap({ord("藻"): "kelp"})
    font.setupGlyf({".notdef": glyph, "kelp": glyph})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "kelp": (1000, 0)})
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Kelp Sans", "styleName": "Regular", "psName": "KelpSans"})
    font.setupOS2(), font.setupPost(), font.save(tmp_path / "kelp.ttf")
    own = [face for face in font_manager.fontManager.ttflist if face.fname.startswith(mpl.get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "kelp.ttf")])
    fonts._add_new_fonts.cache_clear()

    assert b"KelpSans" in style.to_svg(bars("藻 α"))
    assert "Kelp Sans" in style.render(bars("藻")).axes[0].get_yticklabels()[1].get_fontfamily()
    assert not caplog.text
    style.to_svg(bars("海藻"))
    assert "no installed font has letters such as 海," in caplog.text
    fonts._add_new_fonts.cache_clear(), fonts._families.cache_clear()
