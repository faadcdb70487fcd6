import json
import subprocess
import sys

import typer

from bidlab import cli
from bidlab.assets import asset_path
from bidlab.cli import start

SIMULATE = """
import gc, json, sys
from bidlab import cli

assert cli.run(["simulate"]) == 0
print(json.dumps([list(sys.modules), gc.isenabled(), gc.get_freeze_count(), len(gc.get_objects())]))
"""
# Numba imports the last two when it sets up its compiler.
NOT_NEEDED = {
    *("scipy.special", "scipy.linalg", "scipy.sparse", "scipy.optimize", "streamlit", "plotly"),
    *("simulators.logs.reading", "numba.np.arraymath", "numba.np.linalg"),
}


def test_a_warm_simulation_loads_only_what_it_needs_and_spares_the_collector():
    assert cli.run(["simulate"]) == 0
    printed = subprocess.check_output([sys.executable, "-c", SIMULATE], cwd=asset_path())
    modules, collecting, frozen, searched = json.loads(printed.splitlines()[-1])
    assert not NOT_NEEDED & set(modules)
    assert collecting and searched < frozen / 2


def test_only_the_named_command_is_built_and_any_other_word_sees_them_all():
    def built(*arguments):
        return list(typer.main.get_command(start.narrowed(cli.app, arguments)).commands)

    every = built()
    assert {"simulate", "list", "check-bidder"} < set(every)
    for name in every:
        assert built(name, "solve") == [name]
    assert built("simulat") == built("--help", "simulate") == every
