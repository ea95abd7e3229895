import contextlib
import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reefshift import InputError
from reefshift.tables.table import grid_numbers, read_grid, read_table

CLEAN = "year,site,kelp\n2001,Baie d'Été,1234.5\n2002,Baie d'Été,\n2003,North,-0.25\n"
KELP = [1234.5, np.nan, -0.25]
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decomposed accents": CLEAN.replace("É", "E\u0301"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "thousands spaces": CLEAN.replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Kelp survey, 2001 to 2003\nExported:,2024-01-31\n\n" + CLEAN,
    "units": CLEAN.replace("kelp\n", "kelp\nyr,,plants/m2\n"),
    "total and footnote": CLEAN + "Total,,1234.25\n\nCounted by divers\n",
    "empty rows and columns": "".join(f",{line},,\n,,,\n" for line in CLEAN.splitlines()),
    "capitals": CLEAN.replace("year,site,kelp", "YEAR , Site,Kelp"),
    "R's row numbers": '"year" "site" "kelp"\n1 2001 "Baie d\'Été" 1234.5\n'
    '2 2002 "Baie d\'Été" NA\n3 2003 North -.25\n',
    "minus sign": CLEAN.replace("-", "−"),
    **{
        na: CLEAN.replace("Été,\n", f"Été,{na}\n")
        for na in ("NA", "n/a", "#N/A", "NaN", "-", ".", "NULL", "N/A yet")
    },
}


@pytest.fixture
def save(tmp_path):
    def write(content, name="surveys.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def with_sheet(xml):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(a=[["x"], [1]]))) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, xml if name.endswith("sheet1.xml") else old.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize("form", SAVED_AS)
def test_each_way_of_saving_reads_as_the_clean_file(save, form):
    table = read_table(save(SAVED_AS[form]))
    assert table.times("year").values.tolist() == [2001, 2002, 2003]
    assert table.text("site") == ["Baie d'Été", "Baie d'Été", "North"]
    np.testing.assert_array_equal(table.numbers("kelp"), KELP)


@pytest.mark.parametrize(
    ("site", "encoding"), [("Côte Maëlle", "cp1252"), ("Белое море", "cp1251"), ("三陸の海岸です", "cp932")]
)
def test_a_code_page_is_guessed_and_the_guess_is_reported(save, site, encoding):
    path = save(f"site,kelp\n{site},1\n".encode(encoding))
    assert read_table(path).text("site") == read_table(path, encoding=encoding).text("site") == [site]
    assert encoding in read_table(path).notes[0]


def test_one_stray_byte_does_not_split_a_site(save):
    table = read_table(save("site,kelp\nÉté,1\nÉté,2\nÉté,3\n".encode().replace("É".encode(), b"\xc9", 1)))
    assert table.text("site") == ["Été"] * 3


def test_a_dataframe_and_a_workbook_read_as_the_file(save):
    frame = pd.read_csv(io.StringIO(CLEAN))
    rows = [["Survey"], [], list(frame), *frame.astype(object).where(frame.notna(), None).values.tolist()]
    book = save(workbook(Cover=[["Read me"]], Data=rows), "surveys.xlsx")
    for source in (frame, frame.set_index("year"), book):
        table = read_table(source)
        np.testing.assert_array_equal(table.numbers("kelp"), KELP)
        assert table.numbers("year").tolist() == [2001, 2002, 2003]
    assert table.lines.tolist() == [4, 5, 6]
    assert "'Data' was read" in table.notes[0]
    with pytest.raises(InputError, match="Did you mean 'Data'"):
        read_table(book, sheet="Dat")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2020-07-01", "2021-01-16T12:00:00"),
        ("1/7/2020", "16/01/2021 12:00"),
        ("7/1/20", "1/16/21 12:00 PM"),
        ("1 July 2020", "Jan 16th, 2021 12:00"),
        ("2020-07", "16.01.2021 12:00"),
        ("44013", "44212.5"),
    ],
)
def test_dates_become_years(save, first, second):
    times = read_table(save(f'date,x\n"{first}",1\n"{second}",2\n')).times("date")
    np.testing.assert_allclose(times.values, [2020.5, 2021 + 1 / 24], rtol=0, atol=1e-9)
    assert np.diff(times.days) == 199.5


def test_seasons_and_spreadsheet_dates(save):
    assert read_table(save("season,x\n1999/00,1\n2000-01,2\n")).times("season").values.tolist() == [
        1999,
        2000,
    ]
    book = save(workbook(a=[["day", "x"], [datetime.date(2020, 4, 1), 1]]), "a.xlsx")
    assert read_table(book).times("day").values.tolist() == [2020.25]


