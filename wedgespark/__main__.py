"""`python -m wedgespark`."""

import sys

from wedgespark.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
