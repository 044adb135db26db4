"""`cakecut serve` on loopback: private participants, redrawing in Chromium, and stalling."""

import asyncio
import shutil
import statistics
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from measuring import verdict
from playwright.sync_api import sync_playwright
from sections import run_sections
from served import CHROMIUM_FLAGS, Page, Server, replies, sheet
from websockets.asyncio.client import connect

import cakecut

PARTICIPANTS, SLOTS = 100, 200
REDRAW_SECONDS = 0.3
#: Each is made, and then undone.
CHANGES = [
    ("changeover", "15 minutes"),
    ("min_length", "2 hours"),
    ("max_length", "3 hours"),
    ("only_wanted", True),
    ("everyone", True),
    ("min_share", '"proportional"'),
    ("objective", '"egalitarian"'),
    ("objective", '"leximin"'),
    ("objective", '"nash"'),
    ("envy_free", True),
]
#: From the event to the frame after the new schedule is in the page.
REDRAW = """async ([name, value]) => {
  const outcome = document.getElementById("outcome");
  const drawn = new Promise((done) => new MutationObserver(done).observe(outcome, { childList: true }));
  const started = performance.now();
  if (name === "paint") {
    const key = new KeyboardEvent("keydown", { key: value, bubbles: true });
    document.querySelector(".well").dispatchEvent(key);
  } else {
    const field = document.querySelector(`#rules [name=${name}]`);
    field[field.type === "checkbox" ? "checked" : "value"] = value;
    field.dispatchEvent(new Event("change", { bubbles: true }));
  }
  await drawn;
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - started) / 1000;
}"""


@contextmanager
def server() -> Iterator[Server]:
    with TemporaryDirectory() as folder, Server(Path(folder) / "served") as running:
        yield running


async def over_websockets(organiser: Server, agents: list[cakecut.Agent]) -> tuple[float, float]:
    """Seconds for everyone to join, and for the run. As a page does, each also follows its own news."""
    pages, started = organiser.invite(), time.perf_counter()

    async def answer(socket: Any, agent: cakecut.Agent) -> None:
        valuation = agent.known_valuation
        async for message in socket:
            await socket.send(replies(valuation, message))

    async with AsyncExitStack() as stack:
        tasks = []
        for agent in agents:
            (page := pages[agent.name]).do("keep-private", {"mark": "m"})
            await stack.enter_async_context(connect(page.socket_url("news"), proxy=None))
            socket = await stack.enter_async_context(connect(page.socket_url("agent/m"), proxy=None))
            tasks.append(asyncio.create_task(answer(socket, agent)))
        joined = time.perf_counter()
        organiser.do("run")
        view = await asyncio.to_thread(organiser.divided)
        assert not view["division"]["problem"], view["division"]["problem"]
        return joined - started, time.perf_counter() - joined


def with_programs(
    scenario: Path, names: list[str], log: Path, options: dict[str, Any]
) -> tuple[float, float]:
    """Seconds until every program has answered once, and for the rest of the run."""
    words = ["{python}", "-m", "cakecut", "agent", str(scenario), "--name"]
    agents = [cakecut.Agent(name, cakecut.Command([*words, name], batches=True)) for name in names]
    rounds, started = list[float](), time.perf_counter()
    watch = lambda _: rounds.append(time.perf_counter())  # noqa: E731
    cakecut.run(agents, log=log, drop_faulty=True, timeout=600, progress=watch, **options)
    return rounds[0] - started, rounds[-1] - rounds[0]


