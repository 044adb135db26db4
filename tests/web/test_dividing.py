"""Dividing through the server, held to the command line's results."""

import json
import shutil
import signal
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
import vobject
from running import SCENARIOS, cakecut_json
from running import cakecut as command
from served import Server, replies, sheet
from websockets.exceptions import ConnectionClosed

import cakecut

HALL = {agent.name: agent.known_valuation for agent in cakecut.load(SCENARIOS / "hall.csv").agents}
SAMPLE = Path(__file__).parent.parent / "samples" / "served-1"


def answering(stack, page, name):
    """Answers honestly in the background, until the stack is closed."""
    socket = stack.enter_context(page.socket("agent/m"))

    def answer():
        with suppress(ConnectionClosed):
            for message in socket:
                socket.send(replies(HALL[name], message))

    threading.Thread(target=answer, daemon=True).start()


def private(server, *names):
    pages = server.invite()
    for name in names:
        pages[name].do("keep-private", {"mark": "m"})
    return pages


def saved(server, ending, folder):
    (path := folder / f"saved.{ending}").write_bytes(
        server.get(f"division.{ending}").raise_for_status().content
    )
    return path


def waiting(server):
    view = server.view(lambda view: view["job"] and view["job"]["waiting"])
    return [(one["name"], one["here"]) for one in view["job"]["waiting"]]


@pytest.mark.parametrize(
    ("example", "options"),
    [
        ("hall.csv", {"envy_free": True}),
        ("hall.csv", {"closed": ["Sat 11:00-12:00"], "rooms": 2, "max_length": "2h"}),
        ("hall_week.toml", {"everyone": True}),
        ("poll.csv", {"mechanism": "even-paz", "audit": True}),
    ],
)
def test_the_scenario_gives_the_same_result_on_the_command_line(hall, tmp_path, example, options):
    hall.do("example", {"file": example})
    hall.do("people", {"names": "Total"})
    slots = hall.view()["slots"]["slots"]
    hall.do(f"{hall.path_of('Total')}/values", {"values": [0 if one["closed"] else 1 / 3 for one in slots]})
    hall.do("options", options)
    if verb := "run" * ("mechanism" in options):
        hall.do("run")
    hall.divided()
    command(verb or "solve", saved(hall, "toml", tmp_path), "--out", tmp_path / "theirs.csv")
    ours = saved(hall, "csv", tmp_path).read_bytes()
    assert ours == (tmp_path / "theirs.csv").read_bytes() and b"Total" in ours
    hall.upload("saved.toml", (tmp_path / "saved.toml").read_bytes()).raise_for_status()
    assert hall.view()["options"].items() >= options.items()


@pytest.mark.parametrize(
    "options",
    [{}, {"changeover": "15min", "only_wanted": True}, {"objective": "nash"}, {"mechanism": "lone-chooser"}],
)
def test_a_run_with_private_participants_writes_the_command_lines_log(hall, tmp_path, options):
    pages = private(hall, "Choir", "Dance class")
    hall.do("options", options)
    with ExitStack() as stack:
        for name in ("Choir", "Dance class"):
            answering(stack, pages[name], name)
        hall.do("run")
        assert "toml" not in hall.divided()["division"]["downloads"]
    cakecut.run(SCENARIOS / "hall.csv", log=tmp_path / "theirs.jsonl", drop_faulty=True, **options)
    assert saved(hall, "jsonl", tmp_path).read_bytes() == (tmp_path / "theirs.jsonl").read_bytes()


def test_one_who_stays_away_is_named_and_can_be_dropped(hall, tmp_path):
    pages = private(hall, "Choir")
    hall.do("options", {"mechanism": "even-paz"})
    hall.do("run")
    assert waiting(hall) == [("Choir", False)]
    with pages["Choir"].socket("agent/another") as stranger, pytest.raises(ConnectionClosed):
        stranger.recv(10)
    hall.do(f"{hall.path_of('Choir')}/drop")
    hall.divided()
    result = cakecut.replay(saved(hall, "jsonl", tmp_path))
    assert "dropped by the organiser" in result["Choir"].dropped
    assert "went on without you" in pages["Choir"].view()["piece"]["reason"]
    assert "Each of the 5 gets at least 1/5" in pages["Dance class"].view()["piece"]["promises"][0]


