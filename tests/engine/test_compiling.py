"""The first compilation, the cache on disk, and ending a search from outside."""

import json
import os
import subprocess
import sys
import threading
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import cakecut
from cakecut.mechanism.engine import budget, compiling
from cakecut.mechanism.engine.budget import Budget

#: The smallest kernel, on a table that is large enough to call for it.
SCRIPT = """
import json, numpy, cakecut
phases = []
table = {k: row for k, row in zip("ab", numpy.random.default_rng(1).random((2, 400_000)))}
result = cakecut.solve(table, solver="local-ratio", progress=lambda now: phases.append(now.phase))
print(json.dumps([result.welfare, "compiling" in phases]))
"""


def solved(cache):
    command, environment = [sys.executable, "-c", SCRIPT], os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return json.loads(subprocess.check_output(command, env=environment))


def empty(path):
    path.write_bytes(b"")


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def block(path):
    """Even the superuser cannot read or replace a folder as a file."""
    path.unlink()
    (path / "inside").mkdir(parents=True)


@pytest.mark.parametrize(("damage", "pattern"), [(empty, "*.nbi"), (halve, "*.nbc"), (block, "*.nb?")])
def test_a_damaged_cache_costs_only_a_compilation_which_is_announced(damage, pattern, tmp_path):
    welfare, announced = solved(tmp_path)
    assert announced
    files = list(tmp_path.rglob(pattern))
    assert files
    for path in files:
        damage(path)
    assert solved(tmp_path) == [welfare, True]
    assert solved(tmp_path) == [welfare, damage is block]


def test_the_clock_of_a_budget_stands_still_while_a_kernel_is_compiled(monkeypatch):
    clock = type("Clock", (), {"now": 0.0, "monotonic": lambda self: self.now})()
    for module in (budget, compiling):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(budget, "COMPILER", compiler := type(compiling.COMPILER)())
    limited = Budget(10)
    clock.now += 1
    with compiler.at_work():
        clock.now += 100
        with compiler.at_work():
            clock.now += 100
        assert limited.seconds_left == 9
    clock.now += 2
    assert limited.seconds_left == 7


@pytest.mark.parametrize("rules", [{}, {"min_share": "proportional"}, {"objective": "egalitarian"}], ids=str)
def test_a_solve_is_cancelled_from_python(rules):
    table = {f"agent {k}": row for k, row in enumerate(np.random.default_rng(1).random((200, 1500)))}
    cancel = threading.Event()

    def progress(now):
        if now.phase == "solve":
            cancel.set()

    result = cakecut.solve(table, cancel=cancel, progress=progress, time_limit=1e6, **rules)
    assert result.warnings == ("cancelling stopped the search; this is the best division found so far",)
    cakecut.verify(result, table, **rules)


@pytest.mark.parametrize("rules", [{}, {"min_share": "proportional"}], ids=str)
def test_a_run_is_cancelled_from_python_and_replays(rules, tmp_path):
    agents, cancel, rounds = cakecut.population("noise", 6, 1), threading.Event(), count()

    def progress(_):
        if next(rounds) == 20:
            cancel.set()

    result = cakecut.run(
        agents, epsilon=1e-4, cancel=cancel, progress=progress, log=tmp_path / "log", **rules
    )
    assert "ended the search" in result.warnings[0]
    cakecut.verify(result, agents, **rules)
    assert cakecut.replay(tmp_path / "log") == result


def test_a_search_that_is_followed_hands_in_a_first_result_however_late():
    assert Budget(0).follow(lambda stop: count(7)) == 7


def test_a_renewed_allowance_compiles_nothing_new_and_keeps_what_is_loaded(monkeypatch):
    for name, value in {"compiling": True, "steps_left": -1, "_has_compiled": False}.items():
        monkeypatch.setattr(compiling.Kernel, name, value)
    loaded, unloaded = compiling.Kernel(abs), compiling.Kernel(abs)
    loaded._compiled = machine_code = SimpleNamespace(signatures=["float64"])
    compiling.Kernel.renew_allowance()
    assert (loaded.costing(1), unloaded.costing(1)) == (machine_code, abs)
