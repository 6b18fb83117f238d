"""A check reports each fault once, and nothing that merely follows from one."""

import random
import re
from pathlib import Path
from textwrap import dedent

import pytest

from orchard.formats.files.text import read_text
from orchard.pseudocode.linking.linker import link
from orchard.pseudocode.loading.sources import Source, library_directory, locate
from orchard.repl.language.checking import check
from orchard.vm.errors import ScriptError
from support.paths import EXAMPLES

SOUND = sorted([*library_directory().glob("*.pseudo"), *EXAMPLES.glob("*.pseudo")])
# What a line must match, and what it becomes. Each makes one fault, on that line.
DAMAGE = [
    (r"(.*)", r"\1 $"),
    (r"(.*)", r'\1 "'),
    (r"(.*)", r"\1)"),
    (r"(.*)", r"\1 +"),
    (r"( *(?:let|var) \w+ =) .*", r"\1 unheard_of"),
    (r"( *(?:let|var) \w+ =) .*", r"\1 δ + Y"),
    (r"( *(?:let|var) \w+ =) (.*)", r"\1 (\2"),
    (r"( *(?:let|var) \w+) = .*", r"\1"),
    (r"( *\w+ =) .*", r"\1 unheard_of"),
    (r"( *(?:if|else if|while|in)) [^:]*", r"\1 unheard_of"),
    (r"( *(?:if|else if|while)) ([^:]*)", r"\1 any(\2"),
    (r"( *for \w+ in) [^:]*", r"\1 unheard_of"),
    (r"( *for \w+) in ([^:]*)", r"\1 of \2"),
    (r"( *)([a-z])(et|ar|hile|outine|eplace|fter|se|eturn) (.*)", r"\1\2\2\3 \4"),
    (r"(routine \w+\(.*?: )(.*)", r"\1un\2"),
    (r"((?:use|include) \w+)(.*)", r"\1_unheard_of\2"),
]
WRONG_TARGET = (r"((?:replace|before|after) \w+\.)(.*)", r"\1unheard_of_\2")


def errors_in(source):
    return [each for each in check(source, read_text).diagnostics if each.is_error]


def planted(text, generator):
    """The text with some faults, and their lines."""
    lines, faulty = [line.partition("#")[0].rstrip() for line in text.split("\n")], set()
    depths = [0]
    for line in lines:
        depths.append(depths[-1] + sum(map(line.count, "([")) - sum(map(line.count, ")]")))
    whole = [at for at, line in enumerate(lines) if line and depths[at] == depths[at + 1] == 0]
    # Nobody can tell a wrong name within a module that is itself lost.
    kinds = DAMAGE
    if generator.random() < 0.5:
        whole = [at for at in whole if not lines[at].startswith(("use ", "include "))]
        kinds = [*DAMAGE, WRONG_TARGET]
    for _ in range(5):
        pattern, damaged = generator.choice(kinds)
        if fits := [at for at in whole if at not in faulty and re.fullmatch(pattern, lines[at])]:
            faulty.add(at := generator.choice(fits))
            lines[at] = re.fullmatch(pattern, lines[at]).expand(damaged)
    return "\n".join(lines), sorted(at + 1 for at in faulty)


def faults_are_found(path, seed):
    sound = locate(str(path), read_text)
    text, lines = planted(sound.text, random.Random(f"{path.name} {seed}"))
    source = Source(sound.name, text, sound.directory)
    found = errors_in(source)
    assert [(each.place.file, each.place.line) for each in found] == [
        (source.name, line) for line in lines
    ], text
    if lines:
        with pytest.raises(ScriptError) as first:
            link(source, read_text=read_text)
        # Without recovery, a faulty assignment can show first as a wrong guess at a type.
        assert first.value.place in [each.place for each in found] or "= none" in text


@pytest.mark.parametrize("path", SOUND, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_sound_program_has_no_faults_but_those_that_are_planted(path):
    assert check(locate(str(path), read_text), read_text).diagnostics == []
    if not re.search(r"(?m)^model", read_text(path)):
        faults_are_found(path, 0)


# Each `#!` has the start of the message for one error on its line.
CASES = {
    "several in one statement": """
        let a = one + abs(two)      #! unknown name 'one' #! unknown name 'two'
        print a, P[three], foo(a)   #! unknown name 'three' #! unknown function 'foo'
        choose s among a by max six #! unknown name 'six'
    """,
    "a failed variable hides an outer one": """
        let w = rows(1)
        if true
            let w = nothing     #! unknown name
            print w + δ
        print w + δ             #! this has an entry for each column
    """,
    "a forgotten let": """
        total = 0               #! unknown name
        total += 1
        print total
    """,
    "a failed into": """
        price δ into u          #! expected a number for each row
        print u + δ
    """,
    "the block of a failed header": """
        for k in 1 to           #! expected a value
            if k > 2: break
            print δ + Y         #! this has an entry
        whle true               #! unknown statement
            print one           #! unknown name
            break
        if t = 1                #! unexpected '='
            print two           #! unknown name
        else if three           #! unknown name
            pass
        elif t                  #! unknown statement
            pass
        else
            print four          #! unknown name
    """,
    "a failed heading": """
        routine norm(v: colums) returns number      #! expected a type
            print one                               #! unknown name
            return sum(v)
        routine half(x) returns number              #! 'x' is a register
            return x / 2 + two                      #! unknown name
        def twice(k)                                #! unknown statement
            return 2 * k
        print norm(c), half(1), twice(2)
    """,
    "a routine that is defined twice": """
        routine f
            print one       #! unknown name
        routine f(k)        #! the routine 'f' is already defined
            print k, two    #! unknown name
        f
        f(1)
    """,
    "a type that a failed assignment would have decided": """
        var best_row = none
        var other = none
        print Y[best_row], Y[other]
        best_row = rr       #! unknown name
        other = r +         #! expected a value
    """,
    "a type that its own assignment spoils": """
        var j = none
        j = basis[j]        #! basis has an entry for each row
    """,
    "a lost module": """
        use devx            #! cannot find the module
        replace primal.entering
            choose s by max devex.weight * one      #! unknown name
        primal.solve
    """,
    "brackets that stay open": """
        let a = max(1,      #! this '(' is never closed
                    2
        let b = a + one     #! unknown name
        if any(improving    #! this '(' is never closed
            print b, two    #! unknown name
        print 1 $           #! unexpected '$'
    """,
    "indentation": """
        routine f
            let a = 1
           let b = 2        #! this indentation
            print a, b
            print a
                let d = 1   #! unexpected indentation
            print d, one    #! unknown name
         routine g          #! this indentation
            print two       #! unknown name
        g
    """,
    "models": """
        modle
            max x + y       #! unexpected indentation
            x + y <= 3
        model
            max x + y
            x + y <= <= 3   #! expected
        print one           #! unknown name
    """,
    "more than a run would keep": "print one  #! unknown name\n" * 80,
}


@pytest.mark.parametrize("name", CASES)
def test_just_these_errors_are_found(name):
    text = dedent(CASES[name])
    lines = enumerate(text.split("\n"), 1)
    wanted = [(at, each.strip()) for at, line in lines for each in line.split("#!")[1:]]
    found = errors_in(Source("test.pseudo", re.sub("#!.*", "", text), Path()))
    assert [each.place.line for each in found] == [line for line, _ in wanted], found
    for each, (_, start) in zip(found, wanted, strict=True):
        assert each.message.startswith(start)
