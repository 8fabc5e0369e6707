import pytest

from sim.data.roles import SeriesChoice
from sim.data.series import read_series
from sim.data.table import FileOptions


@pytest.fixture
def read_all(tmp_path):
    """Read lines, text or bytes as a file. Keywords go to SeriesChoice or to FileOptions."""

    def read(content, **settings):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        options = {key: settings.pop(key) for key in [*settings] if hasattr(FileOptions, key)}
        return read_series(path, SeriesChoice(**settings), FileOptions(**options))

    return read


@pytest.fixture
def read(read_all):
    def read_one(content, **settings):
        (series,) = read_all(content, **settings)
        return series

    return read_one
