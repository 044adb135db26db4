"""A real `cakecut serve` on loopback, and what its pages would say to it. The tests use this too."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

import httpx
import numpy as np
from websockets.sync.client import ClientConnection, connect

import cakecut
from cakecut.agents.agent import Weighted
from cakecut.protocols import wire

View = dict[str, Any]

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
#: Long enough for the solver's first compilation on a busy machine.
PATIENCE = 120
HTTP = httpx.Client(trust_env=False, timeout=PATIENCE)


class Page:
    """Whoever holds one link."""

    def __init__(self, url: str) -> None:
        self.url = url

    def get(self, path: str = "", **options: Any) -> httpx.Response:
        return HTTP.get(self.url + path, **options)

    def post(self, path: str, body: Any = None, **options: Any) -> httpx.Response:
        content = body if isinstance(body, bytes) else json.dumps(body or {})
        return HTTP.post(self.url + path, content=content, **options)

    def do(self, path: str, body: Any = None, **options: Any) -> None:
        if (response := self.post(path, body, **options)).status_code != 200:
            raise AssertionError(f"{path}: {response.status_code} {response.text}")

    def socket_url(self, path: str) -> str:
        return self.url.replace("http", "ws", 1) + path

    def socket(self, path: str, **options: Any) -> ClientConnection:
        return connect(self.socket_url(path), proxy=None, max_size=None, **options)

    def view(self, until: Callable[[View], object] = bool) -> View:
        """As soon as `until` holds of it."""
        view, deadline = View(), time.monotonic() + PATIENCE
        with self.socket("news") as news:
            while not until(view := view | json.loads(news.recv(deadline - time.monotonic()))):
                pass
        return view


class Server(Page):
    """The process, and the organiser's page."""

    def __init__(self, folder: Path, *flags: str) -> None:
        self.folder, self.errors = folder, folder.with_suffix(".stderr")
        self._command = [
            sys.executable,
            "-m",
            "cakecut",
            "serve",
            str(folder),
            "--port",
            "0",
            "--json",
            *flags,
        ]
        self.start()

    def start(self) -> None:
        with self.errors.open("ab") as errors:
            self.process = subprocess.Popen(self._command, stdout=subprocess.PIPE, stderr=errors)
        assert self.process.stdout is not None
        if not (line := self.process.stdout.readline()):
            raise AssertionError(self.errors.read_text())
        self.url = json.loads(line)["url"]

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        assert self.process.stdout is not None
        self.process.stdout.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def upload(self, name: str, data: bytes, **reading: Any) -> httpx.Response:
        return self.post("upload", data, params={"name": name, "reading": json.dumps(reading)})

    def divided(self) -> View:
        """Once there is a division of the table as it stands, or a reason why not."""
        return self.view(
            lambda view: not (one := view["division"])["running"] and (one["current"] or one["problem"])
        )

    def invite(self) -> dict[str, Page]:
        self.do("links")
        return {person["name"]: Page(person["link"]) for person in self.view()["people"]}

    def path_of(self, name: str) -> str:
        return next(f"people/{one['key']}" for one in self.view()["people"] if one["name"] == name)


def replies(valuation: Weighted, message: str | bytes) -> str:
    """An honest answer to a batch."""
    requests: Sequence[Any] = json.loads(message)
    lines = [
        wire.encode_reply(request["id"], valuation.answer(wire.query_of(request))) for request in requests
    ]
    return wire.encode_batch(lines).decode()


def sheet(family: str, agents: int, slots: int) -> bytes:
    """A generated table, as CSV."""
    population, edges = cakecut.population(family, agents, seed=1, slots=slots), np.linspace(0, 1, slots + 1)
    known = [agent.known_valuation for agent in population]
    rows = [
        [f"s{at}", *(f"{one.eval(edges[at], edges[at + 1]):.6g}" for one in known)] for at in range(slots)
    ]
    return "\n".join(map(",".join, [["slot", *(agent.name for agent in population)], *rows])).encode()
