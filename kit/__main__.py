"""``python -m kit``: the same as the ``neurodynamics-kit`` command."""

import sys

from kit._cli import main

if __name__ == "__main__":
    sys.exit(main())
