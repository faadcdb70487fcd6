"""CSV and its kin. Arrow splits each regular block; Python's `csv` takes one with ragged or broken rows."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from engine.errors import InputError
from simulators.tables import limits
from simulators.tables.cells import HEAD_ROWS, PADDING, Batch, BrokenRow, Row
from simulators.tables.dialect import DECLARATION, find_separator, split_rows
from simulators.tables.layout import Expected, find_layout, usual_width
from simulators.tables.lines import TextFile
from simulators.tables.options import SEPARATORS, TableOptions, separator_name

_FEWEST_HEAD_LINES = 20
_MOST_HEAD_CELLS = 200_000


class Delimited:
    """A `Source` for separated text."""

    def __init__(self, text: TextFile, options: TableOptions, expected: Expected) -> None:
        name, self._text = text.file.name, text
        start = b""
        for block in text.blocks():
            start += block
            if len(start.splitlines()) >= _FEWEST_HEAD_LINES:
                break
        sample = start.decode()
        given = options.separator
        self.separator = SEPARATORS.get(given, given) if given else find_separator(sample)
        try:
            self.head = list(itertools.islice(split_rows(sample, self.separator), HEAD_ROWS))
        except BrokenRow as broken:
            raise InputError(f"Row {broken.position + 1}: {broken.complaint}.") from None
        widest = max(map(len, self.head), default=1)
        limits.check_columns(name, widest)
        del self.head[max(_FEWEST_HEAD_LINES, _MOST_HEAD_CELLS // max(widest, 1)) :]
        if DECLARATION.match(sample):
            self.head[0] = []
        self.layout = find_layout(name, self.head, options.header_row, expected)
        self._usual_width = usual_width(self.head[self.layout.start :])
        self.detected = {"format": "text", "encoding": text.encoding.upper().replace("WINDOWS", "Windows")}
        if widest > 1:
            self.detected["separator"] = separator_name(self.separator)

    def expected_rows(self) -> int:
        return self._text.expected_rows()

    def batches(self, indices: Sequence[int]) -> Iterator[Callable[[], Batch]]:
        for block in self._text.blocks():
            yield functools.partial(self._split, block, indices)

    def _split(self, block: bytes, indices: Sequence[int]) -> Batch:
        return self._regular(block, indices) or self._irregular(block, indices)

    def _regular(self, block: bytes, indices: Sequence[int]) -> Batch | None:
        named = len(self.layout.names)
        if max(indices) >= self._usual_width or (self.separator == " " and not _singly_spaced(block)):
            return None
        names = [str(index) for index in range(self._usual_width)]
        wanted = [names[index] for index in sorted(set(indices))] + names[named:]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(use_threads=False, block_size=len(block) + 1, column_names=names),
                pyarrow.csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(wanted, pa.string()),
                    include_columns=wanted,
                    null_values=[""],
                    strings_can_be_null=True,
                ),
            )
        except pa.ArrowInvalid:
            return None
        lines = functools.cache(block.splitlines)
        if b'"' in block and table.num_rows != _count_lines(block):
            return None
        if any(pc.any(pc.is_valid(table[name])).as_py() for name in names[named:]):
            return None
        columns = [table[names[index]] for index in indices]
        return Batch(
            [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in columns],
            lambda position: next(split_rows(lines()[position].decode(), self.separator), []),
        )

    def _irregular(self, block: bytes, indices: Sequence[int]) -> Batch:
        rows = list(split_rows(block.decode(), self.separator))
        named = len(self.layout.names)
        least = min(named, max(self._usual_width, max(indices) + 1))
        ragged = {
            position: len(row)
            for position, row in enumerate(rows)
            if len(row) < least or (len(row) > named and "".join(row[named:]).strip(PADDING))
        }
        return Batch([_column(rows, index) for index in indices], rows.__getitem__, ragged)


def _column(rows: list[Row], index: int) -> pa.Array:
    return pa.array([row[index] or None if index < len(row) else None for row in rows], pa.string())


def _count_lines(block: bytes) -> int:
    returns = block.count(b"\r") - block.count(b"\r\n") if b"\r" in block else 0
    return block.count(b"\n") + returns + (not block.endswith((b"\n", b"\r")))


def _singly_spaced(block: bytes) -> bool:
    """Whether every space separates two cells, which is all that Arrow can take."""
    flat = block.translate(bytes.maketrans(b"\n", b" "), b"\r" if b"\n" in block else b"")
    return not (b"  " in flat or b"\t" in flat or b"#" in flat or flat.startswith(b" "))
