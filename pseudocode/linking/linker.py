"""The way in: a script and the files that it uses become one program."""

from __future__ import annotations

from collections.abc import Container, Sequence

from attrs import evolve

from orchard.pseudocode.linking.displacement import idle_program_warnings
from orchard.pseudocode.linking.layout import Layout, bodies_of
from orchard.pseudocode.loading.modules import Modules
from orchard.pseudocode.loading.sources import ReadText, Source
from orchard.vm.bytecode import Program


def link(
    script: Source,
    modules: Sequence[Source] = (),
    *,
    read_text: ReadText,
    given: Container[str] = (),
) -> Program:
    """Compile `script`. The `modules` are linked last, so that their rules win.

    The variables in `given` take their first values from the run's caller.
    """
    files = Modules(read_text)
    main = files.load(script)
    bodies = bodies_of(files.linked)
    added = []
    for source in modules:
        known = len(files.linked)
        module = files.load(source)
        added.append(module)
        # It wins even if the script had already linked it.
        bodies += bodies_of(files.linked[known:] or [module])
    program = Layout(main, files, bodies, given=given, added=added).build()
    return evolve(program, warnings=(*program.warnings, *idle_program_warnings(program, added)))
