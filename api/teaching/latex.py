"""A walk as a LaTeX document for pdflatex. It needs only packages that every LaTeX has."""

from __future__ import annotations

import re
from collections.abc import Iterator

from orchard.display.table import Table, folded, ruled_rows
from orchard.display.typesetting.latex import FITTED, escaped
from orchard.teaching.slides import Lecture, Slide

_PREAMBLE = r"""% Each tabular below can be copied by itself, into slides or notes.
\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{graphicx}
\newif\ifdictionaries
% Write \dictionariestrue to get dictionaries in place of tableaux.
\dictionariesfalse
\renewcommand{\arraystretch}{1.35}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\raggedright
"""
# The letters in a block of a table, and in a name. TeX cannot measure a box of over five metres.
_WIDTH, _LONGEST_CELL = 90, 400
# A relation or a sign, a number, and a name. Each may be missing.
_CELL = re.compile(
    r"(?:(?P<sign>[<>]?=|[-+]) )?"
    r"(?:(?P<minus>-?)(?P<digits>∞|[\d.]+)(?:/(?P<under>\d+)|e(?P<power>[-+]\d+))?(?: |$))?"
    r"(?P<name>.*)",
    re.ASCII,
)
_RELATIONS = {"<=": r"\le", ">=": r"\ge"}


def latex_of(lecture: Lecture) -> str:
    lines = [_PREAMBLE + FITTED, r"\begin{document}", rf"\section*{{{escaped(lecture.title)}}}"]
    lines += (rf"\par\textbf{{Warning:}} {escaped(warning)}" for warning in lecture.warnings)
    lines += _table(lecture.model)
    for slide in lecture.slides:
        lines += _slide(slide)
    return "\n".join([*lines, "", r"\end{document}", ""])


def _slide(slide: Slide) -> Iterator[str]:
    yield from ("", rf"\subsection*{{{escaped(slide.heading)}}}", escaped(slide.summary))
    yield r"\par\nopagebreak"
    yield from (r"\ifdictionaries", *_table(slide.dictionary))
    yield from (r"\else", *_table(slide.tableau), r"\fi")
    for line in slide.lines:
        yield rf"\par\texttt{{{escaped(line.code)}}}\quad"
        yield rf"{{\small {escaped(f'{line.where}: {line.result}')}}}"
    for test in slide.ratio_tests:
        yield from _table(test)


def _table(table: Table) -> Iterator[str]:
    yield rf"\par\textbf{{{escaped(table.title)}}}\par\nopagebreak"
    for block in folded(table, _WIDTH) if table.rows else ():
        bar = "|" if block.objectives and block.totals else ""
        body = "r" * (len(block.header) - block.labels - block.totals)
        yield r"\begin{fitted}"
        yield rf"\begin{{tabular}}{{{'l' * block.labels}{bar}{body}{bar}{'r' * block.totals}}}"
        if any(block.header):
            yield " & ".join(escaped(cell[:_LONGEST_CELL]) for cell in block.header) + r" \\"
        for i, row in enumerate(block.rows):
            cells = [escaped(x[:_LONGEST_CELL]) for x in row[: block.labels]]
            cells += map(_cell, row[block.labels :])
            if i == block.pivot[0] and (s := block.pivot[1]) is not None:
                cells[s] = rf"\fbox{{{cells[s]}}}"
            rule = r"\hline " if i in ruled_rows(block) else ""
            yield f"{rule}{' & '.join(cells)} \\\\"
        yield from (r"\end{tabular}", r"\end{fitted}")
    if table.notes:
        yield rf"{{\small {escaped(' '.join(table.notes))}\par}}"


def _cell(text: str) -> str:
    """Its number as mathematics, and its name as text."""
    parts = _CELL.fullmatch(text.replace("\n", " "))
    assert parts is not None
    number = (parts["digits"] or "").replace("∞", r"\infty")
    if parts["under"]:
        number = rf"\frac{{{number}}}{{{parts['under']}}}"
    elif parts["power"]:
        number += rf"\cdot 10^{{{int(parts['power'])}}}"
    sign = parts["sign"] and f"{{}}{_RELATIONS.get(parts['sign'], parts['sign'])}{{}}"
    formula = f"{sign or ''}{parts['minus'] or ''}{number}"
    gap = r"\," if number and parts["name"] else ""
    return (formula and f"${formula}$") + gap + escaped(parts["name"][:_LONGEST_CELL])
