"""How fair a division is, and one population divided under each fairness rule in turn."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from math import fsum, isclose
from statistics import geometric_mean
from typing import Any, NamedTuple, Self

from attrs import evolve, field, frozen

from cakecut.agents.agent import Agent
from cakecut.agents.valuations import PiecewiseConstant
from cakecut.inputs.scenario import Scenario
from cakecut.mechanism.runtime.tally import Progress
from cakecut.mechanism.solvers.solution import is_proven
from cakecut.protocols.errors import CakecutError
from cakecut.result import Result
from cakecut.runs.running import run
from cakecut.runs.solving import solve

#: The rules that are compared, by their rows' names.
RULES: dict[str, dict[str, Any]] = {
    "utilitarian": {},
    "proportional": {"min_share": "proportional"},
    "envy-free": {"envy_free": True},
    "nash": {"objective": "nash"},
    "egalitarian": {"objective": "egalitarian"},
    "leximin": {"objective": "leximin"},
}
#: The options that those take the place of.
_REPLACED = {"payments", "solver", *(keyword for options in RULES.values() for keyword in options)}
#: Seconds for each rule, unless a time limit is given.
TIME_FOR_A_RULE = 5.0


class Fairness(NamedTuple):
    """It leaves out agents who value nothing, for whom no division is better than another."""

    lowest_value: float
    nash_welfare: float
    largest_envy: float
    #: The agents whose share is worth nothing to them.
    left_out: tuple[str, ...]

    @classmethod
    def of(cls, result: Result, population: Sequence[Agent]) -> Self:
        """By the result's audit, or else by the valuations, which must then be known."""
        is_whole = isclose(fsum(end - start for share in result.agents for start, end in share.pieces), 1)
        claims: dict[str, tuple[float, float]] = {}
        for place, (agent, share) in enumerate(zip(population, result.agents, strict=True)):
            if (known := agent.reported_valuation) and result.cross_values is None:
                views = [fsum(known.eval(*piece) for piece in other.pieces) for other in result.agents]
            else:
                views = list((result.cross_values or ())[place])
            if not share.dropped and (any(views) or not is_whole if known is None else known.eval(0, 1) > 0):
                claims[share.name] = share.value, max(views)
        lowest = min((own for own, _ in claims.values()), default=0.0)
        return cls(
            lowest,
            geometric_mean(own for own, _ in claims.values()) if lowest > 0 else 0.0,
            max((best - own for own, best in claims.values() if not is_proven(own, best)), default=0.0),
            tuple(name for name, (own, _) in claims.items() if not own),
        )


@frozen(kw_only=True)
class RuleRow:
    """The division under one rule. If there is none, `error` says why and the figures are `None`."""

    rule: str
    welfare: float | None = None
    lowest_value: float | None = None
    nash_welfare: float | None = None
    largest_envy: float | None = None
    left_out: tuple[str, ...] | None = None
    #: Whether it is proven the best under its rule.
    optimal: bool | None = None
    guarantee: str | None = None
    error: str | None = None
    result: Result | None = field(default=None, repr=False)


def rule_rows(
    scenario: Scenario, options: Mapping[str, Any], progress: Callable[[Progress], None] | None
) -> Iterator[RuleRow]:
    """Each keeps the other rules among the `options`. Values are solved if known, and otherwise asked for."""
    shared = {"time_limit": TIME_FOR_A_RULE} | {key: options[key] for key in options if key not in _REPLACED}
    population = scenario.population(raw=options.get("raw", False))
    reported = (agent.reported_valuation for agent in population)
    is_known = all(known and isinstance(known.valuation, PiecewiseConstant) for known in reported)
    for name, rule in RULES.items():
        ruled, watcher = evolve(scenario, options=shared | rule), in_phase(name, progress)
        try:
            result = solve(ruled, progress=watcher) if is_known else run(ruled, audit=True, progress=watcher)
        except (CakecutError, MemoryError) as error:
            yield RuleRow(rule=name, error=str(error) or "out of memory")
        else:
            claims: dict[str, Any] = {"optimal": result.optimal, "guarantee": result.guarantee}
            fairness = Fairness.of(result, population)._asdict()
            yield RuleRow(rule=name, welfare=result.welfare, **fairness, **claims, result=result)


def in_phase(name: str, progress: Callable[[Progress], None] | None) -> Callable[[Progress], None] | None:
    return None if progress is None else lambda state: progress(evolve(state, phase=name))
