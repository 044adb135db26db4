"""How long a 1,000 by 3,000 table takes to read, beside numpy.loadtxt on the same numbers."""

import tempfile
import time
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cakecut.tables.read import read_table

AGENTS, SLOTS = 1000, 3000
TARGET = 3
REPEATS = 5


def as_csv(corner: str, across: Sequence[str], down: Sequence[str], values: NDArray[np.float64]) -> str:
    rows = (
        ",".join([title, *(f"{value:g}" for value in row)])
        for title, row in zip(down, values.tolist(), strict=True)
    )
    return "\n".join([",".join([corner, *across]), *rows]) + "\n"


def best_seconds(*readers: Callable[[], object]) -> list[float]:
    """Each reader's best time. They take turns, so that a busy moment falls on all alike."""
    best = [float("inf")] * len(readers)
    for _ in range(REPEATS):
        for at, reader in enumerate(readers):
            began = time.process_time()
            reader()
            best[at] = min(best[at], time.process_time() - began)
    return best


def forms() -> list[tuple[str, str, str, NDArray[np.float64]]]:
    """Each form's title, its text, the same numbers as a clean CSV, and the values that it holds."""
    whole = np.random.default_rng(1).integers(0, 10_000, (AGENTS, SLOTS)).astype(float)
    decimals = whole / 100
    names = [f"agent {number}" for number in range(AGENTS)]
    numbers = [str(slot) for slot in range(SLOTS)]
    times = [
        f"{datetime(2026, 10, 5) + slot * timedelta(minutes=10):%Y-%m-%d %H:%M}" for slot in range(SLOTS)
    ]
    plain, dated = as_csv("slot", names, numbers, whole.T), as_csv("time", names, times, decimals.T)
    in_rows = as_csv("agent", times, names, decimals)
    european = "A title\n\n" + dated.replace(",", ";").replace(".", ",")
    # loadtxt cannot read every form, so its file is always the clean one.
    return [
        ("whole numbers", plain, plain, whole),
        ("decimals, dated slots", dated, dated, decimals),
        ("agents in rows", in_rows, in_rows, decimals),
        ("title, semicolons, decimal commas, CRLF", european.replace("\n", "\r\n"), dated, decimals),
    ]


def main() -> None:
    print(f"{AGENTS:,} agents by {SLOTS:,} slots; CPU seconds, best of {REPEATS}")
    with tempfile.TemporaryDirectory() as folder:
        saved, clean = Path(folder, "saved.csv"), Path(folder, "clean.csv")
        for title, text, clean_text, values in forms():
            saved.write_bytes(text.encode())
            clean.write_bytes(clean_text.encode())
            if not np.array_equal(read_table(saved).values, values):
                raise SystemExit(f"{title}: the table was misread")
            columns = range(1, clean_text.partition("\n")[0].count(",") + 1)
            loadtxt = partial(np.loadtxt, clean, delimiter=",", skiprows=1, usecols=columns)
            ours, baseline = best_seconds(partial(read_table, saved), loadtxt)
            verdict = "met" if ours <= TARGET * baseline else "MISSED"
            times_taken = f"{ours:.3f} s, loadtxt {baseline:.3f} s"
            print(f"{title:40} {times_taken}: {ours / baseline:.2f}x (at most {TARGET}x: {verdict})")


if __name__ == "__main__":
    main()
