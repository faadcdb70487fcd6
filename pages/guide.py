"""The model in plain words, and how to choose a bidder."""

import streamlit as st

from engine.bidding.bidders import POLICIES

st.subheader(
    "If in doubt, use Guarded: it keeps your budget, and your target on the values that it is given.",
    anchor=False,
)
model, scoring = st.columns(2, gap="large")
model.markdown(
    """
#### What is simulated

A campaign meets auctions one after another. Each has a **value**, what winning it is worth to you, and
a **price**, the highest competing bid. The bidder sees the value and bids. If the bid reaches the
price, it wins and pays the price, or its own bid under the first-price rule. It never learns a later value,
nor, unless you say so, a price that it lost to.

You set two limits:

- The **budget** caps your spend, in all or for each hour, day or week, with any fee counted. No bidder here
  can pass it, unless you accept a risk from open bids.
- The **return-on-spend (RoS) target** says that total value must be at least so many times total spend. A
  **target CPA** is the same idea in other words: an auction is worth the CPA × its predicted rate, and the
  target is 1.

A good bidder bids above value / target. Cheap wins build a surplus, and the surplus pays for dear ones.
"""
)
scoring.markdown(
    """
#### How a bidder is scored

The **hindsight optimum** is the most value that the same auctions allow within both limits, if every price
were known. No bidder that keeps the limits can beat it. The **share of the optimum** is the bidder's value
divided by it. A bidder can pass 100% only by missing the target on those values, so read the two together.
Where a simulation knows that the predicted values are wrong, it scores on the true ones.

#### What a result does not say

- The target is about the values that you supply. If the predicted rates are too high, real conversions cost
  more than the target, unless you put the target on real conversions.
- A target on real conversions is **statistical**. Chance can break it, so a real CPA has an interval.
  And where conversions come cheaper than predicted, a bidder can keep it and still pass the optimum.
- In a replay, competitors do not react to you. On the Marketplace page they do.
- A log of won impressions hides the auctions that you lost. If it has those but not their prices, the
  optimum is given as a range.
"""
)

st.markdown(
    """
#### Two sets of conditions

| | As in the thesis | As in a real campaign |
|---|---|---|
| The bidder knows | How many auctions will come | When the flight ends. It forecasts the traffic |
| It learns who won | Before its next bid | Minutes later, with many bids open |
| The target is on | Predicted conversions | Real ones, which come hours late |

“Conditions in detail” changes any one of them. You set the campaign once: its source, terms and conditions
follow you through Simulate, Replay, Plan, Compare and Stress.

#### From your own log to a budget

1. Upload it on **Replay a log**, and set your budget and target in the sidebar.
2. **Plan a budget** shows what more or less money would buy.
3. **Split a budget** shares it among the log's campaigns.

#### Choosing a bidder

| You want | Take |
|---|---|
| Both limits kept at all times, with nearly all of the value | Guarded |
| To see what ad platforms commonly run | Minimum pacing, PID control or Budget pacing |
| To bid what would have been best on the prices so far | Online LP |
| A baseline, or to reproduce a published linear bidder | Fixed multiplier |
| To study bidders with proven regret | RoS and budget pacing, or Strict RoS and budget |
"""
)
items = "".join(f"- **{p.title}** (`{p.name}`; {p.source}). {p.summary}\n" for p in POLICIES.values())
st.markdown(f"#### All bidders\n\n{items}")
st.caption(
    "Algorithm numbers are those of chapter 8 of S. Padmanabhan, *Some Problems in Conic, Nonsmooth, and "
    "Online Optimization*. The solver pages run the convex solvers of that thesis and of related papers."
)

with st.expander("Why Guarded cannot break a limit"):
    st.markdown(
        r"""
Let $V$ and $S$ be the value and the spend so far, $\tau$ the target and $v$ this auction's value.
Guarded never bids more than $v/\tau + (V/\tau - S)$, nor more than the budget left. A winner pays at
most its bid, so after a win $S' \le (V + v)/\tau = V'/\tau$, and a loss changes nothing. Both limits
therefore hold after every auction, whatever the auctions are. Under that cap it paces, so as to use up
the budget or the surplus just as the campaign ends.

While bids are open, each holds back the most that it could cost, so the limits hold whichever of them win.
Two settings give that certainty up. With a risk above 0, less is held back. With the target on real
conversions, the budget still holds, but the values are estimates.
"""
    )
