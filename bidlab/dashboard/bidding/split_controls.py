"""The controls of a split: the log, the column that names its campaigns, the budget and the targets."""

import dataclasses
import functools
from typing import NamedTuple

import streamlit as st

from bidlab.assets import asset_path
from bidlab.dashboard import controls, text
from bidlab.dashboard.bidding import sources, terms
from engine.bidding.campaign import BUDGET, ROS_TARGET
from engine.errors import InputError
from simulators.bidding.scenario import TARGET_CPA
from simulators.files.input_file import InputFile
from simulators.files.tables import Table
from simulators.logs import AuctionLog, LogOptions, roles, selection
from simulators.logs.gathering import open_tables
from simulators.logs.reading import read_logs
from simulators.logs.recognition import group_column

_SAMPLE_TARGET_CPA = 8.0
_SLOT = "split-campaigns"
_TOTAL = dataclasses.replace(
    BUDGET, label="Total budget (money)", help="For all campaigns, over the whole log."
)


class Source(NamedTuple):
    """A log, how to read it, and the terms that have `followed` it from its replay.

    `key` keeps its controls apart from those of another log, and starts them afresh on other terms.
    """

    file: InputFile
    options: LogOptions
    by: str
    key: str
    followed: terms.Fields

    @property
    def is_sample(self) -> bool:
        return self is _sample()


@functools.cache
def _sample() -> Source:
    file = InputFile("sample-campaigns.csv", asset_path("examples", "sample-campaigns.csv").read_bytes())
    return Source(file, LogOptions(value_per_event=_SAMPLE_TARGET_CPA), "campaign", "split-sample", {})


def source() -> Source:
    """The log that the user has uploaded, with the column to split it by; or else the sample."""
    loaded = sources.loaded_log()
    if loaded.file is sources.sample_file() or st.checkbox(
        "Use the sample log", **controls.kept("split-own")
    ):
        st.caption("This is a **synthetic** log of three campaigns. Upload your own on “Replay a log”.")
        return _sample()
    text.show_notes([loaded.file.name])
    key, table = f"split-{hash(loaded.file):x}", open_tables(loaded.file, loaded.options)[0]
    index = st.selectbox(
        "Split by",
        range(len(table.names)),
        _suggested(table),
        format_func=table.choice,
        placeholder="Choose a column",
        help="The column that names each row's campaign.",
        **controls.kept(f"{key}-by"),
    )
    if index is None:
        raise InputError("Choose the column that names each row's campaign, under “Split by”.")
    # The choice of one campaign to replay must not hide the others here.
    where = [own for own in loaded.options.where if selection.find(table, own.split("=")[0]) != index]
    name = table.names[index]
    by = name if table.has_header and table.choice(index) == name else str(index + 1)
    followed = sources.terms_for(loaded.file)
    if len(where) < len(loaded.options.where):
        followed.pop("budget", None)  # It was for some of the campaigns only.
    key = f"{key}-{index}-{hash(tuple(followed.items())):x}"
    return Source(loaded.file, loaded.options.model_copy(update={"where": tuple(where)}), by, key, followed)


def _suggested(table: Table) -> int | None:
    found = (group_column(table, role) for role in (roles.CAMPAIGN, roles.ADVERTISER))
    return next((index for index in found if index is not None), None)


def campaigns(source: Source) -> dict[str, AuctionLog]:
    """Each campaign's log. While the source is the same, so are these objects, and their fitted prices."""
    read = source.file, source.options, source.by
    if st.session_state.get(_SLOT, (None,))[0] != read:
        with st.spinner("Reading the log"):
            # The page has its own control for hidden prices, so the reader need not advise a model.
            options = source.options.model_copy(update={"lost_prices": "model"})
            st.session_state[_SLOT] = read, read_logs(source.file, options, source.by)
    logs: dict[str, AuctionLog] = st.session_state[_SLOT][1]
    if not logs:
        raise InputError("No row of the log names a campaign. Choose another column under “Split by”.")
    return logs


def total_budget(source: Source, default: float) -> terms.Fields:
    return {"budget": terms.setting(_TOTAL, source.key, default)}


def own_targets(source: Source, names: list[str], fields: terms.Fields) -> dict[str, float]:
    """The campaigns whose target is not the common one in `fields`."""
    common = TARGET_CPA if TARGET_CPA.name in fields else ROS_TARGET
    chosen = st.multiselect(
        "Campaigns with their own target",
        names,
        help="The others keep the target above.",
        **controls.kept(f"{source.key}-own"),
    )
    return {
        name: terms.setting(
            dataclasses.replace(common, label=f"Target of {text.for_markdown(name)}"),
            f"{source.key}-own-{name}",
            fields[common.name],
        )
        for name in chosen
    }
