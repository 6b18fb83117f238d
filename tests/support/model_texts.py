"""Seeded MPS and LP texts with every feature and layout, and the same with a few slips."""

import random
import re

NUMBERS = ["1", "2", "0", "0.0", "3.5", ".5", "7.", "0.1", "0.2", "1e3", "2.5E-3", "1e+02", "007"]
NUMBERS += ["0.10000000000000001", "1.00000000000000000001", "12345678901234567", "1e-30", "9e19"]
NUMBERS += ["9007199254740993", "999999999999999", "1e-320", "3.000000000000e0", "0e999"]
INFINITIES = ["inf", "Infinity", "1e20", "1e30", "1e999"]
STEMS = ["x", "y_", "e", "stühle", "流量", "a.b#", "long_name_of_a_line_", "sıcak", "inflow"]
SLIPS = [*"+-*$:[]<>=\\/;,()^ \t\n\f\xa0−≤é²ſ", "", "\n ", "1d2", "1_0", "+-0", "nan", "x0", "r0"]
SLIPS += ["1e-999", "inf", "-inf", "free", "st", "bin", "gen", "End", "Bounds", "<=", "->", "x-y"]
SLIPS += ["RHS", "RANGES", "BOUNDS", "ENDATA", "SOS", "'MARKER'", "FR", "UP", "N", "semi", "mın"]
MPS_COMMENTS = ["* note", "*SENSE:Maximize", "* Format:     Free MPS", " * note", ""]
MPS_COMMENTS += ["*<meta creator='lp_solve v5'>", "*<meta origsense='MAX'>"]
MPS_COMMENTS += ["* The row free stands for a free row of the model."]
LP_COMMENTS = ["\\ note: <= 1", "\\* Problem: plan *\\", "\\* constant term = -2.5 *\\", ""]
LP_COMMENTS += ["\\* a *\\ b", "\\ The column x0 stands for the objective's constant."]


class Chance(random.Random):
    def one(self, *options):
        return self.choice(options)

    def rarely(self, text: str, share: float = 0.1) -> str:
        return text if self.random() < share else ""

    def some(self, items: list) -> list:
        return self.sample(items, self.randint(0, len(items)))

    def size(self) -> str:
        if self.random() < 0.7:
            return self.choice(NUMBERS)
        return f"{10 ** self.uniform(-9, 9):.{self.randint(1, 18)}{self.choice('eg')}}"

    def number(self) -> str:
        return self.one("", "", "-", "+") + self.size()

    def limit(self, sign: str) -> str:
        """It may be the infinity of this sign."""
        return self.rarely(sign + self.choice(INFINITIES)) or self.number()


def mps_text(seed: int) -> str:
    chance = Chance(seed)
    is_fixed, indent = chance.random() < 0.3, chance.one(" ", " ", "    ", "\t", "")
    stems = ["X", "A B", "$"] if is_fixed else [*STEMS, "1"]

    def line(*fields: str) -> str:
        if not is_fixed:
            words = chance.one(" ", "   ", "\t").join(filter(None, fields))
            return indent + words + chance.rarely(" $ a b")
        padded = " {:2} {:8}  {:8}  {:12}   {:8}  {:12}".format(*fields, *[""] * 6)
        return chance.rarely(f"{padded:72}00000010", 0.02) or padded.rstrip()

    def short(number: str) -> str:
        return "4.25" if is_fixed and len(number) > 12 else number

    def pairs(first: str, rows: list[str]) -> list[str]:
        found = []
        while rows:
            count = chance.one(1, 2)
            fields = [x for row in rows[:count] for x in (row, short(chance.number()))]
            is_repeat = is_fixed and found and chance.random() < 0.3
            found.append(line("", "" if is_repeat else first, *fields))
            rows = rows[count:]
        return found

    rows = [f"r{chance.choice(stems)}{i}" for i in range(chance.randint(1, 6))] + ["free"]
    columns = [f"c{chance.choice(stems)}{j}" for j in range(chance.randint(1, 6))]
    kinds = {row: chance.choice("NLGEl") for row in rows}
    lines = [chance.rarely(comment, 0.25) for comment in MPS_COMMENTS]
    lines += [chance.one("NAME", "NAME  a b FREE", "name plan", "")]
    lines += [
        chance.rarely(chance.one("OBJSENSE MAX", "OBJSENSE\n MIN", "OBJSENSE\nMAXIMIZE"), 0.4)
    ]
    lines += [chance.rarely(f"OBJNAME\n {row}") for row in rows[-2:] if kinds[row] == "N"]
    lines += ["ROWS", *(chance.rarely("LAZYCONS\n", 0.02) + line(kinds[r], r) for r in rows)]
    lines += ["COLUMNS"]
    for column in columns:
        marker = line("", "M1", "'MARKER'", "", chance.one("'INTORG'", "'INTEND'"))
        lines += [chance.rarely(marker, 0.3), *pairs(column, chance.some(rows[1:]) or rows[1:2])]
    lines += pairs(chance.choice(columns), rows[:1])
    for section in "RHS", "RANGES":
        lines += [section, *pairs(chance.one("", "one", section), chance.some(rows))]
        lines += [chance.rarely(line("", "", rows[0], chance.choice(INFINITIES)), 0.05)]
        lines += pairs("two", chance.some(rows)) if chance.random() < 0.2 else []
    lines += ["BOUNDS"]
    usual_set = chance.one("", "bnd", "bnd")
    for _ in range(chance.randint(0, 6)):
        kind = chance.one("UP", "UP", "LO", "FX", "FR", "MI", "PL", "BV", "LI", "UI", "up")
        value = short(chance.limit("-" if kind[0] == "L" else ""))
        value = chance.rarely(value) if kind in ("FR", "MI", "PL", "BV") else value
        column = chance.rarely("new", 0.03) or chance.choice(columns)
        lines += [line(kind, chance.rarely("other", 0.05) or usual_set, column, value)]
    return "\n".join([*lines, "ENDATA"]) + chance.one("", "\n", "\n* done\n")


