"""The manual's figures for an earlier commit and for the working tree, measured side by side.

    python benchmarks/beside.py COMMIT [SECTION ...]

Each tree has a process and a kernel cache of its own. They take turns, so that a busy moment falls on both
alike, and each keeps its best. The status is 1 if a figure is over 10% worse, or could not be measured.
All sections together take about ten minutes.
"""

import argparse
import compileall
import io
import multiprocessing
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from collections.abc import Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

# Each tree's process imports this file too, before it knows which cakecut is its own. So nothing that
# imports cakecut may be imported here at the top.
if TYPE_CHECKING:
    from probes import Figure, Probe

ROOT = Path(__file__).resolve().parents[1]
#: A figure may be this much worse before it is marked.
ALLOWED = 0.10


def exported(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", "--", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"cannot export {commit}: {archive.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def installed(source: Path, site: Path) -> Path:
    """Lay a tree's folders out as the one package that they install as."""
    project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))
    for package, folder in sorted(project["tool"]["setuptools"]["package-dir"].items()):
        target = site.joinpath(*package.split("."))
        shutil.copytree(source / folder, target, ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(site, quiet=1)
    return site


def _enter(site: Path) -> None:
    """Have this process, and those that it starts, use the cakecut in `site`."""
    sys.path.insert(0, str(site))
    cache = str(site / "cache")
    os.environ.update(PYTHONPATH=str(site), NUMBA_CACHE_DIR=cache, XDG_CACHE_HOME=cache)
    import probes

    if not Path(probes.cakecut.__file__).is_relative_to(site):
        raise RuntimeError(f"{probes.cakecut.__file__} was imported in place of the copy in {site}")
    probes.warm_up()


def _measure(section: str, place: int) -> "list[Figure]":
    from probes import probes_of

    return probes_of(section)[place].measure()


def best_figures(trees: Sequence[Executor], section: str, place: int, probe: "Probe") -> "list[list[Figure]]":
    """For each tree, the best that each of the probe's figures was."""
    if not probe.timed:
        return [job.result() for job in [tree.submit(_measure, section, place) for tree in trees]]
    takes: dict[Executor, list[list[Figure]]] = {tree: [] for tree in trees}
    for turn in range(probe.repeats):
        for tree in trees[:: -1 if turn % 2 else 1]:
            takes[tree].append(tree.submit(_measure, section, place).result())
    return [list(map(_best, zip(*takes[tree], strict=True))) for tree in trees]


def _best(takes: "Sequence[Figure]") -> "Figure":
    return (max if takes[0].more_is_better else min)(takes, key=lambda figure: figure.value)


def is_worse(before: "Figure", now: "Figure") -> bool:
    if now.more_is_better:
        return now.value < before.value * (1 - ALLOWED)
    return now.value > before.value * (1 + ALLOWED)


def _line(name: str, before: "Figure", now: "Figure") -> str:
    values = "".join(
        f"{figure.value:>13,{'.0f' if figure.value >= 1000 else '.6g'}}" for figure in (before, now)
    )
    ratio = f"{now.value / before.value:.2f}" if before.value else "-"
    return f"  {name:<56}{values} {now.unit:<9}{ratio:>6}" + "  WORSE" * is_worse(before, now)


def compare(trees: Sequence[Executor], section: str) -> list[str]:
    """Print a section's figures, and return the lines of those that are worse or are missing."""
    from probes import probes_of

    faults = []
    for place, probe in enumerate(probes_of(section)):
        try:
            earlier, current = best_figures(trees, section, place, probe)
        except Exception as error:
            faults.append(f"  {probe.name}: NOT MEASURED: {type(error).__name__}: {error}")
            print(faults[-1], flush=True)
            continue
        for before, now in zip(earlier, current, strict=True):
            line = _line(f"{probe.name}: {now.name}", before, now)
            faults += [line] * is_worse(before, now)
            print(line, flush=True)
    return faults


def main() -> None:
    from probes import SECTIONS
    from rows import provenance

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("commit", help="what to compare the working tree with")
    parser.add_argument("section", nargs="*", help=f"any of {', '.join(SECTIONS)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.section) - set(SECTIONS):
        parser.error(f"unknown section {', '.join(sorted(unknown))}")

    faults = []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sources = {"earlier": exported(arguments.commit, folder / "export"), "current": ROOT}
        spawn = multiprocessing.get_context("spawn")
        trees = [
            stack.enter_context(ProcessPoolExecutor(1, spawn, _enter, (installed(source, folder / name),)))
            for name, source in sources.items()
        ]
        print(f"{provenance()}\nCompiling both trees' kernels.", flush=True)
        for started in [tree.submit(os.getpid) for tree in trees]:
            started.result()
        for section in arguments.section or SECTIONS:
            print(f"\n{section:<58}{arguments.commit[:12]:>13}{'working tree':>13}{'ratio':>16}")
            faults += compare(trees, section)
    print(f"\nOver {ALLOWED:.0%} worse, or not measured: {len(faults) or 'none'}", *faults, sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
