import inspect

import pytest

import reefshift
from reefshift.cli.survey_options import table_options
from reefshift.tables.options import TableOptions


def test_each_way_to_read_a_table_has_a_flag():
    assert list(inspect.signature(table_options).parameters) == list(vars(TableOptions()))


def test_an_unknown_keyword_names_the_study():
    with pytest.raises(TypeError, match=r"warn\(\) got an unexpected keyword argument 'shet'"):
        reefshift.warn("any.csv", shet="A")
