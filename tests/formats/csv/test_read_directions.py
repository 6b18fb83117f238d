"""Direction files, as people and spreadsheets write them."""

import pytest

from orchard.formats.csv.directions import read_direction
from orchard.formats.csv.spreadsheet import csv_text
from orchard.vm.errors import ArgumentError, FileError, suggest

NAMES = ["wood", "labour", "x[1,2]", "a;b", "=cost", "MAR1", "17", 'say "hi"', "größe", "1", "3"]


def find(name):
    if name not in NAMES:
        raise ArgumentError(f"the model has no row '{name}'", hint=suggest(name, NAMES))
    return NAMES.index(name)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", warn=pytest.fail):
        (tmp_path / "rates.csv").write_bytes(text.encode(encoding))
        return read_direction(tmp_path / "rates.csv", NAMES, find, warn)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "wood,-1.5\nlabour,2",
        "row,rate\r\nwood,-1.5\r\nlabour,2\r\n",
        '"row","rate"\n"wood", "-1.5"\n\n  labour , 2e0,,\n,,\n',
        "wood;-1,5\nlabour;2\n",
        "wood;-1,5\nlabour;2,0\n",
        "Zeile;Rate, je Woche\nwood;-1.5\nlabour;2\n",
        "sep=;\nrow;rate\nwood;-1,5\nlabour;2\n",
        "Plan, first draft\nExported,2030\n\nrow,rate\nwood,-1.5\nlabour,2",
        "wood\nrow,rate\nwood,-1.5\nlabour,2",
        "Plan, first draft\nZeile,Wert\nwood,-1.5\nlabour,2",
        "Plan 2030;;\nwood;-1,5;\nlabour;2;",
        "rate,row\n-1.5,wood\n2,labour",
        "-1.5,wood\n2,labour",
        ",row,change\n0,wood,-1.5\n1,labour,2",
        "Unnamed: 0,rate,row\n1,-1.5,wood\n3,2,labour",
        ",0\nwood,-1.5\nlabour,2",
        ",0,1\n0,wood,-1.5\n1,labour,2",
        "Exported,2030\nitem,rate\nwood,-1.5\nlabour,2",
        "2029,Rate (t/day),Row,like\n400,-1.5,wood,labour\n450,2,labour,wood",
        "item,rate,2030\nwood,-1.5,7\nlabour,2,8",
        "name,id,rate,rate before\nTimber,wood,-1.5,1\nStaff,labour,2,3",
        "what;change;since;why\nwood;-1,5;1.2.2030;fire, flood\nlabour;2;2030-02-01",
        "row,rate\nwood,-1.5,a remark\nlabour,2",
        "\ufeffrow\trate\nwood\t-1.5\nlabour\t+2\n",
    ],
)
def test_dialects(read, text):
    assert read(text) == {"wood": -1.5, "labour": 2}


@pytest.mark.parametrize(
    ("text", "rates"), [("a;b,1", {"a;b": 1}), ("x[1,2];0,5", {"x[1,2]": 0.5}), ("17,3", {"17": 3})]
)
def test_names_that_look_like_something_else(read, text, rates):
    assert read(text) == rates


@pytest.mark.parametrize("text", ["id,rate,row\n1,3,17", "rate,row,note\n3,17,x", ",rate\n17,3"])
def test_headings_tell_numbers_from_names_that_are_numbers(read, text):
    assert read(text) == {"17": 3}


def test_two_columns_that_fit_as_they_stand_warn_of_a_contrary_header(read):
    heard = []
    assert read("rate,row\n3,17", warn=heard.append) == {"3": 17}
    assert "line 1: the column headed 'rate' holds names" in heard[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_reads_what_orchard_writes(read, encoding):
    rates = {name: at / 3 - 1 for at, name in enumerate(NAMES)}
    assert read(csv_text(["row", "rate"], rates.items()), encoding) == rates


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", 0, "no rates"),
        ("row,rate\n", 0, "no rates"),
        ("woood,1\nlabour,2", 1, "did you mean 'wood'"),
        ("wood,one\nlabour,2", 1, "'one' is not a number"),
        ("wood,1\n\nlabour", 3, "1 cell"),
        ("wood,1\nlabour,2,5", 2, "3 cells"),
        ("wood,1\nwood,2", 2, "has a rate already"),
        ("Title\n", 0, "no rates"),
        ("wood\nlabour,2", 1, "no rate in column 2"),
        ("Title\nwoood,1\nlabour,2", 2, "did you mean 'wood'"),
        ("Title\nZeile,Wert\nwood,one\nlabour,2", 3, "'one' is not a number"),
        ("Title\nrow,rate\nwoood,n/a\nlabour,2", 3, "did you mean 'wood'"),
        ("rate,row,note\n1,woood,x", 2, "did you mean 'wood'"),
        ("woood,1,rate is low\nlabour,2", 1, "did you mean 'wood'"),
        ("wood,n/a,rate unknown\nlabour,2", 1, "'n/a' is not a number"),
        ("woood,1", 1, "did you mean 'wood'"),
        ("99,1\n17,3", 1, "no row '99'"),
        (",row,rate\n1,woood,5", 2, "did you mean 'wood'"),
        (",row\n0,wood\n1,labour", 2, "no rate in column 3"),
        ("row,rate,old\nwood,,4", 2, "no rate in column 2"),
        ("row,rate\nwood,1,5", 2, "3 cells"),
        ("wood,1,5\nlabour,2,5", 1, "rates could be in column 2 or in column 3"),
        ("Title\nrow,low,high\nwood,1,2", 2, "rates could be in column 2 or in column 3"),
        ("row,change,year\nwood,-9%,2030", 1, "rates could be"),
        ("row,rate low,rate high\nwood,1,2", 1, "rates could be"),
        ("from,to,rate\nwood,labour,2", 1, "names could be in column 1 or in column 2"),
        ("row;rate;share\nwood;1.000;0,5", 2, "decimal commas"),
        ("wood,nan", 1, "not a number"),
        ("wood,inf", 1, "infinite"),
        ("wood;1,5\nlabour;1.000", 2, "decimal commas"),
        ("wood\t1,000", 1, "not a number"),
        ('wood,1\n"labour,2\n17,3\n', 2, "quote"),
    ],
)
def test_faults_have_their_line(read, text, line, words):
    with pytest.raises(FileError, match=words) as caught:
        read(text)
    assert caught.value.place.line == line
