"""The process of the `orchard` command, which is also `python -m orchard`."""

import atexit
import gc
import os
import sys


def run() -> int:
    """Carry out the command line, with settings that only the owner of a process may make."""
    # The dense products here are small, so BLAS threads cost more than they give. numpy reads
    # this as it loads, which is why the commands import it late.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Modules that are being imported leave no garbage to look for.
    gc.set_threshold(200_000)
    statuses: list[int] = []
    # Only the installed script has no caller, which might go on and choose another exit status.
    if sys._getframe(1).f_back is None:
        # Being the first, it runs after those that libraries register.
        atexit.register(_leave, statuses)
    atexit.register(gc.freeze)

    from orchard.pseudocode.linking.cache import caching
    from orchard.repl.cli.main import main

    with caching():
        statuses.append(main())
    return statuses[0]


def _leave(statuses: list[int]) -> None:
    """End without freeing each object in turn. `main` has flushed all that it wrote."""
    if statuses:
        os._exit(statuses[0])


if __name__ == "__main__":
    sys.exit(run())
