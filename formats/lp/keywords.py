"""The headings of an LP file's sections, as patterns that ignore case. It loads no numpy."""

KEYWORDS = {
    "minimize": r"min(?:imi[sz]e|imum)?",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "constraints": r"subject\s+to|such\s+that|s\.t\.?|st\.?",
    "lazy": r"lazy[ \t]+constraints",
    "cuts": r"user[ \t]+cuts",
    "general_constraints": r"general[ \t]+constraints|gencons",
    "bounds": r"bounds?",
    "integers": r"gen(?:erals?)?|int(?:egers?)?",
    "binaries": r"bin(?:ary|aries)?",
    "semis": r"semi-continuous|semis?",
    "sos": r"sos",
    "piecewise": r"pwl(?:obj)?",
    "end": r"end",
}
