"""`python -m orchard` is the `orchard` command."""

import sys

from orchard.repl.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
