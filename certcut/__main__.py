"""The command's entry, also for `python -m certcut`."""

import os
import signal


def main() -> None:
    # Until the command has loaded and watches for Ctrl-C itself, there is nothing to clean up.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda number, _: os._exit(128 + number))
    from certcut import cli

    cli.main()


if __name__ == "__main__":
    main()
