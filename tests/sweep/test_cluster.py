"""Sweeps on a real Dask scheduler and two workers, which listen on loopback alone."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import dask
import psutil
import pytest
from sweep_watching import is_gone, results, wait_for

import cakecut

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
MINE = """
import os
from cakecut import Division

async def divide(panel):
    if len(panel) == 3:
        os._exit(7)
    return Division({panel[0]: (0, await panel[0].cut(0, 0.5))})
"""

pytestmark = pytest.mark.usefixtures("no_plots")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, its process, and the workers' processes."""
    from distributed import Client

    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return psutil.Process(process.pid)

        card = folder / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", card)
        wait_for(lambda: is_gone(scheduler) or (card.exists() and card.read_text().strip().endswith("}")))
        address = json.loads(card.read_text())["address"]
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", folder]
        workers = [start("worker", address, *options) for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2)
        yield address, scheduler, workers


def test_a_cluster_gives_the_rows_of_a_local_run(tmp_path, cluster):
    address, scheduler, workers = cluster
    sockets = [end for process in (scheduler, *workers) for end in process.net_connections()]
    assert {end.laddr.ip for end in sockets} == {"127.0.0.1"}

    file = tmp_path / "mine.py"
    file.write_text(MINE)
    mechanisms = ["discretize", "cut-and-choose", f"{file}:divide"]
    spec = {"mechanism": mechanisms, "family": "windows", "agents": [2, 3, 4], "epsilon": [0.5, 0.3]}
    cakecut.sweep(spec, tmp_path / "here", jobs=1)

    children = {}

    def watch(finished, total):
        file.unlink(missing_ok=True)  # as on a machine that never had it
        children.update({child: worker for worker in workers for child in worker.children()})

    there = cakecut.sweep(spec, tmp_path / "there", scheduler=address, progress=watch)
    assert results(tmp_path / "there") == results(tmp_path / "here")
    assert (len(there.rows), len(there.failed)) == (18, 6)
    assert set(children.values()) == set(workers)
    wait_for(lambda: all(map(is_gone, children)))
    assert not any(map(is_gone, workers))


def test_a_function_is_not_sent_to_another_python(tmp_path, cluster, monkeypatch):
    async def divide(panel):
        return cakecut.Division({panel[0]: (0, 1)})

    monkeypatch.setattr("cakecut.experiments.sweeps.cluster._python", lambda: "cpython 3.0")
    spec = {"family": "uniform", "agents": 2}
    with pytest.raises(cakecut.RunError, match=r"worker runs \w+ 3\.\d\d, .* from cpython 3\.0"):
        cakecut.sweep(spec | {"mechanism": divide}, tmp_path / "function", scheduler=cluster[0])
    assert not cakecut.sweep(
        spec | {"mechanism": "even-paz"}, tmp_path / "named", scheduler=cluster[0]
    ).failed


def test_a_scheduler_that_dies_leaves_a_folder_to_resume(tmp_path, cluster, in_process):
    address, scheduler, _ = cluster
    spec = {"mechanism": "even-paz", "family": "uniform", "agents": 2, "seed": range(100), "optimum": False}

    def sabotage(finished, total):
        if finished == 1:
            scheduler.kill()

    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        pytest.raises(cakecut.RunError, match="the cluster failed"),
    ):
        cakecut.sweep(spec, tmp_path, scheduler=address, progress=sabotage)
    assert 1 <= cakecut.sweep(spec, tmp_path).reused < 100
    assert [int(row["seed"]) for row in results(tmp_path)] == list(range(100))


def test_a_scheduler_that_does_not_answer(tmp_path):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(cakecut.RunError, match="no Dask scheduler answers"):
            cakecut.sweep({"agents": 2}, tmp_path, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_an_address_that_is_not_one(tmp_path):
    with pytest.raises(cakecut.InputError, match="not a scheduler's address"):
        cakecut.sweep({"agents": 2}, tmp_path, scheduler="tcp://127.0.0.1:port")


def test_without_dask_the_error_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(cakecut.InputError, match=r"install .\.\[dask\]"):
        cakecut.sweep({"agents": 2}, tmp_path, scheduler="tcp://127.0.0.1:port")
