"""The compiled side of a live bidder: offers, and notices of outcomes and events, by key.

Each kernel checks all that it is given before it changes anything. It returns 0, or a fault and the place
of the auction that has it, as `place` × `FAULTS` + `fault`. A column of one holds for all.
"""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.bidding.account import Record
from engine.bidding.calibration import count_events
from engine.bidding.campaign import MAX_MONEY
from engine.bidding.desk import book_late, is_review_due, offer, review, settle
from engine.bidding.flight import LATEST_TIME
from engine.bidding.ledger import (
    LOST,
    NOWHERE,
    OPEN,
    REPLACED,
    TIMED_OUT,
    WON,
    find,
    first_place,
    may_have_won,
)
from engine.bidding.machine import fetch_early, rarely
from engine.bidding.specialise import entry, inlined, step

FULL, BAD_NUMBER, STILL_OPEN, UNKNOWN, NO_BID, OVERPAID, NOT_WON = range(1, 8)
FAULTS = 8
_AHEAD = 16


@inlined
def _at(column: Floats, place: int) -> float:
    return column[place if len(column) > 1 else 0]


@inlined
def _close(
    desk: Record, pattern: Floats, row: Record, status: float, share: float, paid: float, price: float
) -> None:
    settle(desk, pattern, row, share, paid, price)
    row.status, row.closed = status, desk.account.seen


@step
def _time_out(desk: Record, pattern: Floats, book: Record, row: Record) -> None:
    _close(desk, pattern, row, TIMED_OUT, 0.0, 0.0, math.nan)
    book.timed_out += 1.0


@inlined
def _expire(desk: Record, pattern: Floats, book: Record, rows: np.ndarray, time: float) -> None:
    """Close as lost the bids that have been open for too long."""
    while book.timeout < math.inf and book.oldest < book.rows:
        row = rows[int(book.oldest)]
        if row.status == OPEN:
            if row.time + book.timeout > time:
                break
            _time_out(desk, pattern, book, row)
        book.oldest += 1.0


@inlined
def _offer(
    desk: Record,
    calendar: Floats,
    pattern: Floats,
    book: Record,
    rows: np.ndarray,
    value: float,
    time: float,
) -> float:
    """Bid in the auction whose key is in the next row."""
    row = rows[int(book.rows)]
    row.time, row.settled, row.credited = time, time, -math.inf
    if rarely(not book.start <= time <= book.end):
        row.status, row.closed = LOST, desk.account.seen
        row.value = row.asked = row.bid = row.deficit = row.period = 0.0
        book.rows += 1.0
        return 0.0
    _expire(desk, pattern, book, rows, time)
    if is_review_due(desk, time):
        review(desk, calendar, pattern, time)
    book.rows += 1.0
    return offer(desk, row, value, time)


@entry
def offer_all(
    desks: np.ndarray,
    calendar: Floats,
    pattern: Floats,
    books: np.ndarray,
    rows: np.ndarray,
    index: np.ndarray,
    keys: Integers,
    values: Floats,
    times: Floats,
    bids: Floats,
) -> int:
    """Write a bid for each auction in `bids`."""
    first = int(books[0].rows)
    if first + len(keys) > rows.size:
        return FULL
    for auction in range(len(keys)):
        fetch_early(index, first_place(index, keys[min(auction + _AHEAD, len(keys) - 1)]))
        place = find(rows, index, keys[auction])
        earlier = index[place]
        sound = (0.0 <= _at(values, auction) <= MAX_MONEY) & (abs(_at(times, auction)) <= LATEST_TIME)
        if rarely(not sound or (earlier != NOWHERE and rows[earlier].status == OPEN)):
            # In reverse order, this leaves the index as it was.
            for entered in range(auction - 1, -1, -1):
                index[find(rows, index, keys[entered])] = int(rows[first + entered].closed)
            return auction * FAULTS + (STILL_OPEN if sound else BAD_NUMBER)
        row = rows[first + auction]
        index[place], row.key, row.status, row.closed = first + auction, keys[auction], OPEN, earlier
    for auction in range(len(keys)):
        if rarely(rows[first + auction].closed != NOWHERE):
            rows[int(rows[first + auction].closed)].status = REPLACED
        bids[auction] = _offer(
            desks[0], calendar, pattern, books[0], rows, _at(values, auction), _at(times, auction)
        )
    return 0


