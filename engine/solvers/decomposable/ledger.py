"""Every reply of the terms' oracles. Each is a point of a term's epigraph, and a cut that supports it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from engine.arrays import Booleans, Floats, Integers
from engine.compiling import kernel
from engine.solvers.decomposable.cuts import Box, Cuts
from engine.solvers.decomposable.problem import Layout, spans

Subgradient = Callable[[Floats], tuple[float, Floats]]

# A cut may pass above a value by these shares of the numbers involved and of the term's range of values.
# That is rounding, and the cut is lowered. More is a fault.
_SLACK_OF_NUMBERS, _SLACK_OF_RANGE = 1e-6, 1e-3
# A new reply is compared with this many of its term's latest, so that long runs stay linear in time.
_MOST_COMPARED = 100
_EPSILON, _SINGLE_EPSILON = float(np.finfo(float).eps), float(np.finfo(np.float32).eps)
# A repeated slope still makes a new cut if it is higher by this share: the first came from far away.
_HIGHER = 1e-12

_REPLY = np.dtype(
    [
        ("term", np.int64),
        ("step", np.int64),
        ("start", np.int64),
        ("previous", np.int64),
        ("value", np.float64),
        ("offset", np.float64),
        ("is_new", np.bool_),
    ],
    align=True,
)


class NotConvex(Exception):
    """The cut of a term at `cut_point` passes above its value at `point`."""

    def __init__(self, term: int, cut_point: Floats, point: Floats) -> None:
        self.term, self.cut_point, self.point = term, cut_point, point


class Ledger:
    """Methods can add to it only by asking an oracle, so the check can take its entries as the data.

    A reply's point and slope begin at its `start` in `points` and `slopes`. Its cut is `offset` + slope·y,
    and `is_new` unless an earlier reply gave the same one. `lowerings` counts the times that a cut had
    to be moved down because it passed above a value.
    """

    def __init__(self, layout: Layout, oracles: Sequence[Subgradient]) -> None:
        self.layout, self._oracles = layout, oracles
        self.count = self.entries = self.lowerings = 0
        self.steepest = 0.0
        self._lowest, self._highest = np.full(layout.terms, np.inf), np.full(layout.terms, -np.inf)
        self.points, self.slopes = np.empty(0), np.empty(0)
        self._replies = np.empty(0, _REPLY)
        self._latest = np.full(layout.terms, -1)

    @property
    def replies(self) -> Any:
        """The replies so far, in order, as a record array."""
        return self._replies[: self.count]

    @property
    def latest_slopes(self) -> Floats:
        """The slopes, end to end, if every term has just been asked."""
        return self.slopes[self.entries - self.layout.indices.size : self.entries]

    def ask(self, terms: Integers, local: Floats, step: int) -> tuple[Floats, Floats]:
        """The values and, end to end, the slopes of distinct `terms`, each at its own part of `local`."""
        sizes = self.layout.sizes[terms]
        points = local[spans(self.layout.starts[terms], sizes)]
        starts = np.cumsum(sizes) - sizes
        values, slopes = np.empty(terms.size), np.empty(points.size)
        parts = map(slice, starts.tolist(), (starts + sizes).tolist())
        for position, (term, part) in enumerate(zip(terms.tolist(), parts, strict=True)):
            values[position], slopes[part] = self._oracles[term](points[part])

        new = np.zeros(terms.size, _REPLY)
        new["term"], new["step"], new["value"] = terms, step, values
        new["start"], new["previous"] = self.entries + starts, self._latest[terms]
        new["offset"] = self._offsets(terms, values, points, slopes, starts)
        self._latest[terms] = self.count + np.arange(terms.size)
        self._replies = _extended(self._replies, self.count, new)
        self.points = _extended(self.points, self.entries, points)
        self.slopes = _extended(self.slopes, self.entries, slopes)
        first, self.count, self.entries = self.count, self.count + terms.size, self.entries + points.size
        self.steepest = max(self.steepest, float(np.abs(slopes).max()))
        self._lowest[terms] = np.minimum(self._lowest[terms], values)
        self._highest[terms] = np.maximum(self._highest[terms], values)

        slack = _SLACK_OF_RANGE * (self._highest - self._lowest)
        lowered, above, below = _compare(
            self.replies, first, self.layout.sizes, self.points, self.slopes, slack
        )
        self.lowerings += lowered
        if above >= 0:
            raise NotConvex(int(self.replies["term"][above]), *(self.rows(self.points, [above, below])))
        return values, slopes

    def rows(self, column: Floats, numbers: Any) -> Floats:
        """`points` or `slopes` of some replies of one term, a row for each."""
        replies = self.replies[numbers]
        return column[replies["start"][:, None] + np.arange(self.layout.sizes[replies["term"][0]])]

    def cuts(self, numbers: Integers) -> Cuts:
        """The cuts of these replies, among which every term must appear."""
        numbers = numbers[np.argsort(self.replies["term"][numbers], kind="stable")]
        chosen = self.replies[numbers]
        slopes = self.slopes[spans(chosen["start"], self.layout.sizes[chosen["term"]])]
        return Cuts(self.layout, numbers, chosen["term"].copy(), slopes, chosen["offset"].copy())

    def proven(self, numbers: Integers, weights: Floats, box: Box) -> tuple[float, Cuts, Floats]:
        """The bound that these replies and weights give, with their cuts and each one's share in its term."""
        cuts, by_number = self.cuts(numbers), np.zeros(self.count)
        by_number[numbers] = np.maximum(weights, 0)
        shares = cuts.shares(by_number[cuts.numbers])
        return cuts.bound(shares, box), cuts, shares

    def distinct(self, since: int = 0) -> Integers:
        """The numbers of the replies, from `since` on, that brought a new cut."""
        return since + np.flatnonzero(self.replies["is_new"][since:])

    def forget(self, numbers: Integers) -> None:
        """Let these cuts count as new if they come again, since a model has dropped them."""
        self.replies["is_new"][numbers] = False

    def _offsets(
        self, terms: Integers, values: Floats, points: Floats, slopes: Floats, starts: Integers
    ) -> Floats:
        """Lowered by their rounding, which for a distant point could otherwise prove a false bound."""
        products = points * slopes
        # A rounded value may look plain by chance, and its slope then gives it away.
        by_slope = (_digits(values) % 1 == 0) & np.logical_or.reduceat(_fills_single(slopes), starts)
        is_single = _fills_single(values) | by_slope
        share = np.where(is_single, _SINGLE_EPSILON / 2, _EPSILON)
        rounding = share * (np.abs(values) + np.add.reduceat(np.abs(products), starts))
        return values - np.add.reduceat(products, starts) - rounding


