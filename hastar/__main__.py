"""``python -m hastar``."""

import sys

from hastar.cli import main

if __name__ == "__main__":
    sys.exit(main())
