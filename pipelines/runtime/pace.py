"""How much work lies ahead, from the stage's total and what its jobs have cost so far."""

from pipelines.runtime.progress import Progress


class Pace(Progress):
    """Passes progress on, and measures it."""

    def __init__(self, shown: Progress) -> None:
        self._shown = shown
        self._cells, self._done, self._jobs, self.spent_s = 0, 0, 0, 0.0

    def stage(self, name: str, cells: int) -> None:
        """Start afresh, since each stage's cells have their own cost."""
        self._cells, self._done, self._jobs, self.spent_s = cells, 0, 0, 0.0
        self._shown.stage(name, cells)

    def advance(self, cells: int) -> None:
        """Count cells. Those that were in the store, and cost nothing, are left out."""
        if self._jobs:
            self._done += cells
        else:
            self._cells -= cells
        self._shown.advance(cells)

    def notice(self, message: str) -> None:
        """Pass a line on."""
        self._shown.notice(message)

    def spend(self, cpu_s: float) -> None:
        """Count a finished job."""
        self._jobs, self.spent_s = self._jobs + 1, self.spent_s + cpu_s

    def ahead_s(self, jobs_in_hand: int) -> float:
        """The core-seconds left. Repairs count no cells, so the jobs in hand are a floor."""
        cells, done, jobs = self._cells, self._done, self._jobs  # another thread may reset them
        by_cells = (cells - done) / done if done else 0.0
        return self.spent_s * max(by_cells, jobs_in_hand / jobs if jobs else 0.0)
