"""The pages in real Chromium. Every test also fails on a script's error, or a request to anywhere else."""

import json
import re
from datetime import UTC, datetime

import pytest
import vobject
from running import SCENARIOS, cakecut, cakecut_json
from served import PATIENCE, sheet

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect
expect.set_options(timeout=1000 * PATIENCE)

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
#: What the browser itself says of a request that was refused, or of a server that is down.
EXPECTED = re.compile("Failed to load resource|WebSocket connection to")


@pytest.fixture
def visit(chromium):
    """Opens a link on a device of its own. `page.sent` has all that the page sends."""
    contexts, complaints = [], []

    def open_page(url, **options):
        contexts.append(chromium.new_context(**{"viewport": {"width": 1400, "height": 900}, **options}))
        page = contexts[-1].new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.sent = []

        def note(request):
            page.sent.append((request.url.removeprefix(url), request.post_data_buffer))
            if not request.url.startswith(url) or request.headers.get("referer"):
                complaints.append(request.url)

        def listen(socket):
            page.sent.append((socket.url.removeprefix(url.replace("http", "ws", 1)), None))
            socket.on("framesent", lambda frame: page.sent.append(("frame", frame)))

        page.on("console", lambda message: EXPECTED.match(message.text) or complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", note)
        page.on("websocket", listen)
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert complaints == []


def downloaded(page, words):
    with page.expect_download() as download:
        page.get_by_role("link", name=words).click()
    return download.value


def events(download):
    listed = vobject.readOne(download.path().read_text()).vevent_list
    return sorted((one.summary.value, one.dtstart.value, one.dtend.value) for one in listed)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def values(page):
    return page.locator(".well").evaluate_all("bars => bars.map((bar) => Number(bar.ariaValueNow))")


def tab_to(page, selector):
    for _ in range(120):
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"the keyboard cannot reach {selector}")


def test_from_an_uploaded_poll_to_a_downloaded_calendar(server, visit, tmp_path):
    page = visit(server.url)
    page.set_input_files("#file", SCENARIOS / "poll.csv")
    expect(page.locator("#notes")).to_contain_text('column "Email" left out; Yes is 1, If need be is 0.5')
    expect(page.locator("#doubts")).to_contain_text("The times have no zone")
    page.locator("#reading").get_by_label("The time zone is").fill("Europe/Berlin")
    page.keyboard.press("Enter")
    expect(page.locator("#doubts")).to_be_empty()
    page.get_by_label("between bookings").fill("15")
    page.keyboard.press("Enter")
    expect(page.locator("#costs")).to_contain_text("Welfare: ▼ down")

    calendar = downloaded(page, "Calendar")
    flags = "--timezone", "Europe/Berlin", "--changeover", "15min", "--out", tmp_path / "theirs.ics"
    cakecut("solve", SCENARIOS / "poll.csv", *flags)
    theirs = vobject.readOne((tmp_path / "theirs.ics").read_text()).vevent_list
    assert calendar.suggested_filename == "poll.ics"
    assert events(calendar) == sorted(
        (one.summary.value, one.dtstart.value, one.dtend.value) for one in theirs
    )
    assert events(calendar)[0][:2] == ("Design", datetime(2026, 10, 5, 7, tzinfo=UTC))


