"""Reports as workbooks and pages, read back from their files."""

import math
import re
import struct
from fractions import Fraction

import numpy as np
import pytest

import orchard
from orchard.display.picture import BLUE, Axis, Picture, Shape, Style
from orchard.display.reports.report import Report, Section
from orchard.display.reports.saving import save_report
from support.reports import Page, read_report

openpyxl = pytest.importorskip("openpyxl")
both_forms = pytest.mark.parametrize("suffix", [".xlsx", ".html"])


def saved(path, columns, title="Table", **more):
    report = Report("Plan", {"Status": "optimal"}, [], [Section(title, "About.", columns)], **more)
    save_report(str(path), report)
    return path


@both_forms
def test_the_status_and_warnings_come_first(tmp_path, suffix):
    facts = {"Status": "optimal", "Reason": "", "Objective": 0.0, "Gap": None}
    save_report(path := str(tmp_path / f"a{suffix}"), Report("Plan", facts, ["one", "=two"], []))
    wanted = [("Status", "optimal"), ("Warning", "one"), ("Warning", "=two"), ("Objective", 0)]
    assert read_report(path) == (wanted, {})


@both_forms
def test_names_stay_text(tmp_path, suffix):
    names = ["=1+1", "007", "MAR1", "#N/A", "TRUE", " a ", "<script>&amp;", "'x", "δ" * 300]
    odd = {"a\0\n\x1b": r"a\x00\n\x1b", "\ud800\uffff": r"\ud800\uffff"}
    path = saved(tmp_path / f"a{suffix}", {"=name": [*names, *odd]})
    assert read_report(path)[1] == {"Table": {"=name": [*names, *odd.values()]}}
    if suffix == ".xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook(path)["Table"]["A"]} == {"s"}


def test_a_name_that_looks_like_a_workbooks_escape_is_kept(tmp_path):
    names = ["flow_x0041_2", "_x005F_x0042_"]
    stored = read_report(saved(tmp_path / "a.xlsx", {"name": names}))[1]["Table"]["name"]
    assert [*map(openpyxl.utils.escape.unescape, stored)] == names


@both_forms
def test_numbers_keep_every_bit(tmp_path, suffix):
    doubles = struct.unpack("200d", np.random.default_rng(0).bytes(1600))
    numbers = [0.1 + 0.2, 1234567.0, 5e-324, 1e22, *filter(math.isfinite, doubles)]
    path = saved(tmp_path / f"a{suffix}", {"x": np.array(numbers)})
    assert read_report(path)[1]["Table"]["x"] == numbers


@both_forms
def test_cells_that_are_no_plain_floats(tmp_path, suffix):
    cells = [math.inf, -math.inf, math.nan, None, True, np.False_, 7, Fraction(1, 3), -0.0]
    cells += [Fraction(10**400), Fraction(1, 10**400)]
    columns = {"name": ["n"] * len(cells), "absent": None, "x": cells}
    table = read_report(saved(tmp_path / f"a{suffix}", columns))[1]["Table"]
    wanted = ["∞", "-∞", "", "", "yes", "no", 7, 1 / 3, 0, f"{10**400}", f"1/{10**400}"]
    assert table == {"name": columns["name"], "x": wanted}
    assert math.copysign(1, table["x"][8]) == 1


def test_a_columns_points_line_up_and_nothing_small_looks_like_zero(tmp_path):
    columns = {"x": [1234.5, 0.25, 1e-7, 3e15], "n": [1, 2, 3, 4000]}
    page = saved(tmp_path / "a.html", columns).read_text("utf-8")
    shown = ["1,234.50", "1", "0.25", "2", "1.000E-07", "3", "3.000E+15", "4,000"]
    assert re.findall(r">([\d,.E+-]+)</td>", page) == shown
    sheet = openpyxl.load_workbook(saved(tmp_path / "a.xlsx", columns))["Table"]
    assert [x.number_format for x in sheet["A"][1:]] == ["#,##0.00"] * 2 + ["0.000E+00"] * 2
    assert {x.number_format for x in sheet["B"][1:]} == {"#,##0"}


def test_a_sheet_is_ready_to_read_and_print(tmp_path):
    path = saved(tmp_path / "a.xlsx", {"name": ["n" * 30, "m"], "x": [1, 2]}, "a/b [c]" + "d" * 40)
    summary, sheet = openpyxl.load_workbook(path)
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", "A1:B3")
    assert sheet.print_title_rows == "$1:$1" and sheet.sheet_properties.pageSetUpPr.fitToPage
    assert sheet.column_dimensions["A"].width > 30 > sheet.column_dimensions["B"].width
    assert len(sheet.title) <= 31 and (sheet.title, "About.") in summary.values


def test_a_table_beyond_a_sheets_limits_goes_on_in_others(tmp_path, monkeypatch):
    monkeypatch.setattr("orchard.display.reports.workbook._ROWS", 4)
    monkeypatch.setattr("orchard.display.reports.workbook._COLUMNS", 3)
    columns = {"name": [*"abcdefg"]} | {f"x{k}": [10 * i + k for i in range(7)] for k in range(3)}

    def cells(table):
        return [
            (x, name, table[x][i]) for x in [*table][1:] for i, name in enumerate(table["name"])
        ]

    book = openpyxl.load_workbook(path := saved(tmp_path / "a.xlsx", columns))
    parts = read_report(path)[1].values()
    assert sorted(cell for part in parts for cell in cells(part)) == cells(columns)
    assert all(sheet.max_row <= 4 and sheet.max_column <= 3 for sheet in book.worksheets[1:])
    assert "part 6 of 6" in dict(book["Summary"].values)["Table 6"]


@pytest.mark.parametrize("name", ["n" * 32_768, "😀" * 20_000, "\a" * 9000], ids=len)
def test_a_text_beyond_a_cells_limit_gets_a_warning(tmp_path, name):
    summary, tables = read_report(saved(tmp_path / "a.xlsx", {"name": [name]}))
    (text,) = tables["Table"]["name"]
    assert text.endswith("…") and len(text.encode("utf-16-le")) <= 2 * 32_767
    assert "cut short" in dict(summary)["Warning"]


def test_a_wide_table_on_a_page_goes_on_below(tmp_path):
    path = saved(tmp_path / "a.html", {"name": ["a"]} | {f"x{k}": [k] for k in range(11)})
    lines = Page(path.read_text("utf-8")).tables["Table"]
    assert lines[1:] == [["a", *range(9)], ["name", "x9", "x10"], ["a", 9, 10]]


def test_a_page_stands_alone_and_has_the_pictures(tmp_path):
    line = Shape("line", [(0, 0), (1, 1)], Style(BLUE))
    picture = Picture(title="Rise", x=Axis("t"), y=Axis("z"), shapes=[line], notes=["It rises."])
    path = saved(tmp_path / "a.html", {"name": ["<script src=x>"]}, pictures=[picture])
    page = Page(text := path.read_text("utf-8"))
    assert "svg" in page.tags and not {"script", "link", "img", "iframe"} & page.tags
    assert page.links == ["#table1"] and "url(" not in text and "It rises." in text


def test_no_room_for_temporary_files_is_a_fault_and_keeps_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "a.xlsx").write_text("old")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    with pytest.raises(orchard.FileError, match="temporary files"):
        saved(path, {"name": ["a"]})
    assert path.read_text() == "old"
