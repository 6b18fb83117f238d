"""Lines of tokens to a syntax tree."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, takewhile

from orchard.pseudocode.parsing import salvage, syntax
from orchard.pseudocode.parsing.expression_parser import (
    Cursor,
    parse_expression,
    parse_name,
    parse_text,
    parse_type,
)
from orchard.pseudocode.parsing.faults import Consequence, Faults
from orchard.pseudocode.parsing.lexer import MAX_NESTING, Line, Token, lex
from orchard.pseudocode.parsing.patterns import (
    match_statement,
    near_miss,
    parse_key,
    statement_words,
)
from orchard.pseudocode.parsing.words import KEYWORDS, RESERVED
from orchard.vm.bytecode import Type
from orchard.vm.errors import Place, ScriptError, suggest

STATEMENT_KEYWORDS = (
    *("if", "else", "loop", "while", "for", "break", "continue", "pass", "return"),
    *("routine", "replace", *syntax.ADDITIONS, "use", "var", "let", "choose", "print", "expect"),
)
_ASSIGNMENTS = {"=": "", "+=": "ADD", "-=": "SUBTRACT", "*=": "MULTIPLY", "/=": "DIVIDE"}
_BORROWED_WORDS = {
    **dict.fromkeys(("elif", "elseif", "elsif"), "write 'else if'"),
    **dict.fromkeys(("def", "function", "procedure"), "write 'routine NAME'"),
    "import": "write 'use NAME'",
    "call": "call a routine by its name alone, with any arguments in brackets",
}
_CHOOSE_FORM = "write 'choose s among MASK by KEY, then KEY'; 'among' and 'by' are optional"
_FOR_FORM = "write 'for k in 1 to 10', 'for j in MASK' or 'for item in LIST'"
_PARAMETERS_FORM = "write 'routine NAME(k: number, v: columns) returns truth'"


@lru_cache(maxsize=256)
def parse(text: str, file: str, recover: bool = False) -> syntax.File:
    """The tree of a file, whose places will name it `file`. To `recover` is to keep its faults."""
    return _Parser(Faults(recover=recover)).file(text, file)


class _Parser:
    """The parts of the grammar that hold blocks. A line that does not parse becomes `Broken`."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._doubtful: set[str] = set()

    def file(self, text: str, file: str) -> syntax.File:
        uses, definitions, statements = [], [], []
        statement_lines = []
        try:
            lines = deque(lex(text, file, self._faults))
        except ScriptError as fault:
            self._faults.add(fault)
            lines, self._doubtful = deque(), {*salvage.LINKING_WORDS}
        while lines:
            line = lines.popleft()
            try:
                if line.is_broken:
                    raise Consequence
                if _links(line.tokens):
                    uses.append(_use(line))
                elif _opens_definition(line.tokens):
                    definitions.append(self._definition(line))
                else:
                    statement_lines += [line, *takewhile(_is_else, lines)]
                    statements.append(self._statement(line, Cursor(line.tokens), lines, 0))
            except ScriptError as fault:
                self._faults.add(fault)
                if (role := salvage.meant_word(line)) in salvage.DEFINING_WORDS:
                    body = self._block(line.block, 1)
                    definitions.append(salvage.broken_definition(line, role, body))
                    line = Line(line.tokens)
                statements.append(self._broken(line, lines, 0))
        in_bodies = (word for definition in definitions for word in definition.mentions)
        mentions = tuple(dict.fromkeys([*_mentions(statement_lines), *in_bodies]))
        return syntax.File(
            tuple(uses),
            tuple(definitions),
            tuple(statements),
            mentions,
            tuple(self._faults.found),
            frozenset(self._doubtful),
        )

    def _definition(self, line: Line) -> syntax.Definition:
        cursor = Cursor(line.tokens)
        keyword = cursor.take()
        role, is_own = keyword.word, keyword.word == "routine"
        example = "primal.entering" if role == "replace" else "primal.update"
        hint = f"write '{role} MODULE.ROUTINE', as in '{role} {example}'"
        every = (
            role in syntax.ADDITIONS
            and cursor.next.word == "every"
            and line.tokens[2].kind == "name"
        )
        if every:
            cursor.take()
        name = parse_name(cursor, "write 'routine NAME'" if is_own else hint)
        if every and name.module:
            hint = f"write '{role} every {name.word}', or '{role} {name.text}'"
            raise ScriptError("'every' stands for the module", name.place, hint)
        if not (is_own or name.module or every):
            raise ScriptError(f"'{name.text}' does not say whose routine it is", name.place, hint)
        if is_own and name.module:
            hint = f"to rebind another file's routine, write 'replace {name.text}'"
            raise ScriptError("a routine's name has no dot", name.place, hint)
        if is_own and name.word in RESERVED:
            raise ScriptError(
                f"'{name.text}' is a reserved word", name.place, "choose another name"
            )
        parameters = tuple(_parameters(cursor)) if cursor.accept("(") else ()
        result = parse_type(cursor) if cursor.accept("returns") else None
        if cursor.next.word == "-":
            raise cursor.unexpected("'returns'", _PARAMETERS_FORM)
        mentions = tuple(_mentions([Line(line.tokens[cursor.position :], line.block)]))
        body = self._body(line, cursor, 0, may_be_empty=True)
        return syntax.Definition(
            keyword.place, role, name, body, mentions, every, parameters, result
        )

    def _body(
        self, line: Line, cursor: Cursor, depth: int, *, may_be_empty: bool = False
    ) -> syntax.Block:
        """What follows a header: a statement after a colon, or an indented block."""
        first = line.tokens[0]
        if depth > MAX_NESTING:
            hint = "move the inner ones into a routine"
            raise ScriptError("blocks are nested too deeply", first.place, hint)
        if cursor.accept(":") and not cursor.at_end:
            return (self._statement(line, cursor, deque(), depth + 1),)
        cursor.finish("a body goes after a colon, or on indented lines below")
        if not line.block and not may_be_empty:
            hint = "indent the lines that belong to it, or put one statement after a colon"
            raise ScriptError(f"this '{first.text}' has no body", first.place, hint)
        return self._block(line.block, depth + 1)

    def _block(self, block: list[Line], depth: int) -> syntax.Block:
        statements = []
        lines = deque(block)
        while lines:
            line = lines.popleft()
            try:
                if line.is_broken:
                    raise Consequence
                statements.append(self._statement(line, Cursor(line.tokens), lines, depth))
            except ScriptError as fault:
                self._faults.add(fault)
                statements.append(self._broken(line, lines, depth))
        return tuple(statements)

    def _broken(self, line: Line, following: deque[Line], depth: int) -> syntax.Broken:
        """Lines under one that opens no block could belong anywhere, so they are passed over."""
        word = salvage.meant_word(line)
        has_body = word in salvage.BLOCK_WORDS
        self._doubtful.update(salvage.doubtful_words(line, with_block=not has_body))
        if word in salvage.LINKING_WORDS:
            self._doubtful.add(word)
        if following:
            following[0].follows_broken = True
        body = self._block(line.block, depth + 1) if has_body else ()
        return syntax.Broken(line.tokens[0].place, salvage.declared_names(line), body)

    def _statement(
        self, line: Line, cursor: Cursor, following: deque[Line], depth: int
    ) -> syntax.Statement:
        place = cursor.next.place
        if line.model is not None:
            return syntax.InlineModel(place, line.model)
        if line.follows_broken and not cursor.position and cursor.accept("else"):
            return self._if(place, line, cursor, following, depth)
        if cursor.next.word == "if":
            return self._if(place, line, cursor, following, depth)
        if cursor.accept("loop"):
            return syntax.Loop(place, None, self._body(line, cursor, depth))
        if cursor.accept("while"):
            return syntax.Loop(place, parse_expression(cursor), self._body(line, cursor, depth))
        if cursor.accept("for"):
            name = parse_name(cursor, _FOR_FORM)
            cursor.expect("in", _FOR_FORM)
            source = parse_expression(cursor)
            last = parse_expression(cursor) if cursor.accept("to") else None
            if cursor.next.word == "by":
                hint = "use 'while' for a step"
                raise ScriptError("a 'for' counts in ones", cursor.next.place, hint)
            return syntax.For(place, name, source, last, self._body(line, cursor, depth))
        if cursor.accept("in"):
            return syntax.In(place, parse_expression(cursor), self._body(line, cursor, depth))
        statement = _plain_statement(cursor)
        cursor.finish("'else' starts a line of its own" if cursor.next.word == "else" else "")
        _refuse_block(line)
        return statement

    def _if(
        self, place: Place, line: Line, cursor: Cursor, following: deque[Line], depth: int
    ) -> syntax.If:
        def branch(line: Line, cursor: Cursor) -> tuple[syntax.Expression | None, syntax.Block]:
            condition = parse_expression(cursor) if cursor.accept("if") else None
            return condition, self._body(line, cursor, depth)

        branches = [branch(line, cursor)]
        while branches[-1][0] and following and _is_else(following[0]):
            if (line := following[0]).is_broken:
                break
            try:
                branches.append(branch(line, Cursor(line.tokens, 1)))
                following.popleft()
            except ScriptError as fault:
                self._faults.add(fault)
                line.is_broken = True
        return syntax.If(place, tuple(branches))


