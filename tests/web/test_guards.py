"""Nobody where they do not belong. Everything here is aimed at a server that the test started on loopback."""

import json
import socket
import ssl
import stat
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

import httpx
import pytest
import trio
import trustme
from running import SCENARIOS, cakecut
from served import HTTP, Page, Server
from starlette.exceptions import HTTPException
from websockets.exceptions import ConnectionClosed, InvalidStatus

from cakecut.web import limits
from cakecut.web.server.exchanges import Chores
from cakecut.web.server.organiser import Organiser
from cakecut.web.server.participant import Participants

OTHERS = ["Badminton club", "Toddler group", "Repair café", "Youth theatre", "Dance class"]


def routes(application, key="0"):
    """Every route that there is, so that a new one cannot be forgotten here."""
    for route in application.routes:
        path = route.path.format(key=key, ending="csv", name="web.css", mark="m").removeprefix("/")
        yield ("POST" if "POST" in route.methods else "GET") if hasattr(route, "methods") else "WS", path


class Bells:
    stirred = changed = None


ORGANISERS = Organiser(Bells, None).application()
PARTICIPANTS = Participants(Bells).application()


def status(page, method, path, **headers):
    if method != "WS":
        return HTTP.request(method, page.url + path, headers=headers).status_code
    try:
        with page.socket(path, additional_headers=headers):
            return 101
    except InvalidStatus as refusal:
        return refusal.response.status_code


def origin(page):
    return "{}://{}".format(*urlsplit(page.url)[:2])


def raw(server, request):
    """The status line of the reply to these bytes."""
    with socket.create_connection(("127.0.0.1", urlsplit(server.url).port), 60) as connection:
        connection.sendall(request)
        return connection.makefile("rb").readline().decode("latin-1")


def test_no_route_answers_without_its_secret(hall):
    secret = hall.url.split("/")[3]
    for wrong in ("", "x/", f"{secret[:-1]}/", f"{secret}x/", f"{secret.swapcase()}/", "None/", "%00/", "é/"):
        for method, path in {*routes(ORGANISERS), *routes(PARTICIPANTS)}:
            assert status(Page(f"{origin(hall)}/{wrong}"), method, path) in (403, 404), (wrong, path)
    assert HTTP.get(hall.url.rstrip("/"), follow_redirects=True).status_code == 200


def test_a_participant_has_none_of_the_organisers_routes(hall):
    choir, key = hall.invite()["Choir"], hall.path_of("Dance class").split("/")[1]
    theirs = {*routes(ORGANISERS, key)} - {*routes(PARTICIPANTS)}
    assert len(theirs) > 20
    for method, path in theirs:
        assert status(choir, method, path) in (403, 404), path
    for path in (
        "../division",
        "assets/..%2Fdivision",
        "assets/..%2F..%2Fserve.json",
        "assets/frame.html.jinja",
    ):
        assert choir.get(path).status_code == 404


@pytest.mark.parametrize("options", [{"changeover": 15}, {"envy_free": True}])
def test_a_participant_learns_nothing_of_the_others(hall, options):
    pages = hall.invite()
    hall.do(f"{hall.path_of('Dance class')}/values", {"values": [0.123456] * 16})
    hall.do("options", options)
    hall.divided()
    assert pages["Choir"].view()["piece"] is None
    assert pages["Choir"].get("piece.ics").status_code == 404
    hall.do("publish")

    view, calendar = pages["Choir"].view(), pages["Choir"].get("piece.ics").text
    assert view["piece"]["parts"] and "SUMMARY:Choir" in calendar and "DESCRIPTION" not in calendar
    assert (view["piece"]["others"] is not None) == ("envy_free" in options)
    secrets = [page.url.split("/")[3] for page in (hall, *pages.values())]
    seen = json.dumps(view, ensure_ascii=False) + calendar + pages["Choir"].get().text
    assert [word for word in [*OTHERS, "0.123456", *secrets] if word in seen] == []