def lp_text(seed: int) -> str:
    chance = Chance(seed)
    odd_names = ["x(1,2)", "x[a,-1]", "gen", "nan", "(y)", "y/2", "~r"]
    columns = [f"{chance.choice(STEMS)}{j}" for j in range(chance.one(2, 5, 25))]
    columns += ["x0", chance.choice(odd_names)]
    gap = chance.one([" "], [" "], [" ", "  ", "\t", "\n", " \\ note\n "])

    def spaced(*words: str) -> str:
        return "".join(chance.choice(gap) + word for word in words if word)

    def terms() -> str:
        text = ""
        for name in chance.some(columns) + chance.choices([*columns, ""], k=chance.randint(0, 2)):
            sign = chance.one("+", "-", "+", "- -") if text else chance.one("", "-", "+")
            size = chance.size() if not name or chance.random() < 0.7 else ""
            size = "5" if size == "9e19" else size
            times = chance.rarely("*", 0.03) if size and name else ""
            text += spaced(*chance.one([sign, size], [sign + size]), times, name)
        return text

    def sides(middle: str, is_bound: bool) -> str:
        below, above = chance.one("<=", "<", "=<"), chance.one(">=", ">", "=>")
        low, high = chance.limit("-"), chance.limit(chance.one("", "+"))
        return chance.one(
            middle + spaced(below, high),
            middle + spaced(above, low),
            middle + spaced(chance.one("=", "=="), chance.rarely("+-0.0") or chance.number()),
            spaced(low, below) + middle + spaced(below, high),
            spaced(high, above) + middle + spaced(above, low),
            middle + spaced(chance.one("free", "Free")) if is_bound else f"{middle} >= 1",
            spaced(low, below) + middle if is_bound else f"{middle}<=2",
        )

    lines = [chance.rarely(comment, 0.2) for comment in LP_COMMENTS]
    lines += [chance.one("min", "Maximize", "MINIMISE", "max:"), chance.one("", " cost:") + terms()]
    lines += [chance.one("st", "Subject To", "s.t.", "such that", "subject to:")]
    for i in range(chance.randint(0, 5)):
        label = chance.one("", f"c{i + 2}:", f" r-{i}[a] :", f" {chance.choice(STEMS)}{i}:\n")
        lines += [chance.rarely("Lazy Constraints 2", 0.03), chance.rarely("end:\nx0>1", 0.01)]
        lines += [label + sides(terms() or " 0", False)]
    lines += [chance.one("Bounds", "bound")]
    known = [*columns, "new"]
    lines += [sides(f" {name}", True) for name in chance.choices(known, k=chance.randint(0, 5))]
    for header in chance.some(["General", "gen", "Binaries", "bin", "Integers"]):
        lines += [header, spaced(*chance.sample(columns[:-1], chance.randint(0, 2)))]
    return "\n".join([*lines, chance.rarely("semi"), "End"]) + chance.one("", "\n", " \\ done")


def with_slips(text: str, seed: int) -> str:
    chance = Chance(seed)
    pieces = re.split(chance.one(r"(\s+)", r"(\s)", r"(\W)", r"(\n)"), text)
    for _ in range(chance.one(1, 1, 2, 3)):
        at, slip = chance.randrange(len(pieces)), chance.choice(chance.one(SLIPS, SLIPS, pieces))
        pieces[at] = chance.one(slip, slip + pieces[at], pieces[at] + slip)
    return "".join(pieces)


TEXTS = {"mps": mps_text, "lp": lp_text}