@pytest.mark.parametrize(
    ("reply", "fault"),
    [
        ("{", "malformed reply"),
        ('[{"jsonrpc": "2.0", "id": 1, "result": -1}]', "0 or more"),
        (
            '[{"jsonrpc": "2.0", "id": 1, "error": {"code": 1, "message": "<i id=made>"}}]',
            "refused: <i id=made>",
        ),
    ],
)
def test_a_page_is_held_to_the_checks_of_a_program(hall, tmp_path, reply, fault):
    with private(hall, "Choir")["Choir"].socket("agent/m") as socket:
        hall.do("run")
        assert json.loads(socket.recv(60)) == [
            {"jsonrpc": "2.0", "id": 1, "method": "eval", "params": {"a": 0.0, "b": 1.0}}
        ]
        socket.send(reply)
        hall.divided()
    assert fault in cakecut.replay(saved(hall, "jsonl", tmp_path))["Choir"].dropped
    assert "<i id=made>" not in hall.get("division").text


def test_a_late_reply_to_an_abandoned_run_is_not_taken_for_the_next(hall, tmp_path):
    with private(hall, "Choir")["Choir"].socket("agent/m") as socket:
        hall.do("options", {"mechanism": "even-paz"})
        hall.do("run")
        socket.recv(60)
        hall.do("abandon")
        hall.do("run")
        assert waiting(hall) == [("Choir", True)]
        socket.send('[{"jsonrpc": "2.0", "id": 1, "result": 99}]')
        socket.send(replies(HALL["Choir"], socket.recv(60)))
        hall.do(f"{hall.path_of('Choir')}/drop")
        hall.divided()
    assert next(cakecut.read_log(saved(hall, "jsonl", tmp_path)).queries()).answer == 1


def test_rules_that_cannot_be_kept_are_explained_in_the_pages_words(hall):
    before = hall.view()["division"]["stamp"]
    hall.do("options", {"envy_free": True, "changeover": "15"})
    division = hall.divided()["division"]
    assert division["problem"].startswith(
        "“15 minutes between bookings” is not supported with “Nobody envies"
    )
    assert division["stamp"] == before and hall.post("publish").status_code == 409
    hall.do("options", {"envy_free": None})
    assert hall.divided()["division"]["problem"] is None


def test_a_change_ends_the_search_that_it_outdates(hall):
    hall.upload("noise.csv", sheet("noise", 200, 1000)).raise_for_status()
    hall.do("options", {"time_limit": 3600})
    hall.view(lambda view: view["division"]["draft"] and view["job"]["seconds"])
    hall.do("example", {"file": "hall.csv"})
    for minutes in range(5, 65, 5):
        hall.do("options", {"changeover": minutes})
    welfare = cakecut.solve(SCENARIOS / "hall.csv", changeover="1h").welfare
    assert hall.divided()["division"]["headline"] == f"Welfare {welfare:.4g}, proven optimal"


def test_a_calendar_that_is_downloaded_again_updates_the_first(hall):
    choir, events = hall.invite()["Choir"], []
    for longest in ("3h", "2h"):
        hall.do("options", {"max_length": longest})
        hall.divided()
        hall.do("publish")
        events.append(vobject.readOne(choir.get("piece.ics").text).vevent)
    assert events[0].uid.value == events[1].uid.value
    assert [event.sequence.value for event in events] == ["0", "1"]
    assert [(event.dtend.value - event.dtstart.value).seconds for event in events] == [3 * 3600, 2 * 3600]