def test_three_private_participants_run_envy_free_and_one_reloads_midway(server, visit, tmp_path):
    table = {
        "Choir": [7.31257, 2.64193, 0, 1.5, 4, 0.25],
        "Scouts": [5.77713, 6, 3.90061, 0, 0, 1],
        "Yoga": [4.43219, 0, 1, 8.12347, 2, 2],
    }
    organiser = visit(server.url)
    fields = {
        "First day": "2027-03-01",
        "Last day": "2027-03-01",
        "From": "16:00",
        "Time zone": "Europe/London",
    }
    for label, text in {**fields, "Who takes part": "\n".join(table)}.items():
        organiser.locator("#layout").get_by_label(label).fill(text)
    organiser.get_by_role("button", name="Lay it out").click()
    organiser.get_by_label("Nobody envies anybody").check()
    organiser.get_by_text("Dividing by questions", exact=True).click()
    organiser.get_by_label("Allow a loss, or an envy, of").fill("0.001")
    organiser.get_by_role("button", name="Links for everyone").click()
    expect(organiser.locator("#sheet small")).to_have_count(3)
    pages = dict(
        zip(
            table,
            (visit(link, **PHONE) for link in organiser.locator("#sheet small").all_inner_texts()),
            strict=True,
        )
    )
    organiser.get_by_role("button", name="Close").click()

    for name, page in pages.items():
        page.get_by_text("Type them in a table").click()
        for at, value in enumerate(table[name]):
            page.locator("#painter input").nth(at).fill(str(value))
        page.get_by_label("show me each question").set_checked(name == "Scouts")
        page.get_by_role("button", name="Keep it private").click()
    expect(organiser.locator("#people small")).to_have_text(["private, here"] * 3)
    organiser.get_by_role("button", name="Ask and divide").click()

    scouts = pages["Scouts"]
    expect(scouts.locator("#approval")).to_contain_text("What is everything worth? You would say: 100%")
    scouts.get_by_role("button", name="Answer", exact=True).click()
    expect(scouts.locator("#given-away")).to_contain_text("After 1 answer, about 0% of the outline")
    expect(organiser.locator("#waiting")).to_contain_text("Scouts is here, but has not answered")
    scouts.reload()
    expect(scouts.locator("#approval")).to_be_visible()
    expect(scouts.locator("#questions tbody tr")).to_have_count(1)
    assert values(scouts) == table["Scouts"]
    scouts.get_by_label("show me each question").uncheck()
    expect(organiser.locator("#outcome")).to_contain_text("envy at most 0.001")

    rows = [f"2027-03-01 {16 + at}:00," + ",".join(str(row[at]) for row in table.values()) for at in range(6)]
    (tmp_path / "known.csv").write_text("\n".join(["time," + ",".join(table), *rows]))
    theirs = cakecut_json(
        "run", tmp_path / "known.csv", "--envy-free", "--epsilon", 0.001, "--timezone", "Europe/London"
    )
    assert cakecut_json("replay", downloaded(organiser, "Log").path()) == theirs

    stored = "".join(path.read_text() for path in server.folder.rglob("*") if path.is_file())
    for (name, page), share in zip(pages.items(), theirs["agents"], strict=True):
        expect(page.locator("#parts li")).to_have_text(share["labels"])
        expect(page.locator("#reasons")).to_contain_text(
            f"it is worth {100 * share['value']:.3g}% of everything"
        )
        expect(page.locator("#reasons")).to_contain_text("Nobody prefers another piece by more than 0.1%")
        assert [event[0] for event in events(downloaded(page, "Add it to your calendar"))] == [name]
        assert fits(page)
        # All that left the device: plain requests for the page, a random mark, and one number for each query.
        answers = [reply for kind, frame in page.sent if kind == "frame" for reply in json.loads(frame)]
        assert {tuple(reply) for reply in answers} == {("jsonrpc", "id", "result")}
        assert len(answers) == theirs["queries"]["by_agent"][name]
        [body] = [body for path, body in page.sent if body and path != "frame"]
        [mark] = json.loads(body).values()
        others = {path for path, _ in page.sent if not re.fullmatch(r"assets/[a-z]+\.[a-z]+", path)}
        assert others - {"piece.ics"} == {"", "news", "keep-private", f"agent/{mark}", "frame"}
        assert str(table[name][0]) not in stored + str(page.sent)

    with organiser.context.expect_page() as opened:
        organiser.get_by_role("link", name="Step through the questions").click()
    opened.value.locator("#slider").fill("1")
    expect(opened.value.locator("#exchange")).to_contain_text("Choir is asked the worth of")
    expect(opened.value.locator("#bounds tr").last.locator("*")).to_have_text(["100%", "1", "1"])


def test_the_page_asks_where_a_file_is_ambiguous(hall, visit):
    page, text = visit(hall.url), b"day,Choir,Yoga\n01/02/2027,1,2\n02/02/2027,2,1\n"
    page.set_input_files("#file", {"name": "days.csv", "mimeType": "text/csv", "buffer": text})
    expect(page.locator("#start-problem")).to_contain_text(
        "choose “Dates have the day first” or “Dates have the month"
    )
    expect(page.locator("#pending label:visible")).to_have_count(2)
    page.locator("#pending").get_by_label("Dates have").select_option(label="the day first")
    expect(page.locator("#notes")).to_contain_text("from Mon 1 Feb 2027 to Tue 2 Feb 2027")


def test_a_finger_paints_and_the_organiser_sends_the_piece(hall, visit):
    organiser, page = visit(hall.url, **PHONE), visit(hall.invite()["Toddler group"].url, **PHONE)
    page.locator(".well").first.scroll_into_view_if_needed()
    boxes, touch = (
        [page.locator(".well").nth(at).bounding_box() for at in (0, 3)],
        page.context.new_cdp_session(page),
    )

    def stroke(*points):
        for kind, (x, y) in zip(["touchStart", *["touchMove"] * len(points)], points, strict=False):
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    left, middle = boxes[0]["x"] + 5, boxes[0]["y"] + boxes[0]["height"] / 2
    stroke((left, middle), (left + 30, middle), (boxes[1]["x"] + 9, middle))
    assert values(page)[:4] == [5, 5, 5, 10]  # The last of these slots is twice as long.
    stroke((left, boxes[0]["y"] + 2))
    stroke((left, middle), (left, middle - 30), (left, middle - 90))  # This one scrolls.
    assert values(page)[:4] == [10, 5, 5, 10]

    page.get_by_role("button", name="Hand it in").click()
    expect(page.locator("#state")).to_contain_text("Handed in")
    organiser.get_by_role("button", name="Toddler group handed in").click()
    expect(organiser.locator(".well").first).to_have_attribute("aria-valuenow", "10")
    organiser.get_by_role("button", name="Send everyone their piece").click()
    expect(page.locator("#parts")).to_contain_text("Sat 24 Oct 2026")
    expect(page.locator("#reasons")).to_contain_text("No particular share is promised")
    organiser.get_by_role("button", name="Another table").click()
    assert fits(organiser) and fits(page)


