import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from rows import ABSENT, rows
from running import CAKECUT, SCENARIOS, cakecut, cakecut_json

import cakecut as api
from cakecut.cli.main import COMMANDS

TELESCOPE = SCENARIOS / "telescope.toml"


@pytest.fixture
def table(tmp_path):
    (tmp_path / "night.csv").write_text("slot,optical,radio\n20:00,3,1\n21:00,1,3\n")
    return tmp_path / "night.csv"


def test_solve_gives_the_documented_result(table):
    result = cakecut_json("solve", table)
    assert (result["welfare"], result["optimal"]) == (1.5, True)
    assert result["agents"] == [
        {"name": "optical", "pieces": [[0, 0.5]], "value": 0.75, "labels": ["20:00 to 21:00"]},
        {"name": "radio", "pieces": [[0.5, 1]], "value": 0.75, "labels": ["21:00 to 22:00"]},
    ]
    assert cakecut_json("solve", table, "--raw")["welfare"] == 6


def test_a_run_and_its_replay_print_the_same_and_write_every_file(table, tmp_path):
    files = ["--out", tmp_path / "o.csv", "--plot", tmp_path / "p.svg", "--report", tmp_path / "r.html"]
    result = cakecut_json("run", table, "--log", tmp_path / "log")
    table.unlink()
    assert cakecut_json("replay", tmp_path / "log", *files) == result
    assert all("optical" in path.read_text(encoding="utf-8") for path in files[1::2])


def test_the_summary_says_who_gets_nothing_and_keeps_names_as_text(tmp_path):
    (tmp_path / "s.toml").write_text(
        '[[agents]]\nname = "[red]a\\u001b[2J\\nb :smile:"\nsteps = [1]\n'
        '[[agents]]\nname = "idle"\nsteps = [0]\n'
    )
    done = cakecut("run", tmp_path / "s.toml", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert r"[red]a\x1b[2J\nb :smile:" in done.stdout
    assert "\x1b" not in done.stdout
    assert ["2", "idle", "nothing", "0.0000"] in [line.split() for line in done.stdout.splitlines()]
    assert 'warning: "idle" values nothing' in done.stderr


def test_an_option_with_no_effect_is_pointed_out(table):
    warnings = cakecut("run", table, "--mechanism", "even-paz", "--epsilon", 0.1, "--solver", "greedy").stderr
    assert "uses no epsilon" in warnings
    assert "uses no solver" in warnings


def test_a_users_own_mechanism_runs_and_replays_and_cannot_spoil_json(table, tmp_path):
    source = (SCENARIOS / "moving_knife.py").read_text()
    (tmp_path / "mine.py").write_text(source + "\nprint('chatter')\n")
    mine = ("--mechanism", f"{tmp_path / 'mine.py'}:moving_knife")
    result = cakecut_json("run", table, *mine, "--log", tmp_path / "log")
    assert [share["value"] for share in result["agents"]] == pytest.approx([0.5, 5 / 6])
    assert cakecut_json("replay", tmp_path / "log", *mine) == result


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--epsilon", "0"], "epsilon is 0.0"),
        (["run", "--epsilon", "nan"], "epsilon is nan"),
        (["run", "--epsilon", "1e-320"], "the limit is"),
        (["run", "--mechanism", "discretise"], 'did you mean "discretize"'),
        (["run", "--mechanism", "selfridge-conway"], "exactly 3 agents"),
        (["run", "--mechanism", "even-paz", "--min-share", "0.1"], "--min-share 0.1 cannot be combined"),
        (["run", "--mechanism", "none.py:f"], "no such Python file"),
        (["run", "--resume"], "needs --log"),
        (["run", "--log", "night.csv"], "never overwritten"),
        (["solve", "--out", "night.csv"], "is an input"),
        (["solve", "--out", "no/such/folder.csv"], "no folder"),
        (["solve", "--out", "x.txt"], ".csv or an .ics"),
        (["solve", "--payments"], "needs --raw"),
        (["solve", "--min-share", "half"], 'or "proportional"'),
        (["replay"], "not a cakecut log"),
    ],
    ids=str,
)
def test_bad_usage_exits_2_and_changes_nothing(table, arguments, message):
    before = table.read_bytes()
    done = cakecut(arguments[0], table, *arguments[1:], status=2, cwd=table.parent)
    assert message in done.stderr
    assert (done.stdout, table.read_bytes(), list(table.parent.iterdir())) == ("", before, [table])


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example(name):
    assert f"cakecut {name}" in " ".join(cakecut(name, "--help").stdout.partition("Example")[2].split())


def test_the_telescope_night_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "cakecut", "run", TELESCOPE]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "trio" in loaded
    assert not loaded & {"numba", "matplotlib", "highspy", "jinja2", "pandas"}


def test_ctrl_c_gives_the_best_division_so_far(tmp_path):
    values = np.random.default_rng(1).integers(0, 1000, (2000, 300))
    header = ",".join(["slot", *(f"a{agent}" for agent in range(300))])
    np.savetxt(
        tmp_path / "t.csv", np.column_stack([range(2000), values]), "%d", ",", header=header, comments=""
    )
    command = [*CAKECUT, "solve", tmp_path / "t.csv", "--time-limit", "200", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as solving:
        assert any("gap" in line for line in solving.stderr)
        solving.send_signal(signal.SIGINT)
        result = json.loads(solving.communicate(timeout=100)[0])
    assert solving.returncode == 0
    assert "Ctrl-C stopped the search" in result["warnings"][0]
    assert 1 < result["welfare"] <= result["upper_bound"] < 2


@pytest.mark.parametrize("row", [row for row in rows() if row.agents == 8] or [None], ids=str)
def test_the_papers_pipeline_is_within_epsilon_on_the_benchmark_rows(row):
    if row is None:
        pytest.skip(ABSENT)
    table = dict(zip("abcdefgh", row.table().tolist(), strict=True))
    assert api.solve(table).welfare == pytest.approx(row.best_known, abs=1e-8)
    result = api.run(table, mechanism="discretize", solver="subsets", epsilon=0.05)
    assert row.best_known - 0.05 <= result.welfare <= row.best_known + 1e-8 <= result.upper_bound


@pytest.mark.parametrize(
    ("script", "arguments", "shows"),
    [("rovers.py", [], "within 0.01"), ("populations.py", [], "copies"), ("liar.py", [1], "even-paz")],
)
def test_the_population_scripts_run(script, arguments, shows):
    command = [sys.executable, SCENARIOS / script, *map(str, arguments)]
    assert shows in subprocess.check_output(command, text=True)
