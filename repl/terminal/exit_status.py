"""What the `orchard` command tells the shell."""

from enum import IntEnum


class ExitStatus(IntEnum):
    SUCCESS = 0
    NO_VERDICT = 1
    # In a file, script or option.
    FAULT = 2
    # What a shell reports for any command whose reader has gone, as in `orchard ... | head`.
    CLOSED_PIPE = 141
