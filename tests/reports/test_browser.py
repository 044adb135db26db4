"""The page in real Chromium. Every test also fails on any console message or network request."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from running import SCENARIOS
from running import cakecut as command

import cakecut
from cakecut import Agent, PiecewiseConstant

PHONE = 360
#: Whether the large chart's band covers each (position, level), given as shares of the cake and its worth.
COVERS = """points => points.map(([position, level]) => {
  const {grid, headroom} = JSON.parse(document.getElementById("data").textContent).slider;
  const band = document.querySelector("#focus .band");
  return band.isPointInFill({x: position * grid, y: -level * grid / headroom});
})"""


def elsewhere(function, *arguments, **options):
    """Playwright keeps an event loop running in this thread, so a run gets a thread of its own."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function, *arguments, **options).result()


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.fixture
def pair(logged, report):
    async def halve(panel):
        first, second = panel
        await first.eval(0, 1)
        middle = await first.cut(0, 0.5)
        await second.eval(0.25, 0.5)
        await second.cut(0.5, 0.9)
        return cakecut.Division({first: cakecut.Interval(0, middle), second: cakecut.Interval(middle, 1)})

    agents = [Agent("Ada", PiecewiseConstant([2, 1, 1, 0])), Agent("Bo", PiecewiseConstant([1, 1, 1, 1]))]
    result, log = elsewhere(logged, agents, mechanism=halve)
    return report(result, agents=agents, log=log)


def test_the_slider_shows_each_query_and_what_it_proved(browse, pair):
    page = browse(pair)
    slider, said = page.locator("#slider"), page.locator("#exchange")
    probes = [[0.1, 0.9], [0.1, 0.2], [0.6, 0.2], [0.6, 0.9], [0.6, 1.04]]
    page.select_option("#chosen", label="Ada")

    slider.fill("0")
    assert said.inner_text() == "Nothing has been asked, so nothing is known."
    assert page.evaluate(COVERS, probes) == [True] * 5
    slider.fill("1")
    assert said.inner_text() == "Ada is asked the worth of 0 to 1, and answers 1."
    assert page.evaluate(COVERS, probes) == [True, True, True, True, False]
    slider.fill("2")
    assert page.inner_text("#formula") == "cut(0, 0.5) = 0.25"
    assert page.evaluate(COVERS, probes) == [False, True, False, True, False]
    assert page.inner_text("#focus figcaption .faint") == "50% open"

    page.select_option("#chosen", value="")
    slider.fill("3")
    assert page.inner_text("#focus figcaption bdi") == "Bo"
    assert page.inner_text("#focus figcaption .faint") == "total unknown"
    assert page.evaluate(COVERS, [[0.4, 0.1], [0.6, 0.1], [0.6, 0.3]]) == [True, False, True]
    slider.fill("4")
    assert page.inner_text("#formula") == "cut(0.5, 0.9) = none"


def test_the_keyboard_works_every_control(browse, pair):
    page = browse(pair, color_scheme="light")
    paper = "getComputedStyle(document.body).backgroundColor"
    page.keyboard.press("Tab")
    assert page.evaluate(paper) == "rgb(255, 255, 255)"
    page.keyboard.press("Enter")
    assert page.evaluate(paper) == "rgb(20, 23, 28)"

    for key in ["Tab"] * 4 + ["Home", "ArrowRight", "ArrowRight"]:
        page.keyboard.press(key)
    assert page.get_attribute("#slider", "aria-valuetext").startswith("Query 2 of ")
    for key in ["Shift+Tab", "Enter"]:
        page.keyboard.press(key)
    assert page.input_value("#slider") == "3"

    assert page.get_attribute("#focus .truth", "d") == ""
    for key in ["Tab", "Tab", "Tab", "Space"]:
        page.keyboard.press(key)
    assert page.get_attribute("#focus .truth", "d").startswith("M0 0L")


def test_play_runs_from_the_start_to_the_end(browse, pair):
    page = browse(pair)
    page.clock.install()
    page.click("#play")
    assert (page.inner_text("#play"), page.input_value("#slider")) == ("Pause", "0")
    page.clock.run_for(60_000)
    assert page.inner_text("#play") == "Play"
    assert page.input_value("#slider") == page.get_attribute("#slider", "max")


def test_the_command_line_reports_a_run_and_its_replay_in_real_units(browse, tmp_path):
    log, ran, replayed = tmp_path / "night.jsonl", tmp_path / "run.html", tmp_path / "replay.html"
    command("run", SCENARIOS / "telescope.toml", "--mechanism", "even-paz", "--log", log, "--report", ran)
    command("replay", log, "--report", replayed)
    for path, knows_valuations in [(ran, True), (replayed, False)]:
        page = browse(path, PHONE, color_scheme="dark")
        page.locator("#slider").fill("1")
        assert "21:10 to 06:30" in page.inner_text("#exchange")
        assert page.locator(".row .piece bdi").first.inner_text().startswith("21:10 to ")
        assert page.locator("#truth").count() == knows_valuations
        assert page.locator(".chart .density").count() == 8 * knows_valuations
        assert fits(page)


@pytest.mark.parametrize("count", [6, 13])
def test_awkward_names_stay_text(browse, logged, report, awkward_names, count):
    names = awkward_names[:count]
    agents = [Agent(name, PiecewiseConstant([1 + place, 5, 1])) for place, name in enumerate(names)]
    result, log = elsewhere(logged, agents, mechanism="even-paz")
    page = browse(report(result, agents=agents, log=log, title="</title><i id=made>"), PHONE)
    spelled = {"two\nlines": r"two\nlines", "\x1b[31m\x07": r"\x1b[31m\x07"}
    expected = {spelled.get(name, name).replace("\u202e", r"\u202e") for name in names}
    for place in (".row:not(.head) .who", "#tiles .agent", "#by-agent bdi"):
        assert set(page.locator(place).all_text_contents()) == expected
    for stop in range(1, count + 1):
        page.locator("#slider").fill(str(stop))
        assert page.locator("#exchange bdi").first.text_content() in expected
    assert page.title() == "</title><i id=made>"
    assert page.locator("#made").count() == 0
    assert fits(page)


def test_a_hundred_agents_fit_a_phone_and_the_envy_map_can_be_read(browse, logged, report):
    agents = cakecut.population("peaks", 100, 1)
    result, log = elsewhere(logged, agents, mechanism="even-paz")
    page = browse(report(result, agents=agents, log=log), PHONE)
    page.locator("#slider").fill("500")
    assert page.locator("#tiles figure").count() == 100
    assert fits(page)

    first, second = sorted(range(100), key=lambda index: result.agents[index].pieces)[:2]
    worth = agents[first].known_valuation.eval(*result.agents[second].pieces[0])
    page.locator("#envy-map").press("ArrowRight")
    sentence = page.inner_text("#envy-pair")
    assert sentence.startswith(f"To {agents[first].name} its own piece")
    assert f"that of {agents[second].name} {worth:#.3g}, so it" in sentence


def test_the_division_is_there_without_javascript(browse, pair):
    page = browse(pair, java_script_enabled=False)
    assert page.locator(".row:not(.head) .piece").all_inner_texts() == ["0 to 0.2500", "0.2500 to 1"]
    assert not page.is_visible("#slider")
