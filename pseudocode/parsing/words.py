"""The language's vocabulary: reserved words, and the two spellings of Greek names."""

from __future__ import annotations

import re
from functools import lru_cache

from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.signals import VERDICTS

# Words that give a line its shape, and so can never stand for a value.
KEYWORDS = frozenset(
    {"if", "else", "loop", "while", "for", "in", "break", "return", "routine", "replace", "use"}
    | {"var", "let", "choose", "among", "by", "then", "into", "print", "expect"}
    | {"and", "or", "not", "is"}
)

# This set is closed. A word that the language gains later gives way to a user's name, so that no
# script stops working.
RESERVED = (
    KEYWORDS
    | {"develop", "price", "ftran", "btran", "pivot", "shift"}
    | {"abs", "sqrt", "min", "max", "sum", "where", "rows", "columns"}
    | {"none", "inf", "P", *VERDICTS}
)

_LETTER_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma "
    "tau upsilon phi chi psi omega"
)
_SMALL_LETTERS = dict(zip(_LETTER_NAMES.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
_LETTERS = _SMALL_LETTERS | {name.title(): sign.upper() for name, sign in _SMALL_LETTERS.items()}
# Keyboards and typeset papers offer other code points for the same letters.
_VARIANTS = str.maketrans("ϕϑϵϱ\N{MICRO SIGN}", "φθερμ")
_REGISTER_NAMES = {register.ascii: name for name, register in REGISTERS.items() if register.ascii}
_RUN_OF_LETTERS = re.compile("[A-Za-z]+")


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    """The one spelling by which a name is known: `tau_2` and `τ_2` are both `τ_2`."""
    if name in _REGISTER_NAMES:
        return _REGISTER_NAMES[name]
    return _RUN_OF_LETTERS.sub(lambda run: _LETTERS.get(run[0], run[0]), name.translate(_VARIANTS))
