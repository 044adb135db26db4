"""Fair optima by trying everything, in exact fractions. It shares no code with the solvers."""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

from hypothesis import strategies as st


def tables(most_agents=4, most_items=5):
    """Small whole numbers, so that ties, twins and worthless stretches are common. No row is all 0."""
    cells = st.sampled_from([0, 0, 1, 1, 2, 3, 7, 20])
    return st.integers(1, most_items).flatmap(
        lambda items: st.lists(
            st.lists(cells, min_size=items, max_size=items).filter(any), min_size=1, max_size=most_agents
        )
    )


def worth(row, start, end):
    return sum(value * max(0, min(end, item + 1) - max(start, item)) for item, value in enumerate(row))


def received(table, pieces):
    return [sum(worth(row, *piece) for piece in own) for row, own in zip(table, pieces, strict=True)]


def whole_slot_values(table):
    """The agents' values in every connected division that cuts only between items."""
    agents, items = len(table), len(table[0])
    for order, cuts in product(
        permutations(range(agents)), combinations_with_replacement(range(items + 1), agents - 1)
    ):
        spans = dict(zip(order, pairwise([0, *cuts, items]), strict=True))
        yield [sum(row[slice(*spans[agent])]) for agent, row in enumerate(table)]


def _cells(table, envy_free=False):
    """Each order with each choice of the items that its cuts fall in, as linear forms.

    A form is a constant, then a coefficient for how far into its item each cut is. Yields the agents'
    values, and the forms that must be 0 or more for the cuts to stay in their items and in order.
    """
    agents, items = len(table), len(table[0])

    def form(constant, *terms):
        return [constant, *(sum(value for at, value in terms if at == cut) for cut in range(agents - 1))]

    for order, places in product(
        permutations(range(agents)), combinations_with_replacement(range(items), agents - 1)
    ):
        seen = [
            [
                form(sum(row[start:end]), (place - 1, -[*row, 0][start]), (place, [*row, 0][end]))
                for place, (start, end) in enumerate(pairwise([0, *places, items]))
            ]
            for row in table
        ]
        values = [seen[agent][order.index(agent)] for agent in range(agents)]
        limits = [form(1, (cut, -1)) for cut in range(agents - 1)]
        limits += [
            form(0, (cut, -1), (cut + 1, 1)) for cut in range(agents - 2) if places[cut] == places[cut + 1]
        ]
        for own, pieces in zip(values, seen, strict=True) if envy_free else ():
            limits += [[mine - theirs for mine, theirs in zip(own, other, strict=True)] for other in pieces]
        yield values, limits


def maximum(objective, constraints):
    """The most of a linear form over x >= 0 with every constraint 0 or more; None if there is no such x.

    The criss-cross method, which needs no feasible start and cannot cycle.
    """
    goal, *rows = [[Fraction(entry) for entry in form] for form in [objective, *constraints]]
    outside, inside = list(range(len(goal))), list(range(len(goal), len(goal) + len(rows)))
    while True:
        broken = [(inside[r], r, None) for r, row in enumerate(rows) if row[0] < 0]
        broken += [(outside[c], None, c) for c in range(1, len(goal)) if goal[c] > 0]
        if not broken:
            return goal[0]
        _, r, c = min(broken)
        if c is None:
            c = min((c for c in range(1, len(goal)) if rows[r][c] > 0), key=outside.__getitem__, default=None)
        else:
            r = min((r for r, row in enumerate(rows) if row[c] < 0), key=inside.__getitem__, default=None)
        if r is None or c is None:
            return None
        pivot = [(1 if at == c else -entry) / rows[r][c] for at, entry in enumerate(rows[r])]
        for row in [goal, *rows]:
            factor, row[c] = row[c], 0
            if factor:
                row[:] = [entry + factor * part for entry, part in zip(row, pivot, strict=True)]
        rows[r], inside[r], outside[c] = pivot, outside[c], inside[r]


def _at_least(values, floors):
    return [[form[0] - floor, *form[1:]] for form, floor in zip(values, floors, strict=True)]


def _within_reach(values, floors):
    return all(form[0] + sum(max(0, slope) for slope in form[1:]) >= 0 for form in _at_least(values, floors))


def _welfare(values, limits, floors):
    return maximum([sum(column) for column in zip(*values, strict=True)], limits + _at_least(values, floors))


def _minimum(values, limits, floors):
    rows = [[*form, 0] for form in limits + _at_least(values, floors)] + [[*form, -1] for form in values]
    return maximum([0] * len(values[0]) + [1], rows)


def _ranks(values, limits, floors):
    """Leximin is the highest sum of the k lowest values, for each k in turn (Ogryczak and Sliwinski)."""
    rows, sums = [[*form, 0] for form in limits + _at_least(values, floors)], [0]
    for count in range(1, len(values) + 1):
        groups = [
            [sum(column) for column in zip(*group, strict=True)] for group in combinations(values, count)
        ]
        if (most := maximum([0] * len(values[0]) + [1], rows + [[*form, -1] for form in groups])) is None:
            return None
        rows += [[form[0] - most, *form[1:], 0] for form in groups]
        sums.append(most)
    return [high - low for low, high in pairwise(sums)]


def _best(measure, cases, floors):
    optima = (measure(values, limits, floors) for values, limits in cases if _within_reach(values, floors))
    return max((optimum for optimum in optima if optimum is not None), default=None)


def _scattered(table, envy_free):
    """The one case for pieces of any shape: a variable for each agent's fraction of each item."""
    agents, items = len(table), len(table[0])

    def form(viewer, holder):
        return [0, *(table[viewer][item] * (k == holder) for k in range(agents) for item in range(items))]

    limits = [[1, *(-(j == item) for _ in range(agents) for j in range(items))] for item in range(items)]
    if envy_free:
        limits += [
            [own - other for own, other in zip(form(k, k), form(k, rival), strict=True)]
            for k, rival in permutations(range(agents), 2)
        ]
    return [([form(k, k) for k in range(agents)], limits)]


def _cases(table, pieces, whole_slots, envy_free):
    if pieces == "any":
        return _scattered(table, envy_free)
    if whole_slots:
        return (([[value] for value in values], []) for values in set(map(tuple, whole_slot_values(table))))
    return _cells(table, envy_free)


def best_welfare(table, floors, *, pieces="connected", whole_slots=False, envy_free=False):
    """None if the floors cannot be met."""
    return _best(_welfare, _cases(table, pieces, whole_slots, envy_free), floors)


def best_minimum(table, floors, *, pieces="connected", whole_slots=False, envy_free=False):
    return _best(_minimum, _cases(table, pieces, whole_slots, envy_free), floors)


def best_ranks(table, floors, *, pieces="connected", whole_slots=False, envy_free=False):
    """The values of a leximin division, from the lowest."""
    return _best(_ranks, _cases(table, pieces, whole_slots, envy_free), floors)


def highest_share(table, **kind):
    return best_minimum(
        [[Fraction(value, sum(row)) for value in row] for row in table], [0] * len(table), **kind
    )
