"""The command line: parses, calls one library function, prints, exits.

The functions in `commands` import the library inside their bodies, so that `--help` is quick.
"""


def main() -> None:
    """Run the command line. Ctrl-C while it loads ends it without a traceback."""
    try:
        from kgfed.cli import app
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    app.main()
