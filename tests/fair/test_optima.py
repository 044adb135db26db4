"""Every objective under every kind of pieces, against brute force."""

import re
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from fair_brute_force import best_minimum, best_welfare, highest_share, received, tables, worth
from hypothesis import example, given, settings
from hypothesis import strategies as st
from known_values import divide

from cakecut.mechanism.engine.budget import Budget
from cakecut.protocols.errors import InputError
from cakecut.protocols.settings import Rules

KINDS = pytest.mark.parametrize(
    "kind",
    [{}, {"whole_slots": True}, {"pieces": "any"}, {"pieces": "any", "envy_free": True}],
    ids=["connected", "whole", "any", "envy-free"],
)
SHARES = st.sampled_from(["proportional", "proportional", 0.05, 0.2, 0.25, 0.4, 0.5, 1])


def solved(table, **rules):
    return divide(np.array(table, dtype=float), Rules(**rules), "auto", Budget())


def floors_of(table, share):
    exact = Fraction(1, len(table)) if share == "proportional" else Fraction(str(share or 0))
    return [exact * sum(row) for row in table]


def check_division(table, allocation, floors, kind):
    intervals = sorted(piece for own in allocation.pieces for piece in own)
    assert (intervals[0].start, intervals[-1].end) == (0, len(table[0]))
    assert all(left.end == right.start for left, right in pairwise(intervals))
    values = received(table, allocation.pieces)
    assert allocation.values == pytest.approx(values, rel=1e-13)
    assert all(
        value >= floor - 1e-13 * sum(row) for value, floor, row in zip(values, floors, table, strict=True)
    )
    if "pieces" not in kind:
        assert all(len(own) <= 1 for own in allocation.pieces)
    if "whole_slots" in kind:
        assert all(end.is_integer() for _, end in intervals)
    if "envy_free" in kind:
        for row, value in zip(table, values, strict=True):
            assert max(sum(worth(row, *piece) for piece in own) for own in allocation.pieces) <= value + 1e-11


def check_refusal(table, share, kind, **objective):
    with pytest.raises(InputError, match="is impossible: it is proven") as refusal:
        solved(table, min_share=share, **objective, **kind)
    offered = float(re.search(r"possible is (\S+);", str(refusal.value))[1])
    assert offered == pytest.approx(float(highest_share(table, **kind)), rel=1e-5)
    check_division(table, solved(table, min_share=offered, **kind), floors_of(table, offered), kind)


@KINDS
@settings(max_examples=30)
@given(tables(), SHARES)
@example([[1, 0, 0, 1], [0, 1, 1, 0]], 0.5)
@example([[1, 2, 0, 7]] * 4, "proportional")
def test_a_floor_costs_no_more_than_it_must(kind, table, share):
    floors = floors_of(table, share)
    best = best_welfare(table, floors, **kind)
    if best is None:
        check_refusal(table, share, kind)
        return
    allocation = solved(table, min_share=share, **kind)
    check_division(table, allocation, floors, kind)
    assert sum(allocation.values) == pytest.approx(float(best), rel=1e-9)
    assert allocation.upper_bound >= best * (1 - 1e-14)
    assert allocation.optimal


@KINDS
@settings(max_examples=20)
@given(tables(most_items=4), st.none() | SHARES)
def test_egalitarian_has_the_best_minimum_and_then_the_most_welfare(kind, table, share):
    floors = floors_of(table, share)
    best = best_minimum(table, floors, **kind)
    if best is None:
        check_refusal(table, share, kind, objective="egalitarian")
        return
    allocation = solved(table, objective="egalitarian", min_share=share, **kind)
    check_division(table, allocation, floors, kind)
    assert allocation.details["minimum"] == min(allocation.values) == pytest.approx(float(best), rel=1e-9)
    assert allocation.details["minimum_bound"] >= best * (1 - 1e-14)
    assert allocation.optimal
    richest = best_welfare(table, [max(best, floor) for floor in floors], **kind)
    assert sum(allocation.values) == pytest.approx(float(richest), rel=1e-8)
    assert allocation.upper_bound >= best_welfare(table, floors, **kind) * (1 - 1e-14)


@pytest.mark.parametrize("envy_free", [False, True])
@settings(max_examples=20)
@given(tables())
def test_pieces_of_any_shape_without_a_floor(envy_free, table):
    kind = {"pieces": "any"} | ({"envy_free": True} if envy_free else {})
    allocation, floors = solved(table, **kind), floors_of(table, None)
    check_division(table, allocation, floors, kind)
    assert sum(allocation.values) == pytest.approx(float(best_welfare(table, floors, **kind)), rel=1e-9)
    assert allocation.optimal
