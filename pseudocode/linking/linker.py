"""The way in: a script and the files that it uses become one program."""

from __future__ import annotations

from collections.abc import Sequence

from orchard.pseudocode.linking.layout import Layout, bodies_of
from orchard.pseudocode.loading.modules import Modules
from orchard.pseudocode.loading.sources import ReadText, Source, locate
from orchard.vm.bytecode import Program


def link(script: Source, modules: Sequence[str] = (), *, read_text: ReadText) -> Program:
    """Compile `script`. `modules` are names or paths, linked last so that their rules win."""
    files = Modules(read_text)
    main = files.load(script)
    bodies = bodies_of(files.linked)
    for name in modules:
        known = len(files.linked)
        module = files.load(locate(name, read_text))
        # It wins even if the script had already linked it.
        bodies += bodies_of(files.linked[known:] or [module])
    return Layout(main, files, bodies).build()
