"""A file as people save it gives the values of a clean one."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.data import limits
from sim.data.layouts.reshaping import read_table
from sim.data.numbers import NumberStyle, read_numbers
from sim.data.table import Column, FileOptions
from sim.support.errors import InputError

VALUES = (1000 + 200 * np.random.default_rng(1).normal(size=40)).round(2)
COUNTS = VALUES.round()
SWAP = str.maketrans(",.", ".,")


def rows(form, values=VALUES):
    return [form.format(t=1950 + t, y=y, row=t + 1) for t, y in enumerate(values.tolist())]


def european(lines):
    return [line.translate(SWAP) for line in lines]


CLEAN = ["year,level", *rows("{t},{y}")]
TEXT = "\n".join(CLEAN)

SAVED = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "code page": TEXT.replace("level", "Höhe °").encode("cp1252"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "pipes": TEXT.replace(",", " | "),
    "spaces": ["  year   level", *rows("  {t}  {y:9}")],
    "spaces, no header": rows("{t} {y}"),
    "spaces, title": ["Level of the river", *rows("{t} {y}")],
    "spaces, decimal commas": ["year level", *european(rows("{t} {y}"))],
    "semicolons, decimal commas": ["year;level", *european(rows("{t};{y}"))],
    "quoted decimal commas": ["year,level", *(x.replace(".", ",") for x in rows('{t},"{y}"'))],
    "thousands commas": ["year,level", *rows('{t},"{y:,}"')],
    "thousands points": ["year;level", *european(rows("{t};{y:,}"))],
    "thousands apostrophes": ["year;level", *(x.replace(",", "'") for x in rows("{t};{y:,}"))],
    "thousands spaces": ["year;level", *(x.replace(",", "\u202f") for x in rows("{t};{y:,}"))],
    "currency": ["year,level", *rows("{t},${y}")],
    "fortran": ["year,level", *(x.replace("e", "D") for x in rows("{t},{y:.8e}"))],
    "titles": ["The river, yearly", "Exported,2024-01-31", "Rows,40", "", *CLEAN],
    "dated title": ["Report", "2024-01-31", "level", *rows("{y}")],
    "station block": [*(f"key {k},{k}" for k in "123456"), "", "site,level", *rows("Roda,{y}")],
    "padded title": ["The river,", ",", *CLEAN],
    "comments": ["# a comment, with commas, 1, 2", *CLEAN[:9], "# more", *CLEAN[9:]],
    "numpy header": ["# year level", *rows("{t:.18e} {y:.18e}")],
    "units row": ["year,level", "(AD),(cm)", *CLEAN[1:]],
    "sep line": ["sep=;", *(line.replace(",", ";") for line in CLEAN)],
    "no header": CLEAN[1:],
    "blank rows": ["", *CLEAN[:9], "", " ", ",", *CLEAN[9:], "", ",,"],
    "footer": [*CLEAN, "", "Source: the gauge"],
    "totals": [*CLEAN, f"Total,{VALUES.sum()}"],
    "trailing separators": [line + "," for line in CLEAN],
    "newest first": [CLEAN[0], *CLEAN[:0:-1]],
    "shuffled": [CLEAN[0], *np.random.default_rng(2).permutation(CLEAN[1:]).tolist()],
    "series first": ["level,year", *rows("{y},{t}")],
    "text and constant columns": ["site,year,level,gauge", *rows("Roda,{t},{y},7")],
    "pandas index": [",year,level", *rows("{row},{t},{y}")],
    "pandas series": [",0", *rows("{row},{y}")],
    "R write.csv": ['"","x"', *rows('"{row}",{y}')],
    "R write.table": ['"year" "level"', *rows('"{row}" {t} {y}')],
    "R write.table, one column": ['"x"', *rows('"{row}" {y}')],
    "one column": ["level", *rows("{y}")],
    "one column, no header": rows("{y}"),
    "one column, title": ["The river, yearly", "", "level", *rows("{y}")],
    "one column, blank row": ["level", *rows("{y}")[:9], "", *rows("{y}")[9:]],
    "one column, decimal commas": ["level", *european(rows("{y}"))],
    "one column, decimal commas, long name": ["river level", *european(rows("{y}"))],
    "one column, decimal commas, no header": european(rows("{y:.2f}")),
    "one column, thousands": ["level", *rows("{y:,}")],
    "one column, thousands spaces": [x.replace(",", " ") for x in ["level", *rows("{y:,}")]],
    "one column named time": ["time", *rows("{y}")],
    "temperature named T": ["year,T", *CLEAN[1:]],
}


@pytest.mark.parametrize("name", SAVED)
def test_saved_file_gives_the_clean_values(read, name):
    np.testing.assert_array_equal(read(SAVED[name]).values, VALUES)


@pytest.mark.parametrize(
    "lines",
    [
        ["year,level", *rows('{t},"{y:,.0f}"', COUNTS)],
        ["year\tlevel", *rows("{t}\t{y:,.0f}", COUNTS)],
        ["year;level", *european(rows("{t};{y:,.0f}", COUNTS))],
        ["level", *rows("{y:,.0f}", COUNTS)],
    ],
)
def test_whole_numbers_with_thousands_marks_are_read_with_a_note(read, lines):
    series = read(lines)
    np.testing.assert_array_equal(series.values, COUNTS)
    assert any("thousands" in note for note in series.notes)


@pytest.mark.parametrize("form", ["{row},{y:.0f}", "{row} {y:.0f}"])
def test_an_index_and_whole_numbers_are_not_one_number(read, form):
    np.testing.assert_array_equal(read(["Counts", *rows(form, COUNTS)]).values, COUNTS)


def test_a_mark_that_could_be_either_needs_the_user(read):
    lines = ["year\tlevel", *rows("{t}\t{y:,.0f}", COUNTS + 2000)]
    with pytest.raises(InputError, match=r"row 2, column 'level'.*--decimal comma"):
        read(lines)
    np.testing.assert_allclose(read(lines, decimal=",").values, COUNTS / 1000 + 2)
    np.testing.assert_array_equal(read(lines, decimal=".").values, COUNTS + 2000)


@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=20),
    st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]),
)
def test_any_amounts_survive_any_marks(cents, marks):
    texts = [f"{c / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]}) for c in cents]
    column = Column("y", np.array(texts, object), np.arange(len(texts)), "file")
    np.testing.assert_array_equal(read_numbers(column, NumberStyle()).values, np.array(cents) / 100)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Höhe", "cp1252"), ("уровень", "cp1251"), ("河流水位", "gbk")]
)
def test_a_name_finds_its_code_page(read, name, encoding):
    lines = [f"year,other, {name.upper()} ", *rows("{t},1.5,{y}")]
    series = read("\n".join(lines).encode(encoding), column=name)
    np.testing.assert_array_equal(series.values, VALUES)
    assert encoding in series.notes[0]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(file := io.BytesIO())
    return file.getvalue()


MONTHS = pd.date_range("1990-01-01", periods=len(VALUES), freq="MS")
SHEET = [["Title"], [], [None, "Month", "Level"]]
SHEET += [[None, month, y] for month, y in zip(MONTHS, VALUES, strict=True)]


def test_workbook_with_notes_and_an_offset_table(read):
    series = read(workbook(Notes=[["About", 2024]], Data=SHEET))
    np.testing.assert_array_equal(series.values, VALUES)
    assert series.timeline.labels()[0] == "1990-01"


def test_workbook_with_two_tables_needs_a_sheet(read):
    book = workbook(A=SHEET[:20], B=SHEET)
    with pytest.raises(InputError, match=r"'A', 'B'.*--sheet"):
        read(book)
    assert len(read(book, sheet="b").values) == len(VALUES)


def test_stored_numbers_have_no_thousands_marks(read):
    values = [1.157, 935, 987, 1.088, 2.001, 1.169, 912, 1.002, 1.5]
    lines = [["y"], *([y] for y in values[:-1]), ["1,5"]]
    np.testing.assert_array_equal(read(workbook(A=lines)).values, values)


@pytest.mark.parametrize(
    "save",
    [
        lambda frame, file: frame.to_parquet(file),
        lambda frame, file: frame.set_index("month").to_period().iloc[::-1].to_parquet(file),
        lambda frame, file: frame.to_stata(file, convert_dates={"month": "tm"}),
        lambda frame, file: frame.to_stata(file, convert_dates={"month": "td"}, version=118),
    ],
)
def test_stata_and_parquet(read, save):
    save(pd.DataFrame({"month": MONTHS, "level": VALUES}), file := io.BytesIO())
    series = read(file.getvalue())
    np.testing.assert_array_equal(series.values, VALUES)
    assert series.timeline.labels()[-1] == "1993-04"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (["0", *rows("{y}")], "--header 0 for a value"),
        (",".join(rows("{y}")), "transpose"),
        (b"year,level\n", "no column of numbers"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
        (bytes(range(256)) * 9, "not a text"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"PAR1\x15 and no more", "damaged"),
        (b"<stata_dta> and no more", "damaged"),
        ([*CLEAN[:5], '1954,"12', *CLEAN[6:]], "row 6: a quotation mark"),
        ([*CLEAN[:5], "1954,1,200.5", *CLEAN[6:]], "row 6: .* has 3 cells"),
        (["year,level", *rows("{t},{y:,}")], "has 3 cells"),
        (["year,level", *(x.replace(".", ",") for x in rows("{row},{y}"))], "has 3 cells"),
    ],
)
def test_unreadable_files_say_why(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_limits_refuse_before_reading(read, tmp_path):
    huge = tmp_path / "huge.csv"
    with huge.open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="more than 100 MB"):
        read_table(huge, FileOptions())
    with pytest.raises(InputError, match="2,000,000 rows"):
        read("1\n" * (limits.MAX_ROWS + 1000))
    with pytest.raises(InputError, match="2,000 columns"):
        read(",".join(["1.5"] * 3000))
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bomb:
        bomb.writestr("xl/workbook.xml", bytes(limits.MAX_BYTES + 1))
    with pytest.raises(InputError, match="unpacked"):
        read(file.getvalue())
