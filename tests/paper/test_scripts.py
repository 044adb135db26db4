"""The scripts that show the theorems, each at a small size."""

import ast
import runpy
import sys

import numpy as np
import pytest
from as_printed import algorithm_2, worth
from running import SCENARIOS

import cakecut
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.solvers.subsets import subsets

SCRIPTS = ["lower_bound", "query_cost", "greedy_ratio", "reduction", "replay_log"]


@pytest.fixture
def script(monkeypatch, capsys, tmp_path):
    def lines(name, *arguments, status=0):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        try:
            runpy.run_path(str(SCENARIOS / f"{name}.py"), run_name="__main__")
            code = 0
        except SystemExit as stop:
            code = stop.code
        assert code == status
        return [line.split() for line in capsys.readouterr().out.splitlines() if line]

    return lines


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_uses_the_public_api_alone(name):
    for node in ast.walk(ast.parse((SCENARIOS / f"{name}.py").read_text(encoding="utf-8"))):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "cakecut":
            assert node.attr in cakecut.__all__
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert "cakecut." not in ast.unparse(node)


def test_lower_bound(script, tmp_path):
    _, *rows, _ = script("lower_bound", "--most-agents", 4)
    assert [(row[0], row[2], row[5]) for row in rows] == [(n, "1.0000", "yes") for n in "234"]
    assert all(float(row[4]) >= int(row[0]) - 0.05 for row in rows)
    assert (tmp_path / "slivers.png").read_bytes().startswith(b"\x89PNG")


def test_the_worst_case_is_cubic_in_n_and_linear_in_1_over_epsilon(script):
    lines = script("query_cost", "--most-agents", 12)
    worst, bound = (
        [[float(cell) for cell in line[1:]] for line in lines if line[0] == label]
        for label in ("interleaved", "bound")
    )
    assert worst[0][-1] == pytest.approx(3, abs=0.3)
    assert worst[1][-1] == pytest.approx(1, abs=0.05)
    for counts, limits in zip(worst, bound, strict=True):
        assert all(
            0.7 * limit < count <= limit for count, limit in zip(counts[:-1], limits[:-1], strict=True)
        )


def test_the_worst_table_found_has_the_ratio_that_is_printed_for_it(script):
    lines = script("greedy_ratio", "--steps", 150)
    table = np.array(lines[-5:], dtype=float)
    *_, pieces = algorithm_2(table.tolist())
    ratio = subsets(table, Budget()).welfare / sum(worth(table, k, *piece) for k, piece in enumerate(pieces))
    assert lines[-7][:3] == ["worst", "found", f"{ratio:.2f}"]
    assert 2 < ratio <= 8


def test_reduction(script):
    _, *rows, last = script("reduction", "--size", 2, "--triples", 3, "--instances", 6)
    assert {tuple(row[3:6]) for row in rows} == {("yes",) * 3, ("no",) * 3}
    assert last == ["6", "of", "6", "agree"]


def test_replay_log_counts_what_the_run_counted_and_refuses_a_changed_log(script, tmp_path):
    log = tmp_path / "log"
    result = cakecut.run(cakecut.population("noise", 3, seed=1), mechanism="discretize", epsilon=0.2, log=log)
    rows = script("replay_log", log)[-3:]
    assert [int(row[1]) + int(row[2]) for row in rows] == list(result.queries.by_agent.values())
    assert script("replay_log")[0][:3] == ["The", "log", "verifies:"]
    log.write_text(log.read_text().replace('"x":0.1,', '"x":0.11,', 1))
    script("replay_log", log, status=1)


@pytest.mark.parametrize("values", [[], [1, 2], [[1], [1, 2]], [[-1]], [[np.nan]], [[np.inf]], "text"])
def test_greedy_steps_refuses_what_is_not_a_table(values):
    with pytest.raises(cakecut.InputError):
        cakecut.greedy_steps(values)
