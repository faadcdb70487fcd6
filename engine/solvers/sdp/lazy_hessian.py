"""The approximate slack S̃ of Algorithm 3.2.2, and the Hessian H̃ⱼₖ = tr(S̃⁻¹AⱼS̃⁻¹Aₖ) that follows it.

Only W = S̃⁻¹ is stored. If V holds the vectors with S̃v = (1 + λ)Sv and VᵀSV = I, the λ are the eigenvalues of
the thesis's Z, and W = V·diag(1 / (1 + λ))·Vᵀ. Setting some λ to zero therefore adds Δ = Σ λ/(1 + λ)·vvᵀ
over those alone to W, which is Woodbury's identity (3.2.10), and adds tr(Δ·Aⱼ·(2W + Δ)·Aₖ) to H̃ⱼₖ.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Integers
from engine.solvers.sdp import cone
from engine.solvers.sdp.problem import Problem
from engine.solvers.sdp.schur import Schur
from engine.solvers.validation import Matrix

SLACK_TOLERANCE = 0.1
"""ε_S: how far an eigenvalue of S^(-1/2)·S̃·S^(-1/2) may stray from 1."""

# The products AⱼV are formed for a few columns of V at a time, to hold them to about this many numbers.
_BATCH_ENTRIES = 2**22


class Update(NamedTuple):
    """The rank of the change to S̃, and the spectral error ‖Z‖ that it left."""

    update_rank: int
    spectral_error: float


def update_rank(deviations: Floats) -> int:
    """Lines 3 to 9 of Algorithm 3.2.2: how many of the |λ|, sorted from the largest, are set to zero."""
    order = deviations.size
    if deviations[0] <= SLACK_TOLERANCE:
        return 0
    for half in range(1, order // 2 + 1):
        last = deviations[2 * half - 1]
        if last <= SLACK_TOLERANCE and last <= (1 - 1 / math.log(order)) * deviations[half - 1]:
            return 2 * half
    return order


class ExactHessian:
    """S̃ is S, and the Hessian, the upper triangle of `matrix`, is rebuilt at every step."""

    def __init__(self, problem: Problem, factor: Floats) -> None:
        self._problem, self._schur = problem, Schur(problem)
        self._rebuild(factor)

    def follow(self, slack: Floats, factor: Floats) -> Update:
        """Catch up with a new slack, whose `inverse_factor` is `factor`."""
        return self._rebuild(factor)

    def _rebuild(self, factor: Floats) -> Update:
        self.inverse = cone.inverse(self._problem.layout, factor)
        self.matrix = self._schur.matrix(self.inverse, self.inverse)
        return Update(self._problem.layout.order, 0.0)


class LazyHessian(ExactHessian):
    """S̃ moves only in the directions in which it has strayed from S, and H̃ is updated at that rank."""

    def __init__(self, problem: Problem, factor: Floats) -> None:
        super().__init__(problem, factor)
        layout = problem.layout
        self._by_entry = problem.constraints.tocsc()
        self._pieces: dict[int, tuple[Integers, Matrix]] = {}
        self._first_squares = np.flatnonzero(np.diff(layout.square_orders, prepend=0))

    def follow(self, slack: Floats, factor: Floats) -> Update:
        layout = self._problem.layout
        stacks = list(zip(*map(layout.stacks, (slack, factor, self.inverse)), strict=True))
        spectra = []
        for slacks, factors, inverses in stacks:
            root = slacks @ factors.mT
            spectra.append(np.linalg.eigh(root.mT @ inverses @ root))
        # Each of these is 1 / (1 + λ).
        ratios = np.concatenate([spectrum.eigenvalues.ravel() for spectrum in spectra])
        deviations = np.abs(1 / ratios - 1)
        ranking = np.argsort(-deviations)
        rank = update_rank(deviations[ranking])
        if rank == layout.order:
            return self._rebuild(factor)

        changes = np.zeros(layout.order)
        changes[ranking[:rank]] = 1 - ratios[ranking[:rank]]
        parts = np.split(changes, np.cumsum([spectrum.eigenvalues.size for spectrum in spectra])[:-1])
        for first, (_, factors, inverses), spectrum, part in zip(
            self._first_squares, stacks, spectra, parts, strict=True
        ):
            weights = part.reshape(spectrum.eigenvalues.shape)
            changed = np.flatnonzero(weights.any(axis=1))
            if factors.shape[-1] == 1:
                self._update_diagonal(changed, weights[changed, 0] * factors[changed, 0, 0] ** 2)
                continue
            for block in changed:
                chosen = weights[block] != 0
                vectors = factors[block].T @ spectrum.eigenvectors[block][:, chosen]
                self._update_block(int(first + block), inverses[block], vectors, weights[block, chosen])
        return Update(rank, float(deviations[ranking[rank]]))

    def _update_diagonal(self, places: Integers, change: Floats) -> None:
        """Blocks of order 1 come first in the layout, so their numbers are their places."""
        if places.size:
            columns = self._by_entry[:, places].toarray()
            self.matrix += (columns * (change * (2 * self.inverse[places] + change))) @ columns.T
            self.inverse[places] += change

    def _update_block(self, square: int, inverse: Floats, vectors: Floats, weights: Floats) -> None:
        """Add V·diag(weights)·Vᵀ to one block of W, in O(mn²r + m²nr) operations for rank r."""
        owners, tall = self._piece(square)
        change = (vectors * weights) @ vectors.T
        change = (change + change.T) / 2
        middle = 2 * inverse + change
        order, count = len(inverse), owners.size
        batch = max(1, _BATCH_ENTRIES // max(1, count * order))
        for start in range(0, weights.size if count else 0, batch):
            taken = slice(start, start + batch)
            # images[j, l] is Aⱼvₗ.
            images = np.ascontiguousarray((tall @ vectors[:, taken]).reshape(count, order, -1).mT)
            weighted = (images.reshape(-1, order) @ middle).reshape(images.shape) * weights[taken, None]
            self.matrix[np.ix_(owners, owners)] += weighted.reshape(count, -1) @ images.reshape(count, -1).T
        inverse += change

    def _piece(self, square: int) -> tuple[Integers, Matrix]:
        """The constraints that touch a block, and their parts in it, one below another."""
        if square not in self._pieces:
            layout = self._problem.layout
            start, order = layout.square_starts[square], layout.square_orders[square]
            part = self._by_entry[:, start : start + order**2].tocsr()
            owners = np.flatnonzero(np.diff(part.indptr))
            self._pieces[square] = owners, sparse.csr_array(part[owners].reshape(owners.size * order, order))
        return self._pieces[square]
