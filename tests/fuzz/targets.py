"""What each fuzzer does with one input. Only an OrchardError is a proper refusal."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from orchard.formats.files.text import read_text, unify_newlines
from orchard.formats.lp.reader import parse_lp
from orchard.formats.mps.reader import parse_mps
from orchard.formats.reading import native_reader
from orchard.pseudocode.linking.linker import link
from orchard.pseudocode.loading.sources import Source
from orchard.solving.programs import Script
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.errors import OrchardError
from support.model_texts import TEXTS
from support.readers import is_read_natively

TESTS = Path(__file__).resolve().parents[1]
TINY = parse_lp("max\n 3 x + 2 y\nst\n a: x + y <= 4\n b: x - y >= -1\nbounds\n x <= 3\nend", "t")
# An endless loop is a valid program, so a run needs both limits.
LIMITS = Settings(iteration_limit=20, time_limit=0.05)
# The fuzzer follows the coverage of C code that is loaded before it starts.
native_reader()


def check_model(parse, text: str) -> None:
    try:
        model = parse(text, "fuzz")
    except OrchardError as error:
        assert error.place and str(error)
        return
    assert np.isfinite(np.concatenate([model.matrix.data, model.costs, [model.constant]])).all()
    assert (model.row_lower < np.inf).all() and (model.row_upper > -np.inf).all()


def check_script(text: str) -> None:
    # The script's folder does not exist, so it finds only the library by name.
    folder = TESTS / "fuzz" / "nowhere"
    # A quoted path could lead the run to any file of the machine.
    if '"' in text and any(word in text.lower() for word in ("load", "save", "/", "~")):
        return
    with suppress(OrchardError):
        program = link(Source("fuzz.pseudo", text, folder), read_text=read_text)
        runner = Runner(LIMITS)
        runner.run(runner.machine(TINY), Script(program, folder))


TARGETS = {
    "mps": lambda text: check_model(parse_mps, text),
    "lp": lambda text: check_model(parse_lp, text),
    "native-mps": lambda text: is_read_natively(unify_newlines(text), "mps"),
    "native-lp": lambda text: is_read_natively(unify_newlines(text), "lp"),
    "pseudo": check_script,
}


def samples(kind: str) -> list[str]:
    """The project's own files of one kind, and some generated ones."""
    suffix = kind.removeprefix("native-")
    folders = (TESTS / "inputs", TESTS / "programs", TESTS.parent / "examples")
    paths = [path for folder in folders for path in sorted(folder.rglob(f"*.{suffix}"))]
    return [*map(read_text, paths), *(map(TEXTS[suffix], range(100)) if suffix in TEXTS else ())]
