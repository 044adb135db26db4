"""Whatever is registered gives a division that `verify` passes, or refuses in so many words.

The cases are drawn from the registries, so a new mechanism, solver, objective or on-off rule joins them by
being registered. A rule that takes a value needs its values in `VALUES`.
"""

import re
from itertools import product

import pytest
from brute_force import WHOLE, best_welfare, tables
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import cakecut
from cakecut.mechanism.objectives.registry import OBJECTIVES
from cakecut.mechanism.registry import MECHANISMS
from cakecut.mechanism.rules.registry import RULES
from cakecut.mechanism.rules.rule import ScheduleRule
from cakecut.mechanism.solvers.registry import SOLVERS

#: Besides the default.
VALUES = {"pieces": ["any"], "min_share": ["proportional", 0.1]}
EPSILON = 0.2
#: Every agent values every slot and there are slots to spare, so each of the floors above can be met.
ROOMY = {"a": [4, 3, 1, 1, 1, 1], "b": [1, 1, 4, 3, 1, 1], "c": [1, 1, 1, 2, 3, 4]}
OPTIMISERS = [name for name, entry in MECHANISMS.items() if entry.uses_solver]


def goals():
    """Each objective under each combination of the rules. Those of schedules have `tests/schedules`."""
    choices = {
        keyword: [None, *(VALUES[keyword] if rule.metavar else [True])]
        for keyword, rule in RULES.items()
        if not issubclass(rule, ScheduleRule)
    }
    for objective, *values in product(OBJECTIVES, *choices.values()):
        rules = {keyword: value for keyword, value in zip(choices, values, strict=True) if value is not None}
        # Payments are money, which needs every agent's values on one scale.
        yield {"objective": objective, **rules, **({"raw": True} if "payments" in rules else {})}


def is_supported(goal, mechanism=None):
    """The manual's table of which rules combine. It is written out, so that a new refusal fails a test."""
    is_fair = goal["objective"] != "utilitarian" or "min_share" in goal or "envy_free" in goal
    if mechanism is not None:
        return not goal.keys() & {"pieces", "envy_free", "payments"} and goal["objective"] != "leximin"
    return not (
        ("payments" in goal and is_fair)
        or ("envy_free" in goal and "whole_slots" in goal)
        or ("whole_slots" in goal and "pieces" in goal and is_fair)
    )


def cases(options):
    return pytest.mark.parametrize(
        "options", list(options), ids=lambda case: ",".join(f"{key}={value}" for key, value in case.items())
    )


def divided(door, table, options):
    """The verified result; or None, where this table leaves no way to give everyone the floor."""
    try:
        result = door(table, **options)
    except cakecut.InputError as refusal:
        if not re.search("highest share found|impossible to meet", str(refusal)):
            raise
        assert "whole_slots" in options, "a floor of 1/n or less can always be met by cutting inside slots"
        return None
    cakecut.verify(result, table, **options)
    return result


def optimum(table):
    totals = table.sum(axis=1, keepdims=True)
    return best_welfare(table / (totals + (totals == 0)))


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=20)
@given(table=tables(4, 6), whole_slots=st.booleans())
def test_every_solver_encloses_the_optimum(solver, table, whole_slots):
    result = divided(cakecut.solve, table, {"solver": solver, "whole_slots": whole_slots})
    assert result.welfare - 1e-9 <= optimum(table) <= result.upper_bound + 1e-9


@pytest.mark.parametrize("mechanism", MECHANISMS)
@settings(max_examples=15)
@given(data=st.data(), weighted=st.booleans())
def test_every_mechanism_keeps_its_guarantee(mechanism, data, weighted):
    count = MECHANISMS[mechanism].agents or data.draw(st.integers(1, 4))
    table = data.draw(arrays(float, (count, 5), elements=WHOLE, fill=st.nothing()))
    agents = [
        cakecut.Agent(f"agent {place}", cakecut.PiecewiseConstant(row), 1 + place / 2 * weighted)
        for place, row in enumerate(table)
    ]
    result = divided(cakecut.run, agents, {"mechanism": mechanism, "epsilon": EPSILON, "audit": True})
    assert result.mechanism == mechanism


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_every_mechanism_divides_smooth_valuations(mechanism):
    shapes = [
        cakecut.PiecewiseLinear([0, 3, 1]),
        cakecut.Cumulative(lambda x: x**3),
        cakecut.PiecewiseLinear([2, 0]),
    ]
    agents = dict(zip("abc", shapes[: MECHANISMS[mechanism].agents], strict=False))
    assert divided(cakecut.run, agents, {"mechanism": mechanism, "epsilon": EPSILON}).welfare > 0


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("mechanism", OPTIMISERS)
@settings(max_examples=5)
@given(table=tables(3, 5, WHOLE), multiplicative=st.booleans())
def test_every_optimising_mechanism_with_every_solver(mechanism, solver, table, multiplicative):
    options = {"mechanism": mechanism, "solver": solver, "epsilon": EPSILON, "multiplicative": multiplicative}
    if mechanism == "adaptive" and solver in ("greedy", "local-ratio"):
        with pytest.raises(cakecut.InputError, match=solver):
            cakecut.run(table, **options)
    else:
        result = divided(cakecut.run, table, options)
        assert result.welfare - 1e-9 <= optimum(table) <= result.upper_bound + 1e-9


@cases(filter(is_supported, goals()))
@settings(max_examples=5)
@given(table=tables(4, 6, WHOLE))
def test_solve_proves_every_supported_goal(options, table):
    for result in (divided(cakecut.solve, values, options) for values in (ROOMY, table)):
        # With one piece each and no envy, the bound is only that of a proportional division.
        assert (
            result is None
            or result.optimal
            or (result.details["solver"], result.details["envy"]) == ("pivoting", 0)
        )


@cases({"mechanism": name, **goal} for name in OPTIMISERS for goal in goals() if is_supported(goal, name))
@settings(max_examples=4)
@given(table=tables(3, 5, WHOLE))
def test_run_keeps_every_supported_goal_and_its_bound_covers_what_solve_finds(options, table):
    goal = {keyword: value for keyword, value in options.items() if keyword != "mechanism"}
    for values in (ROOMY, table):
        asked = divided(cakecut.run, values, options | {"epsilon": EPSILON})
        known = divided(cakecut.solve, values, goal)
        assert (asked is None) == (known is None)
        assert asked is None or known.welfare <= asked.upper_bound + 1e-9


@pytest.mark.parametrize("mechanism", [None, *OPTIMISERS], ids=lambda name: name or "solve")
def test_every_other_goal_is_refused_by_a_flag(mechanism):
    for goal in (goal for goal in goals() if not is_supported(goal, mechanism)):
        with pytest.raises(cakecut.InputError, match=r"--\w"):
            cakecut.run(ROOMY, mechanism=mechanism, **goal) if mechanism else cakecut.solve(ROOMY, **goal)


@pytest.mark.parametrize("mechanism", [name for name in MECHANISMS if name not in OPTIMISERS])
def test_a_mechanism_that_does_not_optimise_refuses_a_goal_that_it_would_ignore(mechanism):
    table = dict(list(ROOMY.items())[: MECHANISMS[mechanism].agents])
    for goal in (goal for goal in goals() if goal.keys() - {"objective", "pieces"}):
        if MECHANISMS[mechanism].keeps_envy_free and goal == {"objective": "utilitarian", "envy_free": True}:
            continue
        with pytest.raises(cakecut.InputError, match=mechanism):
            cakecut.run(table, mechanism=mechanism, **goal)