def test_a_revoked_link_is_dead_at_once_and_its_sockets_are_closed(hall):
    choir = hall.invite()["Choir"]
    choir.do("keep-private", {"mark": "m"})
    with choir.socket("news") as news, choir.socket("agent/m") as agent:
        hall.view(lambda view: view["people"][0]["status"] == "private, here")
        hall.do(f"{hall.path_of('Choir')}/revoke")
        for connection in (news, agent):
            with pytest.raises(ConnectionClosed) as closed:
                [connection.recv(10) for _ in range(100)]
            assert closed.value.rcvd.code == 4000
    assert {status(choir, *route) for route in routes(PARTICIPANTS)} == {403, 404}
    again = hall.invite()["Choir"]
    assert again.url != choir.url and again.view()["own"]["mark"] == "m"


def test_the_links_of_a_table_work_only_while_it_is_open(hall):
    choir, number = hall.invite()["Choir"], hall.view()["table"]["number"]
    hall.do("example", {"file": "hall.csv"})
    assert choir.get().status_code == 404
    hall.do("reopen", {"number": number})
    assert choir.view()["who"]["name"] == "Choir"


def test_host_and_origin_are_checked(hall):
    port = urlsplit(hall.url).port
    for method, path in (("GET", ""), ("POST", "stop")):
        for host in (
            "example.invalid",
            f"example.invalid:{port}",
            f"127.0.0.1.example.invalid:{port}",
            "127.0.0.1:1",
        ):
            assert status(hall, method, path, Host=host) == 403
        assert status(hall, method, path, Host=f"localhost:{port}") == 200
    for method, path in (("GET", ""), ("POST", "stop"), ("WS", "news")):
        for other in ("http://example.invalid", "null", "http://127.0.0.1:1", f"https://127.0.0.1:{port}"):
            assert status(hall, method, path, Origin=other) == 403
        assert status(hall, method, path, Origin=origin(hall)) in (101, 200)
    handshake = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
    handshake += "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
    for host, code in (("example.invalid", "403"), (f"127.0.0.1:{port}", "101")):
        assert code in raw(
            hall, f"GET {urlsplit(hall.url).path}news HTTP/1.1\r\nHost: {host}\r\n{handshake}".encode()
        )


def test_every_reply_has_a_strict_policy_and_no_referrer(hall):
    for url in (
        hall.url,
        f"{hall.url}division.csv",
        f"{hall.url}nothing",
        origin(hall),
        hall.invite()["Choir"].url,
    ):
        headers = HTTP.get(url).headers
        policy = headers["content-security-policy"]
        assert (
            "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
        )
        assert (headers["referrer-policy"], headers["cache-control"]) == ("no-referrer", "no-store")
    assert "sandbox allow-scripts" in hall.get("report").headers["content-security-policy"]


def test_secrets_are_in_no_download_and_only_the_owner_can_read_them(hall):
    secrets = [page.url.split("/")[3] for page in (hall, *hall.invite().values())]
    hall.do("options", {"mechanism": "even-paz"})
    hall.do("run")
    endings = hall.divided()["division"]["downloads"]
    assert endings == ["ics", "csv", "html", "toml", "jsonl"]
    texts = [hall.get(f"division.{ending}").raise_for_status().text for ending in endings]
    assert not any(word in text for word in (*secrets, str(hall.folder)) for text in texts)
    holding = {
        path for path in hall.folder.rglob("*") if path.is_file() if any(map(path.read_text().count, secrets))
    }
    assert {path.name for path in holding} == {"serve.json", "table.json"}
    assert {stat.S_IMODE(path.stat().st_mode) for path in holding} == {0o600}


SLOTS = '[slots]\nversion = 1\nkind = "names"\nlabels = ["x", "y"]\n[[agents]]\nname = "a"\nvalues = [1, 2]\n'


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (SLOTS + '[[agents]]\nname = "b"\ncommand = ["touch", "{folder}/ran"]', "command"),
        ('mechanism = "{folder}/own.py:divide"\n' + SLOTS, "mechanism"),
        ('table = "{folder}/secret.csv"', "table"),
        ('[[populations]]\nfamily = "peaks"\ncount = 9000', "populations"),
        ('[[agents]]\nname = "a"\nsteps = [1]', "steps"),
    ],
)
def test_an_upload_runs_nothing_and_names_no_path(hall, tmp_path, text, named):
    (tmp_path / "secret.csv").write_text("slot,hidden\nx,1\n")
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    refusal = hall.upload("s.toml", text.replace("{folder}", str(tmp_path)).encode())
    assert refusal.status_code == 400 and f'has "{named}"' in refusal.json()["error"]
    assert hall.post("options", {"mechanism": f"{tmp_path}/own.py:divide"}).status_code == 400
    assert hall.post("example", {"file": str(tmp_path / "secret.csv")}).status_code == 400
    assert hall.view()["table"]["title"] == "A village hall" and not (tmp_path / "ran").exists()


