"""A local worker process: it reads jobs from one pipe and writes their outcomes to another."""

import gc
import os
import pickle
import threading
import traceback
from queue import SimpleQueue
from typing import IO, NoReturn

from pipelines.runtime.jobs import Done, timed

_LENGTH_BYTES = 8


def send(pipe: IO[bytes], message: bytes) -> None:
    """Write one message."""
    pipe.write(len(message).to_bytes(_LENGTH_BYTES) + message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """Read one message, or raise EOFError if the other process has gone."""
    length = int.from_bytes(head := pipe.read(_LENGTH_BYTES))
    if len(head) < _LENGTH_BYTES or len(message := pipe.read(length)) < length:
        raise EOFError
    return message


def unpack(message: bytes) -> Done:
    """A job's result, or its error raised here."""
    if isinstance(outcome := pickle.loads(message), BaseException):
        raise outcome
    return outcome


def _outcome(message: bytes) -> bytes:
    try:
        return pickle.dumps(timed(*pickle.loads(message)), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        error.add_note(story := f"In a worker process:\n{traceback.format_exc()}")
        try:
            pickle.loads(packed := pickle.dumps(error))
        except Exception:
            return pickle.dumps(RuntimeError(story))
        return packed


def serve(jobs: int, outcomes: int) -> NoReturn:
    """Work until the driver's end of the pipe closes, as it does however the driver ends."""
    inbox = SimpleQueue[bytes]()

    def listen() -> None:
        """In a thread, so that the worker ends even in the middle of a job."""
        try:
            with os.fdopen(jobs, "rb") as pipe:
                while True:
                    inbox.put(receive(pipe))
        finally:
            os._exit(0)

    try:
        gc.set_threshold(200_000)  # solving makes many objects and no cycles
        threading.Thread(target=listen, daemon=True).start()
        with os.fdopen(outcomes, "wb") as pipe:
            while True:
                send(pipe, _outcome(inbox.get()))
    finally:
        os._exit(1)


def main() -> NoReturn:
    """Serve on stdin and stdout, moved aside so that no library reads or prints there."""
    pipes = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    serve(*pipes)
