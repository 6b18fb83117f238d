"""Text and grouped tables as LaTeX for pdflatex. It needs only packages that every LaTeX has."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from itertools import accumulate, pairwise

from orchard.display.typesetting.pages import GroupedTable, Page, pages_of
from orchard.display.wording import printable

FITTED = r"""% A table that is wider than the page is shrunk to fit.
\newsavebox{\tablebox}
\newenvironment{fitted}{\par\begin{lrbox}{\tablebox}}{\end{lrbox}%
  \ifdim\wd\tablebox>\linewidth\resizebox{\linewidth}{!}{\usebox{\tablebox}}%
  \else\usebox{\tablebox}\fi\par}"""
_PREAMBLE = r"""% Each tabular below can be copied by itself into a paper, and needs no package.
\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{graphicx}
\renewcommand{\arraystretch}{1.1}
\setlength{\tabcolsep}{4pt}
\setlength{\parindent}{0pt}
\raggedright
"""
_STAND_IN = r"""% pdflatex's usual fonts lack these letters, so each is a box with its code.
% A document that has a font for them prints the letters themselves.
\providecommand{\DeclareUnicodeCharacter}[2]{}
\newcommand{\codebox}[2]{{\fboxsep=1pt\resizebox{1em}{!}{\fbox{\ttfamily\shortstack{#1\\#2}}}}}"""
_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi"
_GREEK += " _ pi rho varsigma sigma tau upsilon varphi chi psi omega"
_SYMBOLS = {chr(ord("α") + k): name for k, name in enumerate(_GREEK.split()) if name != "_"}
_SYMBOLS |= {sign.upper(): _SYMBOLS[sign].removeprefix("var").title() for sign in "γδθλξπσυφψω"}
_SYMBOLS |= {"∞": "infty", "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "×": "times"}
_LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "ø": "o", "Ø": "O", "œ": "oe", "Œ": "OE", "ł": "l"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306", "`'^~=u", strict=True))
_ACCENTS |= dict(zip("\u0307\u0308\u030a\u030b\u030c\u0327", '."rHvc', strict=True))
_SYMBOLS |= {"ϵ": "epsilon", "ϑ": "vartheta", "ϕ": "phi", "ϱ": "varrho", "µ": "mu", "±": "pm"}
_SYMBOLS |= {"·": "cdot", "→": "to", "←": "gets", "…": "ldots", "†": "dagger", "ℓ": "ell"}
# TeX writes these Greek letters with the Latin ones that look the same.
_PLAIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο−‘’", "ABEZHIKMNOPTXo-`'", strict=True))
_SYMBOLS |= {"‖": "Vert", "√": "surd"}
_LETTERS |= {"Ł": "L", "ı": "i", "–": "textendash", "—": "textemdash"}


def table_latex(table: GroupedTable) -> str:
    """A whole document, with a tabular on each page."""
    body = "\n\\newpage\n".join("\n".join(_page(page)) for page in pages_of(table))
    codes = [f"{ord(letter):04X}" for letter in sorted(set(body)) if not letter.isascii()]
    boxes = [rf"\DeclareUnicodeCharacter{{{x}}}{{\codebox{{{x[:-2]}}}{{{x[-2:]}}}}}" for x in codes]
    preamble = [_PREAMBLE + FITTED, *([_STAND_IN, *boxes] if boxes else [])]
    return "\n".join([*preamble, r"\begin{document}\footnotesize", body, r"\end{document}", ""])


def _page(page: Page) -> Iterator[str]:
    # An empty column stands before each group, and keeps the rules under the labels apart.
    groups = [*pairwise(accumulate(page.spans, initial=1))]
    yield r"\begin{fitted}"
    yield rf"\begin{{tabular}}{{l{''.join('c' + 'r' * span for span in page.spans)}}}"
    yield r"\hline"
    for labels in page.labels:
        spanned = zip(page.spans, (escaped(label, keep=True) for label in labels), strict=True)
        yield "".join(rf" && \multicolumn{{{n}}}{{c}}{{{text}}}" for n, text in spanned) + r" \\"
    yield "".join(rf"\cline{{{a + k + 2}-{b + k + 1}}}" for k, (a, b) in enumerate(groups))
    for section in page.sections:
        for line in section:
            cells = [escaped(cell, keep=True) for cell in line]
            yield " && ".join([cells[0], *(" & ".join(cells[a:b]) for a, b in groups)]) + r" \\"
        yield r"\hline"
    yield from (r"\end{tabular}", r"\end{fitted}")
    if page.notes:
        yield r"\smallskip " + escaped(" ".join(page.notes), keep=True)


def escaped(text: str, *, keep: bool = False) -> str:
    """Whatever a name holds, TeX only prints it. A letter that it lacks is kept, or is its code."""
    letters = "".join(
        _letter(each) or (each if keep else f"{{[}}U+{ord(each):04X}]")
        for each in unicodedata.normalize("NFC", printable(text))
    )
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
    if base in _SYMBOLS and mark == "\u0301":
        return rf"\ensuremath{{\acute\{_SYMBOLS[base]}}}"
    for level in ("sub", "super"):
        if (
            base.isascii()
            and base.isdigit()
            and f"{level.upper()}SCRIPT" in unicodedata.name(letter)
        ):
            return rf"\text{level}script{{{base}}}"
    return _PLAIN.get(letter, "")