def _digits(numbers: Floats) -> Floats:
    """Whole where a number fits single precision."""
    return np.frexp(numbers)[0] * 2.0**24


def _fills_single(numbers: Floats) -> Booleans:
    """A number that fills single precision, and no more, was probably computed in it.

    Whole numbers are taken to be exact, up to where single precision has no others.
    """
    digits = _digits(numbers)
    return (digits % 1 == 0) & (digits % 2**10 != 0) & ((numbers % 1 != 0) | (np.abs(numbers) >= 2.0**23))


def _extended(array: Any, used: int, more: Any) -> Any:
    if used + more.size > array.size:
        array = np.concatenate([array[:used], np.zeros(used + more.size, array.dtype)])
    array[used : used + more.size] = more
    return array


@kernel
def _compare(
    replies: Any, first: int, sizes: Integers, points: Floats, slopes: Floats, slack: Floats
) -> tuple[int, int, int]:
    """Test the replies from `first` on against earlier ones of their terms, and mark the new cuts.

    Returns the number of cuts lowered, then a reply whose cut passes far above another and that other, or −1.
    """
    lowered = 0
    for number in range(first, replies.size):
        reply = replies[number]
        reply.is_new = True
        earlier, size = reply.previous, sizes[reply.term]
        for _ in range(_MOST_COMPARED):
            if earlier < 0:
                break
            for above, below in ((number, earlier), (earlier, number)):
                cut, seen = replies[above], replies[below]
                excess, magnitude = cut.offset - seen.value, abs(cut.offset) + abs(seen.value)
                for j in range(size):
                    product = slopes[cut.start + j] * points[seen.start + j]
                    excess, magnitude = excess + product, magnitude + abs(product)
                if excess > _SLACK_OF_NUMBERS * (magnitude + abs(cut.value)) + slack[reply.term]:
                    return lowered, above, below
                if excess > _EPSILON * magnitude:
                    # The values are uncertain by at least the excess, so the gap must stay that wide.
                    cut.offset -= 2 * excess
                    lowered += 1
            other = replies[earlier]
            same = other.is_new
            for j in range(size):
                same &= slopes[reply.start + j] == slopes[other.start + j]
            if same and reply.offset - other.offset <= _HIGHER * (abs(reply.value) + abs(reply.offset)):
                reply.is_new = False
            earlier = other.previous
    return lowered, -1, -1
