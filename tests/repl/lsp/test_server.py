"""`orchard lsp`, as pygls's client drives it.

pytest-lsp wraps the same client, but its plugin fails every test that is a `.pseudo` file.
"""

import asyncio
import subprocess
import sys
from pathlib import Path

import pytest

from orchard.repl.language.vocabulary import modules_from
from support.command import ORCHARD, command
from support.paths import ROOT

pytest.importorskip("pygls")

from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient
from pygls.uris import to_fs_path

UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
RULE = """\
use devex
use tools

# How much a step counts.
var γ_1 = 2

routine scaled_by(v: columns, power) returns columns
    let 𝛽 = abs(v)^power
    print "δ😀", 𝛽, θ + mistake, γ_1
    return 𝛽 * tools.size

# Take the steepest edge.
replace primal.entering
    develop ρ
    choose s among improving by max scaled_by(δ, 2) / devex.weight
    choose r by harris ratio
    if any(
        let unfinished = 1

model
    max cost
    cost <= 1
set cost of "cost" to γ_1
primal.entering
"""
TOOLS = "# Some tools.\n\n# The usual size.\nvar size = 1\n"


class Editor:
    """A client with a server of its own. A `|` in a piece of text marks a place in it."""

    def __init__(self, folder, encoding):
        self.folder, self.encoding, self.texts, self.version = folder, encoding, {}, 0
        self.run = (loop := asyncio.new_event_loop()).run_until_complete
        self._loop = loop
        self.client, self.published, self.complaints = LanguageClient("tests", "1"), {}, []
        self.client.feature(lsp.WINDOW_SHOW_MESSAGE)(lambda said: self.complaints.append(said))
        self.client.feature(lsp.CLIENT_REGISTER_CAPABILITY)(lambda _: None)
        self.client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(
            lambda news: self.published.update({news.uri: news.diagnostics})
        )
        self.run(self.client.start_io(*ORCHARD, "lsp", "--stdio"))
        watching = lsp.DidChangeWatchedFilesClientCapabilities(dynamic_registration=True)
        can = lsp.ClientCapabilities(
            workspace=lsp.WorkspaceClientCapabilities(did_change_watched_files=watching),
            general=lsp.GeneralClientCapabilities(position_encodings=[encoding]),
        )
        start = lsp.InitializeParams(can, root_uri=folder.as_uri())
        self.capabilities = self.run(self.client.initialize_async(start)).capabilities
        self.client.initialized(lsp.InitializedParams())

    def quit(self):
        """The server's exit status, and all that it has complained of."""
        self.run(self.client.shutdown_async(None))
        self.client.exit(None)
        server = self.client._server
        ending = self.run(server.wait()), self.run(server.stderr.read()), self.complaints
        self.run(self.client.stop())
        self._loop.close()
        return ending

    def uri(self, name):
        return name if ":" in name else (self.folder / f"{name}.pseudo").as_uri()

    def type(self, name, text):
        uri, self.version = self.uri(name), self.version + 1
        self.published.clear()
        if name in self.texts:
            change = lsp.TextDocumentContentChangeWholeDocument(text)
            document = lsp.VersionedTextDocumentIdentifier(self.version, uri)
            self.client.text_document_did_change(
                lsp.DidChangeTextDocumentParams(document, [change])
            )
        else:
            item = lsp.TextDocumentItem(uri, "orchard", self.version, text)
            self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        self.texts[name] = text
        return self.diagnostics(name)

    def close(self, name):
        self.published.clear()
        del self.texts[name]
        self.client.text_document_did_close(lsp.DidCloseTextDocumentParams(self.document(name)))
        assert not self.diagnostics(name)

    def diagnostics(self, name):
        async def published():
            while self.uri(name) not in self.published:
                await asyncio.sleep(0.01)

        self.run(asyncio.wait_for(published(), 60))
        return list(self.published[self.uri(name)])

    def document(self, name):
        return lsp.TextDocumentIdentifier(self.uri(name))

    def at(self, name, piece):
        text = self.texts[name]
        *above, line = text[: text.index(piece.replace("|", "")) + piece.index("|")].split("\n")
        codec, size = UNITS[self.encoding]
        return lsp.Position(len(above), len(line.encode(codec)) // size)

    def hover(self, name, piece):
        request = lsp.HoverParams(self.document(name), self.at(name, piece))
        answer = self.run(self.client.text_document_hover_async(request))
        return answer and answer.contents.value

    def definitions(self, name, piece):
        request = lsp.DefinitionParams(self.document(name), self.at(name, piece))
        return self.run(self.client.text_document_definition_async(request)) or []

    def lines_defining(self, name, piece):
        found = []
        for each in self.definitions(name, piece):
            path = Path(to_fs_path(each.uri))
            text = self.texts.get(path.stem) or path.read_text(encoding="utf-8")
            found.append(f"{path.stem}: {text.splitlines()[each.range.start.line].strip()}")
        return found

    def offers(self, name, piece):
        request = lsp.CompletionParams(self.document(name), self.at(name, piece))
        answer = self.run(self.client.text_document_completion_async(request))
        return {item.label: item.text_edit for item in answer.items}


def started(folder, encoding):
    (folder / "tools.pseudo").write_text(TOOLS, encoding="utf-8")
    editor = Editor(folder, encoding)
    yield editor
    assert editor.quit() == (0, b"", [])


@pytest.fixture(scope="module")
def one_editor(tmp_path_factory):
    yield from started(tmp_path_factory.mktemp("rules"), "utf-16")


@pytest.fixture
def editor(one_editor):
    yield one_editor
    for name in list(one_editor.texts):
        one_editor.close(name)


@pytest.fixture(params=UNITS)
def any_editor(request, tmp_path):
    (folder := tmp_path / "my ρules #1").mkdir()
    yield from started(folder, request.param)


def test_places_are_right_in_each_encoding(any_editor):
    editor, first = any_editor, 'print "θ😀", wrong # \f\n'
    assert editor.capabilities.position_encoding == editor.encoding
    for text in (first + RULE, "\ufeff" + (first + RULE).replace("\n", "\r\n")):
        spans = [(each.range.start, each.range.end) for each in editor.type("rule", text)]
        pairs = [("|wrong", "wrong|"), ("|mistake", "mistake|"), ("if any|(", "if any(|")]
        assert spans == [tuple(editor.at("rule", end) for end in pair) for pair in pairs]
        assert "θ, or theta" in editor.hover("rule", "|θ + mistake")
        (found,) = editor.definitions("rule", "mistake, γ|_1")
        assert (found.uri, found.range.end) == (editor.uri("rule"), editor.at("rule", "var γ_1|"))
        edit = editor.offers("rule", "mistake, γ|_1")["γ_1"]
        assert edit.range == lsp.Range(*(editor.at("rule", f"mistake, {x}") for x in ("|γ", "γ|")))
        request = lsp.SemanticTokensParams(editor.document("rule"))
        data = editor.run(editor.client.text_document_semantic_tokens_full_async(request)).data
        quote, comma = (editor.at("rule", piece).character for piece in ('|"θ', "|, wrong"))
        assert list(data[5:8]) == [0, 6, comma - quote]


def test_errors_and_warnings_follow_the_typing(editor):
    text = "use devex\nreplace primal.update\n    print θ, oops\nprimal.solve\n"
    (error,) = editor.type("rule", text)
    assert (error.severity, "unknown name 'oops'" in error.message) == (1, True)
    (warning,) = editor.type("rule", text.replace(", oops", ""))
    assert (warning.severity, warning.range.start.line) == (2, 1)
    assert editor.type("rule", "use devex\n") == []


def test_an_unsaved_module_wins_and_its_users_are_checked_again(editor):
    assert len(editor.type("user", "use tools\nuse fresh\nprint tools.size\n")) == 1
    editor.type("fresh", "")
    assert editor.diagnostics("user") == []
    editor.type("tools", "var width = nothing\n")
    inner, own = editor.diagnostics("user")
    assert inner.range.start == editor.at("user", "use |tools")
    assert inner.related_information[0].location.uri == editor.uri("tools")
    assert "no variable 'size'" in own.message
    editor.close("tools")
    assert editor.diagnostics("user") == []


def test_a_change_on_disk_is_noticed(editor):
    assert editor.type("user", "use later\n")
    (editor.folder / "later.pseudo").write_text("")
    editor.published.clear()
    event = lsp.FileEvent(editor.uri("later"), lsp.FileChangeType.Created)
    editor.client.workspace_did_change_watched_files(lsp.DidChangeWatchedFilesParams([event]))
    assert editor.diagnostics("user") == []


@pytest.mark.parametrize("uri", ["untitled:Untitled-1", "file:///c%3A/no%20folder/a.pseudo"])
def test_a_buffer_needs_no_file(editor, uri):
    assert len(editor.type(uri, "use primal\nlet θ_1 = 1\nprint θ_1, oops\n")) == 1
    assert [each.uri for each in editor.definitions(uri, "print |θ_1")] == [uri]


def test_hover(editor):
    editor.type("rule", RULE)
    for piece, said in {
        "|develop ρ": "develop ρ    ",
        "develop |ρ": "develop ρ    ",
        "set |cost of": "set cost of <column> to <number>",
        "harris |ratio": "harris ratio",
        "by |max": "max <key>",
        "|abs(v)": "abs(v)",
        "if |any(": "any(mask)",
        "|improving": "For each column",
        "|choose s": "among MASK",
        "|scaled_by(δ": "routine scaled_by(v: columns, power) returns columns",
        "to γ|_1": "How much a step counts.\n\nIts type is `number`",
        "tools.|size": "The usual size.",
        "|tools.size": "Some tools.",
        "\nprimal.|entering": "wins is in rule, line 13.\n\nTake the steepest edge.",
    }.items():
        assert said in editor.hover("rule", piece), piece
    for piece in ("|mistake", "|max cost", "# How |much", '"co|st"'):
        assert editor.hover("rule", piece) is None, piece


def test_definitions(editor):
    editor.type("rule", RULE)
    winner, routine = "rule: replace primal.entering", "primal: routine entering"
    for piece, lines in {
        "return |𝛽": ["rule: let 𝛽 = abs(v)^power"],
        "^|power": ["rule: routine scaled_by(v: columns, power) returns columns"],
        "|scaled_by(δ": ["rule: routine scaled_by(v: columns, power) returns columns"],
        "devex.|weight": ["devex: var weight = columns(1)"],
        "use |tools": ["tools: # Some tools."],
        "\nprimal.|entering": [winner, routine],
        "replace primal.|entering": [routine],
        "|improving": [],
    }.items():
        assert editor.lines_defining("rule", piece) == lines, piece
    # A call in the library leads to the rule of a program that is open.
    library = (ROOT / "stdlib/primal.pseudo").as_uri()
    editor.type(library, (ROOT / "stdlib/primal.pseudo").read_text(encoding="utf-8"))
    assert editor.lines_defining(library, "        |entering") == [winner, routine]
    editor.type("rule", "use devex\nuse bland\nprimal.entering\n")
    assert editor.lines_defining("rule", "primal.|entering")[0] == "bland: replace primal.entering"


def test_a_name_means_its_nearest_declaration(editor):
    text = "let a = 1\nfor k in 1 to 2\n    let a = a + k\n    print a, 1\nprint a, k\n"
    editor.type("rule", text)
    pieces = ("= |a +", "+ |k", "print |a, 1", "print |a, k", "a, |k")
    lines = [[x.range.start.line for x in editor.definitions("rule", piece)] for piece in pieces]
    assert lines == [[0], [1], [2], [0], []]


def test_completion(editor):
    start = "use devex\nvar total = 1\nroutine helper(factor)\n    let θ_most = 1\n"
    for line, wanted, unwanted in [
        ("    print ", {"θ_most", "factor", "total", "δ", "abs", "devex"}, {"reinvert"}),
        ("    print theta", {"θ_most", "theta"}, {"total"}),
        ("print ", {"total"}, {"θ_most", "factor"}),
        ("    ", {"helper", "develop ρ", "let"}, set()),
        ("    if t > 0: develop ", {"develop ρr"}, {"price"}),
        ("    choose r by har", {"harris ratio"}, {"helper"}),
        ("    print max(devex.", {"weight", "reset"}, {"total"}),
        ("replace dual.", {"leaving"}, {"phase"}),
        ("use ", {"tools", "bland"}, {"total"}),
        ("    print \\del", {"\\delta"}, {"delta"}),
        ("    # ", set(), {"total"}),
        ('    print "', set(), {"total"}),
    ]:
        editor.type("rule", f"{start}{line}\nprint θ_most\n")
        offers = editor.offers("rule", f"1\n{line}|\n").keys()
        assert (wanted - offers, unwanted & offers) == (set(), set()), line


def test_completion_knows_the_search_path(tmp_path, monkeypatch):
    (tmp_path / "my_rule.pseudo").write_text("")
    monkeypatch.setenv("ORCHARD_PATH", str(tmp_path))
    assert {"my_rule", "primal"} <= set(modules_from(None))


def test_the_server_ends_with_its_input_and_writes_nothing():
    done = subprocess.run([*ORCHARD, "lsp"], input=b"", capture_output=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (1, b"", b"")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls.lsp.server", None)
    done = command("lsp")
    assert (done.status, done.out, "install the lsp extra" in done.err) == (2, "", True)
