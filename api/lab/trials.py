"""Planning a comparison: every program on every model with every seed."""

from __future__ import annotations

import hashlib
import os
import pickle
import re
import reprlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version

import numpy as np
from attrs import asdict, evolve, frozen

from orchard.inputs.arguments import as_path
from orchard.inputs.files import as_model
from orchard.lab.entrants import Entrant
from orchard.lab.jobs import Job
from orchard.solving.programs import Script
from orchard.solving.settings import Settings
from orchard.solving.variables import names_of
from orchard.vm.errors import ArgumentError, FileError, Place
from orchard.vm.model.model import Model

MODEL_SUFFIX = re.compile(r"\.(mps|lp)(\.(gz|bz2|xz))?$", re.IGNORECASE)


@frozen
class Trial:
    """A job under the names that reports give it."""

    model: str
    entrant: Entrant
    seed: int
    job: Job
    # Those of the model.
    warnings: tuple[str, ...] = ()

    def labels(self) -> dict[str, object]:
        values = {"set": dict(self.entrant.values)} if self.entrant.values else {}
        return {"model": self.model, "program": self.entrant.program, "seed": self.seed, **values}


def plan(
    entrants: Sequence[Entrant],
    models: Mapping[str, object],
    settings: Settings,
    seeds: int,
    warn: Callable[[str], None],
) -> list[Trial]:
    """Every model is read now, so that a fault shows before the long wait."""
    scripts = [(each, pickle.dumps(each.script), _script_digest(each.script)) for each in entrants]
    release = version("orchard-simplex")
    trials = []
    for name, given in models.items():
        model = as_model(given)
        for warning in model.warnings:
            warn(warning)
        packed, model_digest = pickle.dumps(model), _model_digest(model)
        for entrant, code, digest in scripts:
            for seed in range(seeds):
                seeded = evolve(settings, seed=seed)
                key = _digest(release, digest, model_digest, asdict(seeded))
                job = Job(key=key, script=code, model=packed, settings=seeded)
                trials.append(Trial(name, entrant, seed, job, model.warnings))
    return trials


def named_models(models: object) -> dict[str, object]:
    """Each Model or file by its name. A folder stands for the files in it."""
    if isinstance(models, str | os.PathLike | Model):
        models = [models]
    if not isinstance(models, Iterable):
        raise ArgumentError(f"the models must be a list, not {reprlib.repr(models)}")
    if isinstance(models, Mapping):
        named = {str(name): model for name, model in models.items()}
    else:
        listed = list(models)
        files = model_files([as_path(m, "a model") for m in listed if not isinstance(m, Model)])
        named = dict(zip(_names_of(files), files, strict=True))
        for at, model in enumerate(listed, 1):
            if isinstance(model, Model):
                name = model.name or f"model {at}"
                while name in named:
                    name += f" ({at})"
                named[name] = model
    if not named:
        raise ArgumentError("there are no models to compare on")
    return named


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
    more = [routine.name for routine in program.routines if routine.extends]
    more += names_of(program).usual
    # An array's own text leaves out the middle of a long one.
    more += [repr((name, np.array(script.given[name]).tolist())) for name in sorted(script.given)]
    return _digest(library_name, list(program.sources.values()), reached, *more)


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
        *model.integer.nonzero()[0].tolist(),
    )


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
