"""The report as the commands write it. tests/browser/test_report.py opens one."""

import html
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from bidlab import cli
from bidlab.assets import asset_path

LOG = asset_path("examples", "sample-campaigns.csv")
SMALL = "--auctions 300 --budget 9 --bidder guarded"


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, code=0):
        assert cli.run([str(LOG) if word == "LOG" else word for word in line.split()]) == code
        return capsys.readouterr()

    return run


def read(name="report.html"):
    """The report's text, and its charts."""
    markup = Path(name).read_text("utf-8").partition("<script>")[0].partition("<body>")[2]
    charts = [json.loads(html.unescape(own)) for own in re.findall('data-chart="([^"]*)"', markup)]
    return html.unescape(re.sub("<[^>]*>", "", markup)), charts


@pytest.mark.parametrize(
    ("line", "charts"),
    [
        (f"simulate {SMALL}", 4),
        (f"simulate {SMALL} --batch 10", 5),
        ("simulate --auctions 300 --budget 0 --batch 10 --target-cpa 1", 4),
        (f"plan {SMALL} --budgets 5,9", 4),
        (f"compare {SMALL} --seeds 2", 3),
        (f"sweep {SMALL} --seeds 2 --parameter ties --values win,lose", 2),
        (f"stress-test {SMALL} --seeds 1 --target-cpa 2", 2),
        ("split LOG --by campaign --budget 900 --target-cpa 8", 2),
    ],
)
def test_a_report_holds_all_that_the_command_said_and_its_charts(command, line, charts):
    printed = command(f"{line} --report report.html")
    text, drawn = read()
    sentences = printed.out.partition("\n\n")[2].replace("Campaign: ", "").splitlines()
    # A run has its conversions and its CPA among the figures.
    assert all(own in text for own in sentences if not (line.startswith("simulate") and "predicted" in own))
    assert all(note in text for note in printed.err.splitlines()[:-1])
    assert len(drawn) == charts and all("template" not in chart["layout"] for chart in drawn)
    assert command(line).out == printed.out


def test_a_report_carries_its_caveats_and_no_path(command):
    flags = "--target-cpa 8 --budget 100 --lost-prices model"
    notes = command(f"replay LOG {flags} --report deep/er/report.html --json").err.splitlines()[:-1]
    text, drawn = read("deep/er/report.html")
    assert any(note.startswith("Warning") for note in notes) and all(note in text for note in notes)
    for caveat in (
        "hides some prices",
        "As logged",
        "missed the budget",
        "one random draw",
        "is modelled as",
    ):
        assert caveat in text
    assert drawn[-1]["layout"]["title"]["text"] == "Win rate against the bid"
    assert 'path = "sample-campaigns.csv"' in text and str(LOG.parent) not in text


def test_a_file_whose_name_is_not_utf_8_is_reported_on(command):
    name = os.fsdecode(b"caf\xe9.csv")
    Path(name).write_text("value,price\n2,1\n")
    command(f"replay {name} --report report.html --json")
    assert "caf" in read()[0]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--report mine.html", "exists already"),
        ("--report log.csv --overwrite", "the HTML file to write"),
        ("--report log.csv/report.html", "is not a folder"),
        ("--report folder.html --overwrite", "a folder has that name"),
        ("--report both.html --out both.html", "another name"),
    ],
)
def test_a_bad_place_is_refused_before_the_work_and_nothing_is_lost(command, flags, cause):
    for name in ("mine.html", "log.csv"):
        Path(name).write_text("mine")
    Path("folder.html").mkdir()
    printed = command(f"plan {flags}", code=2)
    assert cause in printed.err and not printed.out
    assert Path("mine.html").read_text() == Path("log.csv").read_text() == "mine"


def test_a_report_goes_beside_the_files_replaces_on_request_and_loads_no_streamlit(command):
    command(f"simulate {SMALL} --out out --report out/report.html")
    line = ["run", "out/scenario.toml", "--report", "out/report.html", "--overwrite"]
    Path("out/report.html").write_text("old")
    script = f"import sys; from bidlab import cli; sys.exit(cli.run({line}) or 'streamlit' in sys.modules)"
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": str(asset_path())}, check=True
    )
    assert "budget 9" in read("out/report.html")[0]
