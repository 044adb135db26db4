"""Describes what programs can rely on: names, signatures, attributes, commands, flags and JSON fields.

To pin a release, run this file with that release's Python:

    python tests/public_api.py > tests/samples/release-VERSION/api.json

The module in which a name lives is no part of the description.
"""

import inspect
import json
import os
import re
import shutil
import sys
import typing
from pathlib import Path
from tempfile import TemporaryDirectory

from running import SCENARIOS
from running import cakecut as command

import cakecut

TRIO = {"a": [3, 1, 0, 2], "b": [0, 2, 5, 1], "c": [1, 1, 1, 4]}
SWEEP = Path(__file__).parent / "samples" / "sweep-1" / "spec.toml"
COMMANDS = ("run", "solve", "serve", "replay", "compare", "check", "adversary", "sweep", "agent", "examples")
JSON_COMMANDS = (
    "run telescope.csv --audit --log night.jsonl",
    "replay night.jsonl",
    "run telescope.csv --mechanism discretize --epsilon 0.3",
    "run telescope.csv --mechanism quantiles --epsilon 0.3",
    "run telescope.csv --mechanism highest-bidder --epsilon 0.3",
    "run telescope.csv --objective egalitarian --epsilon 0.3",
    "run unreliable.toml",
    "solve telescope.csv",
    "solve telescope.csv --solver certified",
    "solve telescope.csv --objective egalitarian",
    "solve telescope.csv --raw --payments",
    "compare telescope.csv --epsilon 0.3",
    "check --mechanism even-paz --populations 1",
    "adversary --agents 3",
    "sweep spec.toml --out swept",
    "examples copied",
)
#: The keys of these are the user's names and the mechanism's phases, not fields.
_OPEN_KEYS = ("by_agent", "by_phase")
#: What documented objects offer a mechanism or a caller. Their other attributes are internal.
_DOCUMENTED = {
    "budget": ("spent", "seconds_left", "report", "interrupted"),
    "transcript": ("path", "names", "settings", "axis", "queries"),
    "rules": ("pieces", "objective", "min_share", "envy_free", "whole_slots", "payments"),
}


def parameters(function):
    """For each parameter: its position if it has one, whether it has a keyword, and its default."""
    described = {}
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind is parameter.VAR_KEYWORD:
            keys = getattr(next(iter(typing.get_args(parameter.annotation)), None), "__annotations__", ())
            described |= {key: {"keyword": True, "optional": True} for key in keys}
            continue
        facts = described[name] = {}
        if parameter.kind is not parameter.KEYWORD_ONLY:
            facts["position"] = place
        if parameter.kind in (parameter.KEYWORD_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            facts["keyword"] = True
        if parameter.default is not parameter.empty or parameter.kind is parameter.VAR_POSITIONAL:
            facts["optional"] = True
        if isinstance(parameter.default, bool | int | float | str):
            facts["default"] = parameter.default
    return described


def _member(value):
    return {"parameters": parameters(value)} if inspect.isfunction(value) else {}


def _public(thing):
    inherited = {*dir(tuple), *dir(Exception)}
    return [name for name in dir(thing) if not name.startswith("_") and name not in inherited]


def names():
    described = {}
    for name in cakecut.__all__:
        value = getattr(cakecut, name)
        described[name] = _member(value)
        if inspect.isclass(value):
            described[name]["members"] = {key: _member(getattr(value, key)) for key in _public(value)}
            described[name]["bases"] = {
                base.__name__: {} for base in value.__mro__[1:] if issubclass(base, Exception | tuple)
            }
            # Only a run makes a panel and its oracles.
            if inspect.isfunction(value.__init__) and name not in ("Panel", "Oracle"):
                described[name]["parameters"] = parameters(value)
    return described


def attributes():
    """Those of the objects that a run hands to a mechanism or gives back."""
    seen = {}

    async def looking(panel):
        await panel.totals()
        await panel.search("look", lambda budget: seen.update(budget=budget))
        solution = await panel.solve([[1, 2], [2, 1]])
        seen.update(settings=panel.settings, rules=panel.settings.rules, solution=solution)
        return cakecut.Division({})

    with TemporaryDirectory() as folder:
        result = cakecut.run(TRIO, mechanism=looking, log=Path(folder, "log"))
        transcript = cakecut.read_log(Path(folder, "log"))
        seen.update(transcript=transcript, logged_query=list(transcript.queries())[0])  # noqa: RUF015
    seen.update(result=result, share=result.agents[0], query_counts=result.queries)
    return {
        role: {name: {} for name in _DOCUMENTED.get(role) or _public(thing) if hasattr(thing, name)}
        for role, thing in seen.items()
    }


def flags():
    wide = os.environ | {"COLUMNS": "400", "TERMINAL_WIDTH": "400", "NO_COLOR": "1"}
    pages = {name: command(*name.split(), "--help", env=wide).stdout for name in ("", *COMMANDS)}
    rows = re.compile(r"^\W*?(--[a-z][\w-]*)(?: +(--[a-z][\w-]*))?", re.MULTILINE)
    return {
        name: {flag: {} for row in rows.findall(page) for flag in row if flag} for name, page in pages.items()
    }


def _fields(value):
    if isinstance(value, list):
        return {key: inner for entry in value for key, inner in _fields(entry).items()}
    if isinstance(value, dict):
        return {key: {} if key in _OPEN_KEYS else _fields(inner) for key, inner in value.items()}
    return {}


def json_fields():
    with TemporaryDirectory() as folder:
        for path in (SCENARIOS / "telescope.csv", SCENARIOS / "unreliable.toml", SWEEP):
            shutil.copy(path, folder)
        return {
            line: _fields(json.loads(command(*line.split(), "--json", cwd=folder).stdout))
            for line in JSON_COMMANDS
        }


PARTS = {part.__name__: part for part in (names, attributes, flags, json_fields)}

if __name__ == "__main__":
    json.dump({name: part() for name, part in PARTS.items()}, sys.stdout, indent=1, sort_keys=True)
    print()