@entry
def settle_all(
    desks: np.ndarray,
    pattern: Floats,
    books: np.ndarray,
    rows: np.ndarray,
    index: np.ndarray,
    keys: Integers,
    shares: Floats,
    payments: Floats,
    prices: Floats,
    times: Floats,
    found: Floats,
) -> int:
    """Enter each auction's outcome. `found` is room for the work."""
    desk, latest, number = desks[0], -math.inf, NOWHERE
    for auction in range(len(keys)):
        # Outcomes often come in the order of their bids.
        number += 1
        if not (number < books[0].rows and rows[number].key == keys[auction] and rows[number].status == OPEN):
            number = index[find(rows, index, keys[auction])]
        share, paid = _at(shares, auction), _at(payments, auction)
        price, time = _at(prices, auction), _at(times, auction)
        if rarely(
            not ((0.0 <= share <= 1.0) & (0.0 <= paid < math.inf) & (abs(time) <= LATEST_TIME)) or price < 0.0
        ):
            return auction * FAULTS + BAD_NUMBER
        if rarely(number == NOWHERE):
            return auction * FAULTS + UNKNOWN
        if rarely((share > 0.0) & (rows[number].bid == 0.0)):
            return auction * FAULTS + NO_BID
        if rarely(paid > share * rows[number].bid):
            return auction * FAULTS + OVERPAID
        found[auction], latest = number, max(latest, time)
    for auction in range(len(keys)):
        row, share, paid = rows[int(found[auction])], _at(shares, auction), _at(payments, auction)
        if row.status == OPEN:
            price = _at(prices, auction)
            _close(
                desk, pattern, row, LOST + (share > 0.0), share, paid, price if price < math.inf else math.nan
            )
        elif row.status != WON and share > 0.0:
            book_late(desk, row, share, paid)
            row.status, row.closed = WON, desk.account.seen
        else:
            continue
        row.settled = desk.time
    _expire(desk, pattern, books[0], rows, latest)
    return 0


@entry
def credit_all(
    desks: np.ndarray,
    rows: np.ndarray,
    index: np.ndarray,
    forgotten: np.ndarray,
    keys: Integers,
    events: Floats,
    times: Floats,
) -> int:
    """Enter each auction's events, but not those that an earlier call gave the very same time."""
    calibration, repeated = desks[0].calibration, np.zeros(len(keys), np.bool_)
    for auction in range(len(keys)):
        number = index[find(rows, index, keys[auction])]
        if not (0.0 <= _at(events, auction) <= MAX_MONEY and abs(_at(times, auction)) <= LATEST_TIME):
            return auction * FAULTS + BAD_NUMBER
        if number == NOWHERE and not may_have_won(forgotten, keys[auction]):
            return auction * FAULTS + UNKNOWN
        if number != NOWHERE and rows[number].status == LOST and _at(events, auction) > 0.0:
            return auction * FAULTS + NOT_WON
        repeated[auction] = number != NOWHERE and rows[number].credited == _at(times, auction)
    for auction in range(len(keys)):
        number, time = index[find(rows, index, keys[auction])], _at(times, auction)
        if repeated[auction] or _at(events, auction) == 0.0:
            continue
        if number == NOWHERE:
            calibration.events += _at(events, auction)  # Its delay is not known.
        else:
            row = rows[number]
            row.credited = time
            count_events(calibration, _at(events, auction), time - row.settled if row.status == WON else 0.0)
    return 0
