"""A walk as a file, whose name says which form it takes."""

from __future__ import annotations

import os
from collections.abc import Sequence

from orchard.formats.files.saving import save
from orchard.teaching.slides import lecture_of
from orchard.teaching.walk import Moment
from orchard.vm.errors import ArgumentError


def is_page(path: str, option: str) -> bool:
    """Whether the file is to be HTML rather than LaTeX. An error names the option."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".html", ".htm", ".tex"):
        hint = "end the name with .html for a page, or with .tex for LaTeX"
        raise ArgumentError(f"{option} cannot tell the format of '{path}'", hint=hint)
    return suffix != ".tex"


def save_walk(path: str, moments: Sequence[Moment], program: str = "") -> None:
    # Only the page needs Pygments, which is slow to import.
    if is_page(path, "the walk"):
        from orchard.teaching.page import page_of

        save(path, page_of(lecture_of(moments, program)))
    else:
        from orchard.teaching.latex import latex_of

        save(path, latex_of(lecture_of(moments, program, drawn=False)))
