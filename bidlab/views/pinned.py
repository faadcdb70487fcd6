"""A run against the one that the user pinned: what changed in the campaign, and what that did."""

import math

import pandas as pd

from bidlab import findings
from bidlab.views import campaign_words
from bidlab.views.blocks import Block, Caption, Caveats, Figures, Table, Text
from bidlab.views.run import Measure, Run
from bidlab.wording import listed, number, uncapitalised
from simulators.bidding.experiments.study import margin

# Less than this share of a figure is rounding.
_NEGLIGIBLE = 1e-9


def other_than(pinned: Run | None, run: Run) -> Run | None:
    """The pinned run, unless it is `run` itself."""
    return None if pinned is None or (pinned.scenario, pinned.file) == (run.scenario, run.file) else pinned


def against(pinned: Run, run: Run) -> list[Block]:
    """The first bidder of `run` against that of `pinned`, in the figures that both have."""
    before, after = pinned.measures(), run.measures()
    pairs = {name: (before[name], own) for name, own in after.items() if name in before}
    cells = {
        new.figure.label: [old.figure.shown, new.figure.shown, _difference(old, new, name == "share")]
        for name, (old, new) in pairs.items()
    }
    changes = campaign_words.changes(pinned.scenario, run.scenario, pinned.file == run.file)
    elsewhere = len({(campaign_words.source(own.scenario), own.file) for own in (pinned, run)}) > 1
    return [
        Text(_sentence(pinned, run, pairs)),
        Text(f"What changed: {'; '.join(changes)}." * bool(changes)),
        Table(pd.DataFrame({"Run": ["Pinned", "This one", "Difference"]} | cells)),
        Caption(
            f"The pinned run: {pinned.description}. {findings.verdict(pinned.summary, pinned.scenario)}",
            *(f"On the pinned run: {note}" for note in pinned.notes if note not in run.notes),
            "The two runs met different auctions, so only their shares of the optimum compare like with like."
            * elsewhere,
            "A log and a market each have their own money, so the charts leave the pinned run out."
            * (not run.shares_charts_with(pinned)),
            "Only one run has a target CPA, so their conversions and value are not compared."
            * ("conversions" not in pairs and "value" not in pairs),
            "± is the 95% interval of the difference, paired seed by seed."
            * any("±" in own[-1] for own in cells.values()),
        ),
    ]


def alone(pinned: Run) -> list[Block]:
    """For a report that has no run to set against it."""
    return [
        Text(f"{pinned.description}.", findings.verdict(pinned.summary, pinned.scenario)),
        Figures([own.figure for own in pinned.measures().values()]),
        Caveats(*pinned.notes, campaign_words.few_seeds(pinned.scenario)),
    ]


def _sentence(pinned: Run, run: Run, pairs: dict[str, tuple[Measure, Measure]]) -> str:
    did = []
    if "conversions" in pairs:
        kind = uncapitalised(pairs["conversions"][1].figure.label)
        did.append(f"won {_more(*pairs['conversions'], 'as many', 'fewer', f' {kind}')}")
    if "value" in pairs:
        did.append(f"won {_more(*pairs['value'], 'as much', 'less', ' value')}")
    did.append(f"spent {_more(*pairs['spend'], 'as much', 'less')}")
    whose = f" of {pinned.bidder}" * (pinned.bidder != run.bidder)
    went = []
    for old, new in (
        (own.figure for own in pairs[name]) for name in ("cpa", "ros", "share") if name in pairs
    ):
        if number(None) not in (old.shown, new.shown):
            moved = "stayed at" if old.shown == new.shown else f"went from {old.shown} to"
            went.append(f"its {uncapitalised(new.label)} {moved} {new.shown}")
    ratios = f" I{listed(went)[1:]}." if went else ""
    return f"Against the pinned run{whose}, {run.bidder} {listed(did)}.{ratios}"


def _change(old: Measure, new: Measure) -> float:
    return 0.0 if math.isclose(old.amount, new.amount, rel_tol=_NEGLIGIBLE) else new.amount - old.amount


def _more(old: Measure, new: Measure, same: str, less: str, noun: str = "") -> str:
    if not (change := _change(old, new)):
        return same + noun
    share = f" ({_signed(100 * change / old.amount, 3)}%)" if old.amount else ""
    return f"{number(abs(change), 4)} {'more' if change > 0 else less}{noun}{share}"


def _difference(old: Measure, new: Measure, is_share: bool) -> str:
    if not math.isfinite(change := _change(old, new)):
        return number(None)
    half = math.nan
    if old.by_seed is not None and new.by_seed is not None and old.by_seed.index.equals(new.by_seed.index):
        half = margin(new.by_seed - old.by_seed)
    scale, digits, unit = (100, 2, " points") if is_share else (1, 4, "")
    return (
        _signed(scale * change, digits)
        + (f" ± {number(scale * half, 2)}" if change and half > 0 else "")
        + unit
    )


def _signed(figure: float, digits: int) -> str:
    return "+" * int(figure > 0) + number(figure, digits)
