"""One budget, shared among the campaigns of a log."""

import streamlit as st

from bidlab import _split
from bidlab.dashboard import downloads, jobs, text
from bidlab.dashboard.bidding import (
    block_view,
    campaign_line,
    conditions,
    kept_results,
    split_controls,
    terms,
    win_rate_view,
)
from bidlab.dashboard.bidding.reader_words import for_the_page
from bidlab.dashboard.bidding.sources import MOST_BIDS
from bidlab.views import report, studies
from engine.errors import InputError
from simulators.bidding.experiments.split import logged_spend, split
from simulators.bidding.scenario import Log, Scenario
from simulators.logs.auction_log import hides_prices

SEEDS = 3

st.markdown(
    "Gives each campaign of a log its share of one budget, so that one more unit buys the same in all of "
    "them, as far as their targets allow."
)
with st.sidebar:
    source = split_controls.source()
    logs = split_controls.campaigns(source)
    spent = float(f"{sum(map(logged_spend, logs.values())):.2g}")
    followed = source.followed
    fields: terms.Fields = followed | {"ros_target": None, "target_cpa": None}
    fields |= split_controls.total_budget(source, followed.get("budget") or spent)
    # A common target CPA would overrule campaigns whose events differ in worth.
    worths = {own.value_per_event for own in logs.values()}
    ros = followed.get("ros_target")
    worth = worths.pop() if len(worths) == 1 and ros in (None, 1) else None
    target = terms.target(source.key, followed.get("target_cpa") or worth, ros)
    targets = split_controls.own_targets(source, list(logs), target)
    fields |= target
    estimated = any(map(hides_prices, logs.values())) and win_rate_view.estimate_control("split")
    dated = all(own.time is not None for own in logs.values())
    opening = Scenario(**followed or (conditions.real(logs.values(), dated) if dated else {}))
    fields |= conditions.choose(source.key, opening, logs.values(), dated)
    with st.expander("Time zone and fee"):
        fields |= terms.zone_and_fee(source.key, opening)

log = Log(path=source.file.name, **source.options.model_dump(exclude={"lost_prices"}))
if estimated:
    log, fields["seeds"] = log.model_copy(update={"lost_prices": "model"}), SEEDS
scenario = Scenario(log=log, **fields)
if 2 * scenario.seeds * sum(own.auctions for own in logs.values()) > MOST_BIDS:
    raise InputError("This log has too many auctions for the dashboard. Use the command bidlab split.")
outcome = jobs.run(
    "split",
    (scenario, logs, targets),
    lambda control: split(scenario, logs, targets, progress=control.report),
    label="Splitting",
    pausable=True,
)
if outcome is not None:
    study, notes = outcome.value, [*map(for_the_page, _split.reading_notes(logs))]
    view = studies.split(study, scenario, logs)
    block_view.show(view.answer)
    campaign_line.next_steps(*["replay"] if source.is_sample else ["compare", "stress"])
    block_view.show([*view.evidence, *view.table])
    with st.container(horizontal=True):
        kept_results.offer_report(lambda: report.of_split(study, scenario, logs, notes, source.is_sample))
        downloads.csv_button(
            "Summary", "split-summary.csv", study.summary, "A row for each campaign, with value in money."
        )
        downloads.csv_button("Every run", "split-runs.csv", study.runs, "A row for each split and seed.")
    with st.expander("How the log was read"):
        text.show_notes(notes)
