"""The batches that a campaign has finished."""

import pyarrow as pa

from pipelines.grids.store import TileStore
from pipelines.screening.batches import Done, latest
from pipelines.store import parquet
from pipelines.store.workspace import DATABASE, Workspace


class Ledger:
    """A batch's standings and its cells are stored in one transaction."""

    def __init__(self, workspace: Workspace, campaign: int) -> None:
        self._workspace, self._campaign = workspace, campaign
        self.store = TileStore(workspace)

    def save(self, stage: str, number: int, done: Done) -> None:
        """Store a batch."""
        with self._workspace.transaction() as database:
            if done.pack:
                self.store.save_pack(done.pack)
            row = self._campaign, stage, number, done.standings
            database.execute("REPLACE INTO batches VALUES (?, ?, ?, ?)", row)

    def numbers(self, stage: str) -> set[int]:
        """The stored batches of a stage."""
        with self._workspace.reading() as database:
            query = "SELECT number FROM batches WHERE campaign = ? AND stage = ?"
            return {number for (number,) in database.execute(query, (self._campaign, stage))}

    def standings(self, stage: str) -> pa.Table:
        """Where a stage left its targets."""
        place = f"{self._workspace.folder / DATABASE}, campaign {self._campaign}"
        with self._workspace.reading() as database:
            query = "SELECT standings FROM batches WHERE campaign = ? AND stage = ?"
            found = database.execute(query, (self._campaign, stage)).fetchall()
        return latest([parquet.decode(content, place) for (content,) in found])
