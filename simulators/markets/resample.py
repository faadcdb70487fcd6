"""A log's rows, drawn at random with replacement: its mix of auctions without its order."""

from simulators.markets.market import Chunk, Market, Randomness


def _draw(random: Randomness, size: int, log: Chunk) -> Chunk:
    return log.rows(random(0).integers(log.value.size, size=size))


RESAMPLE = Market(
    name="resample",
    title="Resampled log",
    summary="The rows of a log, drawn at random with replacement.",
    draw=_draw,
    needs_log=True,
)
