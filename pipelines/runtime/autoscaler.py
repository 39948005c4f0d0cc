"""Asking Ray's autoscaler for CPUs.

A request is a note in the head's store, which nothing acts on where there is no autoscaler. A
cluster has one such note and keeps it until it is changed, so it is written only while the cluster
is too small, and taken back afterwards.
"""

import contextlib
import threading
import time

# Another driver may have overwritten the request, so it is repeated.
_REPEAT_S = 10.0


class _Request:
    def __init__(self) -> None:
        self._cpus, self._due, self._lock = 0, 0.0, threading.Lock()

    def ask(self, cpus: int) -> None:
        """Ask for a cluster of this many CPUs. 0 withdraws the request."""
        with self._lock:
            if cpus == self._cpus == 0 or (0 < cpus <= self._cpus and time.monotonic() < self._due):
                return
            # The work goes on with the nodes that there are, whatever becomes of the request.
            with contextlib.suppress(Exception):
                from ray.autoscaler import sdk

                sdk.request_resources(num_cpus=cpus)
                self._cpus, self._due = cpus, time.monotonic() + _REPEAT_S


ask = _Request().ask
