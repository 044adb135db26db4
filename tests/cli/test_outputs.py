"""A result reaches every file that it can, whatever happens to the terminal or to another file."""

import os
import subprocess
from pathlib import Path

import pytest
from running import CAKECUT, SCENARIOS, cakecut

import cakecut as api
from cakecut.cli.main import COMMANDS
from cakecut.cli.outputs import Outputs

HALL = SCENARIOS / "hall.csv"


@pytest.mark.parametrize("streams", [["stdout"], ["stdout", "stderr"]])
@pytest.mark.parametrize("command", [["solve"], ["solve", "--json"], ["run"]])
def test_files_are_written_though_nobody_reads_the_terminal(tmp_path, command, streams):
    reading, writing = os.pipe()
    os.close(reading)
    outputs = ["--out", tmp_path / "h.ics", "--report", tmp_path / "h.html"]
    pipes = {"stderr": subprocess.PIPE} | dict.fromkeys(streams, writing)
    done = subprocess.run([*CAKECUT, *command, HALL, *outputs], check=False, **pipes)
    os.close(writing)
    assert b"Traceback" not in (done.stderr or b"")
    assert b"SUMMARY:Choir" in (tmp_path / "h.ics").read_bytes()
    assert b"Choir" in (tmp_path / "h.html").read_bytes()


def test_one_failure_stops_neither_the_other_files_nor_the_summary(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(api, "write_plot", lambda *_, **__: 1 / 0)
    outputs = Outputs(out=tmp_path / "gone" / "h.csv", plot=tmp_path / "h.png", report=tmp_path / "h.html")
    with pytest.raises(api.RunError, match=r"h\.csv: there is no folder .*\n.*h\.png: ZeroDivisionError"):
        outputs.deliver(api.solve(HALL), HALL, agents=None, log=None)
    assert "Choir" in capsys.readouterr().out
    assert "Choir" in (tmp_path / "h.html").read_text()


@pytest.mark.parametrize("kind", ["unwritable folder", "long name", "dangling link", "pipe"])
def test_a_file_that_cannot_be_written_is_refused_before_any_query(tmp_path, kind):
    out = tmp_path / "h.csv"
    if kind == "unwritable folder":
        # Even an administrator, whom no permission stops, cannot make a file here.
        if not (out := Path("/proc/h.csv")).parent.is_dir():
            pytest.skip("this system has no /proc")
    elif kind == "long name":
        out = tmp_path / ("h" * 300 + ".csv")
    elif kind == "dangling link":
        out.symlink_to(tmp_path / "gone" / "h.csv")
    else:
        os.mkfifo(out)
    done = cakecut("run", HALL, "--out", out, "--log", tmp_path / "run.jsonl", status=2, timeout=60)
    assert f"error: {out}: " in done.stderr
    assert not (tmp_path / "run.jsonl").exists()


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_help_shows_no_type_beside_a_switch(command):
    shown = cakecut(*command, "--help").stdout
    assert "--help" in shown and "bool" not in shown.lower()
