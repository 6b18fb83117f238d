"""The way in: a script and the files that it uses become one program."""

from __future__ import annotations

from collections.abc import Container, Sequence

from attrs import evolve

from orchard.pseudocode.linking.displacement import idle_program_warnings
from orchard.pseudocode.linking.layout import Layout, bodies_of, implied_bodies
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
    return link_into(Modules(read_text), script, modules, given)


def link_into(
    files: Modules, script: Source, modules: Sequence[Source] = (), given: Container[str] = ()
) -> Program:
    """The same. If `files` recovers from faults and has any afterwards, the program cannot run."""
    main = files.load(script)
    ruling, added = files.enforce(main), [files.load(source) for source in modules]
    for module in added:
        # It wins even if the script had already linked it.
        ruling += files.enforce(module) or [module]
    called = [new for user in ruling for new in files.enforce_called(user)]
    bodies = implied_bodies(called) + bodies_of(ruling)
    program = Layout(main, files, bodies, given=given, has_modules=bool(added)).build()
    idle = [] if files.faults.found else list(idle_program_warnings(program, added))
    files.warnings += idle
    return evolve(program, warnings=(*program.warnings, *(text for _, text in idle)))
