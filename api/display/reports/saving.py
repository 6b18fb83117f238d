"""A report as a file, whose name says which form it takes."""

from __future__ import annotations

import os

from orchard.display.reports.page import page_of
from orchard.display.reports.report import Report
from orchard.formats.files.saving import save
from orchard.vm.errors import ArgumentError, FileError, Place, import_extra


def check_report_path(path: str, option: str = "write_report") -> bool:
    """Whether the file is to be a workbook rather than a page. An error names the option."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix in (".html", ".htm"):
        return False
    if suffix != ".xlsx":
        hint = "end the name with .xlsx for a workbook, or with .html for a page"
        raise ArgumentError(f"{option} cannot tell the format of '{path}'", hint=hint)
    need = f"{option} needs openpyxl for a workbook"
    import_extra("openpyxl", need, "excel", "openpyxl", "end the name with .html")
    return True


def save_report(path: str, report: Report) -> None:
    save(path, _workbook(path, report) if check_report_path(path) else page_of(report))


def _workbook(path: str, report: Report) -> bytes:
    from orchard.display.reports.workbook import workbook_of

    try:
        return workbook_of(report)
    except OSError as error:
        message = f"the workbook cannot be put together: {error.strerror or error}"
        hint = "its sheets pass through the folder for temporary files, which TMPDIR can name"
        raise FileError(message, Place(path), hint) from None
