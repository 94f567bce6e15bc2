"""The process that solves a batch's jobs: one JSON line in, one JSON line out.

An empty line asks for the best answer so far. When its input closes, the process ends.
"""

import _thread
import json
import os
import queue
import signal
import threading
from contextlib import suppress
from typing import IO, Any

from certcut.cluster.jobs import failure
from certcut.models.errors import InputError
from certcut.runtime import children, interrupts


def serve() -> None:
    # Neither pipe keeps its usual number. Whatever a library prints is no reply, and on Windows
    # loading one hangs while another thread waits on standard input.
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.Queue[bytes] = queue.Queue()
    with suppress(KeyboardInterrupt, BrokenPipeError):
        interrupt = interrupts.watch_process(supervised=True)
        threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
        while not interrupt.requested:
            _answer(replies, **json.loads(requests.get()))
    children.leave(0)  # an interrupted search may have left threads behind


def _listen(incoming: IO[bytes], requests: "queue.Queue[bytes]") -> None:
    for line in incoming:
        if line.strip():
            requests.put(line)
        else:
            _thread.interrupt_main(signal.SIGTERM)
    children.leave(1)


def _answer(replies: IO[str], problem: str, graph: str, **options: Any) -> None:
    replied = False

    def reply(fields: dict[str, Any]) -> None:
        nonlocal replied
        if not replied:
            print(json.dumps(fields), file=replies, flush=True)
        replied = True

    try:
        from certcut.api.solving import solve_and_show

        # The certificate is written first, and no interrupt comes between the search and the reply.
        solve_and_show(problem, graph, options, lambda result: reply(result.to_dict()))
    except InputError as error:
        reply(failure(str(error), "input").fields)
    except Exception as error:  # one file's failure is reported on its line, and the rest go on
        reply(failure(f"{type(error).__name__}: {error}").fields)
