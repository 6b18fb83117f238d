"""The command line of a script that runs on the corpus."""

import math
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Collection
from pathlib import Path

from support.corpus import Entry, corpus_folder, read_corpus


class CorpusParser(ArgumentParser):
    def __init__(self, description: str) -> None:
        super().__init__(description=description, formatter_class=RawDescriptionHelpFormatter)
        about = "its folder (default: ORCHARD_CORPUS)"
        self.add_argument("--corpus", type=Path, default=corpus_folder(), help=about)

    def entries(
        self,
        options: Namespace,
        sets: Collection[str] = (),
        names: Collection[str] = (),
        max_rows: float = math.inf,
    ) -> list[Entry]:
        """The models of these sets that have these names. None given means all."""
        if options.corpus is None or not (options.corpus / "expected.tsv").is_file():
            self.error("give --corpus or set ORCHARD_CORPUS: a folder that holds expected.tsv")
        entries = read_corpus(options.corpus)
        known = {entry.set for entry in entries}
        if unknown := set(sets) - known:
            self.error(f"no set {', '.join(unknown)}; the sets are {', '.join(sorted(known))}")
        entries = [entry for entry in entries if not sets or entry.set in sets]
        if unknown := set(names) - {entry.name for entry in entries}:
            self.error(f"no model {', '.join(sorted(unknown))}")
        named = [entry for entry in entries if not names or entry.name in names]
        if not (chosen := [entry for entry in named if entry.rows <= max_rows]):
            self.error(f"no model has at most {max_rows} rows")
        return chosen
