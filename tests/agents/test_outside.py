import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
import trio
from outside import faulty, is_alive, wait_until, with_fault, write_scenario
from running import CAKECUT, SCENARIOS, cakecut, cakecut_json

import cakecut as api

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="looks for processes in /proc")


@pytest.mark.parametrize("mechanism", ["discretize", "adaptive"])
def test_tasks_and_processes_give_the_same_transcript(mechanism, tmp_path):
    local = [
        {"name": "a", "steps": [3, 1, 0, 2], "weight": 1.5},
        {"name": "b", "likes": [[0.1, 0.4], [0.7, 0.8]]},
        {"name": "c", "heights": [0, 2, 1]},
    ]
    served = [
        {"name": a["name"], "command": [*CAKECUT, "agent", "local.toml", "--name", a["name"]]} for a in local
    ]
    for name, agents in (("local", local), ("served", served)):
        scenario = write_scenario(tmp_path / f"{name}.toml", agents)
        api.run(scenario, mechanism=mechanism, allow_commands=True, log=tmp_path / name)
    assert (tmp_path / "local").read_bytes() == (tmp_path / "served").read_bytes()


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_the_shipped_agents_meet_in_the_middle():
    agents = {
        "python": api.Command([sys.executable, SCENARIOS / "python_agent.py"]),
        "javascript": api.Command(["node", SCENARIOS / "javascript_agent.js"]),
    }
    result = api.run(agents, mechanism="discretize", epsilon=0.01)
    assert result.welfare == pytest.approx(1.5, abs=1e-3)
    assert result["javascript"].pieces[0] == pytest.approx((0, 0.5), abs=0.01)


def test_commands_run_only_when_allowed_and_never_in_a_shell(tmp_path):
    command = [sys.executable, "-c", "import sys; open(sys.argv[1], 'w')", "ran; $HOME"]
    scenario = write_scenario(tmp_path / "s.toml", [{"name": "a", "command": command}])
    error = cakecut("run", scenario, status=2).stderr
    assert "--allow-commands" in error
    assert "'ran; $HOME'" in error
    assert not (tmp_path / "ran; $HOME").exists()
    cakecut("run", scenario, "--allow-commands", status=1)
    assert (tmp_path / "ran; $HOME").exists()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("silent", "timed out"),
        ("exit", "exited with status 3"),
        ("deserting", "exited with status 4"),
        ("killed", "killed by signal 9"),
        ("malformed", "is not JSON: hello"),
        ("oversized", "oversized"),
        ("misnumbered", "wrongly numbered"),
        ("nan", "NaN"),
        ("text", "not a number"),
        ("refusal", "refused: no more"),
        ("negative", "answered -0.25"),
        ("null", "answered null"),
        ("backwards", "goes backwards"),
        ("beyond", "not on the cake"),
        ("inconsistent", "no valuation could give together: query 1, eval(0.0, 1.0) = 1; query"),
    ],
)
def test_a_fault_ends_the_run_with_one_message(fault, message, tmp_path):
    timeout = 2 if fault == "silent" else 60
    done = cakecut(
        "run", with_fault(tmp_path, fault), "--allow-commands", "--timeout", timeout, "--json", status=1
    )
    assert done.stdout == ""
    assert done.stderr.count("error:") == 1
    assert 'agent "shaky"' in done.stderr
    assert message in done.stderr
    assert "eval(" in done.stderr or "cut(" in done.stderr
    assert f"about to fail: {fault} \\x1b[31m" in done.stderr


def test_a_program_that_is_not_there():
    with pytest.raises(api.AgentError, match="could not be started as `no-such-program --flag`"):
        api.run({"lost": api.Command(["no-such-program", "--flag"])})


@pytest.mark.parametrize("fault", ["exit", "backwards", "inconsistent"])
def test_a_dropped_agent_leaves_the_division_of_the_rest(fault, tmp_path):
    log = tmp_path / "log"
    result = api.run(with_fault(tmp_path, fault), allow_commands=True, drop_faulty=True, log=log)
    without = api.run({"sound": [3, 1, 1], "other": [1, 1, 3]}, mechanism="discretize", epsilon=0.2)
    assert result["shaky"].dropped
    assert result["shaky"].pieces == ()
    assert result.welfare == pytest.approx(without.welfare)
    assert any('dropped agent "shaky"' in warning for warning in result.warnings)
    asked = [(logged.agent, logged.query) for logged in api.read_log(log).queries()]
    assert len(set(asked)) == len(asked) == result.queries.total
    assert api.replay(log).to_dict()["agents"][0] == result.to_dict()["agents"][0]


def test_inconsistent_answers_are_caught_in_replay_too(tmp_path):
    with pytest.raises(api.AgentError) as live:
        api.run(with_fault(tmp_path, "inconsistent"), allow_commands=True, log=tmp_path / "log")
    with pytest.raises(api.AgentError) as replayed:
        api.replay(tmp_path / "log")
    assert str(live.value).startswith(str(replayed.value))


def test_rounding_passes_once_the_tolerance_allows_it(tmp_path):
    arguments = ("run", with_fault(tmp_path, "rounding"), "--allow-commands", "--epsilon", 0.0666)
    assert "--tolerance" in cakecut(*arguments, status=1).stderr
    assert cakecut_json(*arguments, "--tolerance", 0.001)["welfare"] > 1.3


