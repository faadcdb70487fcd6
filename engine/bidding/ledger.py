"""A live bidder's bids by their ids: rows in the order of the bids, under a hash index.

A closed bid is remembered for a while, so that a repeated notice counts once and a late win can be booked.
A win is remembered while its events may still come. After that only a bit pattern of its id is kept.
"""

import math
from typing import Any

import numpy as np

from engine.arrays import Integers
from engine.bidding.account import Record, layout
from engine.bidding.desk import BID_FIELDS
from engine.bidding.specialise import entry, inlined
from engine.errors import InputError

# The times of the bid, its outcome and its last events. `closed` counts the outcomes up to its own.
ROW = layout(*BID_FIELDS, "status", "closed", "time", "settled", "credited", key=np.dtype(np.int64))
OPEN, LOST, WON, TIMED_OUT, REPLACED = 0.0, 1.0, 2.0, 3.0, 4.0
BOOK = layout("rows", "oldest", "start", "end", "timeout", "timed_out")
NOWHERE = -1

_FEWEST_ROWS = 1024
_RECENT, _RECENT_DEPTHS, _LATE_TIMEOUTS = 10_000, 2, 20
_LATE_DELAYS, _EVENTS_FOR_A_DELAY, _LONGEST_WAIT = 12.0, 30.0, 30 * 86_400.0
_FILTER_BITS = _NEAR_BITS = 20
_SCATTER = np.uint64(0x9E3779B97F4A7C15)


