"""The entry point of a process that is the command's own: ``popcode``, or ``python -m popcode``."""

import atexit
import gc
import sys

from .cli import main


def run() -> int:
    # Seconds would go on scanning the libraries' long-lived objects, above all at exit.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    return main(is_own_process=True)


if __name__ == "__main__":
    sys.exit(run())
