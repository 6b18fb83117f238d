"""The benchmark corpus reads as HiGHS reads it."""

import gzip
import os
from pathlib import Path

import pytest

from orchard.formats.reading import read_model
from support.highs_reference import assert_as_highs_reads

CORPUS = os.environ.get("ORCHARD_CORPUS")
MODELS = sorted(Path(CORPUS).glob("*/*.mps.gz")) if CORPUS else []


@pytest.mark.skipif(not MODELS, reason="set ORCHARD_CORPUS to the folder of benchmark models")
@pytest.mark.parametrize("path", MODELS or [Path("none")], ids=lambda path: path.name)
def test_corpus_model_gives_the_arrays_of_highs(path: Path, tmp_path: Path) -> None:
    # Not every build of HiGHS unpacks gzip.
    plain = tmp_path / path.stem
    lines = gzip.decompress(path.read_bytes()).splitlines(keepends=True)
    if path.match("infeasible/greenbea.*"):
        # It has a second BOUNDS set, which HiGHS would merge into the first.
        lines = [line for line in lines if b"85BOUND" not in line]
    plain.write_bytes(b"".join(lines))
    assert_as_highs_reads(read_model(path), plain)
