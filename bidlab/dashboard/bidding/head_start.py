"""Gives a page its first bidder's result early, where the other bidders may still have to be compiled."""

from bidlab import findings
from bidlab.dashboard import jobs
from bidlab.dashboard.bidding.sources import Setup
from bidlab.views.campaign_words import is_real
from simulators.bidding.runs import Report, run_scenario
from simulators.bidding.scenario import campaign_of, entrants_of

# Past this, running the first bidder twice would take longer than compiling another.
_MOST_AUCTIONS = 5_000_000

# The loops that this server has run, and so has compiled: a bidder has one for each kind of conditions.
_compiled: set[tuple[str, bool]] = set()


def run(setup: Setup, control: jobs.Control) -> Report:
    """The report on every bidder. On the way, `control` may be handed one on the first alone."""
    scenario = setup.scenario
    entrants = entrants_of(scenario)
    loops = [(own.name, is_real(scenario)) for own in entrants]
    is_short = scenario.seeds * campaign_of(scenario, setup.log).auctions <= _MOST_AUCTIONS
    if is_short and not _compiled.issuperset(loops[1:]):
        alone = scenario.changed(bidders=scenario.bidders[:1])
        early = run_scenario(alone, setup.log, progress=lambda done: control.report(done / len(loops)))
        control.hand_over(
            early, f"So far only {findings.bidder_title(entrants[0].label)}. The others follow."
        )
    report = run_scenario(scenario, setup.log, progress=control.report)
    _compiled.update(loops)
    return report