def _links(tokens: Sequence[Token]) -> bool:
    """`include` is an ordinary name, unless a module follows."""
    if tokens[0].word == "include":
        return tokens[1].kind in ("name", "text") and tokens[1].word not in KEYWORDS
    return tokens[0].word == "use"


def _opens_definition(tokens: Sequence[Token]) -> bool:
    """`before` and `after` are ordinary names, unless another name follows."""
    if tokens[0].word in syntax.ADDITIONS:
        return tokens[1].kind == "name" and (
            tokens[1].word not in KEYWORDS or tokens[2].word == "."
        )
    return tokens[0].word in ("routine", "replace")


def _is_else(line: Line) -> bool:
    return line.tokens[0].word == "else"


def _mentions(lines: Sequence[Line]) -> Iterator[str]:
    """Names that stand alone as a statement, that are called, or that have a module."""
    for line in lines:
        before = ":"
        for at, (token, after) in enumerate(pairwise(line.tokens)):
            if token.kind == "name" and after.word == ".":
                yield f"{token.word}.{line.tokens[at + 2].word}"
            elif (token.kind == "name" and before != "." and after.word == "(") or (
                token.kind == "name" and before == ":" and after.kind == "end"
            ):
                yield token.word
            before = token.word
        yield from _mentions(line.block)


