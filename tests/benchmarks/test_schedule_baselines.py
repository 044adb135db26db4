"""The baselines for schedules solve the stated problem, and astroplan's night is judged by its rules."""

import importlib.util
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import astroplan_night
import numpy as np
import pytest
import schedule_baselines


def needs(module):
    return pytest.mark.skipif(
        importlib.util.find_spec(module) is None, reason=f"{module} is missing; install cakecut[bench]"
    )


@pytest.fixture(scope="module", params=["highs", pytest.param("cp_sat", marks=needs("ortools"))])
def baseline(request):
    """Each solver runs in a process of its own, because their builds of HiGHS clash."""
    solver = getattr(schedule_baselines, request.param)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield lambda *arguments: pool.submit(solver, *arguments).result()


def brute_force(values, changeover, shortest, longest):
    def best(first_free, waiting):
        return max(
            (
                values[agent, start:end].sum() + best(end + changeover, waiting - {agent})
                for agent in waiting
                for start in range(first_free, values.shape[1])
                for end in range(start + 1, values.shape[1] + 1)
                if shortest[agent] <= end - start <= longest[agent] and values[agent, start:end].all()
            ),
            default=0,
        )

    return best(0, set(range(len(values))))


@pytest.mark.parametrize("seed", range(30))
def test_a_baseline_proves_the_optimum_of_a_tiny_table(baseline, seed):
    rng = np.random.default_rng(seed)
    agents, slots, changeover = rng.integers([1, 3, 0], [5, 11, 3]).tolist()
    values = rng.random((agents, slots)) * (rng.random((agents, slots)) < 0.8)
    shortest = rng.integers(1, 4, agents)
    rules = changeover, shortest, shortest + rng.integers(0, 3, agents)
    outcome = baseline(values, 60, *rules)
    assert outcome.proven
    assert [outcome.value, outcome.bound] == pytest.approx([brute_force(values, *rules)] * 2, abs=1e-8)


def test_no_changeover_is_needed_at_the_ends(baseline):
    assert baseline(np.full((2, 5), 0.2), 60, 1, 2, 2).value == pytest.approx(0.8)


def test_where_no_piece_is_allowed_the_optimum_is_0(baseline):
    assert baseline(np.array([[0.5, 0, 0.5]]), 60, 1, 2, 9)[1:] == (0, 0, True)


def test_a_baseline_with_no_time_claims_nothing(baseline):
    values = np.random.default_rng(1).random((8, 80)) / 40
    stopped, finished = (baseline(values, cap, 1, 4, 16) for cap in (0, 60))
    assert not stopped.proven
    assert 0 <= stopped.value <= finished.value <= stopped.bound


def bookings(*in_minutes):
    night = astroplan_night.shipped_night().minutes
    return [(name, start / night, end / night) for name, start, end in in_minutes]


def test_a_booking_is_worth_the_parts_of_slots_that_it_holds():
    values = astroplan_night.shipped_night().requests["Orion Nebula"].values
    worth = astroplan_night.value(bookings(("Orion Nebula", 1, 11)))
    assert worth == pytest.approx(values[:3] @ [0.8, 1, 0.2])


@pytest.mark.parametrize(
    ("in_minutes", "rule"),
    [
        ([("M41", 15, 25), ("Orion Nebula", 0, 10)], None),
        ([("M41", 14, 24), ("Orion Nebula", 0, 10)], "too little changeover"),
        ([("M41", 0, 9)], "too short"),
        ([("M41", 0, 11)], "too long"),
        ([("M41", -1, 9)], "outside the night"),
        ([("M22", 0, 10)], "on a slot worth 0"),
        ([("M41", 0, 10), ("M41", 15, 25)], "booked again"),
    ],
)
def test_each_broken_rule_is_counted(in_minutes, rule):
    assert astroplan_night.broken_rules(bookings(*in_minutes)) == ({rule: 1} if rule else {})


def test_the_night_is_oversubscribed_and_two_targets_cannot_be_observed():
    night = astroplan_night.shipped_night()
    assert sum(request.minutes for request in night.requests.values()) > 1.5 * night.minutes
    impossible = [name for name, request in night.requests.items() if not request.worths().any()]
    assert impossible == ["NGC 1300", "Dumbbell Nebula"]


@needs("astroplan")
def test_astroplan_keeps_the_rules_of_the_night(capsys):
    for scheduled in astroplan_night.astroplan_schedules().values():
        assert scheduled.bookings
        assert not astroplan_night.broken_rules(scheduled.bookings)
    assert "Failed to insert" not in capsys.readouterr().out
