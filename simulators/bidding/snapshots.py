"""A live bidder as versioned JSON, from which it goes on to make the very same bids."""

import base64
import dataclasses
import json
import math
import zlib
from typing import Any

import numpy as np

from engine.bidding.account import Record
from engine.bidding.bidder import Bidder
from engine.bidding.bidders import POLICIES
from engine.bidding.campaign import Campaign
from engine.bidding.desk import ADDRESSES
from engine.bidding.flight import Flight
from engine.bidding.ledger import OPEN, ROW
from engine.bidding.live import Live
from engine.errors import InputError
from engine.settings import finite_number, look_up
from simulators.bidding import first_snapshots
from simulators.bidding.entrants import FIRST_DEFAULTS

FORMAT = "bidlab-bidder"
VERSION = 2
_NEVER_NEGATIVE = {
    *("seen", "open", "wins", "value", "spend", "period_spend", "periods", "worst", "bid", "deficit"),
    *("slot", "points", "timed_out"),
}
# Running sums that a snapshot may leave out, and that then start from nothing.
_OPTIONAL = dict.fromkeys(("offers", "offer_roots", "offer_values"), 0.0)


@dataclasses.dataclass
class Snapshot:
    """`event_worth` turns the caller's numbers into values. `pending` says that `bid` awaits `observe`."""

    live: Live
    event_worth: float | None = None
    pending: bool = False


def to_json(snapshot: Snapshot) -> str:
    """The whole of a live bidder, with its open bids and the closed ones that it still remembers."""
    live = snapshot.live
    bidder, ledger, book = live.bidder, live.ledger, live.ledger.books[0]
    ledger.make_room(bidder.desks, 0)
    is_open = ledger.used["status"] == OPEN
    stored = {
        "format": FORMAT,
        "version": VERSION,
        "bidder": bidder.policy.name,
        "options": bidder.options,
        "campaign": dataclasses.asdict(bidder.campaign),
        "event_worth": snapshot.event_worth,
        "timeout": float(book.timeout) if book.timeout < math.inf else None,
        "timed_out": float(book.timed_out),
        "pending": snapshot.pending,
        "account": _fields(bidder.account),
        "desk": _fields(bidder.desks[0], without=(*ADDRESSES, "account")),
        "state": _fields(bidder.states[0]),
        "open_bids": {name: _plain(ledger.used[name][is_open]) for name in ROW.names or ()},
        "closed_bids": _packed(ledger.used[~is_open]),
        "forgotten_wins": _packed(ledger.forgotten),
    }
    lines = (f" {json.dumps(name)}: {json.dumps(own, allow_nan=False)}" for name, own in stored.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def is_snapshot(text: str | bytes) -> bool:
    """Whether this is meant as a snapshot, and not as the name of a file."""
    return isinstance(text, bytes) or text.lstrip("\ufeff \t\r\n").startswith("{")


def from_json(text: str | bytes) -> Snapshot:
    """The live bidder that `to_json` wrote, in this release or an earlier one."""
    try:
        stored = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"This is not a bidder snapshot, because it is not JSON: {error}.") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError(f'This is not a bidder snapshot: it lacks "format": "{FORMAT}".')
    if stored.get("version") not in (1, VERSION):
        raise InputError(f"This snapshot has version {stored.get('version')!r}. Upgrade Bidlab to open it.")
    try:
        terms = dict(stored["campaign"])
        terms["flight"] = terms.get("flight") and Flight(**terms["flight"])
        policy = look_up(POLICIES, stored["bidder"], "bidder")
        earlier = FIRST_DEFAULTS.get(policy.name, {}) if stored["version"] == 1 else {}
        bidder = Bidder(policy, Campaign(**terms), earlier | stored["options"])
        if stored["version"] == 1:
            stored = first_snapshots.migrated(stored, json.loads(to_json(Snapshot(Live(bidder, None)))))
        return _restored(stored, bidder)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, zlib.error) as error:
        raise InputError(f"This bidder snapshot is damaged ({type(error).__name__}: {error}).") from None


def _restored(stored: dict[str, Any], bidder: Bidder) -> Snapshot:
    timeout, worth = (
        stored[name] and finite_number(stored[name], f"The snapshot's {name}", 0)
        for name in ("timeout", "event_worth")
    )
    _fill(bidder.account, stored["account"])
    _fill(bidder.desks[0], stored["desk"], without=(*ADDRESSES, "account"))
    _fill(bidder.states[0], stored["state"])
    desk = bidder.desks[0]
    # These index arrays in compiled code.
    finite_number(desk["forecast"]["slot"], "The snapshot's slot", 0, max(len(bidder.calendar) - 1, 0))
    finite_number(
        desk["calibration"]["points"], "The snapshot's points", 0, desk["calibration"]["times"].size
    )
    live = Live(bidder, timeout)
    ledger = live.ledger
    still_open = np.zeros(int(bidder.account.open and len(stored["open_bids"]["key"])), ROW)
    _fill(still_open, stored["open_bids"], without=("key",))
    still_open["key"] = stored["open_bids"]["key"]
    if still_open.size != bidder.account.open:
        raise ValueError("its open bids do not match its account")
    ledger.fill(np.concatenate([_unpacked(stored["closed_bids"], ROW), still_open]), 0)
    ledger.forgotten[:] = _unpacked(stored["forgotten_wins"], ledger.forgotten.dtype)
    ledger.books[0].timed_out = finite_number(stored["timed_out"], "The snapshot's timed_out", 0)
    return Snapshot(live, worth, bool(stored["pending"]))


def _fields(record: Record, without: tuple[str, ...] = ()) -> dict[str, Any]:
    names = (name for name in record.dtype.names if name not in without)
    return {
        name: _fields(record[name]) if record.dtype[name].names else _plain(record[name]) for name in names
    }


def _plain(numbers: Any) -> Any:
    """Strict JSON has no infinity and no NaN, so those are written as text."""
    finite = np.isfinite(numbers)
    if finite.all():
        return numbers.tolist()
    return np.where(
        finite, np.asarray(numbers, object), np.asarray(numbers).astype(str).astype(object)
    ).tolist()


def _fill(record: Record, stored: dict[str, Any], without: tuple[str, ...] = ()) -> None:
    """A field may be NaN only where a fresh bidder's is."""
    for name in (name for name in record.dtype.names if name not in without):
        if record.dtype[name].names:
            _fill(record[name], stored[name])
            continue
        numbers = np.array((_OPTIONAL | stored)[name], np.float64).reshape(np.shape(record[name]))
        lowest = 0 if name in _NEVER_NEGATIVE else -math.inf
        wrong = (np.isnan(numbers) & ~np.isnan(record[name])) | (numbers < lowest)
        if (wrong := wrong | (np.isinf(numbers) & (lowest == 0))).any():
            finite_number(numbers[wrong][0], f"The snapshot's {name}", lowest)
        record[name] = numbers


def _packed(array: np.ndarray) -> str:
    little_endian = array.astype(array.dtype.newbyteorder("<"))
    return base64.b64encode(zlib.compress(little_endian.tobytes(), 1)).decode()


def _unpacked(text: str, kind: np.dtype[Any]) -> np.ndarray:
    return np.frombuffer(
        zlib.decompress(base64.b64decode(text, validate=True)), kind.newbyteorder("<")
    ).astype(kind)
