"""How the prompt shows a table, a picture and a walk. A notebook has its own way."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from orchard.display.characters import picture_text
from orchard.display.picture import Picture
from orchard.display.table import View
from orchard.repl.terminal import console

if TYPE_CHECKING:
    from orchard.teaching.slides import Lecture


class Screen:
    # Whether it shows the pictures of a walk, which are otherwise not worth making.
    draws_walks = False

    def view(self, view: View) -> None:
        console.show(view.text(console.width()))

    def picture(self, picture: Picture) -> None:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        unicode = encoding.lower().startswith("utf")
        console.show(picture_text(picture, console.columns(), unicode))

    def lecture(self, lecture: Lecture) -> None:
        console.show(lecture.text(console.width()))
