"""The program's entry. It imports nothing until Ctrl-C can be met without a traceback."""

import sys

_INTERRUPTED = 130


def main() -> None:
    try:
        from chargescope import cli

        cli.main()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


if __name__ == "__main__":
    main()
