"""Tables of cases in CSV files and workbooks, as people and spreadsheets write them."""

import gzip
import io
import sys
import zipfile
from datetime import datetime
from fractions import Fraction
from math import inf, nan

import pytest
from numpy.testing import assert_array_equal

import orchard
from orchard.analysis.cases.table import cases_of
from orchard.formats.csv.spreadsheet import csv_text
from orchard.formats.files.guard import Guard, on_duty
from orchard.vm.errors import ArgumentError, FileError
from support.paths import WORKSHOP

MODEL = orchard.read(WORKSHOP)
HEADER = ["name", "rhs(wood)", "cost(chairs)"]
TOP = "name,rhs(wood),entry(wood, chairs)\n"
PLAIN = f"{TOP}base,,\nlow,1200.5,-2\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "cases.csv").write_bytes(text.encode(encoding))
        return cases_of(MODEL, tmp_path / "cases.csv")

    return read


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN, ""),
        ('\ufeffName ,"rhs(wood)", "entry(wood, chairs)"\r\nbase\r\n\r\nlow, 1200.5,-2\r\n,,', ""),
        ("name;rhs(wood);entry(wood, chairs)\nbase;;\nlow;1.200,5;−2", ""),
        ("sep=|\nname|rhs(wood)|entry(wood, chairs)\nbase||\nlow|1\u202f200,50 €|(2)", ""),
        ("name\trhs(wood)\tentry(wood, chairs)\nbase\nlow\t1'200.5\t2-", ""),
        (f'{TOP}base\nlow,"$1,200.50",-$2', ""),
        (f"Plan, 2030\nwood\n\n,Cost (EUR),\n{PLAIN}", ""),
        (",,\n,name,,rhs(wood),entry(wood,chairs)\n,base\n,low,,1200.5,-2", ""),
        (",rhs(wood),entry(wood,chairs),name\n,,,base\n,1200.5,-2,low", ""),
        (",rhs(wood),entry(wood,chairs)\nbase,,\nlow,1200.5,-2", ""),
        (",rhs(wood),entry(wood,chairs),why\nbase,,\nlow,1200.5,-2", "left out: 'why'"),
        (f"Cost (draft)\nExported,2030\n{PLAIN}", ""),
        (f",{TOP}0,base,,\n1,low,1200.5,-2", "left out: column 1"),
        (f"{TOP},kg,kg each\nbase,,\nlow,1200.5,-2", "line 2: the line with 'kg' is left out"),
        (f"{PLAIN}\nMade by Ann in 2030\nDraft", "line 5: the line with 'Made by Ann"),
        (f"{PLAIN}Source: a survey", "line 4: the line with 'Source"),
        (f"{PLAIN}Total,1200.5,-2", "line 4: the line of totals"),
    ],
)
def test_dialects(read, text, warning):
    table = read(text)
    assert table.names == ("base", "low")
    assert_array_equal(table.cases.values, [[nan, nan], [1200.5, -2]])
    assert [warning in each for each in table.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "values", "warning"),
    [
        ("upper(chairs)\n1,5\n2", [1.5, 2], ""),
        ("upper(chairs)\n1.125\n∞\n1e30", [1.125, inf, inf], ""),
        ("name;upper(chairs)\na;1,125\nb;0,125", [1.125, 0.125], ""),
        ("name;upper(chairs)\na;1.125\nb;0,5", [1125, 0.5], "'1.125' is read as 1125"),
        ('name,upper(chairs)\na,"1,125"', [1125], "'1,125' is read as 1125"),
        ('name,upper(chairs)\na,"12,34,567"\nb,１２', [1234567, 12], ""),
        ("upper(chairs)\n7.3%", [0.073], "is the number 0.073"),
        ("upper(chairs)\n0.10000000000000001", [0.1], ""),
        ("upper(chairs)\n1\n\n2", [1, 2], "line 4: the empty line above is no case"),
        ("name,upper(chairs)\na,1\nb,2\nTotal,0", [1, 2, 0], ""),
        ("name,upper(chairs)\na,1\nb,2\n\nbase,", [1, 2, nan], ""),
    ],
)
def test_numbers(read, text, values, warning):
    table = read(text)
    assert_array_equal(table.cases.values[:, 0], values)
    assert not table.cases.exact
    assert [warning in each for each in table.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", 0, "no line of headings"),
        (TOP, 1, "no cases"),
        ("Title\nname,rsh(wood)\na,1", 2, r"write rhs\(wood\)"),
        ("name,rhs(wood,cost(chairs)\na,1,2", 1, "does not say what it sets"),
        ("name,rhs(wood),rhs(wood)\na,1,2", 1, "both set"),
        ("name,rhs(wood),name\na,1,b", 1, "two columns"),
        *(
            (f"{PLAIN}a,{cell},1", 4, rf"'rhs\(wood\)': '{cell}' is not a number")
            for cell in ("n/a", "NaN", "-", "12 kg", "#REF!", "1_000", "10²", "1 2", "--1", ".")
        ),
        (f"{PLAIN}\nlate case,#N/A", 5, "not a number"),
        (f"{PLAIN}a,1.2.2030,1", 4, "is a date"),
        (f"{PLAIN}a,inf,1", 4, "cannot be inf"),
        (f'{PLAIN}a,"1,5",1', 4, "decimal point that '1200.5' implies"),
        (f"{PLAIN}a,1,200,", 4, "4 cells"),
        ("rhs(wood)\tcost(chairs)\n1\t400\t45", 2, "3 cells"),
        ("name;rhs(wood)\na;1.234", 2, "decimals or thousands(.|\n)*1.2340 .* 1234"),
        ("name\trhs(wood)\na\t1,234", 2, "decimals or thousands"),
        ("rhs(wood),400,500\ncost(chairs),1,2", 2, "a line for each case"),
        (PLAIN + PLAIN, 4, "one line of headings"),
    ],
)
def test_faults_have_their_line(read, text, line, words):
    with pytest.raises(FileError, match=words) as caught:
        read(text)
    assert caught.value.place.line == line


