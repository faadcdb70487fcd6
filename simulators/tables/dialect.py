"""Splits separated text into cells, and finds the separator that makes the most sense of it."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from simulators.tables import limits
from simulators.tables.cells import BrokenRow, Row
from simulators.tables.layout import NUMERIC, TEXT, cell_kinds, usual_width
from simulators.tables.options import SEPARATORS

DECLARATION = re.compile(r'(?i)"?sep=(.)"?[,;\t]*(\r|\n|$)')
_SAMPLE_ROWS = 60
_SAMPLE_COLUMNS = 100
_MOSTLY = 0.8

csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_BYTES))


def split_rows(text: str, separator: str, check_quotes: bool = True) -> Iterator[Row]:
    """The rows of `text`. A quote that is never closed would swallow the rows after it, and is refused."""
    lines = io.StringIO(text, newline="").readlines()
    if separator == " ":
        lines = [re.sub(r"^ *(#+ +)?| +(?=[\r\n]*$)", "", line.replace("\t", " ")) for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    position = done = 0
    try:
        for row in reader:
            if check_quotes and reader.line_num > done + 1:
                spanned = lines[done : reader.line_num]
                next(csv.reader(spanned, delimiter=separator, skipinitialspace=True, strict=True))
            yield row
            position, done = position + 1, reader.line_num
    except csv.Error:
        raise BrokenRow(position, 'a quote (") is opened and never closed. Close it or remove it') from None


def find_separator(text: str) -> str:
    if declared := DECLARATION.match(text):
        return declared[1] if declared[1].isascii() and declared[1] != '"' else ","
    present = [separator for separator in SEPARATORS.values() if separator in text]
    # With no separator there is one column, whose cells may have decimal commas.
    return max([*present, "\t"], key=lambda separator: _merit(text, separator))


def _merit(text: str, separator: str) -> tuple[float, ...]:
    """Higher for a separator that gives rows of equal width, a header, and many numbers and times."""
    try:
        rows = list(itertools.islice(split_rows(text, separator, check_quotes=False), _SAMPLE_ROWS))
    except BrokenRow:
        return (-1,)
    kinds = cell_kinds(rows, min(max(map(len, rows), default=0), _SAMPLE_COLUMNS))
    typed = (kinds >= NUMERIC).sum(axis=1)
    data = [row for row, count in zip(rows, typed, strict=True) if count]
    width = usual_width(data or rows)
    if width == 1 and any(re.search(r"[;|]|,\D|\D,", row[0]) for row in rows if row):
        return (-1,)
    if not data:
        return (0, separator != " " and width > 1, width)
    regular = [index for index, row in enumerate(rows) if len(row) == width and typed[index]]
    steady = len(regular) >= _MOSTLY * len(data)
    headed = any(
        len(row) >= width and (kinds[index] == TEXT).sum() * 2 > min(width, _SAMPLE_COLUMNS)
        for index, row in enumerate(rows[: regular[0]])
        if not typed[index] and (separator != " " or len(row) == width)
    )
    # Cutting at spaces finds numbers inside the cells of any other table, and leaves their separators about.
    leftovers = separator == " " and any(re.search(r"[;|]|,\D|\D,|,$", " ".join(row)) for row in data)
    tabs = separator == "\t" and width > 1 and steady
    count = typed[regular].mean()
    return (1, tabs, not leftovers or (headed and steady), headed, steady, count, count / width)