def participants() -> None:
    print(f"{PARTICIPANTS} private participants by {SLOTS} slots, beside as many programs with batches")
    print("mechanism   queries  rounds  join s  WebSockets s  start s  programs s  ratio  same queries")
    for options in ({"mechanism": "even-paz"}, {"mechanism": "adaptive"}, {"mechanism": "envy-free"}):
        with server() as organiser:
            organiser.upload("peaks.csv", sheet("peaks", PARTICIPANTS, SLOTS)).raise_for_status()
            organiser.do("options", options)
            scenario, table = organiser.folder.parent / "known.toml", organiser.folder / "table-1"
            shutil.copy(table / "scenario.toml", scenario)
            agents = cakecut.load(scenario).population()
            joining, running = asyncio.run(over_websockets(organiser, agents))
            ours, theirs = table / "division-1/log.jsonl", scenario.with_suffix(".jsonl")
            starting, asking = with_programs(scenario, [agent.name for agent in agents], theirs, options)
            asked = [
                [(q.agent, q.query, q.answer) for q in cakecut.read_log(log).queries()]
                for log in (ours, theirs)
            ]
            counts = cakecut.replay(ours).queries
        print(
            f"{options['mechanism']:<10} {counts.total:>8,} {counts.rounds:>7,} "
            f"{joining:>7.1f} {running:>13.2f} "
            f"{starting:>8.1f} {asking:>11.2f} {running / asking:>6.2f}  {asked[0] == asked[1]}"
        )


def redrawing() -> None:
    """The pause is a person's, between opening the example and the first change."""
    with server() as organiser, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS)
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.goto(organiser.url)
        for title in ("A village hall", "A hall's week"):
            if title != "A village hall":
                page.click("#another")
            page.click(f"#examples >> text={title}")
            page.wait_for_selector(
                f"#division .who >> text={'Youth theatre' if 'village' in title else 'Tango'}"
            )
            page.wait_for_timeout(3000)
            times: dict[str, list[tuple[float, float]]] = {}
            for turn in range(5):
                made = [("a value", "paint", str(5 + turn % 2))]
                for name, value in CHANGES if "village" in title else CHANGES[4:-1]:
                    undone = False if value is True else "null" if '"' in value else ""
                    made += [(f"{name} {value}", name, value), ("undoing a rule", name, undone)]
                for label, *change in made:
                    started, drawn = time.perf_counter(), page.evaluate(REDRAW, change)
                    stamp = organiser.divided()["division"]["stamp"]
                    page.wait_for_selector(f"#outcome[data-stamp='{stamp}']")
                    times.setdefault(label, []).append((drawn, time.perf_counter() - started))
            print(f"\n{title + ': seconds from a change':<42} redrawn: median  slowest   final: median")
            for label, each in times.items():
                drawn, final = zip(*each, strict=True)
                figures = (
                    f"{statistics.median(drawn):>15.3f} {max(drawn):>8.3f} {statistics.median(final):>15.2f}"
                )
                print(f"  {label:<40} {figures}  {verdict(max(drawn) <= REDRAW_SECONDS)}")


def latencies(page: Page, seconds: float) -> list[float]:
    """Of loading a participant's page and getting its first news."""
    times, end = [], time.perf_counter() + seconds
    while (started := time.perf_counter()) < end:
        page.get().raise_for_status()
        page.view()
        times.append(time.perf_counter() - started)
        time.sleep(0.02)
    return times


def stalling() -> None:
    print("\nOpening a participant's page, in ms           median  slowest  median, beside idle")
    with server() as organiser:
        organiser.upload("noise.csv", sheet("noise", 200, 1000)).raise_for_status()
        page = next(iter(organiser.invite().values()))
        organiser.do("options", {"mechanism": "adaptive"})
        organiser.view(lambda view: not view["job"])
        idle = statistics.median(quiet := latencies(page, 3))
        print(f"  {'idle':<43} {1000 * idle:>6.0f} {1000 * max(quiet):>8.0f}")
        for work, options in {
            "a search": {"mechanism": None},
            "a search without envy": {"envy_free": True},
            "a run": {"envy_free": None, "mechanism": "adaptive", "epsilon": 0.001},
        }.items():
            organiser.do("options", options)
            if options.get("mechanism"):
                organiser.do("run")
            times = latencies(page, 8)
            assert organiser.view()["job"], f"{work} ended too soon to tell"
            middle, slowest = statistics.median(times), max(times)
            print(f"  during {work:<36} {1000 * middle:>6.0f} {1000 * slowest:>8.0f} {middle / idle:>8.1f}")


if __name__ == "__main__":
    sections = {"participants": participants, "redrawing": redrawing, "stalling": stalling}
    run_sections(__doc__, sections, lambda: None, cap=0)
