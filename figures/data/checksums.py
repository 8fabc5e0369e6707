"""Parquet files that carry our notes and a checksum of all their own bytes.

Parquet's page checksums leave out the footer, and any program that rewrites a file makes them
anew. Ours is the CRC-32 of the whole file as it was with zeros in the checksum's place.
"""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

METADATA_KEY = b"arfima_sim"

# JSON escapes the quotes inside a text, so no label or message in the notes can look like this.
_FIELD = b'"checksum": "'
_ZEROS = "00000000"


def with_checksum(table: pa.Table, notes: Mapping[str, Any], **options: Any) -> memoryview:
    """Encode a table as a Parquet file. The options are those of pyarrow's writer."""
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, table.schema, store_schema=False, **options) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({METADATA_KEY: json.dumps({**notes, "checksum": _ZEROS})})
    content = bytearray(sink.getvalue())
    start = content.rindex(_FIELD) + len(_FIELD)
    content[start : start + len(_ZEROS)] = b"%08x" % zlib.crc32(content)
    return memoryview(content)


def open_checked(content: bytes, **options: Any) -> tuple[pq.ParquetFile, dict[str, Any]]:
    """Open a file's bytes, and return the file with its notes.

    Raises ValueError if they are not a Parquet file, or not the bytes that we wrote. Files of
    format 1 have no checksum among their notes, and pass.
    """
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True, **options)
    except (OSError, pa.ArrowException) as error:
        raise ValueError(str(error)) from None
    notes = json.loads((file.metadata.metadata or {}).get(METADATA_KEY, b"{}"))
    if "checksum" in notes:
        view, start = memoryview(content), content.rindex(_FIELD) + len(_FIELD)
        before = zlib.crc32(_ZEROS.encode(), zlib.crc32(view[:start]))
        if notes["checksum"] != f"{zlib.crc32(view[start + len(_ZEROS) :], before):08x}":
            raise ValueError("the file has been changed since it was written")
    return file, notes
