import hashlib

import numpy as np
import pandas as pd
import pytest

from sim.reproduce.datasets import loading
from sim.reproduce.datasets.catalogue import DATASETS
from sim.reproduce.datasets.countries import COUNTRIES
from sim.support.errors import InputError


@pytest.mark.parametrize("name", [name for name in DATASETS if name != "co2_per_capita"])
def test_the_tidy_file_and_the_publishers_give_one_series(
    data_file, original_file, real_series, name
):
    tidy = loading.load_series(name, data_file(name).parent)
    np.testing.assert_array_equal(tidy, real_series(name))
    pd.testing.assert_series_equal(loading.load_series(name, original_file(name).parent), tidy)


def test_the_emissions_of_all_nations_give_the_tidy_panel(data_file, original_file, real_series):
    tidy = loading.load_emissions(data_file("co2_per_capita").parent)
    assert (tidy.index[0], tuple(tidy.columns)) == (1950, COUNTRIES)
    np.testing.assert_array_equal(tidy.to_numpy().T.ravel(), real_series("co2_per_capita"))
    published = loading.load_emissions(original_file("co2_per_capita").parent)
    pd.testing.assert_frame_equal(published, tidy)


@pytest.mark.parametrize("name", DATASETS)
def test_the_checksums_are_those_of_the_publishers_files(original_file, name):
    digest = hashlib.sha256(original_file(name).read_bytes()).hexdigest()
    assert digest == DATASETS[name].origin.sha256


@pytest.mark.parametrize(
    ("file", "header"),
    [
        ("co2_per_capita.csv", "country,year,carbon_per_capita"),
        ("fossil-fuel-co2-emissions-by-nation.csv", "Country,Year,Per Capita"),
    ],
)
def test_countries_are_chosen_and_named_however_the_file_spells_them(tmp_path, file, header):
    names = ["ZAMBIA", "REPUBLIC OF KOREA", "austria"]
    rows = [
        f"{name},{1950 + t},{k + t * t % 11}" for k, name in enumerate(names) for t in range(64)
    ]
    (tmp_path / file).write_text("\n".join([header, *rows]))
    assert loading.load_emissions(tmp_path).loc[1951].to_dict() == {"Austria": 3, "South Korea": 2}
    (tmp_path / file).write_text("\n".join([header, *rows[:-9], *rows[-8:]]))
    with pytest.raises(InputError):
        loading.load_emissions(tmp_path)


def test_an_r_file_is_read_as_data_and_never_as_code(tmp_path):
    values = ",\n".join(str(k % 9 - 4) for k in range(663))
    path = tmp_path / "NileMin.R"
    path.write_text(f"NileMin <- ts(1000 +\nc({values}))\n")
    np.testing.assert_array_equal(
        loading.load_series("nile_minima", tmp_path), np.arange(663) % 9 + 996
    )
    for text in (f"NileMin <- ts(2 * c({values}))", f"NileMin <- ts(c({values})); NileMin[1] <- 0"):
        path.write_text(text)
        with pytest.raises(InputError, match="not laid out as its publisher serves it"):
            loading.load_series("nile_minima", tmp_path)


def test_values_that_run_along_the_lines(tmp_path):
    values = np.arange(197) % 11 + 10
    body = [" ".join(f"{y}." for y in values[at : at + 14]) for at in range(0, 197, 14)]
    path = tmp_path / "SERIESA.DAT"
    path.write_text("\n".join(["A TITLE, N=197", "#every 2 hours", *body]))
    np.testing.assert_array_equal(loading.load_series("series_a", tmp_path), values)
    path.write_text("\n".join(body[:-1]))
    with pytest.raises(InputError, match="has 196 values"):
        loading.load_series("series_a", tmp_path)


def test_a_year_a_line(tmp_path):
    months = " ".join(map(str, range(12)))
    body = [f" {year} {months} 5.5" for year in range(1659, 2015)]
    last = "2015 0 1" + " -99.9" * 10 + " -99.99"
    (tmp_path / "cetml1659on.dat").write_text("\n".join(["1659-1973 TITLE", "JAN", *body, last]))
    series = loading.load_series("cet_monthly", tmp_path)
    np.testing.assert_array_equal(series, np.arange(356 * 12 + 2) % 12)
    assert series.index[-1] == pytest.approx(2015 + 1 / 12)


def test_a_missing_file_says_where_to_get_it(tmp_path, monkeypatch, empty_cache):
    monkeypatch.setenv("ARFIMA_SIM_DATA", str(tmp_path))
    with pytest.raises(loading.MissingDataError, match="longmemo") as caught:
        loading.load_series("nile_minima", loading.data_folder(None))
    assert caught.value.file == "nile_minima.csv"
    with pytest.raises(InputError, match="not a folder"):
        loading.data_folder(tmp_path / "absent")
