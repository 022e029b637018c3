"""The command line: parses, calls one library function, prints, exits.

The functions in `commands` import the library inside their bodies, so that `--help` is quick.
"""

from kgfed.cli.app import main

__all__ = ["main"]
