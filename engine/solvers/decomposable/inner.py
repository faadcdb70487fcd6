"""The inner sets, and the point x that Algorithm 4.3.1 moves inside them.

A term's inner set is the hull of the points (y, f(y)) that its oracle has confirmed, and all above it. As in
section 4.5.2, the term's copy of the variables may differ from the shared ones by slacks, at a `price` for
each unit. A point of the set is thus a positive mix of confirmed points, slacks and a lift. The barrier is
−Σ log of the mix's weights, for the mix that makes it least; it stands in for the universal barrier.
"""

from typing import Any

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiling import vector_kernel
from engine.solvers.decomposable.ledger import Ledger

_MOST_CENTRING_STEPS = 30
# A mix is central enough at this Newton decrement.
_CENTRAL = 0.5
# No weight loses more than this share in one step.
_TO_BOUNDARY = 0.8
# Rounding may leave the mix this far from its point, in the local norm.
_DRIFT = 0.05
# A row that keeps less than this share of its squared length is made orthogonal a second time.
_CANCELLED = 1e-4
_BISECTIONS = 10


class InnerPoint:
    """The point (`x`, `z`). Its weights are each term's lift, the slacks up and down, then the replies."""

    def __init__(self, ledger: Ledger, x: Floats, price: float, mu: float) -> None:
        """Start at `x` from each term's first reply, about `mu` inside the set for each weight."""
        layout = ledger.layout
        self._ledger, self._layout, self._price, self.x = ledger, layout, price, x
        away = x[layout.indices] - ledger.points[: layout.indices.size]
        slacks = np.maximum(np.append(away, -away), 0) + mu / price
        self._weights = np.concatenate([np.full(layout.terms, mu), slacks, np.ones(layout.terms)])
        everyone = np.arange(layout.terms)
        self._ray_owners = np.concatenate([everyone, *[np.repeat(everyone, layout.sizes)] * 2])
        self.z = ledger.replies["value"][: layout.terms] + mu + price * self._slack()
        self._admit()

    @property
    def counts(self) -> Integers:
        """The number of each term's weights, which is its barrier's parameter ν."""
        return np.diff(self._firsts)

    @property
    def estimate(self) -> float:
        """An upper limit on the sum at `x`, if the price is a true Lipschitz constant."""
        return float(self.z.sum() - self._weights[: self._layout.terms].sum())

    def face(self, x: Floats, z: Floats) -> tuple[Floats, Floats]:
        """For the way h to the target (x, z), each term's ⟨∇ψ, h⟩ and its local norm ‖h‖."""
        ledger, layout = self._ledger, self._layout
        if self._weights.size < self._ray_owners.size + ledger.count:
            self._admit()
        self._way = x - self.x, z - self.z
        self._growth = np.empty(self._weights.size)
        sets = self._members, self._firsts, layout.starts, ledger.replies, ledger.points, self._price
        local, way = self.x[layout.indices], self._way[0][layout.indices]
        _centre_and_face(self._weights, *sets, local, self.z, way, self._way[1], self._growth)
        firsts = self._firsts[:-1]
        return -np.add.reduceat(self._growth, firsts), np.sqrt(np.add.reduceat(self._growth**2, firsts))

    def advance(self, t: float) -> float:
        """Go the share of the way last faced that most lowers t·Σz + ψ, and return that share."""
        growth, fall = self._growth, -t * self._way[1].sum()
        short, long = 0.0, _TO_BOUNDARY / max(float(-growth.min()), _TO_BOUNDARY)
        share = long
        for _ in range(_BISECTIONS):
            if -(growth / (1 + share * growth)).sum() < fall:
                short = share
            else:
                long = share
            if short == long:
                break
            share = (short + long) / 2
        if short:
            self._weights[self._members] *= 1 + short * growth
            self.x, self.z = self.x + short * self._way[0], self.z + short * self._way[1]
        return short

    def _admit(self) -> None:
        """Take in the new replies, with no weight yet. A slope above the price shows it was too low."""
        owners = np.append(self._ray_owners, self._ledger.replies["term"])
        self._weights = np.append(self._weights, np.zeros(owners.size - self._weights.size))
        self._members = np.argsort(owners, kind="stable")
        self._firsts = np.append(0, np.cumsum(np.bincount(owners)))
        if self._ledger.steepest > self._price:
            self.z = self.z + (2 * self._ledger.steepest - self._price) * self._slack()
            self._price = 2 * self._ledger.steepest

    def _slack(self) -> Floats:
        up, down = self._weights[self._layout.terms : self._ray_owners.size].reshape(2, -1)
        return np.add.reduceat(up + down, self._layout.starts[:-1])


