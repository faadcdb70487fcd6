"""The loop that both cutting-plane methods share: ask at the centre, cut, and raise the lower bound."""

from collections.abc import Callable, Iterator

from engine.solvers.membership.cuts import Cuts
from engine.solvers.membership.region import Region

Regions = Callable[[Cuts], Iterator[Region]]

# The bound costs a linear program, so a long search raises it only as often as it grows by this factor.
_BOUND_SPACING = 1.08


def search(regions: Regions, cuts: Cuts, cut_centre: Callable[[Region], bool]) -> Iterator[int]:
    """Yield the number of steps after each one, until `cut_centre` finds no useful cut or no room is left.

    The region loses a fixed share of its volume at each step, so rounding ends every search.
    """
    next_bound, step = 1.0, 0
    for step, region in enumerate(regions(cuts), start=1):
        if not cut_centre(region):
            break
        if step >= next_bound:
            cuts.raise_bound(region)
            next_bound = max(step * _BOUND_SPACING, step + 1 + cuts.dimension / 4)
        yield step
    if step:
        cuts.raise_bound(region)
        yield step