def test_what_is_ambiguous_is_refused_until_an_option_settles_it(save):
    path = save("date;x\n01/02/2020;1.200\n01/03/2020;30.000\n")
    with pytest.raises(InputError, match=r"line 2, column 'x': '1.200' could be 1.2 or 1200"):
        read_table(path).numbers("x")
    with pytest.raises(InputError, match="day or the month first"):
        read_table(path).times("date")
    table = read_table(path, decimal="comma", dates="dmy")
    assert table.numbers("x").tolist() == [1200, 30_000]
    assert np.diff(table.times("date").days) == 29


def test_another_column_can_show_the_decimal_mark(save):
    assert read_table(save("x;y\n1.200;0,5\n")).numbers("x").tolist() == [1200]
    assert read_table(save("x;y\n1.200;0.5\n")).numbers("x").tolist() == [1.2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("x,y\n", "no rows of data"),
        ("1,2\n3,4\n", "no row of column names"),
        ("x,y\n1,2\nabout 3,4\n", "line 3, column 'x': 'about 3' is not a number"),
        ("x,y\nabout 3,4\n1,2\n", "line 2, column 'x': 'about 3' is not a number"),
        ("x,y\n1,2\ninf,4\n", "'inf' is not a number"),
        ("x,y\n1,2\n10²,4\n", "'10²' is not a number"),
        ("x;y\n1.5;2\n2,5;4\n3,5;1\n", "line 2, column 'x': '1.5' does not have the decimal mark"),
        ("x,y\n1,2\n3,5,4\n", "line 3 has 3 fields but the header has 2"),
        ('x,y\n1,"2\n3,4\n', "line 2: a quotation mark"),
        ("x,x\n1,2\n", "both called 'x'"),
        ("xx,y\n1,2\n", "Did you mean 'xx'"),
        (b"\xd0\xcf\x11\xe0 old", "old or password-protected"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_mistakes_are_named(save, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content)).numbers("x")


def test_hostile_or_huge_files_are_refused(save):
    with pytest.raises(InputError, match="XML entities"):
        read_grid(save(with_sheet('<!DOCTYPE a [<!ENTITY b "c">]><worksheet>&b;</worksheet>')))
    with pytest.raises(InputError, match="unpacks to"):
        read_grid(save(with_sheet(" " * 20_000_000)))
    with pytest.raises(InputError, match="cells"):
        read_grid(save("sep=,\n" + "x," * 10_000 + "\n1" * 3000))


def test_a_grid_keeps_its_corner_and_its_lines(save):
    grid = read_grid(save('\n,A,"B\nb"\nA,,1\nB,-1,x\n'))
    assert (grid.rows[0], grid.lines) == (["", "A", "B b"], [2, 4, 5])
    np.testing.assert_array_equal(grid_numbers(grid, [1, 2], [1]), [[np.nan], [-1]])
    with pytest.raises(InputError, match="line 5, column 3"):
        grid_numbers(grid, [1, 2], [1, 2])


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=8), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_survive_any_locale(tmp_path_factory, values, marks):
    cells = [f"{value:,.2f}".translate(str.maketrans(",.", marks)) for value in values]
    path = tmp_path_factory.getbasetemp() / "locale.csv"
    path.write_text("n;x\n" + "".join(f"1;{cell}\n" for cell in cells), encoding="utf-8")
    assert read_table(path).numbers("x").tolist() == [float(f"{value:.2f}") for value in values]


PIECES = [
    *',;\t\n\n"./-: 019eT²',
    "x",
    "NA",
    "2020",
    "jan",
    "Total",
    "sep=",
    "1e999",
    "\0",
    "٣",
    "12:61",
    "9" * 30,
]


@given(
    st.one_of(
        st.binary(max_size=80),
        st.lists(st.sampled_from(PIECES), max_size=30).map(lambda p: ("date,x\n" + "".join(p)).encode()),
    )
)
def test_any_file_gives_columns_or_a_message(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(content)
    for read in (lambda t, c: t.numbers(c), lambda t, c: t.times(c).values):
        for index in (0, -1):
            with contextlib.suppress(InputError):
                table = read_table(path)
                values = read(table, table.columns[index])
                assert len(values) == len(table)
                assert not np.isinf(values).any()


def test_every_real_series_is_read_as_pandas_reads_it_when_told_how(shared):
    paths = sorted((shared / "series").glob("*.csv"))
    assert len(paths) >= 7
    for path in paths:
        table = read_table(path)
        told = pd.read_csv(path, header=int("isle" in path.name), na_values=["NA yet", "N/A yet"]).dropna(
            how="all"
        )
        for name in told.select_dtypes("number").dropna(axis=1, how="all"):
            np.testing.assert_allclose(table.numbers(name), told[name], rtol=1e-12)
