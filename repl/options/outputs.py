"""The check that every command makes of the files that it is asked to write."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Mapping

from orchard import ArgumentError
from orchard.formats.files.guard import current_guard
from orchard.formats.files.saving import check_writable
from orchard.inputs.arguments import as_path
from orchard.repl.terminal import console

COMPRESSED = (".gz", ".bz2", ".xz")
# The suffixes that promise a format. Others, such as .txt and .out, promise nothing.
_PROMISING = {
    *COMPRESSED,
    *(".zip", ".zst", ".7z", ".tar", ".tgz"),
    *(".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers"),
    *(".json", ".jsonl", ".xml", ".yaml", ".yml", ".toml"),
    *(".parquet", ".feather", ".arrow", ".h5", ".hdf5", ".nc", ".sqlite", ".db"),
    *(".pkl", ".pickle", ".npy", ".npz", ".mat", ".py", ".ipynb"),
    *(".html", ".htm", ".md", ".tex", ".pdf", ".rtf", ".doc", ".docx", ".odt", ".pptx"),
    *(".png", ".svg", ".jpg", ".jpeg", ".gif", ".eps"),
    *(".lp", ".mps", ".nl", ".gms", ".sol", ".bas", ".vipr", ".pseudo"),
}
# What each option writes whatever the file is called, and the suffixes that are true of that.
_FORMATS = {
    "--csv": ("CSV", (".csv",)),
    "--write-basis": ("an MPS basis", (".bas", ".mps")),
    "--checkpoint": ("a checkpoint", (".ckpt",)),
    "--certificate": ("VIPR", (".vipr", *COMPRESSED)),
    "--results": ("JSON Lines", (".jsonl",)),
    "save": ("pseudo-code", (".pseudo",)),
}


def check_outputs(outputs: Mapping[str, str | None]) -> None:
    """Refuse before the work what would fail after it, or would destroy a file that is in use.

    Each path comes under the option that names it, and is None if that was not given.
    """
    paths = {option: as_path(path, option) for option, path in outputs.items() if path is not None}
    for option, path in paths.items():
        if path == "-":
            raise ArgumentError(f"{option} needs a file, and cannot write to standard output")
    current_guard().claim(paths)
    for option, path in paths.items():
        check_writable(path)
        if option in _FORMATS:
            warn_of_suffix(path, *_FORMATS[option])
        elif option == "--report":
            from orchard.display.reports.saving import check_report_path

            check_report_path(path, option)


def check_table_outputs(options: Namespace, more: Mapping[str, str | None] | None = None) -> None:
    """For a command that has `--json`, `--csv` and `--report`."""
    if options.csv == "-" and options.json:
        raise ArgumentError("--json and --csv - cannot both have standard output")
    check_outputs(
        {"--csv": unless_printed(options.csv), "--report": options.report, **(more or {})}
    )


def check_plot_outputs(options: Namespace) -> None:
    """For a command that has `--json`, `--at`, `--csv` and `--plot`."""
    from orchard.display.figures import plot_format

    if options.csv == "-" and (options.json or options.at):
        other = "--json" if options.json else "--at"
        message = f"--csv - and {other} both need standard output"
        raise ArgumentError(message, hint="give --csv the name of a file")
    check_outputs({"--csv": unless_printed(options.csv), "--plot": options.plot})
    if options.plot is not None:
        plot_format(options.plot)


def warn_of_suffix(path: str, format: str, fitting: tuple[str, ...]) -> None:
    """Warn if the file's name promises another format than it gets."""
    stem, suffix = os.path.splitext(path.lower())
    if suffix in COMPRESSED and suffix in fitting:
        suffix = os.path.splitext(stem)[1]
    if suffix in _PROMISING and suffix not in fitting:
        advice = f"end the name with {fitting[0]}"
        console.warn(f"{path} will hold {format}, which is not what {suffix} stands for; {advice}")


def unless_printed(path: str | None) -> str | None:
    """The file of an option for which "-" means standard output."""
    return None if path == "-" else path
