"""Where a `model` block ends at the prompt, where its lines need not be indented."""

from __future__ import annotations

import re

from attrs import define

from orchard.formats.lp.keywords import KEYWORDS
from orchard.pseudocode.parsing.spelling import MODEL_HEADER

_SENSE = f"(?:{KEYWORDS['minimize']}|{KEYWORDS['maximize']})"
_OBJECTIVE = re.compile(rf"{_SENSE}\b(?!\s*\()", re.IGNORECASE)
# A bare `st` may be a variable, so it counts only by itself.
_ROWS = re.compile(rf"(?!st\b\s*[^\s.:])(?:{KEYWORDS['constraints']})(?!\w)", re.IGNORECASE)
_HEADING = re.compile(rf"(?:{'|'.join(KEYWORDS.values())})\s*$", re.IGNORECASE)
_NAMES = re.compile(rf"(?:{KEYWORDS['integers']}|{KEYWORDS['binaries']})$", re.IGNORECASE)
_END = re.compile(r"end\s*(\\.*)?$", re.IGNORECASE)
# These make sense in a model, and hardly as the input that follows one.
_SURELY = re.compile(r"[^\s:]+\s*:|.*([<>≤≥]|\s(free|unrestricted|urs)$)", re.IGNORECASE)
_PERHAPS = re.compile(r"[-+\d(]|.*=")
_STATEMENT = re.compile(r"(let|var|print|expect|set|if|while|for|break|choose|debug) +[^-+<>=≤≥]")
_INDENT = "    "


def starts_a_model(text: str) -> bool:
    return bool(_OBJECTIVE.match(text) or _ROWS.match(text))


def is_model_header(line: str) -> bool:
    return MODEL_HEADER.fullmatch(line.strip()) is not None


def is_model_end(line: str) -> bool:
    return _END.match(line.strip()) is not None


@define
class ModelBlock:
    """It is offered the lines after `model`, one at a time, since a pipe may hold no more yet."""

    # Whether it has had a line that is not indented, as a pasted file has.
    _is_flush: bool = False
    _is_closed: bool = False
    # Those that are not comments.
    _lines: int = 0
    _awaits_costs: bool = False
    _lists_names: bool = False
    _after_blank: bool = False

    def takes(self, line: str) -> bool:
        text = line.strip()
        if not text or text.startswith("#"):
            self._after_blank |= not text
            return True
        if not line[0].isspace():
            if self._is_closed or not self._goes_on_with(text):
                return False
            self._is_flush = True
        if not text.startswith("\\"):
            self._awaits_costs = re.fullmatch(rf"{_SENSE}\s*:?", text, re.IGNORECASE) is not None
            self._lines, self._is_closed = self._lines + 1, is_model_end(text)
            self._lists_names |= _NAMES.match(text) is not None
        self._after_blank = False
        return True

    def _goes_on_with(self, text: str) -> bool:
        if text.startswith("\\") or self._awaits_costs or _ROWS.match(text) or _END.match(text):
            return True
        if not self._lines:
            return _OBJECTIVE.match(text) is not None
        # A pasted model's first line lands after the indentation that the prompt has made.
        if _STATEMENT.match(text) or not (self._is_flush or self._lines == 1):
            return False
        if _HEADING.match(text) or _SURELY.match(text):
            return True
        return not self._after_blank and (self._lists_names or _PERHAPS.match(text) is not None)

    def indented(self, lines: list[str]) -> list[str]:
        """The block as the language has it."""
        header, *body = lines
        return [header, *(line and _INDENT + line for line in body)] if self._is_flush else lines
