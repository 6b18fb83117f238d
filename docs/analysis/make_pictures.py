"""Draw the pictures of this folder anew, by running the examples that the pages print."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(ROOT / "examples", "examples")
        for name in ("planning.md", "dairy.md", "planes.md"):
            names: dict[str, object] = {}
            page = (HERE / name).read_text(encoding="utf-8")
            for kind, text in re.findall(r"^```(python|pycon)\n(.*?)^```", page, re.M | re.S):
                exec(doctest.script_from_examples(text) if kind == "pycon" else text, names)
            for line in re.findall(r"^(?:\$ )?(orchard .*--plot .*)", page, re.M):
                subprocess.run([sys.executable, "-m", *shlex.split(line)], check=True)
        for picture in Path().glob("*.*g"):
            shutil.copy(picture, HERE)


if __name__ == "__main__":
    main()