class Ledger:
    """`index` holds row numbers by open addressing. `forgotten` is a Bloom filter of dropped wins."""

    def __init__(self, timeout: float | None) -> None:
        self.books = np.zeros(1, BOOK)
        self.books[0].timeout = math.inf if timeout is None else timeout
        self.forgotten = np.zeros(2**_FILTER_BITS // 8, np.uint8)
        self.fill(np.zeros(0, ROW), 0)

    def fill(self, rows: np.ndarray, coming: int) -> None:
        """Hold just `rows`, with room for `coming` more and as many again."""
        capacity = max(2 * (rows.size + coming), _FEWEST_ROWS)
        self.rows = np.empty(capacity, ROW)
        self.rows[: rows.size] = rows
        self.index = np.empty(2 ** (2 * capacity - 1).bit_length(), np.int32)
        self._reindex(rows.size)

    def make_room(self, desks: np.ndarray, coming: int) -> None:
        """Drop the rows that are no longer needed, and fit the arrays to the rest."""
        kept = _prune(desks, self.books, self.rows, self.forgotten)
        if 2 * (kept + coming) <= self.rows.size <= max(8 * (kept + coming), _FEWEST_ROWS):
            self._reindex(kept)
        else:
            self.fill(self.rows[:kept], coming + kept // 2)

    def _reindex(self, used: int) -> None:
        self.index.fill(NOWHERE)
        self.books[0].rows, self.books[0].oldest = used, 0
        _index_rows(self.rows, used, self.index)

    @property
    def used(self) -> np.ndarray:
        """The rows so far."""
        return self.rows[: int(self.books[0].rows)]


@inlined
def _scattered(key: Any) -> np.uint64:
    bits = np.uint64(key) * _SCATTER
    return (bits ^ (bits >> np.uint64(32))) * _SCATTER


@inlined
def first_place(index: np.ndarray, key: int) -> np.uint64:
    """Multiples of the golden ratio lie evenly, so ids that count up do not collide. Far ones scatter."""
    turn = np.uint64(key) * _SCATTER + _scattered(key >> _NEAR_BITS)
    return (turn >> np.uint64(32)) * np.uint64(index.size) >> np.uint64(32)


@inlined
def find(rows: np.ndarray, index: np.ndarray, key: int) -> np.uint64:
    """The place in `index` that holds the row of `key`, or that would."""
    place, mask = first_place(index, key), np.uint64(index.size - 1)
    while index[place] != NOWHERE and rows[index[place]].key != key:
        place = (place + np.uint64(1)) & mask
    return place


@inlined
def _filter_bits(key: int) -> tuple[Any, Any]:
    bits, mask = np.int64(_scattered(key) >> np.uint64(24)), 2**_FILTER_BITS - 1
    return bits & mask, bits >> _FILTER_BITS


@inlined
def may_have_won(forgotten: np.ndarray, key: int) -> bool:
    """Whether `key` may be that of a win that was dropped. It never says no to one that was."""
    first, second = _filter_bits(key)
    return (forgotten[first >> 3] >> (first & 7)) & (forgotten[second >> 3] >> (second & 7)) & 1 == 1


@entry
def _index_rows(rows: np.ndarray, used: int, index: np.ndarray) -> None:
    for row in range(used):
        index[find(rows, index, rows[row].key)] = row


@inlined
def _is_needed(desk: Record, book: Record, row: Record) -> bool:
    if row.status == REPLACED:
        return False
    if row.status == OPEN or desk.account.seen - row.closed < max(
        _RECENT, _RECENT_DEPTHS * desk.account.depth
    ):
        return True
    if row.status == TIMED_OUT:
        return desk.time - row.time < _LATE_TIMEOUTS * book.timeout
    known = desk.calibration.events >= _EVENTS_FOR_A_DELAY
    wait = _LATE_DELAYS * desk.calibration.delay if known else _LONGEST_WAIT
    return row.status == WON and desk.event_value > 0.0 and desk.time - row.settled < wait


@entry
def _prune(desks: np.ndarray, books: np.ndarray, rows: np.ndarray, forgotten: np.ndarray) -> int:
    kept = 0
    for row in range(int(books[0].rows)):
        if _is_needed(desks[0], books[0], rows[row]):
            rows[kept] = rows[row]
            kept += 1
        else:
            won = rows[row].status == WON
            for bit in _filter_bits(rows[row].key):
                forgotten[bit >> 3] |= won << (bit & 7)
    return kept


def keys_of(ids: Any) -> Integers:
    """A key for each of a sequence of ids: an integer's own bits, or a hash of a string."""
    given = ids if isinstance(ids, list | tuple) else np.asarray(ids)
    if isinstance(given, np.ndarray) and given.ndim != 1:
        raise InputError("ids must be one id, or a flat sequence of them.")
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu":
        return np.require(given.astype(np.int64, copy=False), requirements=("C", "W"))
    kinds = {str} if isinstance(given, np.ndarray) and given.dtype.kind == "U" else set(map(type, given))
    if kinds == {str}:
        texts = np.require(given, str, ("C", "W"))
        return _text_keys(texts.view(np.uint32).reshape(texts.size, texts.itemsize // 4))
    if kinds == {int} and (numbers := np.array(given)).dtype == np.int64:
        return numbers
    return np.array([key_of(own) for own in given], np.int64)


def key_of(own: Any) -> int:
    """The key of one id."""
    if type(own) is int and -(2**63) <= own < 2**63:
        return own
    if isinstance(own, str):
        return int(_text_key(own.encode("utf-32-le", "surrogatepass")))
    if isinstance(own, bool) or not isinstance(own, int | np.integer):
        raise InputError(f"An id is an integer or a string, not {own!r:.60}.")
    if -(2**63) <= (number := int(own)) < 2**64:
        return number - 2**64 * (number >= 2**63)
    return key_of(f"\uffff{number:x}")


@inlined
def _with_letter(key: np.uint64, letter: Any) -> np.uint64:
    """NumPy pads its strings with zeros, so those change nothing."""
    return _scattered(np.int64(key ^ (key >> np.uint64(29))) + letter) if letter != 0 else key


@entry
def _text_key(text: bytes) -> np.int64:
    key = _SCATTER
    for at in range(0, len(text), 4):
        key = _with_letter(
            key, np.int64(text[at]) | np.int64(text[at + 1]) << 8 | np.int64(text[at + 2]) << 16
        )
    return np.int64(key)


@entry
def _text_keys(letters: np.ndarray) -> Integers:
    keys = np.full(letters.shape[0], _SCATTER)
    for column in range(letters.shape[1]):
        for text in range(letters.shape[0]):
            keys[text] = _with_letter(keys[text], np.int64(letters[text, column]))
    return keys.view(np.int64)
