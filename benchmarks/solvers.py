"""`greedy` and `subsets` beside their baselines, and how near the approximations come to the optimum."""

import time
from functools import partial

import numpy as np
from as_printed import algorithm_2
from measuring import seconds as wall_seconds
from measuring import verdict
from rows import ABSENT, noise, one_peak, rows

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.subsets import cell_updates
from cakecut.mechanism.solvers.greedy import greedy, tentative_spans
from cakecut.mechanism.solvers.local_ratio import local_ratio
from cakecut.mechanism.solvers.spans import prefix_sums, welfare_of
from cakecut.mechanism.solvers.subsets import subsets

#: The least processor time of several runs, which leaves out compiling and loading.
seconds = partial(wall_seconds, clock=time.process_time)


def time_greedy(name: str, values: Matrix) -> None:
    literal = seconds(lambda: list(algorithm_2(values.tolist())), 1)
    ours = seconds(lambda: greedy(values, Budget()), 9)
    print(
        f"greedy, {name} 10 x 300: {ours * 1e3:.1f} ms; the literal transcription {literal:.1f} s; "
        f"{literal / ours:.0f} times faster (target 300: {verdict(literal >= 300 * ours)})"
    )


def subsets_in_numpy(values: Matrix) -> float:
    """The same recurrence, with one numpy step for each set."""
    sums = prefix_sums(values)
    bits = 1 << np.arange(len(values))
    best = np.zeros((1 << len(values), sums.shape[1]))
    for subset in range(1, len(best)):
        (members,) = (subset & bits).nonzero()
        own = sums[members]
        best[subset] = (np.maximum.accumulate(best[subset ^ bits[members]] - own, axis=1) + own).max(axis=0)
    return float(best[-1, -1])


def time_subsets(values: Matrix) -> None:
    if not np.isclose(subsets(values, Budget()).welfare, subsets_in_numpy(values), rtol=1e-9):
        raise RuntimeError("subsets and its baseline disagree")
    ours, plain = seconds(lambda: subsets(values, Budget()), 5), seconds(lambda: subsets_in_numpy(values), 3)
    update = ours * 1e9 / cell_updates(len(values), values.shape[1] + 1)
    print(
        f"subsets, 14 x 500: {ours * 1e3:.0f} ms, {update:.2f} ns a cell update (target 1.5: "
        f"{verdict(update <= 1.5)}); numpy {plain * 1e3:.0f} ms; {plain / ours:.1f} times faster "
        f"(target 3: {verdict(plain >= 3 * ours)})"
    )


def time_local_ratio(values: Matrix) -> None:
    ours, one_sum = seconds(lambda: local_ratio(values, Budget()), 3), seconds(values.sum, 3)
    print(f"local-ratio, 1,000 x 10,000: {ours * 1e3:.0f} ms; one numpy sum {one_sum * 1e3:.1f} ms")


def shares_of_the_optimum() -> None:
    print("\nShare of the best known welfare (guaranteed: 12.5% for greedy, 50% for local-ratio)")
    print(f"{'table':<20}{'as printed':>12}{'greedy':>12}{'local-ratio':>12}")
    shares = []
    for row in rows():
        values = row.values()
        *_, spans = tentative_spans(values)
        found = [
            welfare_of(values, spans),
            *(solve(values, Budget()).welfare for solve in (greedy, local_ratio)),
        ]
        shares.append(np.array(found) / row.best_known)
        print(f"{row!s:<20}" + "".join(f"{share:>12.1%}" for share in shares[-1]), flush=True)
    for name, summary in (("least", np.min), ("mean", np.mean), ("most", np.max)):
        print(f"{name:<20}" + "".join(f"{share:>12.1%}" for share in summary(shares, axis=0)))


def main() -> None:
    time_greedy("noise", noise(10, 300))
    time_greedy("peaks", one_peak(10, 300))
    time_subsets(noise(14, 500))
    time_local_ratio(noise(1000, 10_000))
    if rows():
        shares_of_the_optimum()
    else:
        print(f"Shares of the optimum are skipped: {ABSENT}")


if __name__ == "__main__":
    main()
