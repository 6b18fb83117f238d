"""Where the checkout keeps the files that tests read."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
INPUTS = ROOT / "tests" / "inputs"
CASES = ROOT / "tests" / "cases"
CASE_FILES = CASES / "files"
WORKSHOP = EXAMPLES / "workshop.lp"
DISPATCH = EXAMPLES / "dispatch-week.mps.gz"
