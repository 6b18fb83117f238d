"""Random scripts that are well typed, and full of zeros, ties, infinities and NaN."""

import random
import re

# For each type its leaves, and then its compounds. A capital in braces stands for an operand:
# N number, T truth, R row, C column; V and W vectors over the rows and the columns; M and K masks.
# A zero that a solve leaves may have either sign, so ρ gets 0 added before anything divides by it.
GRAMMAR = {
    "N": (
        "0|1|2|0.5|-3|∞|-∞|(0 / 0)|n|θ|φ|t|side|tolerance|objective|iterations|random(2)",
        "sum({V})|sum({W})|min({V})|max({W})|min({W})|sum({K})|{V}[{R}]|{W}[{C}]|({C} + 0)"
        "|where({T}, {N}, {N})|({N} {op} {N})|{f}({N})|P[{C}][{R}]",
    ),
    "T": (
        "true|false|scaled|altered|(status is none)|(r is none)",
        "any({M})|all({K})|any({K})|({N} {cmp} {N})|({T} and {T})|({T} or {T})|(not {T})|{K}[{C}]",
    ),
    "R": ("r|r|r|1|row", "where({T}, r, row)|links[{C}]"),
    "C": ("s|s|s|2|column", "basis[{R}]"),
    "V": (
        "Y|Y|ρr|V|Q|q|(ρ + 0)|u|u|v|infeasibility|P[s]|rows(1)|(row_index + 0)",
        "({V} {op} {V})|({V} * {N})|({N} {op} {V})|(Y * {V})|({V} ^ 2)|-{V}|{f}({V})|max(u, {V})"
        "|min({V}, {N})|where({M}, {V}, {V})|{W}[basis]|random({V})|(u + ρr * {V})|({M} * 1)"
        "|{W}[row_slack]",
    ),
    "W": (
        "α|α|δ|c|σ|x|lower|upper|lower_rate|upper_rate|w|w|(index + 0)|column_scale",
        "({W} {op} {W})|({W} {op} {N})|(α * {W})|{f}({W})|max(w, α^2 * {N})|min({W}, {W})"
        "|where({K}, {W}, {N})|{V}[links]|random({W})|(w - α * {N})|columns({N})",
    ),
    "M": (
        "violated|degenerate|unreachable|(Y != 0)|marks",
        "({V} {cmp} {V})|({V} {cmp} {N})|({M} and {M})|({M} or {T})|(not {M})|{K}[basis]",
    ),
    "K": (
        "improving|basic|slack|can_rise|can_fall|(abs(α) > tolerance)|few|few",
        "({W} {cmp} {W})|({W} {cmp} {N})|({K} and {K})|({K} or {K})|(not {K})"
        "|(index {cmp} {N})|(index {cmp} 20 + {N} and {K})|({T} and index > 9 and index {cmp} 30)",
    ),
    "op": ("+|-|*|*|/|%|^", ""),
    "cmp": ("<|<=|>|>=|==|!=|≈", ""),
    "f": ("abs|sqrt|sign|floor|ceil|round|log|exp", ""),
}
# These leave the pivot that has been chosen as it is.
HARMLESS = (
    "n = {N}|u = {V}|u = {V}|v = {V}|w = {W}|w = {W}|marks = {M}|u[{R}] = {N}|w[{C}] = {N}"
    "|w[basis] = {V}|u[links] = {W}|links = where({K}, r, links)|links[{C}] = {R}|row = {R}"
    "|column = {C}|if {T}: n = 1|for i in {M}: n += i|ftran Y * 2 into v|btran ρr into v"
    "|price P[s] into w|combine {W} into v"
    "|side = side|θ = abs(θ)|φ = 1|φ = φ|status = none|tolerance = tolerance"
    "|few = {K}|few = few and {K}|few[{C}] = {T}|few[basis] = {M}"
)
CHOICES = (
    "choose r among {M} by max {V}|choose s among {K} by min {W}, then random"
    "|choose r among violated by max infeasibility^2 / u|choose r by min u, then max {V}"
    "|choose r among {M} by ratio, then lexicographic|choose r by harris ratio, then max {V}"
    "|choose s among {K} by ratio, then lexicographic|choose s by long ratio, then min {W}"
    "|choose s among {K} by harris ratio, then random|choose s among {K} by cost ratio"
    "|choose r among {M} by random|choose s among {K}|r = {R}|s = {C}"
)
UPHEAVALS = (
    "c = {W}|c[{C}] = {N}|c[basis] = {V}|Q = {V}|Q[{R}] = {N}|q = {V}|σ = {W}|t = 0.5|reinvert"
    "|lower = min(lower, {W})|upper = max(upper, {W})|upper[{C}] = {N}|lower_rate = {W}"
    "|upper_rate = columns(1)|flip {K} and not basic and upper - lower < ∞|flip {K}|shift c"
    "|ftran -q|pivot|side = {N}|status = optimal|record|pivot by {N}|pivot by θ"
)
SCRIPT = """\
use primal
use dual
var n = 0
var u = rows(1)
var v = rows(0)
var w = columns(0)
var marks = rows(false)
var few = index % 7 == 0
var row = r
var column = s
var links = columns(r)

routine try
    develop ρ
    {pricing}
    develop ρr
    price ρr
    let chosen_r = r
    let chosen_s = s
    let chosen_side = side
{body}
    r = chosen_r
    s = chosen_s
    side = chosen_side
    ftran P[s]

replace primal.update
    try
replace dual.update
    try

choose r
choose s
row = r
column = s
links = r
{method}.solve
"""


def filled(form, generator, depth):
    def operand(match):
        leaves, compounds = GRAMMAR[match[1]]
        is_leaf = not compounds or generator.randrange(depth + 1) == 0
        choice = generator.choice((leaves if is_leaf else compounds).split("|"))
        return filled(choice, generator, max(depth - 1, 0))

    return re.sub(r"\{(\w+)\}", operand, form)


def random_script(seed):
    generator = random.Random(seed)
    kinds = [HARMLESS] * 5 + [CHOICES] * (seed % 2) + [UPHEAVALS] * (seed % 3 == 0)
    lines = (filled(generator.choice(kind.split("|")), generator, 2) for kind in kinds)
    body = "\n".join(f"    {line}  # random" for line in lines)
    pricing, method = "price", generator.choice(["primal", "dual"])
    if method == "primal" and seed % 4 == 0:
        pricing = filled(
            "price among few or index == s  # random\n    price among {K}  # random", generator, 2
        )
    return SCRIPT.format(body=body, method=method, pricing=pricing)


def is_random(place, visit):
    return place.file == "test.pseudo" and "# random" in place.text
