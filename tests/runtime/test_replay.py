import json
import random
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from running import cakecut as command

import cakecut
from cakecut import CakecutError, InputError, ReplayError
from cakecut.protocols import wire
from cakecut.protocols.messages import NoAnswer

TRIO = {"a": [3, 1, 0, 2], "b": [0, 2, 5, 1], "c": [1, 1, 1, 4]}
SAMPLES = Path(__file__).parent.parent / "samples"


def rewritten(log, change):
    events = [json.loads(line) for line in log.read_text().splitlines()]
    change(events)
    log.write_text("".join(json.dumps(event) + "\n" for event in events))
    return log


@pytest.fixture
def log(tmp_path):
    cakecut.run(TRIO, mechanism="discretize", epsilon=0.3, log=tmp_path / "log")
    return tmp_path / "log"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda events: events[5].update(x=0.5),
            r'line 6: the mechanism asks "b" cut\(0.0, 0.15\) as query 4',
        ),
        (lambda events: events[5].update(agent="c"), "line 6"),
        (lambda events: events[5].update(round=7), "line 6"),
        (lambda events: events.pop(5), "line 6"),
        (lambda events: events[5].pop("answer"), "line 6: this query lacks a field"),
        (lambda events: events[0]["settings"].update(epsilon=0.2), "line 5"),
        (lambda events: events[-1].update(welfare=3), "result.welfare is 3 in the log"),
        (lambda events: events[-1].pop("welfare"), "result.welfare"),
        (lambda events: events[-1]["agents"][0].update(pieces=[[0, 1]]), r"result.agents\[0\].pieces"),
        (
            lambda events: events[-1]["decisions"][0]["value"].update(upper_bound=0.1),
            "bound is logged as 0.1",
        ),
        (lambda events: events[-1].pop("decisions"), 'needs the decision "solve"'),
        (lambda events: events.pop(), "the log ends here.*--resume"),
        (lambda events: events.append(events[3]), "goes on after its result"),
    ],
)
def test_replay_names_the_first_difference(log, change, message):
    with pytest.raises(ReplayError, match=message):
        cakecut.replay(rewritten(log, change))


def test_a_worse_division_cannot_pass_as_the_solvers_optimum(log):
    def forge(events):
        events[-1]["decisions"][0]["value"].update(
            spans=[[0, events[-1]["items"]], [0, 0], [0, 0]], upper_bound=1.0
        )

    with pytest.raises(ReplayError, match=r"bound is logged as 1.0, but the answers allow"):
        cakecut.replay(rewritten(log, forge))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_log_saved_again_on_windows_replays(log, encoding):
    result = cakecut.replay(log)
    log.write_bytes((log.read_text() + "\n").replace("\n", "\r\n").encode(encoding))
    assert cakecut.replay(log) == result


def test_a_log_saved_in_a_code_page_is_refused_not_misread(tmp_path):
    cakecut.run({"café": [1, 2], "b": [2, 1]}, log=(log := tmp_path / "log"))
    log.write_bytes(log.read_text(encoding="utf-8").encode("cp1252"))
    with pytest.raises(InputError, match="line 1: this is not UTF-8"):
        cakecut.replay(log)


def test_a_log_torn_inside_a_character_resumes(tmp_path):
    table, log = {"café": [1, 2], "b": [2, 1]}, tmp_path / "log"
    result = cakecut.run(table, log=log)
    whole = log.read_bytes()
    log.write_bytes(whole[: whole.rindex("é".encode()) + 1])
    assert cakecut.run(table, log=log, resume=True) == result
    assert log.read_bytes() == whole


def test_replay_never_runs_what_a_log_names(log, tmp_path):
    (tmp_path / "mine.py").write_text("open('ran', 'w')")
    rewritten(log, lambda events: events[0]["settings"].update(mechanism="mine.py:f"))
    assert "--mechanism" in command("replay", log, status=2, cwd=tmp_path).stderr
    assert not (tmp_path / "ran").exists()


def test_a_later_format_is_refused(log):
    with pytest.raises(InputError, match="format is 3"):
        cakecut.replay(rewritten(log, lambda events: events[0].update(format=3)))


