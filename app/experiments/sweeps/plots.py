"""Log-log plots of a sweep's costs: a panel for each family, and a line for each mechanism."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter, NullLocator

from cakecut.experiments.sweeps.exponents import MEASURES, variants
from cakecut.experiments.sweeps.rows import SweepRow
from cakecut.reports.palette import COLOURS, colour
from cakecut.reports.plot.saving import save_figure

_AXES = ("agents", "epsilon")
_MARKERS = "osD^vPX"
_MOST_TICKS = 13
_PANELS_ACROSS = 3


def paper_bound(measure: str, agents: int, epsilon: float) -> float:
    """Lemma 1: Algorithm 1 makes at most n(n - 1)/epsilon + 1 items, each in 2n queries and 2 rounds."""
    items = agents * (agents - 1) / epsilon + 1
    return 2 * items * (agents if measure == "queries" else 1)


def write_plots(rows: Sequence[SweepRow], folder: Path) -> tuple[Path, ...]:
    """A file for each measure and each axis that varies. Plots of an earlier grid are removed."""
    varied = [axis for axis in _AXES if len({getattr(row, axis) for row in rows}) > 1] or ["agents"]
    written = []
    for measure in MEASURES:
        for axis in _AXES:
            path = folder / f"{measure}-by-{axis}.png"
            if axis not in varied or (figure := cost_figure(rows, measure, axis)) is None:
                path.unlink(missing_ok=True)
            else:
                save_figure(figure, path)
                written.append(path)
    return tuple(written)


def cost_figure(rows: Sequence[SweepRow], measure: str, axis: str) -> Figure | None:
    """`measure` against `axis`, "agents" or "epsilon", or `None` if no run has a cost to show."""
    lines = {name: [row for row in own if getattr(row, measure)] for name, own in variants(rows).items()}
    if not any(lines.values()):
        return None
    held = "epsilon" if axis == "agents" else "agents"
    level = _best_covered(lines, held, axis)
    lines = {name: [row for row in own if getattr(row, held) == level] for name, own in lines.items()}
    shown = [row for own in lines.values() for row in own]
    families = list(dict.fromkeys(row.family for row in shown))

    across, down = min(len(families), _PANELS_ACROSS), math.ceil(len(families) / _PANELS_ACROSS)
    figure = Figure(figsize=(2.8 + 3.6 * across, 0.9 + 3.4 * down + 0.2 * len(lines)), layout="constrained")
    legend: dict[str, Line2D] = {}
    for place, family in enumerate(families):
        panel = figure.add_subplot(down, across, place + 1, sharey=figure.axes[0] if place else None)
        for index, (name, own) in enumerate(lines.items()):
            if runs := [row for row in own if row.family == family]:
                legend[name] = _draw_costs(panel, runs, measure, axis, index)
        # The lemma's epsilon is welfare, and not envy.
        is_relevant = any(row.mechanism != "envy-free" for row in shown)
        bound = _draw_bound(panel, shown, measure, axis) if is_relevant else None
        _label(panel, sorted({_position(row, axis) for row in shown}), axis)
        panel.set(title=family, ylabel=measure if place % across == 0 else "")
    if bound is not None:
        legend["bound on Algorithm 1 (Lemma 1)"] = bound

    against = f"n, at ε = {level:g}" if axis == "agents" else f"1/ε, at n = {level}"
    figure.suptitle(f"{measure.capitalize()} against {against}")
    columns = max(1, min(len(legend), int(figure.get_figwidth() * 11) // (max(map(len, legend)) + 8)))
    key = figure.legend(legend.values(), [""] * len(legend), loc="outside lower center", ncols=columns)
    key.set_frame_on(False)
    for text, name in zip(key.get_texts(), legend, strict=True):
        text.set(text=name, parse_math=False)
    return figure


def _best_covered(lines: Mapping[str, list[SweepRow]], held: str, axis: str) -> float:
    """The value of `held` at which the plot has most points; of those, the one that costs most."""
    points = defaultdict(set)
    for name, own in lines.items():
        for row in own:
            points[getattr(row, held)].add((name, row.family, getattr(row, axis)))
    hardest_first: list[float] = sorted(points, reverse=held == "agents")
    return max(hardest_first, key=lambda level: len(points[level]))


def _position(row: SweepRow, axis: str) -> float:
    return row.agents if axis == "agents" else 1 / row.epsilon


def _draw_costs(panel: Axes, runs: Sequence[SweepRow], measure: str, axis: str, index: int) -> Line2D:
    """The geometric mean over the seeds, in a band from the least to the greatest."""
    costs = defaultdict(list)
    for row in runs:
        costs[_position(row, axis)].append(getattr(row, measure))
    xs = sorted(costs)
    low, mean, high = ([summary(costs[x]) for x in xs] for summary in (min, geometric_mean, max))
    panel.fill_between(xs, low, high, color=colour(index), alpha=0.18, linewidth=0)
    # Hollow markers of different shapes keep two mechanisms with equal costs both in view.
    marker, dashes = _MARKERS[index % len(_MARKERS)], "-" if index < len(COLOURS) else ":"
    return panel.plot(xs, mean, color=colour(index), linestyle=dashes, marker=marker, mfc="none")[0]


def _draw_bound(panel: Axes, rows: Sequence[SweepRow], measure: str, axis: str) -> Line2D:
    # A factor of 1 + epsilon takes a grid twice as fine.
    fineness = 2 if any(row.multiplicative for row in rows) else 1
    bounds = {_position(row, axis): paper_bound(measure, row.agents, row.epsilon / fineness) for row in rows}
    xs = sorted(bounds)
    return panel.plot(xs, [bounds[x] for x in xs], color="0.35", linestyle="--", marker="_", zorder=1.5)[0]


def _label(panel: Axes, positions: Sequence[float], axis: str) -> None:
    panel.set(xscale="log", yscale="log", xlabel="agents, n" if axis == "agents" else "1/ε")
    ticks = [positions[0]]
    for position in positions[1:]:
        if position / ticks[-1] >= (positions[-1] / positions[0]) ** (1 / _MOST_TICKS):
            ticks.append(position)
    panel.set_xticks(ticks, [f"{tick:.4g}" for tick in ticks])
    panel.xaxis.set_minor_locator(NullLocator())
    panel.yaxis.set_major_formatter("{x:,.10g}")
    panel.yaxis.set_minor_formatter(LogFormatter())
    panel.grid(color="0.9")
    panel.spines[["top", "right"]].set_visible(False)
