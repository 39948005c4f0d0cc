"""The workspace's Parquet files and records, each stamped with its format."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from core.errors import ChophouseError
from core.files import replacing
from pipelines.store.workspace import FORMAT_VERSION


def encode(table: pa.Table) -> bytes:
    """A table as the content of a file."""
    stamped = table.replace_schema_metadata({"chophouse_format": str(FORMAT_VERSION)})
    pq.write_table(
        stamped, sink := pa.BufferOutputStream(), compression="zstd", write_page_checksum=True
    )
    return bytes(sink.getvalue())


def decode(content: bytes, place: str) -> pa.Table:
    """The inverse of `encode`. `place` says where the content was kept."""
    return _read(pa.BufferReader(content), f"{place}: this record of the workspace is damaged")


def write(path: Path, table: pa.Table) -> None:
    """Write a table whole and durably, or not at all."""
    with replacing(path, durable=True) as scratch:
        scratch.write_bytes(encode(table))


def read(path: Path) -> pa.Table:
    """Read a table back."""
    return _read(path, f"{path}: this file of the workspace is damaged or missing")


def _read(source: Path | pa.BufferReader, fault: str) -> pa.Table:
    try:
        with pq.ParquetFile(source, page_checksum_verification=True) as file:
            return file.read(use_threads=False).replace_schema_metadata(None)
    except (OSError, pa.ArrowException) as error:
        raise ChophouseError(f"{fault}: {error}") from None
