"""Lines of tokens to a syntax tree."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, takewhile

from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.expression_parser import (
    Cursor,
    parse_expression,
    parse_name,
    parse_text,
    parse_type,
)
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
def parse(text: str, file: str) -> syntax.File:
    """The tree of a file, whose places will name it `file`."""
    uses, definitions, statements = [], [], []
    statement_lines = []
    lines = deque(lex(text, file))
    while lines:
        line = lines.popleft()
        if _links(line.tokens):
            uses.append(_use(line))
        elif _opens_definition(line.tokens):
            definitions.append(_definition(line))
        else:
            statement_lines += [line, *takewhile(_is_else, lines)]
            statements.append(_statement(line, Cursor(line.tokens), lines, 0))
    in_bodies = (word for definition in definitions for word in definition.mentions)
    mentions = tuple(dict.fromkeys([*_mentions(statement_lines), *in_bodies]))
    return syntax.File(tuple(uses), tuple(definitions), tuple(statements), mentions)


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


def _definition(line: Line) -> syntax.Definition:
    cursor = Cursor(line.tokens)
    keyword = cursor.take()
    role, is_own = keyword.word, keyword.word == "routine"
    example = "primal.entering" if role == "replace" else "primal.update"
    hint = f"write '{role} MODULE.ROUTINE', as in '{role} {example}'"
    every = (
        role in syntax.ADDITIONS and cursor.next.word == "every" and line.tokens[2].kind == "name"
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
        raise ScriptError(f"'{name.text}' is a reserved word", name.place, "choose another name")
    parameters = tuple(_parameters(cursor)) if cursor.accept("(") else ()
    result = parse_type(cursor) if cursor.accept("returns") else None
    if cursor.next.word == "-":
        raise cursor.unexpected("'returns'", _PARAMETERS_FORM)
    mentions = tuple(_mentions([Line(line.tokens[cursor.position :], line.block)]))
    body = _body(line, cursor, 0, may_be_empty=True)
    return syntax.Definition(keyword.place, role, name, body, mentions, every, parameters, result)


def _parameters(cursor: Cursor) -> Iterator[tuple[syntax.Name, Type | None]]:
    while not cursor.accept(")"):
        yield (
            parse_name(cursor, _PARAMETERS_FORM),
            parse_type(cursor) if cursor.accept(":") else None,
        )
        if cursor.next.word != ")":
            cursor.expect(",", _PARAMETERS_FORM)


def _body(line: Line, cursor: Cursor, depth: int, *, may_be_empty: bool = False) -> syntax.Block:
    """What follows a header: a statement after a colon, or an indented block."""
    if depth > MAX_NESTING:
        hint = "move the inner ones into a routine"
        raise ScriptError("blocks are nested too deeply", line.tokens[0].place, hint)
    if cursor.accept(":") and not cursor.at_end:
        return (_statement(line, cursor, deque(), depth + 1),)
    cursor.finish("a body goes after a colon, or on indented lines below")
    if not line.block and not may_be_empty:
        hint = "indent the lines that belong to it, or put one statement after a colon"
        raise ScriptError(f"this '{line.tokens[0].text}' has no body", line.tokens[0].place, hint)
    statements = []
    lines = deque(line.block)
    while lines:
        inner = lines.popleft()
        statements.append(_statement(inner, Cursor(inner.tokens), lines, depth + 1))
    return tuple(statements)


def _statement(line: Line, cursor: Cursor, following: deque[Line], depth: int) -> syntax.Statement:
    place = cursor.next.place
    if line.model is not None:
        return syntax.InlineModel(place, line.model)
    if cursor.accept("if"):
        branches: list[tuple[syntax.Expression | None, syntax.Block]]
        branches = [(parse_expression(cursor), _body(line, cursor, depth))]
        while following and _is_else(following[0]) and branches[-1][0]:
            line = following.popleft()
            cursor = Cursor(line.tokens, 1)
            condition = parse_expression(cursor) if cursor.accept("if") else None
            branches.append((condition, _body(line, cursor, depth)))
        return syntax.If(place, tuple(branches))
    if cursor.accept("loop"):
        return syntax.Loop(place, None, _body(line, cursor, depth))
    if cursor.accept("while"):
        return syntax.Loop(place, parse_expression(cursor), _body(line, cursor, depth))
    if cursor.accept("for"):
        name = parse_name(cursor, _FOR_FORM)
        cursor.expect("in", _FOR_FORM)
        source = parse_expression(cursor)
        last = parse_expression(cursor) if cursor.accept("to") else None
        if cursor.next.word == "by":
            raise ScriptError("a 'for' counts in ones", cursor.next.place, "use 'while' for a step")
        return syntax.For(place, name, source, last, _body(line, cursor, depth))
    if cursor.accept("in"):
        return syntax.In(place, parse_expression(cursor), _body(line, cursor, depth))
    statement = _plain_statement(cursor)
    cursor.finish("'else' starts a line of its own" if cursor.next.word == "else" else "")
    _refuse_block(line)
    return statement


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
