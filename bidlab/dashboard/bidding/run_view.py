"""Runs a scenario on a page, and shows the answer, the charts, the table and the downloads."""

import io
import time

import pandas as pd
import streamlit as st

from bidlab import findings
from bidlab.dashboard import controls, downloads, jobs
from bidlab.dashboard.bidding import block_view, campaign_line, head_start, kept_results, lines
from bidlab.dashboard.bidding.sources import Setup
from bidlab.views import campaign_words, condition_costs
from bidlab.views.run import Run
from bidlab.views.run_charts import RunCharts
from simulators.bidding.runs import Report, watch_scenario
from simulators.bidding.scenario import campaign_of, is_replay
from simulators.bidding.traces import full_trace
from simulators.files.exports import write_csv

_SECONDS_A_FRAME = 0.3
_LARGEST_DOWNLOAD_ROWS = 2_000_000


def watch_control(key: str) -> bool:
    help = "Slows the first seed down to a dozen seconds, so that you can follow, pause and stop it."
    return st.toggle("Watch the run stream in", help=help, **controls.kept(f"{key}-watch"))


def run_and_show(setup: Setup, watch: bool) -> None:
    setup.require_fit()

    def work(control: jobs.Control) -> Report:
        if watch:
            auctions = campaign_of(setup.scenario, setup.log).auctions
            for so_far in watch_scenario(setup.scenario, setup.log, lambda _: control.report()):
                control.report(so_far.summary["auctions"].iloc[0] / auctions, so_far)
                time.sleep(_SECONDS_A_FRAME)
        return head_start.run(setup, control)

    def draw_partial(report: Report) -> None:
        drawn = RunCharts(report.trace, campaign_of(setup.scenario, setup.log), setup.scenario.target_cpa)
        lines.show_pairs(drawn.main(), "partial")

    outcome = jobs.run("run", (setup, watch), work, label="Bidding", pausable=True, draw_partial=draw_partial)
    if outcome is None:
        return
    report = outcome.value
    if report.summary["auctions"].iloc[0] < campaign_of(setup.scenario, setup.log).auctions:
        st.caption(f"The first {report.summary['auctions'].iloc[0]:,} auctions of the first seed.")
        draw_partial(report)
    else:
        _show(setup, report)


def _show(setup: Setup, report: Report) -> None:
    run = Run.of(
        setup.scenario, setup.log, report, campaign_line.describe(setup), kept_results.file_of(setup)
    )
    block_view.show(run.answer())
    pinned = kept_results.pin_control(run)
    campaign_line.next_steps("plan", *["split"] * is_replay(setup.scenario), "compare", "stress")
    block_view.show(run.evidence(pinned))
    with st.container():
        costs = _priced_conditions(setup)
        block_view.show(condition_costs.blocks(costs))
    block_view.show([run.table()])
    kept_results.keep_run(setup, run, costs)
    _downloads(setup, report)
    with st.expander("The dual variables"):
        st.markdown(
            "A dual variable is the price that a bidder puts on a constraint: 0 while there is room to "
            "spare, and higher the more it pinches. The thesis bids "
            r"$\frac{1+\lambda}{\mu+\lambda}\cdot\frac{v}{\tau}$ for a "
            r"value $v$ and a target $\tau$. For Guarded, the charts show the duals that would give its bid."
            + r" Under a target CPA, $v$ is the predicted rate × that CPA, and $\tau$ is 1."
            * bool(setup.scenario.target_cpa)
        )
        drawn = run.charts()
        lines.show_pairs([drawn.dual("target"), drawn.dual("budget")], "duals")


def _priced_conditions(setup: Setup) -> pd.DataFrame | None:
    """For a campaign under real conditions, the runs that price each of them, once they are done."""
    if not campaign_words.is_real(setup.scenario):
        return None

    def work(control: jobs.Control) -> pd.DataFrame:
        return condition_costs.priced(setup.scenario, setup.log, progress=control.report)

    outcome = jobs.run("costs", setup, work, label="Pricing the conditions", pausable=True)
    return None if outcome is None else outcome.value


def scenario_button(setup: Setup) -> None:
    help = "Repeats the run here or with bidlab run." + " Keep it in the same folder as its log." * bool(
        setup.loaded
    )
    downloads.file_button("Scenario", "scenario.toml", setup.toml, "application/toml", help)


def _downloads(setup: Setup, report: Report) -> None:
    def whole_trace() -> bytes:
        stream = io.BytesIO()
        write_csv(stream, full_trace(setup.scenario, setup.log))
        return stream.getvalue()

    thinned = findings.thinning(report.trace)
    fits = report.summary["auctions"].sum() <= _LARGEST_DOWNLOAD_ROWS
    with st.container(horizontal=True):
        holds = kept_results.report_button(setup)
        downloads.csv_button("Summary", "summary.csv", report.summary, "A row for each bidder and seed.")
        label = "Thinned trace" if thinned else "Trace"
        downloads.csv_button(label, "trace.csv", report.trace, "The figures behind the charts.")
        if thinned and fits:
            downloads.file_button(
                "Full trace", "full-trace.csv", whole_trace, "text/csv", "A row for every auction."
            )
        scenario_button(setup)
    st.caption(holds)
    if thinned:
        command = " For all of it, run `bidlab run scenario.toml --out results --full-trace`."
        st.caption(thinned + ("" if fits else command))
