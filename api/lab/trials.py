"""Planning a comparison: every program on every model with every seed."""

from __future__ import annotations

import hashlib
import os
import pickle
import re
from collections import Counter
from collections.abc import Callable, Sequence
from importlib.metadata import version

import numpy as np
from attrs import asdict, evolve, frozen

from orchard.inputs.files import read
from orchard.lab.jobs import Job
from orchard.solving.programs import Script, load_script
from orchard.solving.settings import Settings
from orchard.vm.errors import ArgumentError, FileError, Place
from orchard.vm.model.model import Model

MODEL_SUFFIX = re.compile(r"\.(mps|lp)(\.(gz|bz2|xz))?$", re.IGNORECASE)


@frozen
class Trial:
    """A job under the names that reports give it."""

    model: str
    program: str
    seed: int
    job: Job


def plan(
    programs: Sequence[str],
    modules: Sequence[str],
    files: Sequence[str],
    settings: Settings,
    seeds: int,
    warn: Callable[[str], None],
) -> list[Trial]:
    """Everything is linked and read now, so that a fault shows before the long wait."""
    scripts = {}
    for program in programs:
        first, *own = parts_of(program)
        script = load_script(first, [*own, *modules])
        scripts[program] = pickle.dumps(script), _script_digest(script)
    release = version("orchard-simplex")
    trials = []
    for name, file in zip(_names_of(files), files, strict=True):
        model = read(file)
        for warning in model.warnings:
            warn(warning)
        packed, model_digest = pickle.dumps(model), _model_digest(model)
        for program, (code, digest) in scripts.items():
            for seed in range(seeds):
                seeded = evolve(settings, seed=seed)
                key = _digest(release, digest, model_digest, asdict(seeded))
                job = Job(key=key, script=code, model=packed, settings=seeded)
                trials.append(Trial(name, program, seed, job))
    return trials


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


def model_files(paths: Sequence[str]) -> list[str]:
    """The files named and the models in the folders named, each once."""
    files: dict[str, str] = {}
    for path in paths:
        for file in _models_in(path) if os.path.isdir(path) else [path]:
            files.setdefault(os.path.realpath(file), file)
    return list(files.values())


def _models_in(folder: str) -> list[str]:
    def refuse(error: OSError) -> None:
        raise FileError(f"the folder cannot be read: {error.strerror}", Place(error.filename))

    found = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        visible = (name for name in names if not name.startswith("."))
        found += [os.path.join(parent, name) for name in visible if MODEL_SUFFIX.search(name)]
    if not found:
        hint = "a model's name ends in .mps or .lp, and then perhaps .gz, .bz2 or .xz"
        raise FileError("the folder holds no models", Place(folder), hint)
    return sorted(found)


def _names_of(files: Sequence[str]) -> list[str]:
    """Each file's bare name, or its path where that would be ambiguous."""
    names = [MODEL_SUFFIX.sub("", os.path.basename(file)) for file in files]
    counts = Counter([*names, *(f for f, name in zip(files, names, strict=True) if f != name)])
    return [name if counts[name] == 1 else file for name, file in zip(names, files, strict=True)]


def _script_digest(script: Script) -> str:
    program = script.program
    # The bindings tell apart two orders of the same modules.
    reached = sorted((name, program.routines[at].name) for name, at in program.bindings.items())
    # The machine goes on to a verdict where a library program fails, but not where a copy does.
    library_name = program.name if program.name.startswith("stdlib/") else ""
    return _digest(library_name, list(program.sources.values()), reached)


def _model_digest(model: Model) -> str:
    matrix = model.coefficients
    arrays = [matrix.data, matrix.indices, matrix.indptr, model.costs, model.lower, model.upper]
    arrays += [model.row_lower, model.row_upper, model.rhs]
    # Python will not print a huge integer in decimal.
    exact = [(at, hex(v.numerator), hex(v.denominator)) for at, v in model.exact_values.items()]
    return _digest(
        [hashlib.sha256(np.asarray(array, "<f8").tobytes()).hexdigest() for array in arrays],
        (model.row_names, model.column_names, model.maximize, model.constant),
        sorted(map(repr, exact)),
    )


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
