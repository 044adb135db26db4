"""What the fairness rules reach on each family of tables, and how much of it is proven.

    python benchmarks/fairness.py [SECTION ...] [--seconds LIMIT]

Each division is checked by `cakecut.verify`. All sections together take about five minutes.
"""

import argparse
import time
from statistics import geometric_mean
from typing import Any, NamedTuple

from measuring import verdict
from rows import Case, cases, provenance

import cakecut

FLOOR, EGALITARIAN = {"min_share": "proportional"}, {"objective": "egalitarian"}
NASH = {"objective": "nash"}


class Target(NamedTuple):
    rules: dict[str, Any]
    agents: int
    #: The widest proven gap that meets it; 0 asks for a proof of the optimum.
    gap: float


SECTIONS = {
    "floor-8": Target(FLOOR, 8, 0.0),
    "floor-50": Target(FLOOR, 50, 0.002),
    "floor-300": Target(FLOOR, 300, 0.01),
    "egalitarian-14": Target(EGALITARIAN, 14, 0.0),
    "egalitarian-50": Target(EGALITARIAN, 50, 0.01),
    "egalitarian-300": Target(EGALITARIAN, 300, 0.03),
    "nash-8": Target(NASH, 8, 0.0001),
    "nash-14": Target(NASH, 14, 0.0001),
    "nash-50": Target(NASH, 50, 0.01),
}


def measure(case: Case, target: Target, seconds: float) -> str:
    table = case.table()
    started = time.perf_counter()
    result = cakecut.solve(table, time_limit=seconds, **target.rules)
    elapsed = time.perf_counter() - started
    cakecut.verify(result, table, **target.rules)

    even_paz = cakecut.run(table, mechanism="even-paz")
    if target.rules == EGALITARIAN:
        baseline = min(share.value for share in even_paz.agents)
        reached, bound = result.details["minimum"], result.details["minimum_bound"]
    elif target.rules == NASH:
        baseline = geometric_mean(share.value for share in even_paz.agents)
        reached, bound = result.details["nash"], result.details["nash_bound"]
    else:
        baseline, reached, bound = even_paz.welfare, result.welfare, result.upper_bound
    gap = 1 - reached / bound
    figures = "".join(f"{figure:11.6f}" for figure in (baseline, reached, bound))
    proof = "proven" if result.optimal else f"{gap:.3%}"
    return f"  {case!s:<18}{figures}{proof:>9}{elapsed:9.2f}  {verdict(result.optimal or gap <= target.gap)}"


def report(target: Target, seconds: float) -> None:
    subject = "Nash welfare" if target.rules == NASH else "Lowest value under --objective egalitarian"
    if target.rules == FLOOR:
        subject = "Welfare under --min-share proportional"
    aim = f"within a proven {100 * target.gap:g}%" if target.gap else "proven optimal"
    print(f"\n{subject}, {target.agents} agents, {seconds:g} s. Target: {aim}.")
    print(f"{'':<20}{'even-paz':>11}{'cakecut':>11}{'bound':>11}{'gap':>9}{'seconds':>9}")
    tables = cases(target.agents)
    # Compile and load the kernels before any clock starts.
    cakecut.solve(tables[-1].table(), time_limit=min(seconds, 2), **target.rules)
    for case in tables:
        print(measure(case, target, seconds), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("section", nargs="*", help=f"any of {', '.join(SECTIONS)}, or a word of one")
    parser.add_argument("--seconds", type=float, default=10.0, help="the time limit; the targets are for 10")
    arguments = parser.parse_args()
    named = {name: {name, *name.split("-")} for name in SECTIONS}
    if unknown := set(arguments.section).difference(*named.values()):
        parser.error(f"unknown section {', '.join(sorted(unknown))}")
    print(provenance())
    for name, target in SECTIONS.items():
        if not arguments.section or named[name].intersection(arguments.section):
            report(target, arguments.seconds)


if __name__ == "__main__":
    main()
