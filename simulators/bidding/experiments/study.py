"""What the experiments share: running variants of a scenario, and intervals over seeds."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Unpack, cast

import pandas as pd

from simulators.bidding.cells import seed_cells
from simulators.bidding.checkpoints import Checkpoint
from simulators.bidding.runs import rows_table
from simulators.bidding.scenario import Scenario
from simulators.bidding.workers import Running, run_cells
from simulators.logs import AuctionLog

Variant = tuple[dict[str, Any], Scenario]
"""A scenario, and the columns that tell its runs from the other variants'."""

_CONFIDENCE = 0.95


class Studying(Running, total=False):
    """`checkpoint` is a folder for finished cells, from which an interrupted experiment resumes."""

    checkpoint: str | os.PathLike[str] | None


@dataclass(frozen=True)
class Study:
    """`summary` is the experiment's answer, and `runs` has the row of every bidder, variant and seed."""

    summary: pd.DataFrame
    runs: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()


def run_variants(
    variants: Sequence[Variant], log: AuctionLog | None, extras: tuple[str, ...], **studying: Unpack[Studying]
) -> pd.DataFrame:
    """A row for each variant, seed and bidder. The variants share their seeds, so comparisons are paired."""
    folder = studying.pop("checkpoint", None)
    tagged = [(tags, cell) for tags, scenario in variants for cell in seed_cells(scenario, extras=extras)]
    checkpoint = None if folder is None else Checkpoint(folder, log)
    results = run_cells([cell for _, cell in tagged], log, checkpoint, **cast(Running, studying))
    pairs = zip(tagged, results, strict=True)
    return rows_table([tags | row for (tags, _), result in pairs for row in result.rows])


def judged(runs: pd.DataFrame) -> pd.DataFrame:
    """`runs`, with the value, the share and the target's violation that count.

    Those are the true ones where the predicted values are wrong, and a target on realised events is on those.
    """
    for prefix in ("true_", "realised_"):
        for name in ("value", "share_of_optimum", "ros_violation"):
            if prefix + name in runs:
                runs = runs.assign(**{name: runs[prefix + name].fillna(runs[name])})
    return runs


def margin(figures: pd.Series) -> float:
    """Half the width of Student's 95% interval for the mean. It is NaN for fewer than two figures."""
    if (count := figures.count()) < 2:
        return math.nan
    # SciPy takes longer to load than one seed takes to run.
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, (1 + _CONFIDENCE) / 2) * figures.sem())


def pooled(spend: pd.Series, amount: pd.Series) -> float:
    """The ratio of two totals over seeds, which one seed with few events cannot dominate."""
    return float(spend.sum()) / float(amount.sum()) if amount.sum() > 0 else math.nan
