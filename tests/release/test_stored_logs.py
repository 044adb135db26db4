"""Logs that a release wrote still give their result, and can be carried on from wherever they stop."""

from collections import Counter

import pytest
from sample_runs import FOUR, RUNS, cut_off, run
from stored_logs import events_in, is_finished, run_of, stored, unpacked

import cakecut

FINISHED = [path for path in stored() if is_finished(path)]
RELEASED = [path for path in FINISHED if path.parent.name.startswith("release-")]
KILLED = [path for path in stored() if not is_finished(path)]


def label(path):
    return f"{path.parent.name}/{path.name.removesuffix('.jsonl.xz')}"


def asked_in(events):
    return {(e["agent"], e["op"], e["a"], e.get("b"), e.get("x")) for e in events if "answer" in e}


def resumed(name, log):
    """Resume, and check that no line was lost and no answer paid for twice."""
    before, old = log.read_bytes(), events_in(log)
    result = run(name, log, resume=True)
    assert log.read_bytes().startswith(before[: before.rindex(b"\n") + 1])
    events = events_in(log)
    if any(event["event"] == "restart" for event in events[len(old) :]):
        assert not asked_in(old) & asked_in(events[len(old) :])
    assert result.queries.total + result.queries.audit == sum("answer" in event for event in events)
    return result


@pytest.mark.parametrize("path", FINISHED, ids=label)
def test_a_finished_log_gives_its_result_after_a_revision(path, revise, tmp_path):
    revise()
    log = unpacked(path, tmp_path)
    logged, result = events_in(log)[-1], cakecut.replay(log)
    assert result.check == "evidence"
    for field in logged.keys() - {"event", "decisions", "agents"}:
        assert result.to_dict()[field] == logged[field]
    assert [(share.name, list(map(list, share.pieces)), share.value) for share in result.agents] == [
        (share["name"], share["pieces"], share["value"]) for share in logged["agents"]
    ]


@pytest.mark.parametrize("is_revised", [False, True])
@pytest.mark.parametrize("path", KILLED, ids=label)
def test_a_killed_run_is_finished(path, is_revised, revise, tmp_path):
    if is_revised:
        revise()
    result = resumed(run_of(path), log := unpacked(path, tmp_path))
    assert result.guarantee
    assert cakecut.replay(log) == result


@pytest.mark.parametrize("path", [path for path in RELEASED if len(RUNS[run_of(path)][1]) < 10], ids=label)
def test_any_run_is_finished_by_a_later_revision_and_checked_by_a_third(path, revise, tmp_path):
    log = unpacked(path, tmp_path)
    log.write_bytes(cut_off(log.read_bytes())["mid-line"])
    revise()
    result = resumed(run_of(path), log)
    for check in ("rerun", "evidence"):
        replayed = cakecut.replay(log)
        assert (replayed, replayed.check) == (result, check)
        revise()


def test_a_finished_log_is_resumed_without_a_query_or_a_write(revise, tmp_path):
    result = run("floor-dropped", log := tmp_path / "log")
    whole = log.read_bytes()
    revise()
    assert run("floor-dropped", log, resume=True) == result
    assert log.read_bytes() == whole


def test_a_run_that_is_killed_again_while_it_carries_on_ends_the_same(revise, tmp_path):
    run("adaptive", log := tmp_path / "log")
    log.write_bytes(old := cut_off(log.read_bytes())["mid-round"])
    revise()
    result, whole = resumed("adaptive", log), log.read_bytes()
    restart = whole.index(b"\n", len(old)) + 1
    for length in (
        len(old) + 9,
        restart - 1,
        restart,
        restart + 9,
        (restart + len(whole)) // 2,
        len(whole) - 9,
    ):
        log.write_bytes(whole[:length])
        assert run("adaptive", log, resume=True) == result
        assert log.read_bytes() == whole


def test_no_agent_is_asked_twice_across_three_revisions(revise, tmp_path):
    asked = Counter()

    class Noting:
        def __init__(self, steps):
            self.valuation = cakecut.PiecewiseConstant(steps)

        def eval(self, a, b):
            asked[self, a, b] += 1
            return self.valuation.eval(a, b)

    def stop_after(rounds):
        def watch(progress):
            if progress.rounds >= rounds:
                raise KeyboardInterrupt

        return watch

    agents, log = {name: Noting(steps) for name, steps in FOUR.items()}, tmp_path / "log"
    for rounds in (4, 7):
        with pytest.raises(KeyboardInterrupt):
            cakecut.run(agents, log=log, resume=True, progress=stop_after(rounds))
        revise()
    result = cakecut.run(agents, log=log, resume=True)
    assert [event["event"] for event in events_in(log)].count("restart") == 2
    assert asked.total() == len(asked) == result.queries.total
    assert cakecut.replay(log) == result


def test_an_old_log_of_another_input_is_refused_and_untouched(revise, tmp_path):
    cakecut.run(FOUR, log=(log := tmp_path / "log"))
    log.write_bytes(torn := cut_off(log.read_bytes())["mid-line"])
    revise()
    with pytest.raises(cakecut.InputError, match='another input: "a1"'):
        cakecut.run(FOUR | {"a1": FOUR["a2"]}, log=log, resume=True)
    with pytest.raises(cakecut.ReplayError, match="--resume"):
        cakecut.replay(log)
    assert log.read_bytes() == torn
