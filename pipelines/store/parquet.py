"""The workspace's Parquet files, each stamped with the format that it was written in."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from core.errors import ChophouseError
from core.files import replacing
from pipelines.store.workspace import FORMAT_VERSION


def write(path: Path, table: pa.Table) -> None:
    """Write a table whole and durably, or not at all."""
    stamped = table.replace_schema_metadata({"chophouse_format": str(FORMAT_VERSION)})
    with replacing(path, durable=True) as scratch:
        pq.write_table(stamped, scratch, compression="zstd", write_page_checksum=True)


def read(path: Path) -> pa.Table:
    """Read a table back."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            return file.read(use_threads=False).replace_schema_metadata(None)
    except (OSError, pa.ArrowException) as error:
        raise ChophouseError(
            f"{path}: this file of the workspace is damaged or missing: {error}"
        ) from None
