"""Read Stata and Parquet files, whose columns come with names and types."""

import io
import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sim.data.limits import MAX_BYTES, check_bytes, check_shape
from sim.data.table import Column, Table, one_line
from sim.data.times.stata import stata_times
from sim.support.errors import InputError


def read_stata(data: bytes, source: str) -> Table:
    """Read a .dta file, with its dates as dates and its value labels as text."""

    def read(**settings: Any) -> pd.DataFrame:
        return pd.read_stata(io.BytesIO(data), **settings)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with pd.read_stata(io.BytesIO(data), iterator=True) as reader:
            check_shape(source, 0, len(reader.variable_labels()))
            formats = reader._fmtlist  # pandas has no public way to the display formats
        frame = read(convert_dates=False, convert_categoricals=False)
        check_shape(source, *frame.shape)
        for name, display in zip(frame, formats, strict=True):
            if (times := stata_times(frame[name].to_numpy(), display)) is not None:
                frame[name] = times
                continue
            # One at a time, since pandas refuses labels that repeat.
            try:
                converted = read(columns=[name], convert_dates=False)[name]
            except ValueError:
                continue
            labelled = isinstance(converted.dtype, pd.CategoricalDtype)
            if labelled and all(isinstance(label, str) for label in converted.cat.categories):
                frame[name] = converted
    return _table(frame, source)


def read_parquet(data: bytes, source: str) -> Table:
    """Read a Parquet file. An index that pandas stored in it becomes a column."""
    from pyarrow import parquet

    about = parquet.read_metadata(io.BytesIO(data))
    check_shape(source, about.num_rows, about.num_columns)
    unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    check_bytes(f"{source}, unpacked,", unpacked, 2 * MAX_BYTES)
    frame = pd.read_parquet(io.BytesIO(data))
    if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    return _table(frame, source)


def _table(frame: pd.DataFrame, source: str) -> Table:
    if frame.empty:
        raise InputError(f"{source} has no rows. It needs a column of numbers, one value a row.")
    rows = np.arange(1, len(frame) + 1)
    columns = [
        Column(one_line(str(name)), _cells(values), rows, source) for name, values in frame.items()
    ]
    return Table(source, tuple(columns))


def _cells(values: pd.Series) -> NDArray[Any]:
    if values.dtype.kind in "biuf":
        return np.asarray(values.to_numpy(float, na_value=np.nan))
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    texts = [text.strip() for text in map(str, values.astype(str))]
    return np.where(values.isna(), "", np.array(texts, object))
