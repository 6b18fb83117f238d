"""The programs of a comparison, each once for every setting of its variables."""

from __future__ import annotations

import math
import os
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import product
from typing import Any

from attrs import Factory, frozen

from orchard.inputs.arguments import as_list
from orchard.solving.inline import Program, as_modules
from orchard.solving.programs import Script, load_script
from orchard.solving.variables import Names, names_of
from orchard.vm import bytecode
from orchard.vm.bytecode import Variable
from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.numpy.arithmetic import FLOATING
from orchard.vm.state.exchange import is_sequence

_Parts = tuple[Program | str, ...]


@frozen(eq=False, repr=False)
class Entrant:
    """A program with its variables set."""

    program: str
    script: Script
    # The program's name, with those of its values that are swept.
    label: str
    # By the names that the caller used: each value, and what the program calls each reported `var`.
    values: Mapping[str, object] = Factory(dict)
    reported: Mapping[str, str] = Factory(dict)


def entrants_of(
    programs: object,
    modules: _Parts = (),
    variables: Mapping[str, object] | None = None,
    report: str | Iterable[str] = (),
    warn: Callable[[str], None] = lambda warning: None,
) -> list[Entrant]:
    """A program that lacks one of the variables runs without it, as a baseline would."""
    if not isinstance(variables := {} if variables is None else variables, Mapping):
        raise ArgumentError(f"the variables must be a mapping, not {reprlib.repr(variables)}")
    wanted = as_list(report)
    sweeps = {name: _sweep(name, values) for name, values in variables.items()}
    linked = {name: (first, (*own, *modules)) for name, (first, *own) in _named(programs).items()}
    plain = {name: load_script(*parts).program for name, parts in linked.items()}
    for warning in dict.fromkeys(text for each in plain.values() for text in each.warnings):
        warn(warning)
    meanings = {name: _meanings(name, plain.values()) for name in (*sweeps, *wanted)}
    entrants: list[Entrant] = []
    for program, parts in linked.items():
        names = names_of(plain[program])
        own = {name: next(filter(None, map(names.get, meanings[name])), None) for name in meanings}
        reported = {name: _reportable(name, own[name], names) for name in wanted}
        for name in wanted:
            if (known := own[name]) and known.name in plain[program].changed_in_parts:
                warn(f"{program}: '{name}' leaves out the parts, which have their own copies of it")
        settable = {name: variable.name for name in sweeps if (variable := own[name])}
        for choice in product(*(sweeps[name] for name in settable)):
            texts = dict(zip(settable, choice, strict=True))
            script = load_script(*parts, {settable[n]: sweeps[n][texts[n]] for n in settable})
            values = {name: _plain(script.given[settable[name]]) for name in settable}
            label = _label(program, texts, [name for name in texts if len(sweeps[name]) > 1])
            for slot in re.findall(r"\{[\w.]+\}", label):
                warn(f"{slot} stays in the label '{label}', since no such value is set for it")
            if any(label == other.label for other in entrants):
                raise ArgumentError(f"two programs are called '{label}'", hint="label them apart")
            entrants.append(Entrant(program, script, label, values, reported))
    return entrants


def _label(program: str, texts: Mapping[str, str], swept: Iterable[str]) -> str:
    """A value goes where the name has `{VARIABLE}`, or else if it is swept at the end."""
    filled = re.sub(r"\{([^{}]*)\}", lambda slot: texts.get(slot[1], slot[0]), program)
    rest = (f"{name}={texts[name]}" for name in swept if f"{{{name}}}" not in program)
    return " ".join([filled, *rest])


def _named(programs: object) -> dict[str, _Parts]:
    if isinstance(programs, str | os.PathLike | Program):
        programs = [programs]
    if not isinstance(programs, Iterable):
        raise ArgumentError(f"the programs must be a list, not {reprlib.repr(programs)}")
    named: dict[str, _Parts] = {}
    for key in programs:
        given = programs[key] if isinstance(programs, Mapping) else key
        parts = as_modules(given, "a program")
        if not parts:
            raise ArgumentError("a program's list of parts is empty")
        name = "+".join(part.name if isinstance(part, Program) else part for part in parts)
        name = str(key) if isinstance(programs, Mapping) else name
        parts = tuple(parts_of(given)) if isinstance(given, str) else parts
        if named.setdefault(name, parts) != parts:
            hint = "give each a name, as in orchard.program(text, name)"
            raise ArgumentError(f"two programs are called '{name}'", hint=hint)
    if not named:
        raise ArgumentError("there are no programs to compare")
    return named


def parts_of(program: str) -> list[str]:
    """The program and the modules in `primal+devex+harris`. A file's own name may hold a plus."""
    pieces, parts = program.split("+"), []
    while pieces:
        longest_first = range(len(pieces), 1, -1)
        count = next((n for n in longest_first if os.path.isfile("+".join(pieces[:n]))), 1)
        parts.append("+".join(pieces[:count]))
        del pieces[:count]
    if not all(parts):
        hint = "write PROGRAM or PROGRAM+MODULE, as in primal+devex"
        raise ArgumentError(f"a name is missing in the program '{program}'", hint=hint)
    return parts


def _sweep(name: str, values: object) -> dict[str, object]:
    """Each value to try, by the text that stands for it."""
    listed = as_list(values)
    if not listed:
        raise ArgumentError(f"there are no values to try for '{name}'")
    return {
        f"#{at}" if is_sequence(value) else _text(value): value
        for at, value in enumerate(listed, 1)
    }


def _text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _plain(value: Any) -> object:
    """As JSON can hold it."""
    if is_sequence(value):
        return list(map(_plain, value))
    if isinstance(value, int | str | None):
        return value
    number = float(FLOATING.number(value))
    return number if math.isfinite(number) else str(number)


def _meanings(name: str, programs: Collection[bytecode.Program]) -> list[str]:
    """The name, and its full forms. A main file's variable is meant where that is a module too."""
    if found := [variable.name for each in programs if (variable := names_of(each).get(name))]:
        return [name, *found]
    raise unknown_variable(name, programs)


def unknown_variable(name: str, programs: Iterable[bytecode.Program]) -> ArgumentError:
    hints = [names_of(each).hint(str(name)) for each in programs]
    hint = next((each for each in hints if not each.startswith("its variables")), hints[-1])
    return ArgumentError(f"no program has a variable {name!r}", hint=hint)


def _reportable(name: str, variable: Variable | None, names: Names) -> str:
    if variable and variable.type.axis:
        hint = "keep its sum or its largest entry in a `var` of its own, and report that"
        raise ArgumentError(f"'{name}' is a vector, and a report takes single values", hint=hint)
    return names.name_of(variable) if variable else ""
