"""Print pip constraints that hold each requirement of pyproject.toml at its floor."""

import re
import sys
import tomllib
from pathlib import Path

FLOOR = re.compile(r"(?P<name>[\w.-]+)(\[[\w,-]+\])?>=(?P<version>[\d.]+)(;.*)?")


def pin(requirement: str) -> str:
    if not (floor := FLOOR.fullmatch(requirement)):
        sys.exit(f"pyproject.toml: '{requirement}' must have the form NAME>=VERSION")
    return f"{floor['name']}=={floor['version']}"


def main() -> None:
    settings = Path(__file__).resolve().parent.parent / "pyproject.toml"
    project = tomllib.loads(settings.read_text(encoding="utf-8"))["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    print(*sorted({pin(requirement) for group in groups for requirement in group}), sep="\n")


if __name__ == "__main__":
    main()
