"""The regression suite: each program in programs/ says in its comments what it must do."""

from pathlib import Path

import pytest

from orchard.lab.testing import check_program, find_programs
from orchard.solving.settings import Settings

PROGRAMS = Path(__file__).parent / "programs"


@pytest.mark.parametrize(
    "path", find_programs(PROGRAMS), ids=lambda path: path.relative_to(PROGRAMS).as_posix()
)
def test_program_meets_its_expectations(path: Path, kernels: str) -> None:
    if difference := check_program(path, Settings(time_limit=60, kernels=kernels)):
        pytest.fail(f"{path}\n{difference}", pytrace=False)