def test_an_uploads_name_is_only_a_title(hall, tmp_path):
    for name in (str(tmp_path / "made.csv"), "../../made.csv", "a\r\nSet-Cookie: b=c.csv", "\0"):
        hall.upload(name, (SCENARIOS / "poll.csv").read_bytes()).raise_for_status()
        hall.divided()
        assert "set-cookie" not in hall.get("division.csv").raise_for_status().headers
    assert not [*tmp_path.iterdir(), *hall.folder.parent.rglob("made*")]


def test_a_body_over_its_limit_is_refused_before_it_is_sent(hall):
    host, choir = urlsplit(hall.url).netloc, hall.invite()["Choir"]
    for url, limit in (
        (f"{hall.url}upload", limits.UPLOAD_BYTES),
        (f"{choir.url}hand-in", limits.MESSAGE_BYTES),
    ):
        head = f"POST {urlsplit(url).path} HTTP/1.1\r\nHost: {host}\r\n"
        assert "413" in raw(hall, f"{head}Content-Length: {limit + 1}\r\n\r\n".encode())
        unending = f"{head}Transfer-Encoding: chunked\r\n\r\n{limit + 1:x}\r\n".encode() + b" " * (limit + 1)
        assert "413" in raw(hall, unending)


def test_a_message_over_the_limit_ends_the_connection_even_if_the_sender_goes_on(hall):
    choir = hall.invite()["Choir"]
    with socket.create_connection(("127.0.0.1", urlsplit(hall.url).port), 10) as connection:
        connection.sendall(
            f"GET {urlsplit(choir.url).path}news HTTP/1.1\r\nHost: {urlsplit(hall.url).netloc}\r\n"
            "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n".encode()
        )
        assert b"101" in connection.recv(20)
        connection.sendall(b"\x82\xff" + (2**30).to_bytes(8) + bytes(4))
        with pytest.raises(ConnectionError):
            connection.sendall(bytes(40 * 2**20))
    assert choir.get().status_code == 200


def test_too_many_participants_slots_or_letters_are_refused(hall):
    many = "\n".join(f"p{number}" for number in range(limits.PARTICIPANTS - 5))
    wide = "slot,a\n" + "".join(f"s{number},1\n" for number in range(limits.SLOTS + 1))
    for refusal in (hall.post("people", {"names": many}), hall.upload("wide.csv", wide.encode())):
        assert refusal.status_code == 400 and "over the page's limit" in refusal.json()["error"]
    assert "200 letters" in hall.post("people", {"names": "n" * 201}).json()["error"]
    assert "at most 3,600 seconds" in hall.post("options", {"time_limit": 1e6}).json()["error"]
    assert len(hall.view()["people"]) == 6


def test_one_page_too_many_takes_the_place_of_the_oldest(hall):
    choir, pages = hall.invite()["Choir"], []
    for _ in range(limits.PAGES + 1):
        pages.append(choir.socket("news").__enter__())
        pages[-1].recv(10)
    with pytest.raises(ConnectionClosed):
        pages[0].recv(10)
    assert pages[1].ping().wait(10)
    for page in pages:
        page.close()


def test_a_connection_past_the_limit_is_closed_unanswered(server):
    resource = pytest.importorskip("resource")
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if max(soft, wanted := limits.CONNECTIONS + 500) > hard > 0:
        pytest.skip("this system allows too few open files")
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
    url = urlsplit(server.url)
    unfinished = f"POST {url.path}options HTTP/1.1\r\nHost: {url.netloc}\r\nContent-Length: 2\r\n\r\n"
    with ExitStack() as stack:
        for _ in range(limits.CONNECTIONS):
            held = stack.enter_context(socket.create_connection(("127.0.0.1", url.port), 60))
            held.sendall(unfinished.encode())
        with suppress(ConnectionError):
            assert raw(server, unfinished.encode() + b"{}") == ""
        held.sendall(b"{}")
        assert b" 400 " in held.recv(20)


