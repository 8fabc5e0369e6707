"""Split delimited text into rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from sim.data.formats.grid import ONE_COLUMN, SPACES, Grid, is_value
from sim.data.limits import check_shape
from sim.data.numbers import is_missing, is_number
from sim.data.table import Cell, FileOptions
from sim.data.times.dates import is_date
from sim.support.errors import InputError

_COMMENT = re.compile(r'\s*"?(#+(?!\d)|%+(?= |$)|//|```|~~~)')
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# Between spaces, a quoted text or a date is one field. Fixed-width numbers may touch: 1.8-999.9.
_FIELD = re.compile(
    r'"([^"]*)"|('
    rf"(?:\d+[-/.]\d+[-/.]\d+|(?:\d\d? )?{_MONTH} (?:\d\d?,? )?\d{{4}}|\d{{4}} Q\d|Q\d \d{{4}})"
    r"(?: \d\d?:\d\d\S*(?: [AP]M)?)?(?!\S)"
    r"|-?\d*\.?\d+(?=(?:-\d*\.\d+)+(?!\S))|[^ \t]+)"
)
_SAMPLE_LINES = 300
_LINES_IN_A_ROW = 20
_GROUPS_OF_DIGITS = 6


def split_text(text: str, source: str, options: FileOptions) -> Grid:
    """Split text at its delimiter, which is inferred unless the user or the file names it."""
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    check_shape(source, text.count("\n") - _SAMPLE_LINES, 1)
    delimiter = options.delimiter or (declared[1] if declared else _find_delimiter(text, options))
    comments: dict[int, str] = {}
    rows: list[tuple[Cell, ...]] = []
    numbers: list[int] = []
    widest = last = 0
    along_lines = options.layout == "lines"
    try:
        for line, cells in _rows(_uncommented(text, comments), delimiter):
            if line > last + _LINES_IN_A_ROW:
                raise csv.Error
            if line not in comments:
                rows.append(cells)
                numbers.append(last + 1)
            last = line
            if len(cells) > widest or line % 10_000 == 0:
                widest = max(widest, len(cells))
                check_shape(source, len(rows) - _SAMPLE_LINES, 1 if along_lines else widest)
    except csv.Error:
        raise InputError(
            f"{source}, row {last + 1}: a quotation mark is never closed, or a cell is far too "
            "long. Correct that row."
        ) from None
    labels = {
        number: next(_rows([comment], delimiter), (0, ()))[1]
        for number, comment in islice(comments.items(), _SAMPLE_LINES)
        if len(comment) < 100_000
    }
    return Grid(source, rows, numbers, delimiter, labels, text if delimiter == SPACES else "")


def _is_comment(line: str) -> re.Match[str] | None:
    found = _COMMENT.match(line)
    if found and found[1][0] == "#":
        first = re.split(r"[,;\t|]", line)[0].strip(' "\n')
        if first.strip("#") and is_missing(first):
            return None
    return found


def _uncommented(text: str, comments: dict[int, str]) -> Iterator[str]:
    """Yield the lines with comments blanked, and store those in `comments` by line number."""
    lines = io.BytesIO(text.encode(errors="replace"))  # a StringIO takes four bytes a letter
    for number, line in enumerate(map(bytes.decode, lines), 1):
        if not line[0].isdigit() and (found := _is_comment(line)):
            comments[number] = "" if found[1][0] in "`~" else line[found.end() :].replace('"', "")
            yield "\n"
        else:
            yield line


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Yield the number of each row's last line, and its cells. A blank line has no cells."""
    if delimiter == ONE_COLUMN:
        for number, line in enumerate(map(str.strip, lines), 1):
            yield number, (line.strip('"').strip(),) if line else ()
    elif delimiter == SPACES:
        for number, line in enumerate(map(str.strip, lines), 1):
            yield number, tuple(inside or bare for inside, bare in _FIELD.findall(line))
    else:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            yield reader.line_num, tuple(map(str.strip, cells))


def _find_delimiter(text: str, options: FileOptions) -> str:
    head = [line for line in text[:1_000_000].split("\n") if line.strip() and not _is_comment(line)]
    del head[_SAMPLE_LINES:]
    # The later lines are the likeliest to be data, and not titles.
    lines = head[len(head) // 3 :]
    splits = {mark: [cells for _, cells in _sample_rows(lines, mark)] for mark in "\t;|, "}
    usable = [
        mark for mark, rows in splits.items() if sum(len(row) > 1 for row in rows) > len(lines) / 2
    ]
    if not usable:
        return ONE_COLUMN
    if usable[0] not in (",", SPACES):
        # Tabs may only pad columns that are lined up by eye.
        widths = {mark: {len(row) for row in splits[mark]} for mark in ("\t", SPACES)}
        padded = usable[0] == "\t" and len(widths["\t"]) > 1 and len(widths[SPACES]) == 1
        return SPACES if padded and not any(line.endswith("\t") for line in lines) else usable[0]
    best = max(usable, key=lambda mark: _tidiness(splits[mark]))
    return ONE_COLUMN if _is_one_column(head, splits[best], best, options) else best


def _sample_rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    for line in lines:
        yield from _rows([line[:20_000]], delimiter)


def _tidiness(rows: list[tuple[str, ...]]) -> float:
    """Return the share of the cells with digits in them that are numbers or dates."""
    cells = [cell for row in rows[:60] for cell in row[:30] if re.search(r"\d", cell)]
    return sum(map(is_value, cells)) / max(len(cells), 1)


def _is_one_column(
    head: list[str], rows: list[tuple[str, ...]], mark: str, options: FileOptions
) -> bool:
    """Tell whether lines such as ``17,5`` or ``1 234`` are each one number."""
    whole = [line.strip() for line in head[len(head) // 3 :]]
    if sum(is_number(line) or is_missing(line) or is_date(line) for line in whole) < 0.9 * len(
        whole
    ):
        return False
    if options.decimal == mark:
        return True
    if options.layout == "lines" or max(map(len, rows)) > _GROUPS_OF_DIGITS:
        return False
    firsts = [int(row[0]) for row in rows if row and row[0].isdecimal()]
    steps = Counter(later - earlier for earlier, later in pairwise(firsts))
    if max(steps[1], steps[-1]) > 0.7 * len(rows):
        return False
    titles = [line for line in head[: len(head) // 3 + 1] if not is_number(line.strip())]
    if titles and re.search(r"[^\W\d]", titles[-1]) and not is_missing(titles[-1].strip()):
        return len(next(_sample_rows(titles[-1:], mark))[1]) == 1 or (
            mark == SPACES and _is_ragged(rows)
        )
    return _is_ragged(rows)


def _is_ragged(rows: list[tuple[str, ...]]) -> bool:
    """Tell whether the rows differ in length or have leading zeros, as true columns do not."""
    # Values that run along the lines leave only the last line short.
    lengths = {len(row) for row in (rows[:-1] if len(rows[0]) > 2 else rows)}
    return len(lengths) > 1 or any(re.match(r"0\d", cell) for row in rows for cell in row[1:])