def test_a_chatty_standard_error_blocks_nothing(tmp_path):
    assert api.run(with_fault(tmp_path, "chatty"), allow_commands=True).welfare > 1.3


@needs_proc
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL, "timeout"])
def test_no_process_outlives_a_run(ending, tmp_path):
    notes = tmp_path / "pids"
    scenario = with_fault(tmp_path, "stubborn", 2, notes)
    command = [
        *CAKECUT,
        "run",
        scenario,
        "--allow-commands",
        "--timeout",
        "3" if ending == "timeout" else "60",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        pids = wait_until(lambda: notes.exists() and notes.read_text().split())
        if ending != "timeout":
            assert all(map(is_alive, pids))
            run.send_signal(ending)
        assert "Traceback" not in run.communicate(timeout=30)[1]
    assert run.returncode == {signal.SIGINT: 130, "timeout": 1}.get(ending, ending != "timeout" and -ending)
    assert wait_until(lambda: not any(map(is_alive, pids)), seconds=10)


@needs_proc
def test_cancelling_an_async_run_leaves_no_process(tmp_path):
    notes = tmp_path / "pids"

    async def main():
        async with trio.open_nursery() as nursery:
            nursery.start_soon(api.run_async, {"a": api.Command(faulty("stubborn", 0, notes))})
            pids = await trio.to_thread.run_sync(
                wait_until, lambda: notes.exists() and notes.read_text().split()
            )
            nursery.cancel_scope.cancel()
        return pids

    pids = trio.run(main)
    assert wait_until(lambda: not any(map(is_alive, pids)), seconds=10)


def test_the_agent_command_speaks_json_rpc(tmp_path):
    (tmp_path / "t.csv").write_text("slot,optical,radio\n20:00,3,1\n21:00,1,3\n")

    def request(number, method, **params):
        return json.dumps({"jsonrpc": "2.0", "id": number, "method": method, "params": params})

    lines = [
        request(1, "eval", a=0, b=0.5),
        "",
        "nonsense",
        "[" * 200_000,
        request("two", "slice", a=0),
        request(3, "eval", a=0.7, b=0.2),
        json.dumps({"jsonrpc": "2.0", "method": "eval", "params": {"a": 0, "b": 1}}),
        request(4, "cut", a=0.9, x=0.5),
        request(5, "cut", a=0, x=0.25),
    ]
    done = cakecut("agent", tmp_path / "t.csv", "--name", "radio", "--budget", 2, input="\r\n".join(lines))
    replies = [json.loads(line) for line in done.stdout.splitlines()]
    outcomes = [
        (reply["id"], reply["error"]["code"] if "error" in reply else reply["result"]) for reply in replies
    ]
    assert outcomes == [
        (1, 0.25),
        (None, -32700),
        (None, -32700),
        ("two", -32601),
        (3, -32602),
        (4, None),
        (5, -32000),
    ]


def test_the_agent_command_gives_the_specifications_own_examples(tmp_path):
    """Section 7 of JSON-RPC 2.0, with eval for its methods."""
    (tmp_path / "t.csv").write_text("slot,radio\n20:00,1\n21:00,3\n")
    call = {"jsonrpc": "2.0", "method": "eval", "params": {"a": 0, "b": 0.5}}
    invalid = (None, -32600)
    exchanges = [
        ({"jsonrpc": "2.0", "method": 1, "params": "bar"}, invalid),
        ({"jsonrpc": "2.0"}, invalid),
        ({"jsonrpc": "2.0", "id": 1}, (1, -32600)),
        (call | {"id": 2, "params": 5}, (2, -32600)),
        (call | {"id": 3, "jsonrpc": "1.0"}, (3, -32600)),
        (call | {"id": True}, invalid),
        (call | {"id": [1]}, invalid),
        (call | {"id": None}, (None, 0.25)),
        ([], invalid),
        ([1], [invalid]),
        ([[call | {"id": 1}], 2], [invalid, invalid]),
        ([call, call], None),
        (
            [call | {"id": "1"}, call, {"foo": "boo"}, call | {"id": 5, "method": "foo.get"}],
            [("1", 0.25), invalid, (5, -32601)],
        ),
        ([call | {"id": n} for n in range(5000)], [(n, 0.25) for n in range(5000)]),
        (["x" * 2**22], invalid),
        (call | {"id": 0}, (0, 0.25)),
    ]

    def outcome(reply):
        if isinstance(reply, list):
            return [*map(outcome, reply)]
        return reply["id"], reply["error"]["code"] if "error" in reply else reply["result"]

    done = cakecut("agent", tmp_path / "t.csv", input="\n".join(json.dumps(sent) for sent, _ in exchanges))
    replies = [outcome(json.loads(line)) for line in done.stdout.splitlines()]
    assert replies == [expected for _, expected in exchanges if expected]


def test_the_outside_example_needs_no_python_on_the_path(tmp_path):
    environment = os.environ | {"PATH": str(tmp_path)}
    assert "late" in cakecut("run", SCENARIOS / "outside.toml", "--allow-commands", env=environment).stdout
