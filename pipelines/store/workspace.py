"""A folder with an SQLite index and Parquet files. docs/using/workspace.md has the format."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from core.errors import ChophouseError, InputError
from core.text import PathLike

FORMAT_VERSION = 3
DATABASE = "workspace.sqlite"

# MIGRATIONS[n] takes a workspace from version n to n + 1. Released steps are never edited.
MIGRATIONS = (
    (
        """CREATE TABLE grids (
            key TEXT PRIMARY KEY, physics TEXT NOT NULL, target TEXT NOT NULL,
            description TEXT NOT NULL, donors TEXT NOT NULL,
            complete INTEGER NOT NULL DEFAULT 0)""",
        "CREATE INDEX grids_by_physics ON grids (physics)",
        """CREATE TABLE tiles (
            grid TEXT NOT NULL REFERENCES grids, across INTEGER NOT NULL, up INTEGER NOT NULL,
            revision INTEGER NOT NULL, first_jd REAL NOT NULL, last_jd REAL NOT NULL,
            min_days REAL NOT NULL, max_days REAL NOT NULL, PRIMARY KEY (grid, across, up))""",
        """CREATE TABLE campaigns (
            id INTEGER PRIMARY KEY AUTOINCREMENT, created TEXT NOT NULL, state TEXT NOT NULL,
            targets INTEGER NOT NULL, request TEXT NOT NULL, stage TEXT NOT NULL DEFAULT '',
            cells_done INTEGER NOT NULL DEFAULT 0, cells INTEGER NOT NULL DEFAULT 0)""",
        """CREATE TABLE jobs (
            id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, created TEXT NOT NULL,
            state TEXT NOT NULL DEFAULT 'queued', request TEXT NOT NULL, key TEXT UNIQUE,
            campaign INTEGER REFERENCES campaigns, stage TEXT NOT NULL DEFAULT '',
            done INTEGER NOT NULL DEFAULT 0, total INTEGER NOT NULL DEFAULT 0,
            error TEXT, result TEXT, token TEXT NOT NULL)""",
    ),
    (
        """CREATE TABLE solutions (
            problem TEXT NOT NULL, conditions TEXT NOT NULL, method TEXT NOT NULL,
            objective REAL NOT NULL, history BLOB NOT NULL, PRIMARY KEY (problem, conditions))""",
    ),
    (  # tiles, rankings and scenarios also gain columns and keys, which older ones may lack
        "CREATE TABLE packs (id INTEGER PRIMARY KEY, cells BLOB NOT NULL)",
        """CREATE TABLE packed (
            grid TEXT PRIMARY KEY REFERENCES grids, pack INTEGER NOT NULL REFERENCES packs,
            start INTEGER NOT NULL, count INTEGER NOT NULL)""",
        """CREATE TABLE batches (
            campaign INTEGER NOT NULL REFERENCES campaigns, stage TEXT NOT NULL,
            number INTEGER NOT NULL, standings BLOB NOT NULL,
            PRIMARY KEY (campaign, stage, number))""",
    ),
)


def workspace_folder(folder: PathLike | None) -> Path:
    """The given folder, or CHOPHOUSE_WORKSPACE, or the user's data folder."""
    chosen = (
        folder or os.environ.get("CHOPHOUSE_WORKSPACE") or platformdirs.user_data_dir("chophouse")
    )
    return Path(chosen).expanduser().absolute()


class Workspace(contextlib.AbstractContextManager["Workspace"]):
    """An open workspace. Several processes may share one."""

    def __init__(self, folder: PathLike | None = None) -> None:
        self.folder = workspace_folder(folder)
        try:
            (self.folder / "locks").mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(
                self.folder / DATABASE, timeout=120, isolation_level=None
            )
            self._database.row_factory = sqlite3.Row
            version = self._version()
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.folder}: cannot be used as a workspace: {cause}") from None
        if version > FORMAT_VERSION:
            self._database.close()
            raise InputError(
                f"{self.folder}: the workspace has format {version}, and this Chophouse reads up "
                f"to {FORMAT_VERSION}; upgrade Chophouse or name another workspace"
            )
        if version < FORMAT_VERSION:
            self._migrate()

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def knows(self, physics: str) -> bool:
        """Whether there is a complete grid with this physics key."""
        with self.reading() as database:
            query = "SELECT 1 FROM grids WHERE physics = ? AND complete"
            return database.execute(query, (physics,)).fetchone() is not None

    def _version(self) -> int:
        return int(self._database.execute("PRAGMA user_version").fetchone()[0])

    def _migrate(self) -> None:
        with self.transaction() as database:
            for step in MIGRATIONS[self._version() :]:
                for statement in step:
                    database.execute(statement)
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    @contextlib.contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Statements that take effect together or not at all. An inner one joins the outer."""
        with self.reading() as database:
            if database.in_transaction:
                yield database
                return
            with database:
                database.execute("BEGIN IMMEDIATE")
                yield database

    @contextlib.contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """For a lone query, which need not wait for writers to finish."""
        try:
            yield self._database
        except sqlite3.DatabaseError as error:
            raise ChophouseError(f"{self.folder / DATABASE}: {error}") from None
