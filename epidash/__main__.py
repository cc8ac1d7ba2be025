"""`python -m epidash`."""

import sys

from epidash.cli import main

if __name__ == "__main__":
    sys.exit(main())
