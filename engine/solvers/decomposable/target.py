"""The target x*_out of (4.3.2): a centre of the outer sets, drawn towards low values by t = 1/μ."""

import numpy as np

from engine.arrays import Floats
from engine.solvers.decomposable.outer import OuterPoint
from engine.solvers.decomposable.search import Search

_CHAINS = 32
_STEPS_PER_DIMENSION = 4


class AnalyticCentre:
    """The minimiser (`x`, `z`) of t·Σz plus the log barrier of the cuts and the box."""

    # Whether all terms that disagree at a target are asked before it is computed again.
    asks_together = True

    def __init__(self, search: Search, mu: float) -> None:
        self._search = search
        self.cuts = search.ledger.cuts(search.ledger.distinct())
        self._point = OuterPoint(self.cuts, search.box, search.monitor, mu)
        self._known, self._mu = search.ledger.count, np.nan
        self.update(mu)

    def update(self, mu: float) -> bool:
        """Take in the new cuts and `mu`. Returns whether the target has moved."""
        ledger = self._search.ledger
        has_cuts = ledger.distinct(self._known).size > 0
        if not has_cuts and mu == self._mu:
            return False
        if has_cuts:
            self.cuts = ledger.cuts(ledger.distinct())
            self._point.replace_cuts(self.cuts, mu)
        self._point.recentre(mu)
        self._known, self._mu = ledger.count, mu
        self.x, self.z = self._locate()
        return True

    def _locate(self) -> tuple[Floats, Floats]:
        return self._point.x, self._point.z


class Centroid(AnalyticCentre):
    """The paper's own target (4.3.5): the mean of the density exp(−t·Σz) on the outer sets.

    Hit-and-run chains start at the analytic centre, and draw their directions from its Dikin ellipsoid.
    """

    asks_together = False

    def _locate(self) -> tuple[Floats, Floats]:
        point, cuts, rng = self._point, self.cuts, self._search.monitor.rng
        dimension, terms = cuts.layout.dimension, cuts.layout.terms
        walls = np.eye(dimension, dimension + terms)
        normals = np.vstack([np.hstack([-cuts.matrix.toarray(), np.eye(terms)[cuts.owners]]), walls, -walls])
        # In these coordinates the ellipsoid is the unit ball, and every slack starts at 1.
        faces, triangle = np.linalg.qr(normals / point.slacks[:, None])
        back = np.linalg.inv(triangle)
        cost = back[dimension:].sum(axis=0) / self._mu

        steps = _STEPS_PER_DIMENSION * (dimension + terms)
        places, total = np.zeros((_CHAINS, cost.size)), np.zeros(cost.size)
        for step in range(2 * steps):
            directions = rng.standard_normal(places.shape)
            distances = _draw_on_chords(1 + places @ faces.T, directions @ faces.T, directions @ cost, rng)
            places += directions * distances[:, None]
            if step >= steps:
                total += places.sum(axis=0)
        shift = back @ total / (steps * _CHAINS)
        return np.clip(point.x + shift[:dimension], *self._search.box), point.z + shift[dimension:]


def _draw_on_chords(slacks: Floats, rates: Floats, costs: Floats, rng: np.random.Generator) -> Floats:
    """For each chain, a distance s with density exp(−cost·s) among those that keep slacks + s·rates ≥ 0."""
    downhill = np.where(costs > 0, -1.0, 1.0)
    nearness = downhill[:, None] * rates / np.maximum(slacks, np.finfo(float).eps)
    ahead = -1 / nearness.min(axis=1)
    # Uphill the chord may have no end.
    behind = 1 / np.maximum(nearness.max(axis=1), np.finfo(float).eps)
    decay = np.abs(costs)
    from_end = -np.log1p(rng.random(costs.size) * np.expm1(-decay * (ahead + behind))) / decay
    distances: Floats = downhill * (ahead - from_end)
    return distances