def _use(line: Line) -> syntax.Use:
    cursor = Cursor(line.tokens, 1)
    hint = "write 'use NAME', or 'use \"PATH\"' for any other file, one to a line"
    if cursor.next.kind not in ("name", "text"):
        raise cursor.unexpected("a module", hint)
    token = cursor.take()
    has_rules = not cursor.accept("without")
    if not has_rules:
        cursor.expect("rules", "write 'use NAME without rules'")
    cursor.finish(hint)
    _refuse_block(line)
    quoted, is_included = token.kind == "text", line.tokens[0].word == "include"
    target = parse_text(token) if quoted else token.text
    return syntax.Use(token.place, target, quoted, has_rules, is_included)


def _parameters(cursor: Cursor) -> Iterator[tuple[syntax.Name, Type | None]]:
    while not cursor.accept(")"):
        yield (
            parse_name(cursor, _PARAMETERS_FORM),
            parse_type(cursor) if cursor.accept(":") else None,
        )
        if cursor.next.word != ")":
            cursor.expect(",", _PARAMETERS_FORM)


def _refuse_block(line: Line) -> None:
    if line.block:
        first = line.tokens[0]
        hint = suggest(first.text, ("loop", "else", "model")) if len(line.tokens) == 2 else ""
        hint = hint or "line it up with the line above, which opens no block"
        raise ScriptError("unexpected indentation", line.block[0].tokens[0].place, hint)


