"""`python -m lfhtc_solver` is the command `lfhtc`."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
