"""The Language Server Protocol: its messages, and its way of counting lines and columns."""

from __future__ import annotations

import asyncio
import logging
import os
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from importlib.metadata import version
from itertools import accumulate
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer

from orchard.pseudocode.loading.modules import Module
from orchard.pseudocode.parsing.colouring import kinds_in, with_lp_format
from orchard.pseudocode.parsing.lexer import physical_lines
from orchard.pseudocode.parsing.spelling import TEXT
from orchard.repl.language.checking import Checked, Diagnostic
from orchard.repl.language.entries import Entry
from orchard.repl.lsp.buffers import Buffers
from orchard.repl.lsp.meanings import Reader
from orchard.repl.lsp.offers import offers_at
from orchard.repl.shell.words import CONVERSATION
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus
from orchard.vm.errors import Place

# A check waits so many seconds for the next key.
_PAUSE = 0.1
_WORD = re.compile(rf"{TEXT}|\w[\w.]*|.")
_MARKUP = re.compile(r"(`[^`]*`)|[*<\\]|\b_")
_TOKEN_TYPES = {
    **{kind: kind for kind in ("keyword", "number", "comment", "operator")},
    **{"operation": "function", "register": "property", "quoted": "string"},
}


class Server(LanguageServer):
    def __init__(self) -> None:
        # pygls would count a form feed as a line's end, and so misplace a change to a part.
        super().__init__("orchard", version("orchard-simplex"), lsp.TextDocumentSyncKind.Full)
        self.buffers = Buffers()
        self.is_shut_down = False
        self._published: dict[str, Checked] = {}
        self._timer: asyncio.TimerHandle | None = None

    def check_soon(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(_PAUSE, self._publish)

    def _publish(self) -> None:
        """For each open file whose program has changed."""
        earlier, self._published = self._published, {}
        for buffer in [] if self.is_shut_down else self.buffers:
            checked = self._published[buffer.uri] = self.buffers.checked(buffer)
            if checked is not earlier.get(buffer.uri):
                found = [] if buffer.text.startswith(CONVERSATION) else checked.diagnostics
                shown = [self._diagnostic(checked, each) for each in found]
                self.text_document_publish_diagnostics(
                    lsp.PublishDiagnosticsParams(buffer.uri, shown, buffer.version)
                )

    def _diagnostic(self, checked: Checked, found: Diagnostic) -> lsp.Diagnostic:
        """One in a used file is shown at the `use` that leads there."""
        place, module, related = found.place, checked.module_at(found.place), None
        message = found.message + (f"\nhint: {found.hint}" if found.hint else "")
        if module is not checked.main:
            related = [
                lsp.DiagnosticRelatedInformation(self.location(module, place), found.message)
            ]
            message = f"{Path(place.file).name}, line {place.line or 1}: {message}"
            links = checked.main.links.items()
            uses = (use.place for use, used in links if module in (used, *used.needed))
            place = next(uses, Place(""))
        severity = (
            lsp.DiagnosticSeverity.Error if found.is_error else lsp.DiagnosticSeverity.Warning
        )
        return lsp.Diagnostic(
            self.range(checked.main, place),
            message,
            severity,
            source="orchard",
            related_information=related,
        )

    def units(self, text: str) -> int:
        """Its length in the encoding that the client counts in."""
        return int(self.workspace.position_codec.client_num_units(text))

    def range(self, module: Module, place: Place, length: int | None = None) -> lsp.Range:
        """That of so many characters at a place, or else of the word there."""
        lines = physical_lines(module.source.text)
        at, start = min(max(place.line, 1), len(lines)) - 1, max(place.column - 1, 0)
        if length is None:
            length = len(word[0]) if (word := _WORD.match(lines[at], start)) else 0
        mark = self.units(_mark(module.source.text, at))
        ends = (mark + self.units(lines[at][:end]) for end in (start, start + length))
        return lsp.Range(*(lsp.Position(at, end) for end in ends))

    def location(self, module: Module, place: Place) -> lsp.Location:
        return lsp.Location(self.buffers.uri_of(module.source), self.range(module, place))

    def reading(self, uri: str, position: lsp.Position) -> tuple[Reader, int, int] | None:
        """An open file, and the line and column in it."""
        if not (buffer := self.buffers.get(uri)):
            return None
        others = [self.buffers.checked(each) for each in self.buffers if each is not buffer]
        reader = Reader(self.buffers.checked(buffer), self.buffers.read_text, others)
        line = "".join(physical_lines(buffer.text)[position.line : position.line + 1])
        start = self.units(_mark(buffer.text, position.line))
        ends = accumulate(map(self.units, line))
        return reader, position.line + 1, 1 + sum(start + end <= position.character for end in ends)


def _mark(text: str, line: int) -> str:
    """A byte order mark has no column, but a client that sends one counts it."""
    return "\ufeff" if line == 0 and text.startswith("\ufeff") else ""


def _initialized(ls: Server, _: lsp.InitializedParams) -> None:
    ls.buffers.root = Path(ls.workspace.root_path or "")
    workspace = ls.client_capabilities.workspace
    watching = workspace and workspace.did_change_watched_files
    if watching and watching.dynamic_registration:
        options = {"watchers": [{"globPattern": "**/*.pseudo"}]}
        registration = lsp.Registration("files", lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        ls.client_register_capability(lsp.RegistrationParams([registration]))


def _changed(
    ls: Server, event: lsp.DidOpenTextDocumentParams | lsp.DidChangeTextDocumentParams
) -> None:
    uri = event.text_document.uri
    ls.buffers.put(uri, ls.workspace.get_text_document(uri).source, event.text_document.version)
    ls.check_soon()


def _closed(ls: Server, event: lsp.DidCloseTextDocumentParams) -> None:
    ls.buffers.close(uri := event.text_document.uri)
    ls.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, []))
    ls.check_soon()