def test_a_second_run_and_any_change_are_refused_during_a_run(hall):
    pages = hall.invite()
    pages["Choir"].do("keep-private", {"mark": "m"})
    hall.do("run")
    for page, path, body in (
        (hall, "run", {}),
        (hall, "options", {"everyone": True}),
        (hall, "example", {"file": "poll.csv"}),
        (pages["Dance class"], "hand-in", {"values": [1] * 16}),
        (pages["Choir"], "keep-private", {"mark": "n"}),
    ):
        assert page.post(path, body).status_code == 409


def test_only_a_few_chores_may_wait():
    async def crowd():
        chores, outcomes = Chores(), []

        async def one():
            try:
                outcomes.append(await chores.do(lambda: "done"))
            except HTTPException as refusal:
                outcomes.append(refusal.status_code)

        async with trio.open_nursery() as nursery:
            for _ in range(limits.CHORES + 2):
                nursery.start_soon(one)
        return outcomes

    assert trio.run(crowd) == [429] * 2 + ["done"] * limits.CHORES


def test_nonsense_is_refused_and_harms_nobody(hall):
    choir, key, before = hall.invite()["Choir"], hall.path_of("Choir").split("/")[1], hall.view()
    odd = [None, True, -1, 1e300, "", "x", [], [[]], {}, {"a": 1}, [1e308] * 16, [True] * 16]
    options = ["changeover", "pieces", "closed", "rooms", "solver", "mechanism", "seed", "objective", "other"]
    for page, path, keys in (
        (hall, "layout", ["names"]),
        (hall, "example", ["file"]),
        (hall, "options", options),
        (hall, f"people/{key}/values", ["values"]),
        (hall, f"people/{key}/rules", ["entitlement", "other"]),
        (choir, "hand-in", ["values"]),
    ):
        for body in (b"[", b"[]", b"\xff", *({name: value} for name in keys for value in odd)):
            assert page.post(path, body).status_code in (200, 400), (path, body)
    for name in ("timezone", "date", "vote", "header_row", "ignore", "encoding", "other"):
        for value in odd:
            assert hall.upload("a.csv", b"slot,a\nx,-1\n", **{name: value}).status_code == 400, (name, value)
    assert hall.upload("a.toml", f"epsilon = {10**30}\n{SLOTS}".encode()).status_code == 400
    assert "400" in raw(hall, b"\x16\x03\x01 no such thing\r\n\r\n")
    assert hall.view()["people"] == before["people"]


def test_an_empty_key_is_as_unknown_as_any_other(hall):
    for path in ("options", f"{hall.path_of('Choir')}/rules", "reading"):
        assert "unknown" in hall.post(path, {"": 1}).json()["error"]


def test_host_warns_unless_there_is_a_certificate(tmp_path):
    with Server(tmp_path / "plain", "--host", "127.0.0.1") as plain:
        assert "warning: traffic is unencrypted" in plain.errors.read_text()
    authority = trustme.CA()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "both.pem")
    authority.configure_trust(context := ssl.create_default_context())
    with Server(
        tmp_path / "secure", "--host", "127.0.0.1", "--certificate", str(tmp_path / "both.pem")
    ) as secure:
        assert secure.url.startswith("https://") and secure.errors.read_text() == ""
        with pytest.raises(httpx.TransportError):
            HTTP.get(secure.url.replace("https", "http"))
        assert httpx.get(secure.url, verify=context, trust_env=False).status_code == 200
        with secure.socket("news", ssl=context, origin=origin(secure)) as news:
            assert json.loads(news.recv(10))["table"] is None


def test_it_listens_on_loopback_alone(hall):
    psutil = pytest.importorskip("psutil")
    listening = [one for one in psutil.Process(hall.process.pid).net_connections() if one.status == "LISTEN"]
    assert [one.laddr.ip for one in listening] == ["127.0.0.1"]


def test_bad_flags_are_refused_by_name(hall, tmp_path):
    (tmp_path / "file").write_text("")
    for arguments, words in (
        ([hall.folder], "another cakecut serve is using this folder"),
        ([tmp_path / "file"], "this is a file"),
        ([tmp_path / "a", "--port", urlsplit(hall.url).port], "Address already in use"),
        ([tmp_path / "a", "--certificate", tmp_path / "file"], "cannot use this certificate"),
        ([tmp_path / "a", "--public-url", "hall"], "give one with no path"),
    ):
        assert words in cakecut("serve", *arguments, status=2, timeout=60).stderr
