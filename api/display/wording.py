"""Numbers and names as text for a person. It loads no numpy."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, TextIO

from orchard.formats.common.fractions import fraction_text, is_exact

if TYPE_CHECKING:
    from orchard.vm.model.model import Model
    from orchard.vm.model.numbers import Number

# `ρr` stands before `ρ`, which would otherwise take its first letter.
_ASCII_SPELLINGS = {
    **{"ρr": "rho_r", "ρ": "rho", "δ": "delta", "α": "alpha", "σ": "sigma", "θ": "theta"},
    **{"φ": "phi", "β": "beta", "τ": "tau", "η": "eta", "ε": "epsilon", "μ": "mu", "∞": "inf"},
    **{"≈": "~=", "≠": "!=", "≤": "<=", "≥": ">=", "−": "-", "×": "*", "·": "*", "±": "+-"},
    **{"⁻¹": "^-1", "²": "^2", "ᵀ": "^T", "–": "-", "←": "<-", "→": "->", "…": "..."},
}


def number(value: Number | None, digits: int = 10) -> str:
    """A fraction in full, a float to so many significant digits, or a dash for none."""
    if value is None:
        return "-"
    if is_exact(value):
        return fraction_text(value)
    # Adding zero turns -0 into 0.
    return f"{float(value) + 0.0:.{digits}g}"


def listed(names: Sequence[str], most: int | None) -> str:
    """As in "a, b and 3 more"."""
    shown = names[:most]
    more = len(names) - len(shown)
    return ", ".join(shown) + (f" and {more} more" if more else "")


def with_sense(objective: str, model: Model) -> str:
    """As in "profit (maximum)"."""
    return f"{objective} ({'maximum' if model.maximize else 'minimum'})"


def with_name(text: str, model: Model) -> str:
    """The text after the model's name, if it has one."""
    return f"{model.name}: {text}" if model.name else text


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that it cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def spelled(text: str, stream: TextIO | None = None) -> str:
    """The text in letters that the stream has. By default that is standard output."""
    if text.isascii():
        return text
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    for symbol, spelling in _ASCII_SPELLINGS.items():
        if symbol in text and symbol.encode(encoding, "ignore").decode(encoding) != symbol:
            text = text.replace(symbol, spelling)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def term(name: str, is_negative: bool, size: str, *, first: bool = False) -> str:
    """As in "+ 2 x" and "- y". The first of a sum has no plus, and no blank after its minus."""
    signs = ("", "-") if first else ("+ ", "- ")
    return signs[int(is_negative)] + ("" if size == "1" else f"{size} ") + name
