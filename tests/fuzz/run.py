"""Fuzz one parser: python tests/fuzz/run.py TARGET FOLDER [libFuzzer's options].

The targets are mps, lp and pseudo, and native-mps and native-lp, which compare two readers.
"""

import sys
from pathlib import Path

import atheris

sys.path.append(str(Path(__file__).resolve().parents[1]))

with atheris.instrument_imports(include=["orchard"]):
    from targets import TARGETS, samples

    from support.model_texts import SLIPS


def main() -> None:
    if len(sys.argv) < 3 or sys.argv[1] not in TARGETS:
        sys.exit(__doc__)
    kind, folder, *options = sys.argv[1:]
    corpus = Path(folder, "corpus")
    corpus.mkdir(parents=True, exist_ok=True)
    for number, text in enumerate(samples(kind)):
        (corpus / f"sample-{number}").write_text(text, encoding="utf-8")
    defaults = ["-max_total_time=60", "-timeout=10", "-max_len=2000", f"-artifact_prefix={folder}/"]
    if kind.endswith(("mps", "lp")):
        # Words that random changes would seldom spell.
        escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in SLIPS if word)
        (words := Path(folder, "words")).write_text("".join(f'"{word}"\n' for word in escaped))
        defaults.append(f"-dict={words}")
    check = TARGETS[kind]
    atheris.Setup(
        [sys.argv[0], str(corpus), *defaults, *options],
        lambda data: check(data.decode("utf-8", "ignore")),
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()
