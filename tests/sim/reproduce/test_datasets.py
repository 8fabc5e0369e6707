import numpy as np
import pytest

from sim.reproduce import datasets as published
from sim.support.errors import InputError


@pytest.mark.parametrize("name", [name for name in published.DATASETS if name != "co2_per_capita"])
def test_series_match_their_files(data_folder, real_series, name):
    np.testing.assert_array_equal(published.load_series(name, data_folder), real_series(name))


def test_panel(data_folder, real_series):
    panel = published.load_panel("co2_per_capita", data_folder)
    assert panel.index[0] == 1950
    np.testing.assert_array_equal(panel.to_numpy().T.ravel(), real_series("co2_per_capita"))


def test_values_that_run_along_the_lines(tmp_path):
    values = np.arange(197) % 11 + 10
    body = [" ".join(f"{y}." for y in values[at : at + 14]) for at in range(0, 197, 14)]
    path = tmp_path / "SERIESA.DAT"
    path.write_text("\n".join(["A TITLE, N=197", "#every 2 hours", *body]))
    np.testing.assert_array_equal(published.load_series("series_a", tmp_path), values)
    path.write_text("\n".join(body[:-1]))
    with pytest.raises(InputError, match="has 196 values"):
        published.load_series("series_a", tmp_path)


def test_a_year_a_line(tmp_path):
    months = " ".join(map(str, range(12)))
    body = [f" {year} {months} 5.5" for year in range(1659, 2015)]
    last = "2015 0 1" + " -99.9" * 10 + " -99.99"
    (tmp_path / "cetml1659on.dat").write_text("\n".join(["1659-1973 TITLE", "JAN", *body, last]))
    series = published.load_series("cet_monthly", tmp_path)
    np.testing.assert_array_equal(series, np.arange(356 * 12 + 2) % 12)
    assert series.index[-1] == pytest.approx(2015 + 1 / 12)


def test_a_missing_file_says_where_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("ARFIMA_SIM_DATA", str(tmp_path))
    with pytest.raises(published.MissingDataError, match="longmemo") as caught:
        published.load_series("nile_minima", published.data_folder(None))
    assert caught.value.file == "nile_minima.csv"
    with pytest.raises(InputError, match="not a folder"):
        published.data_folder(tmp_path / "absent")
