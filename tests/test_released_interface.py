"""Whatever the last release offered must still work. Additions are allowed.

Run as a script, this file prints a description of the Orchard that is installed: its public names
with their signatures, its commands with their arguments, and the keys of its JSON. The description
of the last release is kept in `released_interface.json`, and the tests hold today's against it.

Only the public package and `python -m orchard` are used, so that any release can be described.
"""

import inspect
import io
import json
import os
import re
import runpy
import signal
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import pulp
import pytest

import orchard
from orchard.pulp import Orchard

PINNED = Path(__file__).with_name("released_interface.json")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")

FILES = {
    "plan.lp": "Maximize\n 3 x + 2 y\nSubject To\n a: x + y <= 8\n b: 2 x + y <= 11\nEnd",
    "kink.lp": "Maximize\n 2 x + 3 y\nSubject To\n a: x <= 1\n b: y <= 1\n c: x + y = 2\nEnd",
    "infeasible.lp": "Minimize\n x\nSubject To\n a: x + y <= 1\n b: x >= 2\nEnd",
    "crossed.lp": "Minimize\n x\nSubject To\n a: x <= 5\nBounds\n 2 <= x <= 1\nEnd",
    "unbounded.lp": "Maximize\n x\nSubject To\n a: x - y = 1\nEnd",
    "open.lp": "Minimize\n x\nSubject To\n a: x >= 1\nEnd",
    "cases.csv": "name,rhs(a)\nmore,9\nnone,-9\n",
    "hopeful.pseudo": "return optimal",
    "circling.pseudo": "loop\n    pass",
    "interrupted.pseudo": 'print "Ctrl-C"\nloop\n    pass',
    "faulty.pseudo": "print Y",
}

# For each command with --json, a command line for each kind of ending.
ENDINGS = [
    "solve plan.lp",
    "solve plan.lp --exact",
    "solve infeasible.lp",
    "solve crossed.lp",
    "solve unbounded.lp",
    "solve plan.lp -p hopeful.pseudo",
    "solve plan.lp -p circling.pseudo",
    "solve plan.lp -p interrupted.pseudo --time-limit 60",
    "solve plan.lp --iteration-limit 0",
    "solve plan.lp --time-limit 0",
    "solve plan.lp --explain",
    "solve infeasible.lp --explain",
    "solve unbounded.lp --explain",
    "solve plan.lp --explain --iteration-limit 0",
    "explain infeasible.lp --relax a",
    "explain unbounded.lp",
    "ranging plan.lp",
    "ranging plan.lp --exact",
    "ranging kink.lp --two-sided",
    "ranging infeasible.lp",
    "ranging unbounded.lp",
    "ranging plan.lp --time-limit 0",
    "parametric plan.lp --rhs a=1 --to 5 --at 1",
    "parametric plan.lp --rhs a=1 --to 5 --at 1 --exact",
    "parametric plan.lp --cost x=1 --from -inf",
    "parametric plan.lp --rhs a=-1",
    "parametric open.lp --cost x=-1",
    "parametric infeasible.lp --rhs a=-1",
    "parametric plan.lp --rhs a=1 --time-limit 0",
    "parametric plan.lp --entry a,x=1 --to 1",
    "parametric plan.lp --rhs a=1 --to 5 --tolerance 0.01",
    "plane plan.lp --x-rhs a=1 --y-rhs b=1 --x-range -9 1 --y-range 0 1 --at 0 0",
    "scenarios plan.lp cases.csv --show x",
    "vary plan.lp --within 0.1",
    "compare -p primal plan.lp --seeds 2",
    "compare -p primal plan.lp infeasible.lp unbounded.lp",
    "compare -p primal plan.lp --exact",
    "compare -p primal -p hopeful.pseudo -p faulty.pseudo plan.lp --iteration-limit 0",
]


