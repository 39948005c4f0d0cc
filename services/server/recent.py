"""The flights that were solved last, so that a download needs no second solve."""

import hashlib
import threading

from astro.mission.solution import Solution
from core.errors import NotFoundError

# Each is a table of up to a few megabytes. A flight that has gone must be solved again.
_KEPT = 64


class RecentFlights:
    """Flights by an id made from their content."""

    def __init__(self) -> None:
        self._flights: dict[str, Solution] = {}
        self._lock = threading.Lock()

    def keep(self, flight: Solution) -> str:
        """Hold a flight in place of the oldest, and return its id."""
        assert flight.trajectory is not None
        label = ascii((flight.target, flight.depart)).encode()
        name = hashlib.sha256(label + flight.trajectory.canonical.tobytes()).hexdigest()[:16]
        with self._lock:
            self._flights.pop(name, None)
            self._flights[name] = flight
            if len(self._flights) > _KEPT:
                del self._flights[next(iter(self._flights))]
        return name

    def __getitem__(self, name: str) -> Solution:
        if (flight := self._flights.get(name)) is None:
            raise NotFoundError("the server no longer holds this flight; solve its cell again")
        return flight
