"""`orchard lsp`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

SUMMARY = "serve an editor with errors, hover, completion and definitions"


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "An editor starts this command. The server needs the lsp extra."
    parser.add_argument(
        "--stdio", action="store_true", help="talk on standard input and output, as it always does"
    )
    parser.add_argument(
        "--grammar", action="store_true", help="print a TextMate grammar in JSON instead, and exit"
    )


def execute(options: Namespace) -> int:
    from orchard.vm.errors import import_extra

    if options.grammar:
        import json

        from orchard.repl.lsp.grammar import grammar

        console.show(json.dumps(grammar(), indent=2))
        return ExitStatus.SUCCESS
    import_extra("pygls.lsp.server", "the language server needs pygls 2 or later", "lsp", "pygls")
    from orchard.repl.lsp.server import serve

    return serve()
