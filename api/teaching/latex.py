"""A walk as a LaTeX document for pdflatex. It needs only packages that every LaTeX has."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

from orchard.display.table import Table, folded, ruled_rows
from orchard.display.wording import printable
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
% A table that is wider than the page is shrunk to fit.
\newsavebox{\tablebox}
\newenvironment{fitted}{\par\begin{lrbox}{\tablebox}}{\end{lrbox}%
  \ifdim\wd\tablebox>\linewidth\resizebox{\linewidth}{!}{\usebox{\tablebox}}%
  \else\usebox{\tablebox}\fi\par}
\begin{document}"""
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
_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi"
_GREEK += " _ pi rho varsigma sigma tau upsilon varphi chi psi omega"
_SYMBOLS = {chr(ord("α") + k): name for k, name in enumerate(_GREEK.split()) if name != "_"}
_SYMBOLS |= {sign.upper(): _SYMBOLS[sign].removeprefix("var").title() for sign in "γδθλξπσυφψω"}
_SYMBOLS |= {"∞": "infty", "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "×": "times"}
_LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "ø": "o", "Ø": "O", "œ": "oe", "Œ": "OE", "ł": "l"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306", "`'^~=u", strict=True))
_ACCENTS |= dict(zip("\u0307\u0308\u030a\u030b\u030c\u0327", '."rHvc', strict=True))


def latex_of(lecture: Lecture) -> str:
    lines = [_PREAMBLE, rf"\section*{{{_text(lecture.title)}}}"]
    lines += (rf"\par\textbf{{Warning:}} {_text(warning)}" for warning in lecture.warnings)
    lines += _table(lecture.model)
    for slide in lecture.slides:
        lines += _slide(slide)
    return "\n".join([*lines, "", r"\end{document}", ""])


def _slide(slide: Slide) -> Iterator[str]:
    yield from ("", rf"\subsection*{{{_text(slide.heading)}}}", _text(slide.summary))
    yield r"\par\nopagebreak"
    yield from (r"\ifdictionaries", *_table(slide.dictionary))
    yield from (r"\else", *_table(slide.tableau), r"\fi")
    for line in slide.lines:
        yield rf"\par\texttt{{{_text(line.code)}}}\quad"
        yield rf"{{\small {_text(f'{line.where}: {line.result}')}}}"
    for test in slide.ratio_tests:
        yield from _table(test)


def _table(table: Table) -> Iterator[str]:
    yield rf"\par\textbf{{{_text(table.title)}}}\par\nopagebreak"
    for block in folded(table, _WIDTH) if table.rows else ():
        bar = "|" if block.objectives and block.totals else ""
        body = "r" * (len(block.header) - block.labels - block.totals)
        yield r"\begin{fitted}"
        yield rf"\begin{{tabular}}{{{'l' * block.labels}{bar}{body}{bar}{'r' * block.totals}}}"
        if any(block.header):
            yield " & ".join(_text(cell[:_LONGEST_CELL]) for cell in block.header) + r" \\"
        for i, row in enumerate(block.rows):
            cells = [_text(x[:_LONGEST_CELL]) for x in row[: block.labels]]
            cells += map(_cell, row[block.labels :])
            if i == block.pivot[0] and (s := block.pivot[1]) is not None:
                cells[s] = rf"\fbox{{{cells[s]}}}"
            rule = r"\hline " if i in ruled_rows(block) else ""
            yield f"{rule}{' & '.join(cells)} \\\\"
        yield from (r"\end{tabular}", r"\end{fitted}")
    if table.notes:
        yield rf"{{\small {_text(' '.join(table.notes))}\par}}"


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
    return (formula and f"${formula}$") + gap + _text(parts["name"][:_LONGEST_CELL])


def _text(text: str) -> str:
    """Whatever a name holds, TeX only prints it."""
    letters = "".join(map(_letter, unicodedata.normalize("NFC", printable(text))))
    # A line may break within a very long number.
    letters = re.sub(r"\d{30}(?=\d)", r"\g<0>\\allowbreak{}", letters)
    # Pairs such as -- and '' would become one sign.
    return re.sub(r"([-'])(?=\1)", r"\1{}", letters)


def _letter(letter: str) -> str:
    if letter.isascii():
        # The usual roman font has other signs in these places, but the typewriter font has all.
        if letter in '\\{}$&#%_^~<>|"`':
            return rf"\texttt{{\char{ord(letter)}}}"
        # After \\, a [ or a * would be read as part of that command.
        return f"{{{letter}}}" if letter in "[*" else letter
    if letter in _SYMBOLS:
        return rf"\ensuremath{{\{_SYMBOLS[letter]}}}"
    if letter in _LETTERS:
        return rf"{{\{_LETTERS[letter]}}}"
    parts = unicodedata.normalize("NFKD", letter)
    base, mark = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and mark in _ACCENTS:
        return rf"\{_ACCENTS[mark]}{{{base}}}"
    if base.isascii() and base.isdigit() and "SUBSCRIPT" in unicodedata.name(letter):
        return rf"\textsubscript{{{base}}}"
    return "-" if letter == "−" else f"{{[}}U+{ord(letter):04X}]"