def describe() -> dict:
    """The interface of the installed Orchard. This takes over the process's signals and folder."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.update(COLUMNS="1000", NO_COLOR="1")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text + "\n", encoding="utf-8")
        return {
            "python": describe_python(),
            "commands": describe_commands(),
            "json": {line: describe_json(line) for line in ENDINGS},
        }


def describe_python() -> dict:
    """Each public name, and each member of one, with its parameters if it can be called."""
    public = {name: getattr(orchard, name) for name in orchard.__all__} | {"pulp.Orchard": Orchard}
    found = {}
    for name, value in public.items():
        found[name] = parameters_of(value)
        if not inspect.isclass(value):
            continue
        for base in (ValueError, orchard.OrchardError, pulp.LpSolver):
            if issubclass(value, base) and value is not base:
                found[f"{name} is a subclass of {base.__name__}"] = None
        found |= members_of(name, value)

    # What is set only on an instance, or belongs to a class that has no public name.
    with pytest.raises(orchard.FileError) as raised:
        orchard.read("faulty.pseudo")
    for name, instance in {
        "OrchardError": raised.value,
        "OrchardError.place": raised.value.place,
        "Explanation.conflict[]": orchard.explain("infeasible.lp").conflict[0],
    }.items():
        found |= members_of(name, type(instance))
        found |= {f"{name}.{own}": None for own in getattr(instance, "__dict__", ())}
    added = vars(Orchard()).keys() - vars(pulp.LpSolver()).keys()
    found |= {f"pulp.Orchard.{own}": None for own in added}
    found |= {f"linprog().{key}": None for key in orchard.linprog([1], [[-1]], [-1], ranging=True)}
    return {name: found[name] for name in sorted(found) if "._" not in name}


def members_of(name: str, kind: type) -> dict:
    """Those that Orchard defines, and not those that it inherits from Python or PuLP."""
    ours = (base for base in kind.__mro__ if base.__module__.partition(".")[0] == "orchard")
    members = {member for base in ours for member in vars(base) if not member.startswith("_")}
    return {f"{name}.{member}": parameters_of(getattr(kind, member)) for member in members}


def parameters_of(value: object) -> list[str] | None:
    """Each as "NAME KIND", and then its default if it has one."""
    if not callable(value):
        return None
    return [
        f"{name} {parameter.kind.name}"
        + ("" if parameter.default is parameter.empty else f" {parameter.default!r}")
        for name, parameter in inspect.signature(value).parameters.items()
    ]


class Listener(io.StringIO):
    """Presses Ctrl-C when a program asks for it."""

    def write(self, text: str) -> int:
        if text.strip() == "Ctrl-C":
            signal.raise_signal(signal.SIGINT)
        return super().write(text)


def run(line: str) -> tuple[object, str]:
    """The exit status and output of `python -m orchard`, without the wait for a new process."""
    sys.argv = ["orchard", *line.split()]
    out = io.StringIO()
    with redirect_stdout(out), redirect_stderr(Listener()), pytest.raises(SystemExit) as stop:
        runpy.run_module("orchard", run_name="__main__")
    return stop.value.code, out.getvalue()


def describe_commands() -> dict:
    overview = run("--help")[1]
    names = re.findall(r"^    (\w+)", overview, flags=re.MULTILINE)
    found = {f"orchard {name}": arguments_in(run(f"{name} --help")[1], name) for name in names}
    # The first line of its usage is for the prompt, and the second for the commands.
    found["orchard"] = arguments_in(overview.replace("COMMAND ...", "").replace(" orchard [", " ["))
    return found


def arguments_in(help_text: str, command: str = "") -> dict:
    usage, _, details = help_text.partition("\n\n")
    usage = re.sub(rf"^usage: (orchard )?{command}", "", usage)
    # A flag of the usage may be followed by the name of its value, or by the choices.
    flag = r"(?<![\w-])(--?[a-z][\w-]*)( [A-Z{][^\s\],]*(?:,[^\s\]]+)*)?"
    facts = set()
    for name, value in re.findall(flag, usage):
        facts.add(f"{name} takes {'a value' if value else 'no value'}")
        if "{" in value:
            facts.update(f"{name} accepts {choice}" for choice in value.strip(" {}").split(","))
    # The usage gives one spelling of each flag, and the details give them all.
    for entry in re.findall(r"^  (-.*(?:\n {8,}.*)*)", details, flags=re.MULTILINE):
        first, *others = (name for name, _ in re.findall(flag, re.split(r"\s{2,}", entry)[0]))
        facts.update(f"{other} means {first}" for other in others)
        if default := re.search(r"\(default: ([^\s;)]+)[;)]", entry):
            facts.add(f"{first} defaults to {default[1]}")
    bare = re.sub(r"\[-[^\]]*\]", "", usage)
    return {
        "flags": sorted(facts),
        "required": [name for name, _ in re.findall(flag, bare)],
        "positional": re.findall(r"\[[^\]]*\]|\S+", re.sub(flag, "", bare)),
    }


def describe_json(line: str) -> list[str]:
    status, printed = run(f"{line} --json")
    return [f"the exit status is {status}", *sorted(set(keys_in(json.loads(printed))))]


def keys_in(value: object, path: str = ""):
    """The path to each value, with its type. The words that tell how a run ended are kept."""
    if isinstance(value, dict | list):
        yield f"{path or '.'} is {'an object' if isinstance(value, dict) else 'a list'}"
        items = value.items() if isinstance(value, dict) else (("[]", item) for item in value)
        for key, item in items:
            yield from keys_in(item, path + (key if key == "[]" else f".{key}"))
    elif value is None or path.endswith((".status", ".begin", ".end")):
        yield f"{path} is {json.dumps(value)}"
    else:
        kind = {bool: "truth", str: "string"}.get(type(value), "number")
        yield f"{path} is a {kind}"


def signature_faults(then: list[str], now: list[str]):
    old, new = (
        {name: (at, *rest) for at, (name, *rest) in enumerate(one.split(" ", 2) for one in each)}
        for each in (then, now)
    )
    for name, (at, kind, *default) in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        at_now, kind_now, *default_now = new[name]
        if kind_now != kind:
            yield f"{name} was {kind}, and is {kind_now}"
        elif kind in POSITIONAL and at_now != at:
            yield f"{name} has moved"
        if default and default_now != default:
            yield f"{name} no longer defaults to {default[0]}"
    for name, (_, kind, *default) in new.items():
        if name not in old and not default and not kind.startswith("VAR_"):
            yield f"{name} is new, and is required"


@pytest.fixture(scope="module")
def released():
    return json.loads(PINNED.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def present():
    done = subprocess.run([sys.executable, __file__], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_python_names_and_signatures_hold(released, present):
    faults = []
    for name, then in released["python"].items():
        if name not in present["python"]:
            faults.append(f"{name}: it is gone")
        elif (then is None) != ((now := present["python"][name]) is None):
            faults.append(f"{name}: it has changed between a method and an attribute")
        elif then is not None:
            faults += [f"{name}: {fault}" for fault in signature_faults(then, now)]
    assert not faults, "\n".join(faults)


def test_the_commands_take_the_same_arguments(released, present):
    faults = []
    for name, then in released["commands"].items():
        if (now := present["commands"].get(name)) is None:
            faults.append(f"{name}: it is gone")
            continue
        lost = (fact for fact in then["flags"] if fact not in now["flags"])
        faults += [f"{name}: it is no longer so that {fact}" for fact in lost]
        demanded = (flag for flag in now["required"] if flag not in then["required"])
        faults += [f"{name}: {flag} is newly required" for flag in demanded]
        old, new = then["positional"], now["positional"]
        kept = sum(word in (was, f"[{was}]") for was, word in zip(old, new, strict=False))
        if kept < len(old) or not all(word.startswith("[") for word in new[len(old) :]):
            faults.append(f"{name}: it took {' '.join(old)}, and takes {' '.join(new)}")
    assert not faults, "\n".join(faults)


def test_the_json_has_the_same_keys(released, present):
    faults = [
        f"orchard {line} --json: it is no longer so that {fact}"
        for line, facts in released["json"].items()
        for fact in facts
        if fact not in present["json"][line]
    ]
    assert not faults, "\n".join(faults)


def test_every_released_command_with_json_is_tried(released):
    commands = released["commands"].items()
    with_json = {name for name, facts in commands if "--json takes no value" in facts["flags"]}
    assert with_json == {f"orchard {line.split()[0]}" for line in released["json"]}


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
