"""The cells and headers of any table."""

import pytest

import cfpipe
from cfpipe.inputs.tables.declaration import find_column

HEADERS = ["Time", "load", "Load", "", "2", "Mast"]


@pytest.mark.parametrize(
    ("name", "index"), [("Load", 2), (" time ", 0), (4, 3), ("6", 5), (2, 4), ("MAST", 5)]
)
def test_a_column_is_found_by_its_header_before_its_number(name, index):
    assert find_column(HEADERS, name) == index


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("LOAD", "several columns 'LOAD'; name one by its number, 2 or 3"),
        ("users", r"no column 'users'; give one of its headers \('Time', 'load', .* from 1 to 6"),
        (0, "no column '0'"),
        (7, "no column '7'"),
    ],
)
def test_a_column_that_cannot_be_told_is_refused(name, message):
    with pytest.raises(cfpipe.InputError, match=message):
        find_column(HEADERS, name)