def test_both_pages_work_by_keyboard_and_have_a_table_for_each_chart(hall, visit):
    organiser = visit(hall.url)
    expect(organiser.locator(".well")).to_have_count(16)
    for selector, keys in (
        ("[name=everyone]", ["Space"]),
        ("#people li:nth-child(2) button", ["Enter"]),
        ("#invite", ["Enter"]),
    ):
        tab_to(organiser, selector)
        for key in keys:
            organiser.keyboard.press(key)
    expect(organiser.locator("#copy")).to_be_focused()
    assert organiser.locator("#code").evaluate("picture => picture.decode().then(() => true)")
    tab_to(organiser, "#shares summary")
    organiser.keyboard.press("Enter")
    expect(organiser.locator("#shares").get_by_role("row")).to_have_count(7)

    page = visit(organiser.input_value("#link"))
    expect(page.locator("#name")).to_have_text("Badminton club")
    tab_to(page, ".well")
    for key in ("3", "ArrowRight", "PageUp", "ArrowDown", "ArrowRight", "Delete", "End", "ArrowUp"):
        page.keyboard.press(key)
    assert (values(page)[:3], values(page)[-1]) == ([3, 9, 0], 4)
    tab_to(page, "#keep")
    page.keyboard.press("Enter")
    expect(organiser.locator("#run")).to_be_visible()
    tab_to(organiser, "#run")
    organiser.keyboard.press("Enter")
    expect(page.locator("#calendar")).to_be_visible()
    for chart in ("#painter", "#band"):
        tab_to(page, f"{chart} summary")
        page.keyboard.press("Enter")
        expect(page.locator(chart).get_by_role("rowheader")).to_have_count(16)


def test_a_long_search_shows_its_gap_and_can_be_stopped(hall, visit):
    hall.upload("noise.csv", sheet("noise", 200, 1000)).raise_for_status()
    page = visit(hall.url)
    expect(page.locator("#search figcaption")).to_contain_text(re.compile(r"Best so far .* a gap of [\d.]+%"))
    expect(page.locator("#search tbody tr").first).to_be_attached()
    expect(page.locator("#state")).to_have_text("Searching… Below is a first draft.")
    assert hall.post("publish").status_code == 409 and hall.get("division.csv").status_code == 404
    page.get_by_role("button", name="Stop, and keep the best so far").click()
    expect(page.locator("#state")).to_contain_text(re.compile(r"within [\d.]+% of the best"))
    expect(page.locator("#remarks")).to_contain_text("stopped the search")


def test_pages_rejoin_after_the_server_is_killed(server, visit):
    server.do("example", {"file": "poll.csv"})
    organiser, page = visit(server.url), visit(server.invite()["Legal"].url)
    page.get_by_label("show me each question").check()
    page.get_by_role("button", name="Keep it private").click()
    organiser.get_by_role("button", name="Ask and divide").click()
    expect(page.locator("#approval")).to_be_visible()
    server.kill()
    expect(page.locator("#offline")).to_contain_text("cannot be reached")
    server.start()
    page.get_by_label("show me each question").uncheck()
    expect(page.locator("#parts")).to_contain_text("Mon 5 Oct 2026")
    expect(page.locator("#chosen-rules")).to_contain_text("Nobody gets what is worth 0 to them")
    expect(organiser.locator("#state")).to_contain_text("Everyone with a link can see their piece")

    elsewhere = visit(page.url)
    expect(elsewhere.locator("#state")).to_contain_text("Your private values are not in this browser")
    server.do(f"{server.path_of('Legal')}/revoke")
    expect(page.locator("#offline")).to_contain_text("no longer in use")


def test_names_stay_text(hall, visit, awkward_names):
    names = [name for name in awkward_names if "\n" not in name] + [' style="color:red']
    hall.do("people", {"names": "\n".join(names)})
    for person in hall.view()["people"][6:]:
        hall.do(f"people/{person['key']}/values", {"values": [1] * 16})
    hall.do("options", {"everyone": True, "step": "30min"})
    pages = hall.invite()
    hall.divided()
    hall.do("publish")
    organiser, page = visit(hall.url), visit(pages['"><i id=made>'].url)
    organiser.get_by_role("button", name="Links for everyone").click()
    for place in ("#people", "#outcome", "#sheet"):
        for name in ("</script><i id=made>", "{{ 7 * 7 }}", 'style="color:red', "\\x1b[31m"):
            expect(organiser.locator(place)).to_contain_text(name)
    expect(page.locator("#name")).to_have_text('"><i id=made>')
    assert organiser.locator("#made").count() == page.locator("#made").count() == 0
