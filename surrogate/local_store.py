"""The MLflow store within a workspace, which must follow the workspace wherever that goes."""

import contextlib
import sqlite3
from pathlib import Path

EXPERIMENT = "chophouse"
# Where MLflow keeps the absolute address of artifacts. Its API can change none of them.
_ADDRESSES = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


def database_in(workspace: Path) -> Path:
    """The store's file."""
    return workspace / "mlflow" / "mlflow.db"


def database_uri(database: Path) -> str:
    """The store as MLflow takes it, with the characters that mean something in a URL escaped."""
    from sqlalchemy import URL

    return URL.create("sqlite", database=database.resolve().as_posix()).render_as_string()


def artifacts_uri(database: Path) -> str:
    """The folder of the runs' files."""
    return (database.parent.resolve() / "artifacts").as_uri()


def changes(database: Path) -> str:
    """Differs after any write: SQLite counts the changes to a file in these four bytes of it."""
    with database.open("rb") as file:
        return file.read(28)[24:].hex()


def relocate(database: Path) -> None:
    """Point a store that was moved or copied at the artifacts that are now beside it."""
    new = artifacts_uri(database)
    with contextlib.closing(sqlite3.connect(database, timeout=30)) as store, store:
        query = "SELECT artifact_location FROM experiments WHERE name = ?"
        (old,) = store.execute(query, [EXPERIMENT]).fetchone() or [new]
        if old != new:
            for table, column in _ADDRESSES:
                store.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                    f"WHERE instr({column} || '/', :old || '/') = 1",
                    {"old": old, "new": new},
                )
