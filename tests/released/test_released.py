"""What a release offered keeps working, and what users stored with it keeps opening.

Never change an entry of ``surface.json`` or a file in a ``version-N`` folder. To offer something new, add
it to ``surface.json``; a new format version gets a new folder.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import pandas as pd
import pytest
import typer

import bidlab
from bidlab import cli, solvers
from bidlab.dashboard.page_table import PAGES
from engine.bidding.bidders import POLICIES
from engine.solvers.registry import FAMILIES, family
from simulators.bidding import stress
from simulators.bidding.advertiser_file import read_advertisers
from simulators.bidding.markets import MARKETS
from simulators.files.input_file import InputFile
from simulators.problems.catalogue import problems

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text("utf-8"))
VERSIONS = sorted(HERE.glob("version-*"))
TABLES = {
    "simulate": "--stress value_per_event=9,swing=0.1 --spend-weight 0.5 --rule gsp --slots 1,0.5",
    "plan": "--budgets 5 --ros-targets 1 --target-cpa 1",
    "compare": "--bidder guarded",
    "sweep": "--parameter budget --values 5",
    "stress-test": "--seeds 1",
    "check-theory": "--horizons 10,20 --bidder guarded",
    "marketplace": "",
}


def options(settings):
    return [f"{setting.name}={setting.default}" for setting in settings]


def members(offered):
    if inspect.isfunction(offered):
        return [
            f"{place if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else '*'}:{name}"
            + ("" if parameter.default is parameter.empty else f"={parameter.default!r}")
            for place, (name, parameter) in enumerate(inspect.signature(offered).parameters.items())
        ]
    if inspect.ismodule(offered):
        return list(offered.__all__)
    fields = getattr(offered, "model_fields", {})
    names = [
        f"{name}={'required' if field.is_required() else field.default}" for name, field in fields.items()
    ]
    names += (
        [field.name for field in dataclasses.fields(offered)] if dataclasses.is_dataclass(offered) else []
    )
    return [name for name in dict.fromkeys([*names, *vars(offered)]) if not name.startswith(("_", "model_"))]


def offered_names():
    surface = {"bidlab": bidlab.__all__, "pages": list(PAGES), "stress": options(stress.SETTINGS)}
    for module, prefix in ((bidlab, "bidlab"), (solvers, "solvers"), (solvers.reductions, "reductions")):
        surface |= {f"{prefix}.{name}": members(getattr(module, name)) for name in module.__all__}
    for name, command in typer.main.get_command(cli.app).commands.items():
        surface[f"command {name}"] = [flag for parameter in command.params for flag in parameter.opts]
    surface |= {f"bidder {name}": options(policy.settings) for name, policy in POLICIES.items()}
    surface |= {f"market {name}": options(market.settings) for name, market in MARKETS.items()}
    for name in FAMILIES:
        surface[f"methods of {name}"] = [method.name for method in family(name).methods]
        surface[f"flags of {name}"] = options(problems(name).reader.settings)
        surface |= {f"example {name} {own.name}": options(own.settings) for own in problems(name).examples}
    return surface


def offered_tables(folder, capsys):
    lines = {name: f"{name} --auctions 50 {flags}" for name, flags in TABLES.items()}
    lines["split"] = f"split {HERE / 'version-2' / 'campaigns.csv'} --by campaign --budget 2"
    lines["arena"] = "arena --auctions 1000 --advertisers 0 --bidder guarded"
    surface = {}
    for name, line in (lines | {f"solve {name}": f"solve {name}" for name in FAMILIES}).items():
        assert cli.run([*line.split(), "--json", "--out", str(folder / name)]) == 0
        surface[f"output of {name}"] = list(json.loads(capsys.readouterr().out))
        for path in sorted((folder / name).glob("*.csv")):
            # A history's further columns are the method's own diagnostics.
            surface[f"output of {name}"] += [f"{path.name}:{column}" for column in pd.read_csv(path)][
                : 2 if path.name == "history.csv" else None
            ]
    return surface


def test_the_public_surface_is_the_released_one(tmp_path, capsys):
    surface = offered_names() | offered_tables(tmp_path, capsys)
    offered = {name: set(own) for name, own in surface.items()}
    for name, own in offered.items():
        # A keyword that was required may gain a default, and a bidder's option may get a better one.
        names = {entry.partition("=")[0] for entry in own}
        own |= names & set(RELEASED.get(name, ()))
        if name.startswith("bidder "):
            own |= {entry for entry in RELEASED.get(name, ()) if entry.partition("=")[0] in names}
    assert offered == {name: set(own) for name, own in RELEASED.items()}


@pytest.mark.parametrize(
    "stored",
    [path for version in VERSIONS for path in version.glob("*/scenario.toml")],
    ids=lambda path: path.parent.name,
)
def test_a_stored_scenario_repeats_its_stored_export(stored):
    report = bidlab.run(bidlab.load_scenario(stored))
    assert not [note for note in report.notes if "has changed" in note]
    for name, table in (("summary", report.summary), ("trace", report.trace)):
        kept = pd.read_csv(stored.parent / f"{name}.csv")
        assert set(kept) <= set(table) and len(kept) == len(table)
        for column in kept.select_dtypes("number"):
            assert table[column].astype(float).tolist() == pytest.approx(kept[column].tolist(), nan_ok=True)


@pytest.mark.parametrize("version", VERSIONS, ids=lambda path: path.name)
def test_stored_snapshots_go_on_to_make_their_stored_bids(version):
    stored = json.loads((version / "snapshots.json").read_text("utf-8"))
    assert len(stored["bidders"]) >= 11
    for entry in stored["bidders"]:
        bidder = bidlab.load_bidder(json.dumps(entry["snapshot"]))
        bidder.observe(False)
        for (value, price), expected in zip(stored["auctions"], entry["bids"], strict=True):
            bid = bidder.bid(value)
            assert bid == pytest.approx(expected)
            bidder.observe(bid >= price, price * (bid >= price))


@pytest.mark.parametrize("version", VERSIONS, ids=lambda path: path.name)
def test_a_stored_table_of_advertisers_opens(version):
    advertisers, _ = read_advertisers(InputFile(str(version / "advertisers.csv")))
    assert advertisers == [
        bidlab.Advertiser(
            name="North", bidder="pid:ki=0.2,kp=0", budget=900, ros_target=1.5, value_scale=1.2
        ),
        bidlab.Advertiser(name="South"),
    ]
