import json
import os
import signal
import socket
import subprocess
import sys

import numpy as np
import pytest

from bidlab import cli
from bidlab.assets import asset_path
from bidlab.cli import output

EVERY_HELP = """
import sys, typer
from bidlab import cli

def paths(command, path):
    yield path
    for name, child in getattr(command, "commands", {}).items():
        yield from paths(child, [*path, name])

for path in paths(typer.main.get_command(cli.app), []):
    assert cli.run([*path, "--help"]) == 0
print(sorted({"numba", "streamlit", "pandas"} & set(sys.modules)))
"""
# A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
HEED_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
WAITING_COMMAND = """
import time
from bidlab import cli

@cli.app.command()
def wait():
    print("waiting", flush=True)
    time.sleep(60)

cli.main()
"""


def python(*arguments, stdout=subprocess.PIPE):
    return subprocess.Popen(
        [sys.executable, *arguments], cwd=asset_path(), stdout=stdout, stderr=subprocess.PIPE, text=True
    )


def test_no_help_loads_the_compiler_streamlit_or_pandas():
    printed, errors = python("-c", EVERY_HELP).communicate()
    assert "Usage: bidlab solve" in printed, errors
    assert printed.endswith("\n[]\n"), errors


@pytest.mark.parametrize(("arguments", "start"), [([], "Usage: bidlab"), (["--version"], "bidlab ")])
def test_the_bare_command_helps_and_has_a_version(capsys, arguments, start):
    assert cli.run(arguments) == 0
    assert capsys.readouterr().out.startswith(start)


@pytest.mark.parametrize("line", ["simulat", "--bogus", "dashboard --port 0", "solve nnls --tol much"])
def test_a_usage_error_is_one_line(capsys, line):
    assert cli.run(line.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.startswith("Error: ") and printed.err.count("\n") == 1


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert cli.run(["dashboard", "--no-browser", "--port", str(port)]) == 2
    assert f"Port {port} is in use" in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="signals and pipes are POSIX's")
def test_ctrl_c_and_a_closed_pipe_leave_no_traceback():
    waiting = python("-c", HEED_CTRL_C + WAITING_COMMAND, "wait")
    waiting.stdout.readline()
    waiting.send_signal(signal.SIGINT)
    assert (waiting.communicate()[1], waiting.returncode) == ("", 130)

    reader, writer = os.pipe()
    os.close(reader)
    unheard = python("-m", "bidlab", "--version", stdout=writer)
    os.close(writer)
    assert unheard.communicate()[1] == ""


@pytest.mark.skipif(os.name != "posix", reason="signals are POSIX's")
def test_ctrl_c_ends_the_dashboard_quietly():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    code = HEED_CTRL_C + "from bidlab.cli import main; main()"
    server = python("-u", "-c", code, "dashboard", "--no-browser", "--port", str(port))
    try:
        assert any(f"http://127.0.0.1:{port}" in line for line in server.stdout)
        server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.communicate(timeout=30)[1]
        assert server.returncode == 0
    finally:
        server.kill()


def test_json_is_strict(capsys):
    output.print_json({"runs": [{"a": np.nan, "b": np.float32(0.5), "c": np.array([1, np.inf])}]})
    assert json.loads(capsys.readouterr().out) == {"runs": [{"a": None, "b": 0.5, "c": [1, None]}]}


def test_a_table_keeps_text_as_text_and_cuts_nothing(capsys):
    name = "[bold]" + "x" * 100
    output.print_table(["Bidder", "Spend"], [(name, 123456789.0), ("\x1b[2J", None)])
    _, _, first, second = capsys.readouterr().out.splitlines()
    assert first == f"{name}  123,456,789"
    assert "\x1b" not in second and len(second) == len(first)
