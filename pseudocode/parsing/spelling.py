"""Patterns that the lexer shares with all that looks at a line before it. It loads no numpy."""

import re

# A text up to its closing quote, and a whole one.
OPEN_TEXT = r'"(?:[^"\\]|\\.)*'
TEXT = OPEN_TEXT + '"'
MODEL_HEADER = re.compile(r"model\s*+:?\s*+(#.*)?")
