"""A local worker: pickled tasks on standard input, and their answers on standard output."""

import os
import pickle
import sys
from contextlib import suppress
from importlib import import_module

from lotsched_model.parallel.task import Answer


def serve() -> None:
    # Whatever a library prints must not land among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def send(answer: Answer | None = None) -> None:
        """`None` is a heartbeat. It fails once the parent has died, which ends the solve."""
        pickle.dump(answer, answers)
        answers.flush()

    import_module("lotsched_model.solver")
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            send(pickle.load(sys.stdin.buffer).run(send))
    os._exit(0)  # With nobody listening, there is nothing to flush and no solve to wait for.


if __name__ == "__main__":
    serve()
