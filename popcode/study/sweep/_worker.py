"""The life of a local worker process, which ends with that of the process that started it."""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

_POLL_SECONDS = 0.5


def start_worker(parent_id: int, _own_files: object) -> None:
    """Prepare a worker. joblib reuses workers while the arguments stay the same."""
    if sys.stderr is None:  # joblib reports a worker's crash there, and fails without it
        sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115 (for the life of the process)
    threading.Thread(target=_exit_with_parent, args=(parent_id,), daemon=True).start()


def _exit_with_parent(parent_id: int) -> None:
    if os.name == "nt" and (parent := multiprocessing.parent_process()):
        parent.join()  # Windows gives an orphan no new parent
    else:
        while os.getppid() == parent_id:
            time.sleep(_POLL_SECONDS)
    os._exit(1)


@contextmanager
def standard_streams() -> Iterator[None]:
    """Stand in for a stream that is None, as joblib flushes both whenever it starts a worker."""
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is None:
                stack.enter_context(redirect(stack.enter_context(Path(os.devnull).open("w"))))
        yield
