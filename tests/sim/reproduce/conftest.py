import pytest

from sim.reproduce.datasets import download


@pytest.fixture
def empty_cache(monkeypatch, tmp_path):
    """A cache of fetched series that holds nothing, with no data folder beside it."""
    monkeypatch.delenv("ARFIMA_SIM_DATA", raising=False)
    monkeypatch.setattr(download, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"
