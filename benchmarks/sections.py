"""The command line of a benchmark that has sections."""

import argparse
from collections.abc import Callable, Mapping

from rows import provenance


def run_sections(
    description: str | None,
    sections: Mapping[str, Callable[..., None]],
    load_kernels: Callable[[], object],
    cap: float,
) -> None:
    """Those that are named, or all. The one called `baselines` is given the cap, by default `cap` seconds."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("section", nargs="*", help=f"any of {', '.join(sections)}; all by default")
    parser.add_argument("--cap", type=float, default=cap, help="seconds for each baseline on each row")
    arguments = parser.parse_args()
    if unknown := set(arguments.section) - set(sections):
        parser.error(f"unknown section {', '.join(sorted(unknown))}")
    print(provenance())
    load_kernels()
    for name in arguments.section or sections:
        if name == "baselines":
            sections[name](arguments.cap)
        else:
            sections[name]()