def test_a_teachers_own_mechanism_is_offered_by_the_servers_command(tmp_path):
    (tmp_path / "own.py").write_text(
        "import cakecut\nasync def first(panel):\n    return cakecut.Division({next(iter(panel)): (0, 1)})\n"
    )
    with Server(tmp_path / "served", "--mechanism", f"{tmp_path}/own.py:first") as server:
        assert "own.py:first" in server.get().text
        server.do("example", {"file": "hall.csv"})
        server.do("options", {"mechanism": "own.py:first"})
        server.kill()
        server.start()
        server.do("run")
        assert server.divided()["division"]["headline"].startswith("Welfare 1,")
        assert cakecut_json("run", saved(server, "toml", tmp_path), "--allow-commands")["welfare"] == 1


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_after_a_kill_the_same_command_restores_the_links_and_resumes_the_run(server, tmp_path, ending):
    server.do("example", {"file": "hall.csv"})
    pages, url = private(server, "Choir"), server.url
    pages["Dance class"].do("hand-in", {"values": (values := [1.5] * 8 + [0.1] * 8)})
    server.do("options", {"envy_free": True, "epsilon": 0.001})
    with pages["Choir"].socket("agent/m") as socket:
        server.do("run")
        for _ in range(2):
            socket.send(replies(HALL["Choir"], socket.recv(60)))
        in_flight, before = json.loads(socket.recv(60)), server.view()
        server.process.send_signal(ending)
        assert server.process.communicate(timeout=60)[0] == b""
    assert server.process.returncode == (0 if ending == signal.SIGINT else -ending)

    server.start()
    after = server.view()
    assert server.url == url and waiting(server) == [("Choir", False)]
    before["people"][0]["status"] = "private, away"
    for part in ("table", "source", "slots", "options", "people"):
        assert after[part] == before[part]
    with pages["Choir"].socket("agent/m") as socket:
        assert [one["params"] for one in json.loads(socket.recv(60))] == [one["params"] for one in in_flight]
    with ExitStack() as stack:
        answering(stack, pages["Choir"], "Choir")
        server.divided()

    table = cakecut.load(SCENARIOS / "hall.csv")
    table.table.values[-1] = values
    cakecut.run(table.table, log=tmp_path / "theirs.jsonl", drop_faulty=True, envy_free=True, epsilon=0.001)
    assert saved(server, "jsonl", tmp_path).read_bytes() == (tmp_path / "theirs.jsonl").read_bytes()


def test_results_are_restored_as_they_were(server):
    server.do("example", {"file": "hall_week.toml"})
    choir = server.invite()["Choir"]
    server.divided()
    server.do("publish")
    server.do("options", {"changeover": 30})
    server.view(lambda view: view["division"]["current"] and not view["job"])

    def everything():
        files = [
            server.get(path).text for path in ("division", "division.csv", "division.html", "division.toml")
        ]
        return files, choir.view(), choir.get("piece.ics").text

    before, latest = everything(), server.folder / "table-1/latest.json"
    written = latest.stat().st_mtime_ns
    server.kill()
    server.start()
    assert everything() == before and "Beside the last one" in before[0][0]
    assert latest.stat().st_mtime_ns == written


def test_a_change_that_could_not_be_saved_is_refused_and_does_not_come_back(server):
    server.do("example", {"file": "hall.csv"})
    choir, seats = server.invite()["Choir"], server.folder / "table-1/table.json"
    before = choir.view()["own"]
    seats.unlink()
    seats.mkdir()
    refusal = choir.post("hand-in", {"values": [1] * 16})
    assert refusal.status_code == 500 and "table-1" not in refusal.text and choir.view()["own"] == before
    seats.rmdir()
    server.do("links")
    server.kill()
    server.start()
    assert choir.view()["own"] == before


def test_the_first_format_of_a_folder_opens_whole(tmp_path):
    shutil.copytree(SAMPLE, tmp_path / "served")
    with Server(tmp_path / "served") as server:
        view = server.view()
        assert server.url.endswith("/sample-secret-of-the-organiser-00/")
        assert [one["status"] for one in view["people"][:3]] == ["private, away", "handed in", "has values"]
        assert view["source"]["name"] == "hall.csv" and view["division"]["published"]
        assert "Queries" in server.get("report").raise_for_status().text
        assert waiting(server) == [("Choir", False)]
        choir = server.invite()["Choir"]
        assert choir.url.endswith("/sample-secret-of-participant-0/") and choir.view()["piece"]["parts"]
        with ExitStack() as stack:
            answering(stack, choir, "Choir")
            assert server.divided()["division"]["problem"] is None


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("serve.json", '{"format": 2}', "its format is 2 and this cakecut reads 1"),
        ("table-1/table.json", '{"format": 1', "table.json: it is damaged"),
        ("table-1/division-1/division.json", '{"format": 1}', "division.json: it is damaged"),
    ],
)
def test_a_folder_that_cannot_be_read_is_left_untouched(tmp_path, file, text, words):
    shutil.copytree(SAMPLE, folder := tmp_path / "served")
    (folder / file).write_text(text)
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    assert words in command("serve", folder, "--port", 0, status=2, timeout=60).stderr
    assert {path: path.read_bytes() for path in before} == before
