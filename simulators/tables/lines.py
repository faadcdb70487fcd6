"""Cuts a text file into blocks of whole rows, in UTF-8, without ever holding more than a few of them."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.errors import InputError
from simulators.files import InputFile
from simulators.tables import limits
from simulators.tables.decoding import Recoder, repaired
from simulators.tables.unpacking import open_unpacked

# The first block is small, because titles send it the slow way. The rest fit in a core's cache.
FIRST_BLOCK_BYTES = 1 << 16
BLOCK_BYTES = 1 << 20
_LINES_IN_A_CELL = 200


@dataclass(frozen=True)
class TextFile:
    file: InputFile
    encoding: str

    def blocks(self) -> Iterator[bytes]:
        recoder = Recoder(self.file.name, self.encoding)
        with open_unpacked(self.file) as content:
            pending = recoder.recode(content.read(FIRST_BLOCK_BYTES), final=False)
            while piece := content.read(BLOCK_BYTES):
                cut = _last_row_end(pending)
                if len(pending) - cut > limits.MAX_LINE_BYTES:
                    raise InputError(
                        f"{self.file.name!r} has a line of more than {limits.MAX_LINE_BYTES // 10**6} MB, "
                        "the limit. Export it as CSV, with one row a line."
                    )
                if cut:
                    yield repaired(pending[:cut])
                pending = pending[cut:] + recoder.recode(piece, final=False)
            if pending := repaired(pending + recoder.recode(b"", final=True)):
                yield pending

    def expected_rows(self) -> int:
        """An estimate from the first lines, or a count if there may be too many."""
        with open_unpacked(self.file) as content:
            start = content.read(FIRST_BLOCK_BYTES)
            ending = b"\n" if b"\n" in start else b"\r"
            rows = start.count(ending) + 1
            size = content.size or limits.MAX_PACKING_RATIO * self.file.size()
            estimate = rows * size // max(len(start), 1)
            if estimate < limits.MAX_ROWS // 2:
                return estimate if content.size else rows
            while piece := content.read(BLOCK_BYTES):
                rows += piece.count(ending)
                limits.check_rows(self.file.name, rows - 2)
        return rows


def _last_row_end(text: bytes) -> int:
    """Where the last whole row ends: at a line end that is not inside quotes, if one can be told."""
    ending = b"\n" if b"\n" in text else b"\r"
    # A carriage return at the very end may be half of a Windows line end.
    last = cut = text.rfind(ending, 0, len(text) - (ending == b"\r")) + 1
    quotes = text.count(b'"', 0, cut) if b'"' in text else 0
    for _ in range(_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return cut or last
        earlier = text.rfind(ending, 0, cut - 1) + 1
        quotes -= text.count(b'"', earlier, cut)
        cut = earlier
    return last
