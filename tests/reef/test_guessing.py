import pandas as pd
import pytest

from reefshift.reef.surveys.guessing import guessed_keys
from reefshift.tables.contents import contents
from reefshift.tables.options import TableOptions


def guess(**columns):
    table = pd.DataFrame({"Site": "A", "Year": [2020, 2021], "Latitude": -42.0, **columns})
    keys = guessed_keys(contents(table, TableOptions()))
    assert (keys.pop("site"), keys.pop("time")) == ("Site", "Year")
    return keys


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("purple red stipes", {"urchins": "purple+red", "kelp": "stipes", "kelp_unit": "count"}),
        ("purple red total_urchins", {"urchins": "total_urchins"}),
        ("urchin_kg kelp", {"urchins": "urchin_kg", "urchin_unit": "kg", "kelp": "kelp", "kelp_unit": "percent"}),
        ("urchins urchin_g urchin_size urchins_se urchins_removed", {"urchins": "urchins"}),
        ("kelp_crab number", {}),
    ],
)  # fmt: skip
def test_columns_are_guessed_from_their_names(names, expected):
    assert guess(**dict.fromkeys(names.split(), 3)) == expected


def test_species_of_a_long_table_are_guessed():
    found = guess(species=["Evechinus chloroticus", "Ecklonia radiata"], count=[4, 5])
    assert found == {"urchins": "Evechinus chloroticus", "kelp": "Ecklonia radiata", "kelp_unit": "count"}


def test_the_position_is_read_with_the_tables_decimal_mark(tmp_path):
    (path := tmp_path / "dives.csv").write_text("site;lat;long;year;urchins\nA;-41,074;148,25;2020;0,5\n")
    assert contents(path, TableOptions()).position == (-41.074, 148.25)
