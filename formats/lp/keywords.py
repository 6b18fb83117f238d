"""Patterns for an LP file's numbers, and for its headings in any case. It loads no numpy."""

NUMBER = r"(?>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)"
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
