"""A checker of VIPR 1.1 certificates, in Python's own fractions. It imports nothing of Orchard's.

It follows the format's specification, for problems without integers. Of the reasons it knows only
`lin`, and it refuses whatever it does not know.
"""

import re
from decimal import Decimal
from fractions import Fraction

from attrs import frozen

SIGNS = {"G": 1, "E": 0, "L": -1}


class Refused(Exception):
    """The text does not prove what it claims."""


@frozen
class Constraint:
    name: str
    sense: str
    side: Fraction
    terms: dict[int, Fraction]

    def admits(self, activity: Fraction) -> bool:
        return activity == self.side or SIGNS[self.sense] * (activity - self.side) > 0

    def is_absurd(self) -> bool:
        return not self.terms and not self.admits(Fraction(0))

    def dominates(self, other: "Constraint") -> bool:
        is_alike = self.terms == other.terms and self.sense in ("E", other.sense)
        return self.is_absurd() or (is_alike and other.admits(self.side))


@frozen
class Proved:
    """A problem, and the range of its optimum, which is None if it is infeasible."""

    variables: list[str]
    maximize: bool
    objective: dict[int, Fraction]
    constraints: list[Constraint]
    range: tuple[Fraction, Fraction] | None


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Refused(complaint)


class Words:
    def __init__(self, text: str) -> None:
        self.left = re.sub(r"\A(%.*\n)*", "", text).split()[::-1]

    def word(self, *allowed: str) -> str:
        require(self.left, "the file ends early")
        word = self.left.pop()
        require(not allowed or word in allowed, f"expected one of {allowed}")
        return word

    def count(self, heading: str = "") -> int:
        if heading:
            self.word(heading)
        require(re.fullmatch("[0-9]+", word := self.word()), "expected a count or an index")
        return int(word)

    def value(self) -> Fraction:
        word = self.word()
        require(re.fullmatch(r"-?[0-9]+(\.[0-9]+|/[1-9][0-9]*)?", word), "expected a value")
        # Unlike int, Decimal reads any number of digits.
        top, _, bottom = word.partition("/")
        return Fraction(Decimal(top)) / Fraction(Decimal(bottom or 1))

    def sparse(self, size: int) -> dict[int, Fraction]:
        pairs = [(self.count(), self.value()) for _ in range(self.count())]
        require(all(index < size for index, _ in pairs), "an index is out of range")
        require(len(dict(pairs)) == len(pairs), "an index is repeated")
        return {index: value for index, value in pairs if value}

    def constraint(self, size: int, objective: dict[int, Fraction]) -> Constraint:
        name, sense, side = self.word(), self.word(*SIGNS), self.value()
        if self.left[-1:] == ["OBJ"]:
            self.word()
            return Constraint(name, sense, side, objective)
        return Constraint(name, sense, side, self.sparse(size))


def dot(terms: dict[int, Fraction], point: dict[int, Fraction]) -> Fraction:
    return sum((entry * point[j] for j, entry in terms.items() if j in point), Fraction(0))


def combination(weights: dict[int, Fraction], known: list[Constraint]) -> Constraint:
    ways = {SIGNS[known[at].sense] * (1 if w > 0 else -1) for at, w in weights.items()} - {0}
    require(len(ways) < 2, "the combination is not suitable")
    terms: dict[int, Fraction] = {}
    for at, weight in weights.items():
        for j, entry in known[at].terms.items():
            terms[j] = terms.get(j, 0) + weight * entry
    side = sum(weight * known[at].side for at, weight in weights.items())
    sense = "G" if 1 in ways else "L" if ways else "E"
    return Constraint("", sense, Fraction(side), {j: entry for j, entry in terms.items() if entry})


def check(text: str) -> Proved:
    """What the text proves. If it proves less than it claims, this raises `Refused`."""
    words = Words(text)
    words.word("VER")
    words.word("1.1")
    variables = [words.word() for _ in range(words.count("VAR"))]
    size = len(variables)
    require(words.count("INT") == 0, "integers are beyond this checker")
    words.word("OBJ")
    maximize, objective = words.word("min", "max") == "max", words.sparse(size)

    count, bounds = words.count("CON"), words.count()
    given = [words.constraint(size, objective) for _ in range(count)]
    require(bounds <= count and all(len(c.terms) == 1 for c in given[:bounds]), "bounds come first")

    words.word("RTP")
    claim = (words.value(), words.value()) if words.word("infeas", "range") == "range" else None
    values = []
    for _ in range(words.count("SOL")):
        _, point = words.word(), words.sparse(size)
        require(all(c.admits(dot(c.terms, point)) for c in given), "a solution is infeasible")
        values.append(dot(objective, point))

    known = list(given)
    last_uses: dict[int, int] = {}
    for at in range(count, count + words.count("DER")):
        derived = words.constraint(size, objective)
        words.word("{")
        words.word("lin")
        weights = words.sparse(at)
        words.word("}")
        require(all(last_uses.get(used, at) >= at for used in weights), "a use comes too late")
        require(combination(weights, known).dominates(derived), "a derivation does not follow")
        known.append(derived)
        if words.left[-1:] == ["-1"]:
            words.word()
        else:
            last_uses[at] = words.count()
    require(not words.left, "the file goes on after its end")
    require(len({c.name for c in known}) == len(known), "a name is repeated")
    require(len(known) > count, "nothing is derived")

    if claim is None:
        require(known[-1].is_absurd(), "the last constraint is no absurdity")
    else:
        low, high = claim
        reached = any(value >= low if maximize else value <= high for value in values)
        require(reached, "no solution reaches the range")
        goal = Constraint("", *(("L", high) if maximize else ("G", low)), objective)
        require(known[-1].dominates(goal), "the last constraint does not give the range")
    return Proved(variables, maximize, objective, given, claim)
