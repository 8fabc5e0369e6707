"""Files in their publishers' layouts give the right series, at once or by following the hints."""

import calendar
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.cli import main
from sim.data.roles import SeriesChoice
from sim.data.series import Unusable, read_groups, read_series
from sim.data.table import FileOptions
from sim.support.errors import InputError

# Ten years of months from 2001, of which the last year ends in September.
VALUES = np.round(10 + np.cumsum(np.random.default_rng(5).normal(size=117)) / 3, 2)
OTHER = np.round(VALUES[::-1] + 5, 2)
MONTHS = list(calendar.month_abbr)[1:]
DATES = pd.period_range("2001-01", periods=117, freq="M")
YEARS = [str(year) for year in range(1901, 2018)]
DAYS = pd.date_range("2001-01-01", periods=117)


def year_rows(missing="", values=VALUES, size=12):
    cells = [f"{value:.2f}" for value in values] + [missing] * (-len(values) % size)
    return [[str(2001 + k), *cells[size * k :][:size]] for k in range(len(cells) // size)]


def joined(rows, mark=","):
    return [mark.join(map(str, row)) for row in rows]


def fixed(rows, width=7):
    return ["".join(f"{cell:>{width}}" for cell in row) for row in rows]


def extended(rows, *cells):
    return [[*row, *cells] for row in rows]


def along(size, mark=" ", values=VALUES):
    return joined([values[start : start + size] for start in range(0, len(values), size)], mark)


def wide(times, mark=",", labels=("Country Name", "Country Code")):
    rows = [[*labels, *times], ["Cote d'Ivoire", "CIV", *VALUES], ["Chad", "TCD", *OTHER]]
    return joined(rows, mark)


def pairs(times, values=VALUES, form="{},{}"):
    return [form.format(*pair) for pair in zip(times, values, strict=False)]


PAGE = fixed([["Year", *MONTHS, "J-D", "DJF", "Year"]])
PAGED = fixed([[*row, "1.5", "2.5", row[0]] for row in year_rows("****")])
METADATA = ['"Title","An index"', '"CDID","AB12"', '"PreUnit",""', '"Release date","17-01-2011"']

# The header settles these.
SETTLED = {
    "GISTEMP": [
        "Land-Ocean: Global Means",
        *joined([["Year", *MONTHS, "J-D", "DJF"], *extended(year_rows("***"), 1.5, "***")]),
    ],
    "GISTEMP as text": [
        *["Index in 0.01 degrees   base period: 1951-1980", "", *PAGE, *PAGED[:5], ""],
        *[*PAGE, *PAGED[5:], *PAGE, "", "Divide by 100 to get degrees.", "Example : 40"],
    ],
    "Met Office": fixed(
        [["year", *map(str.lower, MONTHS), "win", "ann"], *extended(year_rows(), "4.50", "9.10")]
    ),
    "no name above the years": fixed([["", *MONTHS], *year_rows()]),
    "single spaces": joined([["Year", *MONTHS], *year_rows()], " "),
    "header in a comment": ["# Year " + " ".join(MONTHS), *joined(year_rows("NA"), " ")],
    "newest year first": joined([["Year", *MONTHS], *year_rows()[::-1]]),
    "German": [
        "Jahr;Januar;Februar;März;April;Mai;Juni;Juli;August;September;Oktober;November;Dezember",
        *(line.replace(".", ",") for line in joined(year_rows("-"), ";")),
    ],
    "numbered months": joined([["year", *range(1, 13)], *year_rows()]),
    "initials": joined([["Year", *"JFMAMJJASOND"], *year_rows(), ["Mean", *[10] * 12]]),
    "overlapping seasons": joined(
        [["Year", *("DJFMAMJJASONDJ"[k : k + 3] for k in range(12))], *year_rows()], "\t"
    ),
    "a station before the year": joined(
        [["id", "year", *(f"M{k:02}" for k in range(1, 13))], *([7, *row] for row in year_rows())]
    ),
    "BLS": [
        *["Series Id:,CES01", "Years:,2001 to 2010", ""],
        *joined([["Year", *MONTHS, "HALF1"], *year_rows()[:-1]]),
        joined(year_rows())[-1].replace(",,,", "(P),,,"),
        *["", "P : preliminary"],
    ],
    "quarters": joined([["Year", "Qtr1", "Qtr2", "Qtr3", "Qtr4"], *year_rows(size=4)]),
    "months in any order": joined(row[::-1] for row in [["Year", *MONTHS], *year_rows()]),
    "a flag after each month": joined(
        [cell for each in row for cell in (each, "flag")]
        for row in [["Year", *MONTHS], *year_rows()]
    ),
    "seasons": joined([["Year", "DJF", "MAM", "JJA", "SON"], *year_rows(size=4)]),
    "years of two digits": joined([["YR", *MONTHS], *([y[2:], *rest] for y, *rest in year_rows())]),
    "years above quarters": joined(
        [
            ["", *("" if k % 4 else 2001 + k // 4 for k in range(117))],
            ["Line", *(f"Q{k % 4 + 1}" for k in range(117))],
            ["GDP", *VALUES],
        ]
    ),
    "early years across": joined([["", *range(622, 739)], ["Nile", *VALUES]]),
    "day, month and year": pairs(DAYS.strftime("%d;%m;%Y"), form="{};{}"),
    "years respelt by a spreadsheet": pairs(
        f"{d.year if d.month < 3 else f'{d.year:.3E}'},{d.month}" for d in DATES
    ),
    "NOAA PSL": [" 2001 2010", *fixed(year_rows("-9.90")), "  -9.9", "  An index", "2011 update"],
    "one row across": joined([YEARS, VALUES]),
    "one labelled row across": joined([["", *DATES], ["sales", *VALUES]]),
    "months down and years across": joined(
        zip(["Month", *MONTHS, "Annual"], *extended(year_rows(), 1.5), strict=True)
    ),
    "ONS": [
        *METADATA,
        *pairs(range(2001, 2010), OTHER),
        *pairs(pd.period_range("2001", periods=39, freq="Q").strftime("%Y Q%q"), OTHER),
        *pairs(DATES.strftime("%Y %b").str.upper()),
    ],
    "Fama-French": [
        *["Made from the 201009 database.", "", ",Mkt", *pairs(DATES.strftime("%Y%m")), ""],
        *[" Annual Factors ", ",Mkt", *pairs(range(2001, 2010), OTHER), "", "Copyright 2010"],
    ],
    "a yearly table first": [
        *["year,y", *pairs(range(2001, 2010), OTHER), "month,y", *pairs(DATES)]
    ],
    "a summary below": ["month,y", *pairs(DATES), "", "Summary", "lowest,7.5", "highest,12.5"],
    "BLS flat file": [
        "Series ID,Year,Period,Value",
        *(
            f"CU01,{date.year},{period},{value}"
            for date, value in zip(DATES, VALUES, strict=True)
            for period in [f"M{date.month:02}", "M13"][: 1 + (date.month == 12)]
        ),
    ],
    "EIA": ["YYYYMM,Value", *sorted(pairs(DATES.strftime("%Y%m")) + pairs([200113, 200213]))],
    "a change of spelling": ["date,y", *pairs([*DATES[:50], *DATES[50:].strftime("%Y-%m-01")])],
    "padded months": pairs(DATES.strftime("%Y;%m"), form="{}; {}"),
    "year, month and day": pairs((f"{d.year} {d.month} {d.day}" for d in DAYS), form="{} {}"),
    "year to hour": pairs(pd.date_range("2001", periods=117, freq="h").strftime("%Y,%m,%d,%H")),
    "year and quarter": pairs(pd.period_range("2001", periods=117, freq="Q").strftime("%Y,%q")),
    "USGS": [
        *["# notes", "agency_cd\tdatetime\tflow\tflow_cd", "5s\t20d\t14n\t10s"],
        *pairs(DAYS.date, form="USGS\t{}\t{}\tA"),
    ],
    "Federal Reserve": [
        *["Series Description,A rate", "Unit:,Percent", "Multiplier:,1", "Time Period,RIF"],
        *pairs(DATES),
    ],
    "numbers under the header": ["date,y", "Decimals,2", "Latitude,52.1", *pairs(DATES)],
    "Stata's weeks": ["t,y", *pairs(f"{2003 + k // 52}w{k % 52 + 1}" for k in range(117))],
    "Stata's days": ["t,y", *pairs((DAYS + pd.Timedelta(days=290)).strftime("%d%b%Y").str.lower())],
}

# These need a flag, which the message must give.
HINTED = {
    "HadCET": [
        *["1659-1973 MANLEY (1974)", "1974 ON PARKER ET AL.", "AND OTHERS", ""],
        *fixed([["", *MONTHS, "YEAR"], *extended(year_rows("-99.9"), "9.10")]),
    ],
    "touching numbers": fixed([["YEAR", *MONTHS], *year_rows("-999.9")], 6),
    "years by months with no header": joined(year_rows("NA"), " "),
    "the same with a short last year": joined(year_rows(), " "),
    "months in another language": joined([["rok", *(f"k{k}x" for k in range(12))], *year_rows()]),
    "World Bank": [
        *['"Data Source","Indicators",', "", '"Last Updated Date","2024-06-28",', ""],
        *(line + "," for line in wide(YEARS)),
    ],
    "DataBank": [*wide(f"{year} [YR{year}]" for year in YEARS), ",,", "Data from database: WDI"],
    "FAO": wide(f"Y{year}" for year in YEARS),
    "fiscal years across": wide(f"{year}-{(int(year) + 1) % 100:02}" for year in YEARS),
    "days across": wide((f"{d.month}/{d.day}/{d:%y}" for d in DAYS), "\t"),
    "Eurostat": joined(
        [
            ["freq,unit,geo\\TIME_PERIOD", *DATES.strftime("%YM%m ")[::-1], "2000M12"],
            ["M,PC,AT", f"{VALUES[-1]} p", *VALUES[-2::-1], ": c"],
            *([key, *OTHER, ":"] for key in ("M,PC,BE", "M,NR,AT", "M,NR,BE")),
        ],
        "\t",
    ),
    "a short last line": ["SERIES A, 117 READINGS", *along(10)],
    "one value on the last line": along(4),
    "two values on each line": along(2),
    "full lines": along(9),
    "lines with commas": along(10, ","),
    "lines with decimal commas": [line.replace(".", ",") for line in along(10)],
    "one line": along(117, ","),
    "R's printout": [f"[{10 * k + 1}] {line}" for k, line in enumerate(along(10))],
    "numbered lines": [f"{10 * k + 1} {line}" for k, line in enumerate(along(10))],
    "a code in a column": ["year,y", *pairs(YEARS), "2018,-999"],
    "two codes": ["year,y", "1900,-99.99", *pairs(YEARS), "2018,9999"],
    "SILSO": pairs(
        (f"{d.year};{d.month:02};{d.year + (d.month - 0.5) / 12:.3f}" for d in DATES),
        form="{}; {}; -1.0; -1;1",
    ),
    "two frequencies in one spelling": [
        *["date,y", *pairs(pd.date_range("1995", periods=6, freq="YS").date, OTHER)],
        *pairs(DATES.strftime("%Y-%m-01")),
    ],
}

QUOTED = r"(?:'[^']*'(?:\\''[^']*')*)"
HINT = re.compile(rf"(?:--(?:missing=[-\d.]*\d|[a-z]+ (?:{QUOTED}|\d+)|layout \w+) ?)+")


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Return the series at the end of every path through the hints, with the flags of each."""
    read = []
    monkeypatch.setattr(
        "sim.fit_command.session.fit_file",
        lambda file, options, selection, *_: read.append(read_series(file, selection, options)[0]),
    )

    def ends(content, flags=""):
        path = tmp_path / "data.txt"
        path.write_text("\n".join(content) + "\n", encoding="utf-8")
        arguments = ["fit", str(path), *shlex.split(flags)]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        if result.exit_code == 0:
            return [(flags, read.pop())]
        hints = HINT.findall(result.output)
        assert hints, result.output
        assert len(flags) < 200, result.output
        return [end for hint in hints for end in ends(content, f"{flags} {hint}")]

    return ends


@pytest.mark.parametrize("name", SETTLED)
def test_a_layout_that_the_header_settles(read, name):
    series = read(SETTLED[name])
    np.testing.assert_array_equal(series.values, VALUES)
    assert series.time_name


@pytest.mark.parametrize("name", HINTED)
def test_every_hint_ends_at_the_right_series(follow, name):
    for flags, series in follow(HINTED[name]):
        assert flags
        np.testing.assert_array_equal(series.values, VALUES, flags)


@pytest.mark.parametrize("name", ["GISTEMP as text", "Met Office", "NOAA PSL"])
def test_one_month_can_be_chosen(read, name):
    series = read(SETTLED[name], column="jan")
    np.testing.assert_array_equal(series.values, VALUES[::12])
    assert series.timeline.labels()[0] == "2001"


def test_a_faulty_cell_is_named_by_its_place_in_the_file(read):
    rows = year_rows()
    rows[2][3] = "1O.5"
    with pytest.raises(InputError, match=r"row 4, column 'Mar': '1O.5'"):
        read(joined([["Year", *MONTHS], *rows]))


@pytest.mark.parametrize(("label", "start"), [("{}", "2000-10"), ("{}/{:02}", "2001-10")])
def test_years_that_start_in_october(read, label, start):
    rows = [[label.format(year, int(year) % 100 + 1), *rest] for year, *rest in year_rows()]
    series = read(joined([["Year", *MONTHS[9:], *MONTHS[:9]], *rows]))
    np.testing.assert_array_equal(series.values, VALUES)
    assert series.timeline.labels()[0] == start


def test_a_short_row_that_is_not_aligned_is_refused(read):
    rows = joined(extended(year_rows(), 1.5, 9.25), " ")
    with pytest.raises(InputError, match=r"row 11.*write NA"):
        read([" ".join(["Year", *MONTHS, "win", "ann"]), *(" ".join(r.split()) for r in rows)])


@pytest.mark.parametrize("gap", [[], [""]])
@pytest.mark.parametrize("layout", ["months", "columns", "across"])
def test_two_tables_of_one_frequency_are_never_joined(follow, layout, gap):
    def table(values):
        if layout == "months":
            return fixed([["YEAR", *MONTHS], *year_rows("NA", values)])
        if layout == "across":
            return [*joined([["name", *YEARS], ["y", *values]]), ""]
        return ["month,y", *pairs(DATES, values)]

    first, second = follow(["ANOMALY", *table(VALUES), *gap, "STANDARDIZED", *table(OTHER)])
    np.testing.assert_array_equal(first[1].values, VALUES)
    np.testing.assert_array_equal(second[1].values, OTHER)


@pytest.mark.parametrize("name", ["ONS", "Fama-French"])
def test_another_frequency_can_be_chosen(read, name):
    np.testing.assert_array_equal(read(SETTLED[name], frequency="year").values, OTHER[:9])
    with pytest.raises(InputError, match="does not aggregate"):
        read(SETTLED[name], frequency="week")


@pytest.mark.parametrize(
    ("name", "column"), [("USGS", "flow"), ("ONS", "AB12"), ("numbers under the header", "y")]
)
def test_formats_and_metadata_do_not_name_the_series(read, name, column):
    assert read(SETTLED[name]).column.name == column


def test_where_and_by_choose_rows(read, read_all):
    content = wide(YEARS)
    np.testing.assert_array_equal(read(content, where=(("country code", "tcd"),)).values, OTHER)
    both = read_all(content, by="2", where=(("2", "CIV"), ("2", "TCD")))
    assert [series.group for series in both] == ["CIV", "TCD"]
    with pytest.raises(InputError, match="Did you mean 'Chad'"):
        read(content, where=(("Country Name", "Chadd"),))
    with pytest.raises(InputError, match="no row meets all"):
        read(content, where=(("Country Name", "Chad"), ("Country Code", "CIV")))
    with pytest.raises(InputError, match="give --where 'Country Name=Chad'"):
        read(content, column="Chad")


def test_an_empty_row_across_is_an_unusable_group(tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text("\n".join([*wide(YEARS), "Nauru,NRU" + "," * 117]))
    groups = read_groups(path, SeriesChoice(by="Country Code"), FileOptions())
    assert [isinstance(group, Unusable) for group in groups] == [False, False, True]


def test_rows_without_times_can_be_read_across(read):
    content = joined([["a", *VALUES], ["b", *OTHER]])
    np.testing.assert_array_equal(read(content, layout="across", where=(("1", "b"),)).values, OTHER)


def test_a_workbook_and_a_parquet_file_are_reshaped_too(tmp_path):
    frame = pd.DataFrame(np.array(year_rows("nan"), float), columns=["Year", *MONTHS])
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    frame.to_parquet(tmp_path / "a.parquet")
    pd.DataFrame([VALUES], ["y"], range(1901, 2018)).to_excel(tmp_path / "b.xlsx")
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(read_series(path)[0].values, VALUES)


def test_groups_of_three_digits_along_lines_are_not_one_number(follow):
    values = (VALUES * 30).astype(int)
    ((_, series),) = follow(along(5, values=values))
    np.testing.assert_array_equal(series.values, values)


def test_the_year_of_each_line_is_no_value(read):
    series = read(joined(year_rows(), " "), layout="lines")
    np.testing.assert_array_equal(series.values, VALUES)


def test_a_count_above_the_lines_is_not_taken_for_a_value(read):
    with pytest.raises(InputError, match="give --header 1"):
        read(["117", *along(10)], layout="lines")
    np.testing.assert_array_equal(
        read(["117", *along(10)], layout="lines", header=1).values, VALUES
    )


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(3, 40), st.sampled_from([" ", "\t", ",", ";"]), st.sampled_from([1, 10, 100]))
def test_values_along_lines_of_any_width(tmp_path_factory, size, mark, scale):
    values = (VALUES * scale).astype(int)
    path = tmp_path_factory.mktemp("lines") / "data.txt"
    path.write_text("\n".join(["Readings", *along(size, mark, values)]))
    (series,) = read_series(path, options=FileOptions(layout="lines"))
    np.testing.assert_array_equal(series.values, values)
