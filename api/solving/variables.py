"""A program's top-level `var`s, by the names that a caller knows them by."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache

from orchard.pseudocode.parsing.words import canonical
from orchard.vm.bytecode import Program, Variable, plain_name
from orchard.vm.errors import ArgumentError, suggest
from orchard.vm.state.exchange import exported, exported_entries
from orchard.vm.state.machine import Machine, Value


class UnknownVariable(ArgumentError, KeyError):
    """It is a KeyError too, so that `in` and `get` work."""


class Names:
    """The main file's variables go by their own names, and every file's by `MODULE.NAME`."""

    def __init__(self, program: Program) -> None:
        self.usual: dict[str, Variable] = {}
        self._inner = {plain_name(each.name) for each in program.variables if not each.spelling}
        for variable in (each for each in program.variables if each.spelling):
            label = variable.name.rpartition(".")[0]
            name = variable.spelling if label == program.label else f"{label}.{variable.spelling}"
            self.usual[name] = variable
        self.others = [
            each
            for each in self.usual.values()
            if each.type.axis or each.type.item or each.type.element == "part"
        ]
        self.singles = {each.name for each in self.usual.values()} - {v.name for v in self.others}

    @cached_property
    def _canonical(self) -> dict[str, Variable]:
        usual = self.usual.items()
        return {canonical(each): var for name, var in usual for each in (name, var.name)}

    def get(self, name: object) -> Variable | None:
        if not isinstance(name, str):
            return None
        return self.usual.get(name) or self._canonical.get(canonical(name))

    def find(self, name: object) -> Variable:
        if variable := self.get(name):
            return variable
        raise UnknownVariable(f"the program has no variable {name!r}", hint=self.hint(str(name)))

    def name_of(self, variable: Variable) -> str:
        return next(name for name, each in self.usual.items() if each is variable)

    def namesakes(self, name: str) -> list[str]:
        """The variables of any file whose names end in the same word."""
        word = canonical(name.rpartition(".")[2])
        return [usual for usual, each in self.usual.items() if plain_name(each.name) == word]

    def hint(self, name: str) -> str:
        if same := self.namesakes(name):
            return "did you mean " + " or ".join(f"'{each}'" for each in same) + "?"
        if canonical(name.rpartition(".")[2]) in self._inner:
            return "only a `var` at the top level of a file can be reached from outside"
        # A slip in the last word should not be outweighed by the name of its module.
        by_word = {each.spelling: usual for usual, each in self.usual.items()}
        hint = suggest(name, self.usual) or suggest(name.rpartition(".")[2], by_word)
        for spelling, usual in by_word.items():
            hint = hint.replace(f"'{spelling}'", f"'{usual}'")
        return hint or f"its variables are: {', '.join(self.usual) or 'none at all'}"


names_of = lru_cache(maxsize=64)(Names)


class Variables(Mapping[str, Value]):
    """The values that a run left in a program's top-level `var`s."""

    def __init__(self, names: Names, m: Machine) -> None:
        self._names, self._arithmetic, known = names, m.arithmetic, m.variables
        # Most results are never asked for these, and a single value cannot change.
        self._values = {name: known[name] for name in names.singles if name in known}
        for each in (each for each in names.others if each.name in known):
            self._values[each.name] = exported(m, known[each.name], each.type)

    def __getitem__(self, name: str) -> Value:
        if (variable := self._names.find(name)).name not in self._values:
            raise UnknownVariable(f"the run ended before it gave {name!r} a value")
        value = self._values[variable.name]
        is_raw = variable.name in self._names.singles
        return exported_entries(self._arithmetic, value, variable.type) if is_raw else value

    def __iter__(self) -> Iterator[str]:
        return (name for name, each in self._names.usual.items() if each.name in self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(dict(self))
