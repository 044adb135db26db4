"""The tables that the benchmarks run on.

Tables with known optima come from `shared/bench` beside the checkout, or from the folder that
`CAKECUT_BENCH` names. Without it, `cakecut.population` generates tables of the same sizes.
"""

import csv
import os
import runpy
from pathlib import Path

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

import cakecut

BENCH = Path(os.environ.get("CAKECUT_BENCH") or Path(__file__).resolve().parents[2] / "shared" / "bench")
ABSENT = "the tables with known optima (../shared/bench) are not here"

#: `copies` stands in for `land`: both perturb one profile that all agents share.
_FAMILIES = ("peaks", "windows", "noise", "copies")
_SIZES = ((8, 200), (14, 500), (20, 200), (50, 500), (100, 1000), (300, 2980))
_LARGEST = (1000, 2980)
#: From this many agents on, integer programming leaves a family's optimum unproven.
_HARD_FROM = {"noise": 50, "land": 100, "copies": 100}
#: The known optima are rounded to eight decimals.
_ROUNDING = 1e-8


@frozen
class Case:
    """A generated table, of which nothing is known."""

    family: str
    agents: int
    slots: int
    seed: int

    def __str__(self) -> str:
        return f"{self.family}-{self.agents}x{self.slots}"

    @property
    def closed(self) -> bool:
        """Whether the table is of a kind whose optimum is known, so that a proof is expected."""
        return self.agents < _HARD_FROM.get(self.family, np.inf)

    def reaches(self, welfare: float) -> bool:
        """False only if a better division is known."""
        return True

    def table(self) -> NDArray[np.float64]:
        """Agents by slots, as whole numbers."""
        edges = np.linspace(0, 1, self.slots + 1)
        table = np.empty((self.agents, self.slots))
        agents = cakecut.population(self.family, self.agents, self.seed, slots=self.slots)
        for row, agent in zip(table, agents, strict=True):
            values = np.diff(np.interp(edges, agent.valuation.points, agent.valuation.levels))
            row[:] = np.round(10_000 * values / values.max())
        return table

    def values(self) -> NDArray[np.float64]:
        """The table with each agent's values scaled to sum to 1."""
        return _shares(self.table())


@frozen
class Row(Case):
    """A known table, with the best welfare and the best bound that others have found."""

    table_sum: int
    best_known: float
    upper_bound: float

    @property
    def closed(self) -> bool:
        return self.best_known >= self.upper_bound

    def reaches(self, welfare: float) -> bool:
        return welfare >= self.best_known - _ROUNDING

    def table(self) -> NDArray[np.float64]:
        make = runpy.run_path(str(BENCH / "make_table.py"))["make"]
        table = make(self.family, self.agents, self.slots, self.seed)
        if table.sum() != self.table_sum:
            raise RuntimeError(f"{self}: this numpy generates a different table")
        return np.ascontiguousarray(table, dtype=float)


def rows(name: str = "optima.csv") -> list[Row]:
    """Every table with a known optimum or bound; none where the folder is absent."""
    if not BENCH.is_dir():
        return []
    with (BENCH / name).open() as file:
        _, *lines = csv.reader(file)
    return [Row(line[0], *map(int, line[1:5]), *map(float, line[5:])) for line in lines]


def cases(*agents: int) -> list[Case]:
    """The tables to measure, with these numbers of agents or with any: `rows()`, or else generated ones."""
    generated = [Case(family, *size, seed=1) for size in _SIZES for family in _FAMILIES]
    generated += [Case(family, *_LARGEST, seed=1) for family in ("peaks", "windows")]
    return [case for case in rows() or generated if not agents or case.agents in agents]


def schedule_cases() -> list[Case]:
    """Likewise for the tables whose optima are known under schedule rules."""
    sizes = (8, 80), (20, 200), (50, 500)
    return [*rows("rules.csv")] or [Case(family, *size, seed=1) for size in sizes for family in _FAMILIES]


def provenance() -> str:
    """A line that says which tables `cases` gives."""
    if rows():
        return "The tables are those with known optima."
    return f"The tables are from cakecut.population, and no optimum is compared: {ABSENT}."


def noise(agents: int, slots: int) -> NDArray[np.float64]:
    """An independent value for every slot; each agent's sum to 1."""
    return _shares(np.random.default_rng(1).random((agents, slots)))


def one_peak(agents: int, slots: int) -> NDArray[np.float64]:
    """One broad bell each, so that pieces change hands more often than on `noise`; each agent's sum to 1."""
    centres = np.random.default_rng(1).random((agents, 1))
    return _shares(np.exp(-(((np.linspace(0, 1, slots) - centres) / 0.15) ** 2)) + 1e-3)


def _shares(table: NDArray[np.float64]) -> NDArray[np.float64]:
    return table / table.sum(axis=1, keepdims=True)
