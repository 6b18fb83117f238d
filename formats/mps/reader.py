"""The MPS reader: finds the sections of a file, and whether it is free or fixed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, islice

from orchard.formats.common.complaints import Flaw, Warnings, quoted, unsupported
from orchard.formats.common.decimals import negate
from orchard.formats.common.draft import Draft
from orchard.formats.common.stand_ins import declared_free_rows, without_stand_ins
from orchard.formats.files.text import unify_newlines
from orchard.formats.mps.comments import as_meant
from orchard.formats.mps.fields import LayoutFlaw, fixed_fields, place_of
from orchard.formats.mps.records import Records
from orchard.vm.clock import polled
from orchard.vm.errors import suggest
from orchard.vm.model.model import Model

_UNSUPPORTED = {
    "QUADOBJ": "a quadratic objective",
    "QMATRIX": "a quadratic objective",
    "QSECTION": "quadratic terms",
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    "SOS": "special ordered sets (SOS)",
    "SETS": "special ordered sets (SOS)",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
    "USERCUTS": "cuts for integer solutions",
}
_SENSES = {
    stem + ending: stem == "MAX"
    for stem in ("MAX", "MIN")
    for ending in ("", "IMIZE", "IMISE", "IMUM")
}
_BATCH = 2**16
_SETTINGS = ("OBJSENSE", "OBJSENS", "OBJNAME")
_ORDER_HINT = "the sections are NAME, OBJSENSE, ROWS, COLUMNS, RHS, RANGES, BOUNDS and ENDATA"


def parse_mps(text: str, file: str) -> Model:
    """The model in the text of an MPS file, free or fixed."""
    text = unify_newlines(text)
    failures, doubtful = [], []
    # The two layouts agree unless names hold blanks or are left out. Then free reading fails, or
    # takes a part of a name in BOUNDS for a new column.
    for fixed in (False, True):
        reader = _Reader(file, fixed)
        try:
            model = reader.read(text)
        except Flaw as flaw:
            failures.append((reader.records.line, flaw.with_traceback(None)))
            continue
        finally:
            reader.close()
        if "unused" not in reader.records.draft.warnings:
            return model
        doubtful.append(model)
    if doubtful:
        return doubtful[0]
    (number, cause), (fixed_number, fixed_cause) = failures
    # The reading that got further was the right one, unless all it found is a free layout.
    if fixed_number > number and (reader.needed_fixed or not isinstance(fixed_cause, LayoutFlaw)):
        number, cause = fixed_number, fixed_cause
    line = next(islice(_lines_of(text), number - 1, None))
    raise cause.at(place_of(cause.word, file, number, line))


def _lines_of(text: str) -> Iterator[str]:
    """A list of them all would take several times the memory of the text."""

    def batches(start: int = 0) -> Iterator[list[str]]:
        while (end := text.find("\n", start + _BATCH)) >= 0:
            yield text[start:end].split("\n")
            start = end + 1
        yield text[start:].split("\n")

    return chain.from_iterable(batches())


class _Reader:
    """One attempt to read a file, in one of the two layouts."""

    def __init__(self, file: str, fixed: bool) -> None:
        self._draft = Draft(Warnings(file))
        self.records = Records(self._draft)
        self._fixed = fixed
        self.needed_fixed = False
        self._readers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._read_stray,
            "OBJSENSE": self._read_sense,
            "OBJSENS": self._read_sense,
            "OBJNAME": self._read_objective_name,
            "ROWS": self.records.read_row,
            "LAZYCONS": self.records.read_row,
            "COLUMNS": self.records.read_column,
            "RHS": self.records.read_rhs,
            "RANGES": self.records.read_range,
            "BOUNDS": self.records.read_bound,
            "ENDATA": self._read_stray,
        }
        self._section = "NAME"
        self._seen: set[str] = set()
        self._awaits_setting = False
        self._maximize: bool | None = None
        self._comments: list[str] = []
        self._objective = ""
        self._objective_line = 0

    def close(self) -> None:
        """Without these references to itself, it is freed at once."""
        self._readers.clear()

    def read(self, text: str) -> Model:
        records, fixed, lines = self.records, self._fixed, enumerate(polled(_lines_of(text)), 1)
        read_fields = self._readers[self._section]
        for number, line in lines:
            fields = line.split()
            if not fields:
                continue
            records.line = number
            if line[0] == "*" or fields[0] == "*":
                if "ROWS" not in self._seen:
                    self._comments.append(line)
            elif (line[0] != " " or len(fields) == 1) and self._is_header(line, fields):
                self._start_section(line, fields)
                if self._section == "ENDATA":
                    self._check_trailer(lines)
                    return self._finish(text)
                read_fields = self._readers[self._section]
            elif fixed and self._section not in _SETTINGS:
                self._read_fixed(line, fields)
            else:
                read_fields(fields)
        if not self._seen:
            records.line = 1
            raise Flaw("the file holds no model", _ORDER_HINT)
        raise Flaw("the file ends before ENDATA", "it may be cut short; if it is whole, add ENDATA")

    def _read_fixed(self, line: str, free_fields: list[str]) -> None:
        fields = fixed_fields(line)
        if not fields:
            return
        if self._section == "COLUMNS" and len(fields) in (2, 4) and not line[:12].strip():
            self.records.continue_column(fields)
            self.needed_fixed = True
        else:
            self._readers[self._section](fields)
            self.needed_fixed |= fields != free_fields

    def _is_header(self, line: str, fields: list[str]) -> bool:
        """Free MPS lets data start in column 1 too, so the words have to decide."""
        word = fields[0].upper()
        indented = line[0].isspace()
        if len(fields) == 1:
            if self._awaits_setting and (indented or word not in self._readers):
                return False
            return not indented or word in self._readers or word in _UNSUPPORTED
        if indented:
            return False
        if len(fields) > 2 and self._section in ("COLUMNS", "RHS", "RANGES"):
            return fields[1] not in self.records.row_kinds and word in _UNSUPPORTED
        return word in self._readers or word in _UNSUPPORTED

    def _start_section(self, line: str, fields: list[str]) -> None:
        section, rest = fields[0].upper(), fields[1:]
        if section in _UNSUPPORTED:
            raise unsupported(_UNSUPPORTED[section], fields[0])
        if section not in self._readers:
            hint = suggest(section, self._readers) or _ORDER_HINT
            raise Flaw(f"{quoted(fields[0])} is not a section of an MPS file", hint, fields[0])
        if self._awaits_setting:
            hint = "give one on the line below it, or remove it"
            raise Flaw(f"{self._section} has no value", hint)
        if section in ("NAME", "ROWS", "COLUMNS") and section in self._seen:
            raise Flaw(f"there is a second {section} section", "a file holds one model", fields[0])
        if section in ("RHS", "RANGES", "BOUNDS", "ENDATA", "COLUMNS"):
            needed = "COLUMNS" if section != "COLUMNS" and "ROWS" in self._seen else "ROWS"
            if needed not in self._seen:
                raise Flaw(f"there is no {needed} section before {section}", _ORDER_HINT)
        self._section = section
        self._seen.add(section)
        if section == "LAZYCONS" and rest and rest[0].isdecimal():
            # Gurobi's level says only when a search enforces the rows.
            del rest[0]
        if section == "NAME":
            # Clp marks free files with a last word.
            self._draft.name = " ".join(rest).removesuffix(" FREE")
        elif section in _SETTINGS:
            self._awaits_setting = True
            if rest:
                self._readers[section](rest)
        elif rest and rest[0][0] not in "$*" and not (self._fixed and not line[8:72].strip()):
            hint = "a section header stands alone, and data lines begin with a blank"
            raise Flaw(f"{quoted(rest[0])} cannot follow {section} on its line", hint, rest[0])

    def _read_stray(self, fields: list[str]) -> None:
        hint = f"{_ORDER_HINT}; headers start in column 1, and comments with *"
        raise Flaw(f"{quoted(fields[0])} stands outside any section", hint, fields[0])

    def _read_sense(self, fields: list[str]) -> None:
        word = " ".join(fields)
        if word.upper() not in _SENSES:
            raise Flaw(f"{quoted(word)} is not an objective sense", "write MAX or MIN", word)
        maximize = _SENSES[word.upper()]
        if self._maximize not in (None, maximize):
            raise Flaw("the objective has two senses", "keep either MAX or MIN", word)
        self._maximize, self._awaits_setting = maximize, False

    def _read_objective_name(self, fields: list[str]) -> None:
        if self._objective:
            raise Flaw("OBJNAME names more than one row", "keep one name", fields[0])
        self._objective, self._objective_line = " ".join(fields), self.records.line
        self._awaits_setting = False

    def _finish(self, text: str) -> Model:
        draft = self._draft
        if self._objective and self.records.row_kinds.get(self._objective) != "N":
            self.records.line = self._objective_line
            if self._objective not in self.records.row_kinds:
                raise self.records.unknown_row(self._objective)
            message = f"the objective {quoted(self._objective)} is not an N row"
            raise Flaw(message, "name a row of type N", self._objective)
        comments = "\n".join(self._comments)
        self.records.finish(self._objective, declared_free_rows(comments) - {self._objective})
        draft.maximize, negates_costs, draft.constant = as_meant(
            self._comments, text, self._maximize, draft.constant, draft.warnings
        )
        if negates_costs:
            draft.costs = {j: negate(cost) for j, cost in draft.costs.items()}
        return without_stand_ins(draft.to_model(), comments)

    def _check_trailer(self, lines: Iterator[tuple[int, str]]) -> None:
        """Some programs append the quadratic part of a model after its ENDATA."""
        trailer = [
            (number, line.split()[0]) for number, line in lines if line.strip() and line[0] != "*"
        ]
        for number, word in trailer:
            if word in _UNSUPPORTED:
                self.records.line = number
                raise unsupported(_UNSUPPORTED[word], word)
        if trailer:
            self._draft.warnings.add("trailer", "the text after ENDATA is ignored", trailer[0][0])
