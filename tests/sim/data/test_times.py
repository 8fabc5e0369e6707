"""Any spelling of time orders the rows, and shows gaps and duplicates."""

import numpy as np
import pandas as pd
import pytest

from sim.support.errors import InputError

N = 90
VALUES = np.random.default_rng(3).normal(size=N).round(4)


def spelled(form, freq, start="1965-01-01"):
    return [day.strftime(form) for day in pd.date_range(start, periods=N, freq=freq)]


def months(form):
    return [
        form.format(y=1659 + t // 12, m=t % 12 + 1, part=1659 + t / 12, name=GERMAN[t % 12])
        for t in range(N)
    ]


def quarters(form):
    return [form.format(y=1990 + t // 4, q=t % 4 + 1) for t in range(N)]


GERMAN = ["Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]
DAYS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%Y/%m/%d", "%Y%m%d", "%d%b%Y"]
DAYS += ["%d-%b-%y", '"%B %d, %Y"', '"%a, %d %b %Y"', "%Y年%m月%d日", "%Y-%m-%d 00:00:00"]
MONTHS = ["%b-%y", "%B %Y", "%Y %b", "%m/%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y%m", "%m.%Y", "%YM%m"]
SPELLINGS = {
    **{f"day {form}": ("when", spelled(form, "D"), "1965-04-01") for form in DAYS},
    **{f"month {form}": ("when", spelled(form, "MS"), "1972-07") for form in MONTHS},
    "month ends": ("when", spelled("%Y-%m-%d", "BME"), "1972-07"),
    "weeks": ("when", spelled("%G-W%V", "W-MON"), "1966-09-26"),
    "hours": ("when", spelled("%Y-%m-%dT%H:%M:%SZ", "h"), "1965-01-04 18:00:00"),
    "am and pm": ("when", spelled("%m/%d/%Y %I:%M %p", "h"), "1965-01-04 18:00:00"),
    "date and clock": ("date,time", spelled("%Y-%m-%d,%H:%M", "h"), "1965-01-04 18:00:00"),
    "summer time": (
        "when",
        [str(t) for t in pd.date_range("2021-10-30", periods=N, freq="h", tz="Europe/Berlin")],
        "2021-11-02 16:00:00",
    ),
    "early months": ("month", months("{y}-{m:02}"), "1666-07"),
    "stata months": ("month", months("{y}m{m}"), "1666-07"),
    "german months": ("Monat", months("{name} {y}"), "1666-07"),
    "year.month": ("Date", months("{y}.{m:02}"), "1666-07"),
    "decimal years": ("x", months("{part:.3f}"), "1666.5"),
    "year, month": ("Year,Month", months("{y},{m}"), "1666-07"),
    "year, month name": ("Year,M", months("{y},{name}"), "1666-07"),
    "year, month, day": ("year,month,day", spelled("%Y,%m,%d", "D"), "1965-04-01"),
    "year, day": ("year,doy", spelled("%Y,%j", "D"), "1965-04-01"),
    "quarters": ("when", quarters("{y}Q{q}"), "2012-07"),
    "quarter first": ("when", quarters("Q{q} {y}"), "2012-07"),
    "year, quarter": ("year,quarter", quarters("{y},{q}"), "2012-07"),
    "floats as parts": ("year,quarter", quarters("{y}.0,{q:.6e}"), "2012-07"),
    "negative years": ("year", [str(year) for year in range(-50, 40)], "40"),
    "serial dates": ("date", [str(day) for day in range(45292, 45292 + N)], "2024-03-31"),
    "eras": ("year", [f"{-t} BC" if t < 0 else f"{t + 1} AD" for t in range(-50, 40)], "41"),
    "every 30 days": ("when", spelled("%Y-%m-%d", "30D"), "1972-05-24"),
    "unix milliseconds": ("timestamp", [str(t * 86_400_000) for t in range(N)], "1970-04-01"),
    "clock alone": ("time", spelled("%H:%M", "h"), "324000"),
    "a count": ("k", [str(t) for t in range(N)], "90"),
}


def lines(header, times):
    return [f"{header},y", *(f"{time},{y}" for time, y in zip(times, VALUES, strict=False))]


@pytest.mark.parametrize("name", SPELLINGS)
def test_spelling(read, name):
    header, times, following = SPELLINGS[name]
    head, *body = lines(header, times)
    for ordered in (body, body[::-1]):
        series = read([head, *ordered])
        np.testing.assert_array_equal(series.values, VALUES)
        assert series.timeline.following(1).labels() == [following]
    with pytest.raises(InputError, match=r"row 42.*gap in time of 1 missing"):
        read([head, *body[:40], *body[41:]])
    with pytest.raises(InputError, match=r"row 43.*duplicate of row 42"):
        read([head, *body[:41], *body[40:]])


def test_years_and_months_need_no_header(read):
    series = read([line.replace(",", " ") for line in lines("", months("{y},{m}"))[1:]])
    np.testing.assert_array_equal(series.values, VALUES)
    assert series.timeline.labels()[0] == "1659-01"


def test_dates_with_spaces_in_whitespace_text(read):
    times = spelled("%Y-%m-%d %H:%M", "h")
    series = read([line.replace(",", "  ") for line in lines("time", times)])
    np.testing.assert_array_equal(series.values, VALUES)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d"])
def test_weekends_and_holidays_are_no_gaps(read, form):
    head, *body = lines("date", spelled(form, "B", "2024-01-01"))
    series = read([head, *body[:14], *body[15:]])
    assert "1 absent weekday" in series.notes[0]
    assert series.timeline.following(2).labels() == ["2024-05-06", "2024-05-07"]
    assert series.timeline.seasons(5)[:6].tolist() == [0, 1, 2, 3, 4, 0]
    with pytest.raises(InputError, match="gap in time of 10"):
        read([head, *body[:20], *body[30:]])


def test_gaps_can_be_ignored_on_request(read):
    head, *body = lines("year", range(1900, 1990))
    del body[30]
    assert "before row 32" in read([head, *body], ignore_gaps=True).notes[0]
    assert len(read([head, *body], time="none").values) == N - 1


@pytest.mark.parametrize(("cell", "message"), [("1965-02-30", "not a time"), ("", "is missing")])
def test_a_bad_date_is_named(read, cell, message):
    times = spelled("%Y-%m-%d", "D")
    times[7] = cell
    with pytest.raises(InputError, match=f"row 9, column 'date'.*{message}"):
        read(lines("date", times))


def test_dates_that_read_both_ways_get_a_note(read):
    assert "day first" in read(lines("date", [f"01/07/{1900 + t}" for t in range(N)])).notes[0]


def test_unknown_times_get_a_note(read):
    assert "not understood" in read(lines("date", [f"wave {t} b" for t in range(N)])).notes[0]


@pytest.mark.parametrize(
    ("name", "first", "last", "kept"),
    [
        ("early months", "1660", "1661", slice(12, 36)),
        ("early months", "1659-03-01", "1659-12-31", slice(2, 12)),
        ("early months", "1659m3", "1660m12", slice(2, 24)),
        ("early months", "1659Q2", "1660q1", slice(3, 15)),
        ("hours", "1965m1", "1965q1", slice(None)),
        ("decimal years", "1660", "1661", slice(12, 36)),
        ("negative years", "-10", None, slice(40, None)),
        ("hours", None, "1965-01-02", slice(48)),
    ],
)
def test_a_window_takes_in_its_last_period(read, name, first, last, kept):
    header, times, _ = SPELLINGS[name]
    content = lines(header, times)
    np.testing.assert_array_equal(read(content, first=first, last=last).values, VALUES[kept])
    with pytest.raises(InputError, match="Write it like"):
        read(content, last="soon")
    with pytest.raises(InputError, match="leave no rows"):
        read(content, first="2999")


@pytest.mark.parametrize(
    ("display", "start", "step", "first"),
    [
        ("%-tm", 480, 1, "2000-01"),
        ("%tmMon_CCYY", -4000, 1, "1626-09"),
        ("%-tq", 160, 1, "2000-01"),
        ("%-td", 14610, 1, "2000-01-01"),
        ("%tw", 2080, 1, "2000-01-01"),
        # There were 22 leap seconds before 2000.
        ("%tC", 14610 * 86_400_000 + 22_000, 3_600_000, "2000-01-01 00:00:00"),
    ],
)
def test_stata_formats(read, tmp_path, display, start, step, first):
    values = np.random.default_rng(1).normal(size=120)
    path = tmp_path / "a.dta"
    frame = pd.DataFrame({"when": start + step * np.arange(120.0), "y": values})
    frame[::-1].to_stata(path, write_index=False)
    plain = b"%10.0g".ljust(20, b"\0")
    series = read(path.read_bytes().replace(plain, display.encode().ljust(20, b"\0"), 1))
    np.testing.assert_array_equal(series.values, values)
    assert series.timeline.labels()[0] == first


@pytest.mark.parametrize(
    ("first", "last", "count"),
    [("01nov2014", "05nov2014", 5), ("Nov 2014", "2014 NOV", 30), ("2014w45", "2014w46", 14)],
)
def test_from_and_to_take_any_spelling(read, first, last, count):
    days = pd.date_range("2014-10-01", periods=90)
    content = ["date,y", *(f"{day.date()},{np.sin(k):.3f}" for k, day in enumerate(days))]
    assert len(read(content, first=first, last=last).values) == count


@pytest.mark.parametrize("frequency", ["MS", "D"])
def test_a_decimal_date_beside_year_and_month(read, frequency):
    days = pd.date_range("2001", periods=60, freq=frequency)
    rows = [f"{d.year},{d.month},{d.year + d.day_of_year / 365.25:.4f}" for d in days]
    series = read(
        ["year,month,decimal date,y", *(f"{r},{np.sin(k):.3f}" for k, r in enumerate(rows))]
    )
    assert series.time_name == ("year + month" if frequency == "MS" else "decimal date")
