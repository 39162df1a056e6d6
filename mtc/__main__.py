"""`python -m mtc`."""

import sys

from mtc.cli import main

if __name__ == "__main__":
    sys.exit(main())