@pytest.mark.parametrize("mechanism", ["discretize", "quantiles", "adaptive"])
def test_a_run_that_the_clock_cut_short_replays(mechanism, tmp_path):
    agents = cakecut.population("windows", 24, seed=1, slots=60)
    result = cakecut.run(agents, mechanism=mechanism, epsilon=0.2, time_limit=1e-6, log=tmp_path / "log")
    assert result.upper_bound - result.welfare > 0.201
    assert result.warnings
    replayed = cakecut.replay(tmp_path / "log")
    assert (replayed.agents, replayed.upper_bound) == (result.agents, result.upper_bound)


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("transcript-*.jsonl")), ids=lambda path: path.name)
def test_stored_logs_still_replay(sample):
    stored = json.loads(sample.read_text().splitlines()[-1])
    assert cakecut.replay(sample).welfare == pytest.approx(stored["welfare"])


ODDITIES = [
    b"null",
    b"-1",
    b"0",
    b"2",
    b"0.5",
    b"1e308",
    b"1e-320",
    b"true",
    b'"x"',
    b"[]",
    b"{}",
    b"NaN",
    b"9" * 30,
]
TOKEN = re.compile(rb'-?\d[\d.e+-]*|"[^"]*"|null|true|false|\[[^\[\]]*\]')


def mutated(data, dice):
    lines = data.splitlines(keepends=True)
    place = dice.choice([0, len(lines) - 1, dice.randrange(len(lines)), dice.randrange(len(lines))])
    line, cut = lines[place], dice.randrange(len(lines[place]))
    token = dice.choice(list(TOKEN.finditer(line)))
    lines[place] = dice.choice(
        [line[: token.start()] + dice.choice(ODDITIES) + line[token.end() :]] * 8
        + [b"", line * 2, line[:cut], line[:cut] + dice.randbytes(1) + line[cut + 1 :], dice.choice(lines)]
    )
    return b"".join(lines)


@pytest.mark.parametrize(
    "options",
    [{"mechanism": name} for name in ("discretize", "quantiles", "adaptive", "even-paz", "selfridge-conway")]
    + [{"min_share": "proportional"}, {"objective": "egalitarian"}],
    ids=str,
)
@pytest.mark.parametrize("revision", [b'"revision":', b'"revision":9'], ids=["rerun", "evidence"])
def test_a_mutated_log_gives_a_clear_error_or_the_right_answer(options, revision, tmp_path):
    truth = cakecut.run(TRIO, epsilon=0.4, log=tmp_path / "log", **options)
    original, refused = (tmp_path / "log").read_bytes().replace(b'"revision":', revision, 1), 0
    for seed in range(120):
        (tmp_path / "mutant").write_bytes(mutated(original, random.Random(seed)))
        try:
            result = cakecut.replay(tmp_path / "mutant")
        except CakecutError as error:
            assert "failed at" not in str(error), f"seed {seed} crashed the mechanism"  # noqa: PT017
            refused += 1
        else:
            assert [share.pieces for share in result.agents] == [share.pieces for share in truth.agents]
            assert (result.welfare, result.upper_bound) == pytest.approx((truth.welfare, truth.upper_bound))
    assert refused > 60


@settings(max_examples=300)
@given(st.randoms(use_true_random=False))
def test_a_mutated_reply_gives_a_clear_error_or_what_it_says(dice):
    line = mutated(wire.encode_reply(7, 0.25), dice)
    try:
        answer = wire.decode_reply(line, 7)
    except NoAnswer as error:
        assert "reply" in str(error)  # noqa: PT017
    else:
        assert json.loads(line) == {"jsonrpc": "2.0", "id": 7, "result": pytest.approx(answer)}


@pytest.mark.parametrize(
    "mechanism", ["discretize", "quantiles", "adaptive", "last-diminisher", "third-envy"]
)
@settings(max_examples=40)
@given(
    turn=st.integers(0, 12),
    wrong=st.sampled_from([None, float("nan"), -1.0, 0.0, 1.0, 1e308, 5e-324]) | st.floats(0, 1),
)
def test_a_wrong_answer_gives_a_clear_error_or_a_run_that_replays(mechanism, turn, wrong, tmp_path_factory):
    class Slips:
        asked = 0

        def eval(self, a, b):
            return self._answer(b - a)

        def cut(self, a, x):
            return self._answer(a + x if a + x <= 1 else None)

        def _answer(self, right):
            self.asked += 1
            return wrong if self.asked == turn + 1 else right

    log = tmp_path_factory.mktemp("logs") / "log"
    try:
        result = cakecut.run(TRIO | {"slips": Slips()}, mechanism=mechanism, epsilon=0.5, log=log)
    except cakecut.AgentError as error:
        assert error.agent == "slips"  # noqa: PT017
    else:
        assert cakecut.replay(log) == result
