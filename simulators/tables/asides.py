"""Tells the rows that are not data: empty ones, repeated headers, totals, comments and closing remarks."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable

from simulators.tables.cells import PADDING, Batch, BrokenRow, Row, counted
from simulators.tables.layout import NUMERIC, TEMPORAL, Layout, tidy

_TOTAL_WORDS = (
    "(?:grand |sub-? ?)?totals?|total général|totale|totaal|totalt|sum|summe|summa|suma|somme|insgesamt|"
    "gesamt(?:summe|ergebnis)?|razem|итого|всего|合计|总计|合計|총계|합계|average|avg|mean|overall|summary"
)
_TOTAL = re.compile(
    rf"(?i)(?:{_TOTAL_WORDS})(?: ?[:(].*| (?:for|of|de|[-–]) .*| \d.*)?|(?:report|account) total:?"
)
_MENTIONS_TOTAL = re.compile(rf"(?i)\b(?:{_TOTAL_WORDS})\b")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$|#+$)|```|//|[-=_]{3,}$")
_CLOSING_ROWS = 20

_EMPTY, _HEADER, _TOTAL_ROW, _REMARK = "empty row", "repeated header", "total row", "remark"


class Asides:
    """Finds them batch by batch, and counts them."""

    def __init__(self, layout: Layout, head: list[Row]) -> None:
        self.counts: Counter[str] = Counter()
        self._layout = layout
        self._header = _key(head[layout.header]) if layout.header is not None else None
        self._preamble = {_key(row) for row in head[: layout.start]}
        rows = [_filled(row) for row in head[layout.start :]]
        # A campaign may be called Total. Then it turns up in full rows with more data after them.
        self._ordinary = {
            (index, cell)
            for row, after in itertools.pairwise(rows)
            for index, cell in row.items()
            if _TOTAL.fullmatch(cell) and len(row) >= len(after) and self._is_plain_data(after, index)
        }

    def find(self, batch: Batch, suspects: Iterable[int], first: int, last_batch: bool) -> list[int]:
        """The positions of the asides, from `first` on. Only `suspects` and closing rows can be any."""
        found: dict[int, str] = {}
        for position in suspects:
            if kind := self._kind(batch.row(position), position):
                found[position] = kind
        ends = [position for position, kind in found.items() if kind == _HEADER]
        for end in [*ends, *([len(batch.columns[0])] if last_batch else [])]:
            above = (p for p in range(end - 1, first - 1, -1) if p not in found)
            for position, _ in zip(above, range(_CLOSING_ROWS), strict=False):
                if not (kind := self._closing_kind(batch.row(position))):
                    break
                found[position] = kind
        self.counts.update(found.values())
        return list(found)

    def note(self) -> str:
        return ", ".join(counted(count, kind) for kind, count in self.counts.items())

    def _kind(self, row: Row, position: int) -> str | None:
        cells = _filled(row)
        if not cells:
            return _EMPTY
        key = _key(row)
        if key == self._header:
            return _HEADER
        if self._header and sorted(key) == sorted(self._header):
            raise BrokenRow(
                position, "the header is repeated with its columns in another order. Split the file there"
            )
        if key in self._preamble or (0 in cells and _COMMENT.match(cells[0]) and len(cells) == 1):
            return _REMARK
        return _TOTAL_ROW if self._is_total(cells) else None

    def _closing_kind(self, row: Row) -> str | None:
        cells = _filled(row)
        if self._is_total(cells):
            return _TOTAL_ROW
        first = next(iter(cells.values()), "")
        if len(self._layout.names) > 1 and len(cells) < len(self._layout.names):
            sentence = len(cells) == 1 and re.search(r"[^\W\d]{3}\S* +\S", first)
            if sentence or (len(cells) <= 2 and first.endswith(":")):
                return _REMARK
        return None

    def _is_total(self, cells: dict[int, str]) -> bool:
        kinds = dict(enumerate(self._layout.kinds))
        if any(
            kinds.get(index, 0) >= NUMERIC and _MENTIONS_TOTAL.search(cell) for index, cell in cells.items()
        ):
            return True
        if any(kinds.get(index) == TEMPORAL and re.search(r"\d", cell) for index, cell in cells.items()):
            return False
        return any(
            _TOTAL.fullmatch(cell) and (index, cell) not in self._ordinary for index, cell in cells.items()
        )

    def _is_plain_data(self, cells: dict[int, str], label_index: int) -> bool:
        numeric = [index for index, kind in enumerate(self._layout.kinds) if kind == NUMERIC]
        return label_index not in numeric and all(re.search(r"\d", cells.get(index, "")) for index in numeric)


def _filled(row: Row) -> dict[int, str]:
    return {index: text for index, cell in enumerate(row) if (text := cell.strip(PADDING))}


def _key(row: Row) -> tuple[str, ...]:
    return tuple(text for cell in row if (text := tidy(cell).casefold()))