def _changed_on_disk(ls: Server, _: object) -> None:
    ls.check_soon()


def _shut_down(ls: Server, _: None) -> None:
    ls.is_shut_down = True


def _hover(ls: Server, request: lsp.HoverParams) -> lsp.Hover | None:
    if not (reading := ls.reading(request.text_document.uri, request.position)):
        return None
    reader, line, column = reading
    if not (found := reader.meaning_at(line, column)):
        return None
    token, meaning = found
    can = ls.client_capabilities.text_document
    formats = (can and can.hover and can.hover.content_format) or ()
    kind = (
        lsp.MarkupKind.Markdown if lsp.MarkupKind.Markdown in formats else lsp.MarkupKind.PlainText
    )
    text = "\n\n".join(part for entry in meaning.entries for part in _parts(entry, kind))
    return lsp.Hover(
        lsp.MarkupContent(kind, text), ls.range(reader.module, token.place, len(token.text))
    )


def _parts(entry: Entry, kind: lsp.MarkupKind) -> Iterator[str]:
    is_plain = kind == lsp.MarkupKind.PlainText
    if entry.heading:
        yield entry.heading if is_plain else f"```orchard\n{entry.heading}\n```"
    for text in filter(None, entry.paragraphs):
        # Outside backquotes, a formula's signs must not be taken for emphasis or a tag.
        yield text if is_plain else _MARKUP.sub(lambda found: found[1] or f"\\{found[0]}", text)


def _definition(ls: Server, request: lsp.DefinitionParams) -> list[lsp.Location] | None:
    if not (reading := ls.reading(request.text_document.uri, request.position)):
        return None
    reader, line, column = reading
    found = reader.meaning_at(line, column)
    locations: list[lsp.Location] = []
    for module, place in found[1].definitions if found else ():
        if (location := ls.location(module, place)) not in locations:
            locations.append(location)
    # From a replacement's heading the way leads to the routine, and from the routine's back.
    here = request.text_document.uri, request.position.line
    return (
        [each for each in locations if (each.uri, each.range.start.line) != here]
        or locations
        or None
    )


def _completion(ls: Server, request: lsp.CompletionParams) -> lsp.CompletionList | None:
    if not (reading := ls.reading(request.text_document.uri, request.position)):
        return None
    reader, line, column = reading
    offers = offers_at(reader, line, column)
    spans = {
        size: ls.range(reader.module, Place("", line, column - size), size)
        for size in {len(offer.typed) for offer in offers}
    }
    items = [
        lsp.CompletionItem(
            offer.label,
            kind=lsp.CompletionItemKind[offer.kind],
            detail=offer.summary or None,
            # Some clients would drop an offer that is spelled otherwise than what was typed.
            filter_text=None if offer.label.startswith(offer.typed) else offer.typed,
            text_edit=lsp.TextEdit(spans[len(offer.typed)], offer.text),
        )
        for offer in offers
    ]
    return lsp.CompletionList(is_incomplete=True, items=items)


def _colours(ls: Server, request: lsp.SemanticTokensParams) -> lsp.SemanticTokens | None:
    """For the editors that take no TextMate grammar. Each token is placed from the one before."""
    if not (buffer := ls.buffers.get(request.text_document.uri)):
        return None
    data: list[int] = []
    kinds, last = list(_TOKEN_TYPES), (0, 0)
    for at, (line, lp_format) in enumerate(with_lp_format(physical_lines(buffer.text))):
        start = ls.units(_mark(buffer.text, at))
        for kind, piece in kinds_in(line, lp_format):
            if kind in _TOKEN_TYPES:
                shift = start - last[1] if at == last[0] else start
                data += [at - last[0], shift, ls.units(piece), kinds.index(kind), 0]
                last = at, start
            start += ls.units(piece)
    return lsp.SemanticTokens(data)


def serve() -> int:
    """Until the client leaves. The protocol asks for status 1 if it gave no notice."""
    server = Server()
    server.feature(lsp.INITIALIZED)(_initialized)
    server.feature(lsp.SHUTDOWN)(_shut_down)
    server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)(_changed)
    server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)(_changed)
    server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)(_closed)
    server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)(_changed_on_disk)
    server.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)(_changed_on_disk)
    server.feature(lsp.TEXT_DOCUMENT_HOVER)(_hover)
    server.feature(lsp.TEXT_DOCUMENT_DEFINITION)(_definition)
    triggers = lsp.CompletionOptions(trigger_characters=[".", "\\"])
    server.feature(lsp.TEXT_DOCUMENT_COMPLETION, triggers)(_completion)
    legend = lsp.SemanticTokensLegend(list(_TOKEN_TYPES.values()), [])
    server.feature(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, legend)(_colours)
    # pygls warns of each request that is cancelled too late, which is no fault.
    logging.getLogger("pygls").setLevel(logging.ERROR)
    # There is nothing to save, and pygls would wait for the thread that reads.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.stdin.isatty():
        console.note("waiting for an editor to talk on standard input; Ctrl-C ends this")
    # pygls closes its stream at the end, and nothing else may write there.
    with open(os.dup(sys.stdout.fileno()), "wb") as output, redirect_stdout(sys.stderr):
        server.start_io(sys.stdin.buffer, output)
    return ExitStatus.SUCCESS if server.is_shut_down else ExitStatus.NO_VERDICT