def test_reads_what_orchard_writes(read):
    names = ("007", "=low", "2030-01-31", "größe")
    lines = [(name, Fraction(-1, 3), "optimal", 1.5, 2, 3) for name in names]
    header = ["name", "rhs(wood)", "status", "objective", "chairs", "dual(wood)"]
    table = read(csv_text(header, lines), "utf-16")
    assert (table.names, len(table.warnings)) == (names, 1)
    assert table.cases.exact == {(i, 0): Fraction(-1, 3) for i in range(4)}


def test_standard_input_may_be_compressed(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(PLAIN.encode()))))
    assert cases_of(MODEL, "-").names == ("base", "low")


@pytest.fixture
def book():
    return pytest.importorskip("openpyxl").Workbook()


@pytest.fixture
def saved(book, tmp_path):
    def saved(*lines, edits=()):
        """The edits change the XML into what other programs write."""
        for line in lines:
            book.active.append(line)
        book.save(data := io.BytesIO())
        with zipfile.ZipFile(data) as old, zipfile.ZipFile(tmp_path / "c.xlsx", "w") as new:
            for name in old.namelist():
                xml = old.read(name).decode().replace("<v />", "<v/>").replace("<v></v>", "<v/>")
                for before, after in edits:
                    xml = xml.replace(before, after)
                new.writestr(name, xml)
        return tmp_path / "c.xlsx"

    return saved


def test_a_workbook_has_its_labels_as_shown_and_its_numbers_as_stored(book, saved):
    lines = [7, 1.125, "2,5"], [2030.0, 1 / 7], [datetime(2030, 1, 31), " 12 "], ["base"]
    for line in (["Plan"], [], HEADER, *lines):
        book.active.append(line)
    book.active["A4"].number_format, book.active["B5"].number_format = "000", "0.00"
    table = cases_of(MODEL, saved(edits=[('ref="A1:C7"', 'ref="A1"')]))
    assert table.names == ("007", "2030", "2030-01-31", "base")
    expected = [[1.125, 2.5], [float(f"{1 / 7:.16g}"), nan], [12, nan], [nan, nan]]
    assert_array_equal(table.cases.values, expected)


def test_a_formula_has_its_saved_value(saved):
    edits = [("6*7</f><v/>", "6*7</f><v>42</v>"), ('r="C2"', 'r="C2" t="str"')]
    path = saved(HEADER, ["a", "=6*7", '=""'], edits=[*edits, ('fullCalcOnLoad="1"', "")])
    assert_array_equal(cases_of(MODEL, path).cases.values, [[42, nan]])


@pytest.mark.parametrize(
    ("line", "edits", "words"),
    [
        (["a", 1, "=6*7"], [], r"C2: 'cost\(chairs\)': the cell's formula has not been computed"),
        (["a", "=6*7"], [("<v/>", "<v>0</v>")], "B2: .*not been computed"),
        (["=6*7", 1], [], "A2: .*not been computed"),
        (["a", "#DIV/0!"], [], "B2: .*the error #DIV/0!"),
        (["a", datetime(2030, 1, 3)], [], "B2: .*is a date"),
        (["a", True], [], "B2: .*'TRUE' is not a number"),
        (["a", "1,234"], [], "B2: .*decimals or thousands"),
    ],
)
def test_faults_in_a_workbook_have_their_cell(saved, line, edits, words):
    with pytest.raises(FileError, match=f"c.xlsx, sheet 'Sheet', cell {words}"):
        cases_of(MODEL, saved(HEADER, line, edits=edits))


def test_a_merged_number_holds_wherever_it_is_seen(book, saved):
    for line in (HEADER, ["a", 5], ["b"], ["base"]):
        book.active.append(line)
    book.active.merge_cells("B2:C3")
    book.active.merge_cells("A4:C4")
    assert_array_equal(cases_of(MODEL, saved()).cases.values, [[5, 5], [5, 5], [nan, nan]])


def test_the_choice_of_a_sheet(book, saved):
    book.active.append(["name", "Cost (EUR)"])
    for title in ("old", "first", "second"):
        book.create_sheet(title).append(HEADER)
        book[title].append([title, 1])
    book["old"].sheet_state = "hidden"
    table = cases_of(MODEL, saved())
    assert table.names == ("first",)
    assert "and not 'second'" in table.warnings[0]
    book["second"].title = "Cases"
    table = cases_of(MODEL, saved())
    assert (table.names, table.warnings) == (("second",), ())


def test_a_workbook_is_guarded_and_limited(saved, monkeypatch):
    path = saved(HEADER, ["a", 1])
    with on_duty(guard := Guard()):
        cases_of(MODEL, path)
    with pytest.raises(ArgumentError, match="would overwrite"):
        guard.permit(str(path))
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(10**6))
    monkeypatch.setattr("orchard.formats.csv.grid.SIZE_LIMIT", 10**5)
    with pytest.raises(FileError, match="more than the limit"):
        cases_of(MODEL, path)


def test_workbooks_that_cannot_be_read(saved, monkeypatch):
    path = saved(HEADER, edits=[("</sheetData>", "")])
    with pytest.raises(FileError, match="damaged"):
        cases_of(MODEL, path)
    with pytest.raises(FileError, match=r"save it as \.xlsx"):
        cases_of(MODEL, path.with_suffix(".ods"))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(FileError, match="the excel extra"):
        cases_of(MODEL, path)
