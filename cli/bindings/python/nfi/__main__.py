"""The `nfi` command."""

import signal
import sys

from nfi import _native


def main() -> int:
    # Python's own handler would wait for the command to end.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["nfi", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
