"""Small jobs, in a module that workers can import."""

import contextlib
import os
import signal
import time

import psutil

from core.errors import InputError


def pid(_):
    return os.getpid()


def meet(job):
    folder, mine, other = job
    (folder / mine).touch()
    deadline = time.monotonic() + 90
    while not (folder / other).exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return os.getpid()


def spin(seconds):
    until = time.process_time() + seconds
    while time.process_time() < until:
        pass


def is_writable(array):
    return array.flags.writeable


def refuse(message):
    raise InputError(message)


def die_once(mark):
    if not mark.exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return "done"


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