def _plain_statement(cursor: Cursor) -> syntax.Statement:
    first = cursor.next
    place = first.place
    if first.word == "else":
        raise ScriptError("this 'else' follows no 'if'", place, "line it up under its 'if'")
    if _links(rest := cursor.tokens[cursor.position :]) or _opens_definition(rest):
        hint = "move it out of the block"
        raise ScriptError(f"'{first.word}' belongs at the top level of a file", place, hint)
    if cursor.accept("var") or cursor.accept("let"):
        hint = f"write '{first.word} NAME = VALUE'"
        name = parse_name(cursor, hint)
        cursor.expect("=", hint)
        return syntax.Declare(place, name, parse_expression(cursor), first.word == "var")
    if cursor.accept("choose"):
        return _choose(place, cursor)
    if cursor.accept("break"):
        return syntax.Simple(place, "break", ())
    if cursor.accept("return"):
        return syntax.Simple(place, "return", () if cursor.at_end else (parse_expression(cursor),))
    if cursor.accept("expect"):
        return syntax.Simple(place, "expect", (parse_expression(cursor),))
    if cursor.accept("print"):
        values = [] if cursor.at_end else [parse_expression(cursor)]
        while cursor.accept(","):
            values.append(parse_expression(cursor))
        return syntax.Simple(place, "print", tuple(values))
    return _command_or_assignment(cursor)


def _choose(place: Place, cursor: Cursor) -> syntax.Choose:
    if cursor.next.word not in ("r", "s"):
        raise cursor.unexpected("r (a row) or s (a column)", _CHOOSE_FORM)
    register = cursor.take().word
    among = parse_expression(cursor) if cursor.accept("among") else None
    keys = []
    if cursor.accept("by"):
        keys.append(parse_key(cursor))
        while cursor.accept(","):
            cursor.expect("then", _CHOOSE_FORM)
            keys.append(parse_key(cursor))
    cursor.finish(_CHOOSE_FORM)
    return syntax.Choose(place, register, among, tuple(keys))


def _command_or_assignment(cursor: Cursor) -> syntax.Command | syntax.Assign:
    token = cursor.next
    first = syntax.Name(token.place, token.word, token.text) if token.kind == "name" else None
    phrases, slot_fault = match_statement(cursor.tokens[cursor.position :])
    try:
        expression = parse_expression(cursor)
    except ScriptError:
        if not phrases:
            raise
        expression = None
    if cursor.at_end:
        return syntax.Command(token.place, first, phrases, expression)
    if phrases:
        cursor.move_to(len(cursor.tokens) - 1)
        return syntax.Command(token.place, first, phrases, None)
    if expression and cursor.next.word in _ASSIGNMENTS:
        operator = _ASSIGNMENTS[cursor.take().word]
        return _assignment(expression, operator, parse_expression(cursor))
    if first and first.word in statement_words():
        raise slot_fault or near_miss(first)
    if first and isinstance(expression, syntax.Name):
        hint = _BORROWED_WORDS.get(first.word) or suggest(
            first.text, (*STATEMENT_KEYWORDS, *statement_words())
        )
        if hint:
            raise ScriptError(f"unknown statement '{first.text}'", first.place, hint)
    hint = "a statement is an operation, an assignment, or a call such as NAME or NAME(A, B)"
    raise cursor.unexpected("the end of the line", hint)


def _assignment(
    target: syntax.Expression, operator: str, value: syntax.Expression
) -> syntax.Assign:
    match target:
        case syntax.Name():
            return syntax.Assign(target.place, target, None, operator, value)
        case syntax.Compound(kind="index", operands=(syntax.Name() as name, index)):
            return syntax.Assign(target.place, name, index, operator, value)
    hint = "assign to a name or to one of its entries, as in 'weight[s] = 1'; compare with =="
    raise ScriptError("this cannot be assigned to", target.place, hint)