@vector_kernel
def _centre_and_face(
    weights: Floats,
    members: Integers,
    firsts: Integers,
    starts: Integers,
    replies: Any,
    points: Floats,
    price: float,
    local: Floats,
    z: Floats,
    way: Floats,
    rise: Floats,
    growth: Floats,
) -> None:
    """Centre each term's mix, and find the least relative `growth` of its weights that follows the way.

    The mix obeys `parts` · weights = (0, ..., 0, 1): the rows are y and z from the point, and the total.
    """
    rays = z.size + 2 * local.size
    for term in range(z.size):
        own = members[firsts[term] : firsts[term + 1]]
        start, size, count = starts[term], starts[term + 1] - starts[term], own.size
        parts, basis = np.zeros((size + 2, count)), np.zeros((size + 2, count))
        triangle, wanted = np.zeros((size + 2, size + 2)), np.zeros(size + 2)
        mix, repair, centring = np.zeros(count), np.zeros(count), np.zeros(count)
        parts[size, 0] = 1.0
        for j in range(size):
            parts[j, 1 + j], parts[j, 1 + size + j] = 1.0, -1.0
            parts[size, 1 + j] = parts[size, 1 + size + j] = price
        for k in range(1 + 2 * size, count):
            reply = replies[own[k] - rays]
            for j in range(size):
                parts[j, k] = points[reply.start + j] - local[start + j]
            parts[size, k], parts[size + 1, k] = reply.value - z[term], 1.0
        newcomers = 0
        for k in range(count):
            mix[k] = weights[own[k]]
            newcomers += mix[k] == 0
        _orthonormalise(parts, mix, basis, triangle)

        if newcomers:
            # Each enters with a weight so small that the others can make room for it.
            for k in range(count):
                if mix[k] == 0:
                    for j in range(size + 2):
                        wanted[j] = parts[j, k]
                    mix[k] = 0.5 / newcomers / _least_growth(basis, triangle, wanted, repair)
            _orthonormalise(parts, mix, basis, triangle)

        for _ in range(_MOST_CENTRING_STEPS):
            for k in range(count):
                centring[k] = 1.0
            for j in range(size + 2):
                along, reached = 0.0, 0.0
                for k in range(count):
                    along += basis[j, k]
                    reached += parts[j, k] * mix[k]
                for k in range(count):
                    centring[k] -= along * basis[j, k]
                wanted[j] = (j == size + 1) - reached
            drift = _least_growth(basis, triangle, wanted, repair)
            decrement, loss = 0.0, _TO_BOUNDARY
            for k in range(count):
                decrement += centring[k] ** 2
                loss = max(loss, -centring[k] - repair[k])
            if not (decrement > _CENTRAL**2 or drift > _DRIFT):
                break
            for k in range(count):
                mix[k] *= 1 + _TO_BOUNDARY / loss * (centring[k] + repair[k])
            _orthonormalise(parts, mix, basis, triangle)

        for j in range(size):
            wanted[j] = way[start + j]
        wanted[size], wanted[size + 1] = rise[term], 0.0
        _least_growth(basis, triangle, wanted, repair)
        for k in range(count):
            weights[own[k]], growth[firsts[term] + k] = mix[k], repair[k]


@vector_kernel
def _orthonormalise(parts: Floats, mix: Floats, basis: Floats, triangle: Floats) -> None:
    """`parts` · diag(`mix`) = `triangle` · `basis`, by Gram-Schmidt. A row that nearly cancels goes twice."""
    rows, count = parts.shape
    for j in range(rows):
        before = length = 0.0
        for k in range(count):
            basis[j, k] = parts[j, k] * mix[k]
            before += basis[j, k] ** 2
        for sweep in range(2):
            for i in range(j):
                along = 0.0
                for k in range(count):
                    along += basis[i, k] * basis[j, k]
                for k in range(count):
                    basis[j, k] -= along * basis[i, k]
                triangle[j, i] = along + (triangle[j, i] if sweep else 0.0)
            length = 0.0
            for k in range(count):
                length += basis[j, k] ** 2
            if length > _CANCELLED * before:
                break
        triangle[j, j] = np.sqrt(length)
        inverse = 1 / triangle[j, j]
        for k in range(count):
            basis[j, k] *= inverse


@vector_kernel
def _least_growth(basis: Floats, triangle: Floats, wanted: Floats, growth: Floats) -> float:
    """The shortest relative change of the weights that changes the mix by `wanted`, which is overwritten."""
    rows, count = basis.shape
    length = 0.0
    for k in range(count):
        growth[k] = 0.0
    for j in range(rows):
        for i in range(j):
            wanted[j] -= triangle[j, i] * wanted[i]
        wanted[j] /= triangle[j, j]
        length += wanted[j] ** 2
        for k in range(count):
            growth[k] += wanted[j] * basis[j, k]
    return float(np.sqrt(length))
