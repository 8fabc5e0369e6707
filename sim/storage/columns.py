"""The Arrow schema of ``estimates/``, and the conversion of `Fits` to it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from estimators.result import STATUS_NAMES
from estimators.simulation.process import Process
from estimators.support.arrays import Flags, Floats
from figures.data.fits import NUMBERS, Fits
from sim.design.study import Cell, Estimator
from sim.support.keys import digest


def _arrow_type(annotation: Any) -> pa.DataType | None:
    if get_origin(annotation) is tuple:
        return pa.list_(pa.float64())
    if get_origin(annotation) is Literal:
        return pa.string()
    if annotation in (int, float):
        return pa.int64() if annotation is int else pa.float64()
    return next(filter(None, map(_arrow_type, get_args(annotation))), None)


CELL_FIELDS = [
    pa.field("cell", pa.string()),
    *(pa.field(name, _arrow_type(f.annotation)) for name, f in Process.model_fields.items()),
    pa.field("process", pa.string()),
]
ESTIMATOR_FIELDS = [pa.field("method", pa.string()), pa.field("estimator", pa.string())]
# Not an Arrow map, which pandas reads as tuples that it cannot write again.
_ENTRY = pa.struct([("name", pa.string()), ("value", pa.float64())])
SCHEMA = pa.schema(
    [
        *CELL_FIELDS,
        pa.field("replication", pa.int64()),
        *ESTIMATOR_FIELDS,
        *(pa.field(name, pa.float64()) for name in NUMBERS),
        pa.field("extra", pa.list_(_ENTRY)),
        pa.field("status", pa.string()),
        pa.field("message", pa.string()),
    ]
)
# A file with other columns is written again, so that Parquet readers find one schema in a folder.
SCHEMA_DIGEST = digest(" ".join(SCHEMA.names))


def constants(cell: Cell, estimator: Estimator) -> dict[str, Any]:
    """Return the values that all the rows of a cell and an estimator share."""
    return {
        **{field.name: cell.process.get(field.name) for field in CELL_FIELDS},
        "cell": cell.name,
        "method": estimator.method,
        "estimator": estimator.label,
    }


def to_table(shared: Mapping[str, Any], fits: Fits) -> pa.Table:
    """Build the rows to write, from their `constants` and their fits.

    Text is dictionary-encoded, and Parquet stores it as strings.
    """
    size = len(fits)
    columns = {name: _repeated(name, value, size) for name, value in shared.items()}
    columns["replication"] = _array(fits.replication.astype(np.int64))
    for name in NUMBERS:
        known = name in fits.numbers
        columns[name] = _nullable(fits.numbers[name]) if known else pa.nulls(size, pa.float64())
    columns["extra"] = _entries({k: v for k, v in fits.numbers.items() if k not in NUMBERS}, size)
    columns["status"] = _coded(fits.status, list(STATUS_NAMES))
    messages = {text: code for code, text in enumerate(dict.fromkeys(fits.message))}
    codes = np.fromiter(map(messages.__getitem__, fits.message), np.int32, size)
    columns["message"] = _coded(codes, list(messages))
    return pa.Table.from_arrays([columns[name] for name in SCHEMA.names], SCHEMA.names)


def _array(values: NDArray[Any], present: Flags | None = None) -> pa.Array:
    """Build an array from buffers, since `pa.array` imports pandas, which workers do not need."""
    validity = None if present is None else pa.py_buffer(np.packbits(present, bitorder="little"))
    buffers = [validity, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def _nullable(values: Floats) -> pa.Array:
    return _array(np.asarray(values, float), ~np.isnan(values))


def _coded(codes: NDArray[Any], texts: list[str]) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    dictionary = pa.Array.from_buffers(pa.string(), len(texts), buffers)
    return pa.DictionaryArray.from_arrays(_array(codes.astype(np.int32)), dictionary, safe=False)


def _repeated(name: str, value: Any, size: int) -> pa.Array:
    kind = SCHEMA.field(name).type
    # pandas makes an object of every list, even an empty one, so the rare ones are left null.
    if value is None or (value == () and name not in ("ar", "ma")):
        return pa.nulls(size, kind)
    if isinstance(value, str):
        return _coded(np.zeros(size, np.int32), [value])
    if isinstance(value, tuple):
        offsets = np.arange(size + 1, dtype=np.int32) * np.int32(len(value))
        items = np.tile(np.array(value, float), size)
        return pa.ListArray.from_arrays(_array(offsets), _array(items))
    return _array(np.full(size, value, np.int64 if kind == pa.int64() else float))


def _entries(numbers: Mapping[str, Floats], size: int) -> pa.Array:
    if not numbers:
        return pa.nulls(size, SCHEMA.field("extra").type)
    names = sorted(numbers)
    values = np.column_stack([numbers[name] for name in names]).astype(float)
    present = ~np.isnan(values)
    counts = present.sum(axis=1)
    offsets = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
    keys = _coded(np.nonzero(present)[1], names).dictionary_decode()
    # A row with no entry is null, as it is when no row of its task has one.
    filled = np.append(counts > 0, True)
    entries = pa.StructArray.from_arrays([keys, _array(values[present])], fields=list(_ENTRY))
    return pa.ListArray.from_arrays(_array(offsets, filled), entries)
