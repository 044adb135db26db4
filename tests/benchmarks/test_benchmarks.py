"""The benchmarks measure something in a plain clone, and compare fairly. Nothing here is timed."""

from concurrent.futures import Future

import beside
import fairness
import pytest
import rows
from internals import solved
from probes import Figure, Probe


@pytest.fixture
def plain_clone(monkeypatch, tmp_path):
    monkeypatch.setattr(rows, "BENCH", tmp_path / "absent")


@pytest.mark.skipif(not rows.rows(), reason=rows.ABSENT)
def test_the_generated_tables_have_the_sizes_of_the_known_ones(request):
    known = [(row.agents, row.slots, row.closed) for row in rows.cases()]
    request.getfixturevalue("plain_clone")
    assert [(case.agents, case.slots, case.closed) for case in rows.cases()] == known


def test_a_plain_clone_has_tables_but_no_known_optima(plain_clone):
    assert rows.rows() == []
    assert rows.ABSENT in rows.provenance()
    tables = [case.table() for case in rows.cases(8)]
    assert [table.shape for table in tables] == [(8, 200)] * 4
    assert all(table.any(axis=1).all() and (table == table.round()).all() for table in tables)


def test_the_fairness_benchmark_measures_each_family_in_a_plain_clone(plain_clone, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["fairness.py", "floor-8", "--seconds", "100"])
    fairness.main()
    assert capsys.readouterr().out.count("  met\n") == 4


class Tree:
    """Stands in for a tree's process, and gives these timings and rates in turn."""

    def __init__(self, name, turns, *values):
        self.name, self.turns, self.values = name, turns, list(values)

    def submit(self, *_):
        self.turns.append(self.name)
        value, job = self.values.pop(0), Future()
        job.set_result([Figure("time", value), Figure("rate", value, more_is_better=True)])
        return job


def test_the_trees_take_turns_and_each_keeps_its_best():
    turns = []
    trees = [Tree("earlier", turns, 3, 1, 2), Tree("current", turns, 5, 6, 4)]
    best = beside.best_figures(trees, "", 0, Probe("", list, repeats=3))
    assert [[figure.value for figure in figures] for figures in best] == [[1, 3], [4, 6]]
    assert turns == ["earlier", "current", "current", "earlier", "earlier", "current"]


@pytest.mark.parametrize(
    ("before", "now", "more_is_better", "worse"),
    [
        (100, 109, False, False),
        (100, 111, False, True),
        (100, 91, True, False),
        (100, 89, True, True),
        (0, 0, False, False),
        (0, 0.01, False, True),
    ],
)
def test_a_figure_is_worse_beyond_a_tenth(before, now, more_is_better, worse):
    assert beside.is_worse(*(Figure("", value, "", more_is_better) for value in (before, now))) == worse


def test_the_solvers_can_be_found_in_this_tree():
    assert solved("subsets", rows.noise(3, 10)).optimal
