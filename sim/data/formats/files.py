"""Open a data file of any supported format. The format is recognised by its first bytes."""

import sys
from collections.abc import Sequence
from pathlib import Path

from sim.data.formats.decoding import decode
from sim.data.formats.delimited import split_text
from sim.data.formats.grid import Grid
from sim.data.limits import MAX_BYTES, check_bytes
from sim.data.table import FileOptions, Table, one_line
from sim.support.errors import InputError

STANDARD_INPUT = "-"

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or a password-protected Excel workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it, or pipe it in: gunzip -c FILE | python -m sim fit -",
    b"%PDF": "a PDF document. Save the data as CSV",
    b"$FL": "an SPSS file. Save it as CSV or Stata",
}


def read_cells(
    path: str | Path, options: FileOptions, wanted: Sequence[str] = ()
) -> tuple[Grid | Table, list[str]]:
    """Read a file, or standard input for ``-``, and return its cells with any notes.

    They are a table already if the format names its columns. `wanted` are names that the file
    should contain.
    """
    source = "standard input" if path == STANDARD_INPUT else one_line(str(path))
    data = read_bytes(path, source)
    if Path(path).suffix.lower() in (".rds", ".rda", ".rdata"):
        # R compresses these, and unpacking one would not help.
        raise InputError(f'{source} is an R data file. In R, save it by write.csv(x, "x.csv").')
    for start, what in _UNSUPPORTED.items():
        if data.startswith(start):
            raise InputError(f"{source} is {what}.")
    if options.sheet is not None and not data.startswith(b"PK"):
        raise InputError(f"{source} is no xlsx workbook, so it has no sheets. Leave out --sheet.")
    if binary := _read_binary(data, source, options):
        return binary
    text, notes = decode(data, source, options.encoding, wanted)
    return split_text(text, source, options), notes


def read_bytes(path: str | Path, source: str) -> bytes:
    """Read a file or standard input, up to the limit on size. `source` names it in errors."""
    try:
        if path != STANDARD_INPUT:
            check_bytes(source, Path(path).stat().st_size)
            with Path(path).open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        elif sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Name a file, or pipe one in.")
        else:
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}. Check the path.") from None
    check_bytes(source, len(data))
    return data


def _read_binary(
    data: bytes, source: str, options: FileOptions
) -> tuple[Grid | Table, list[str]] | None:
    """Read a workbook, a Stata file or a Parquet file. Return None for any other bytes."""
    old_stata = len(data) > 4 and 102 <= data[0] <= 115 and data[1] <= 2 and data[2] == 1
    try:
        if data.startswith(b"PK\x03\x04"):
            from sim.data.formats.workbook import read_workbook

            return read_workbook(data, source, options)
        if data.startswith(b"<stata_dta>") or old_stata:
            from sim.data.formats.frames import read_stata

            return read_stata(data, source), []
        if data.startswith(b"PAR1\x15"):
            from sim.data.formats.frames import read_parquet

            return read_parquet(data, source), []
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in each library's own ways
        cause = one_line(str(error))[:200] or type(error).__name__
        raise InputError(
            f"{source} is damaged or cut short ({cause}). Save or copy it again."
        ) from None
    return None
