"""Reading a scenario from TOML. Every error names the file and the entry."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attrs import asdict, evolve, fields_dict

from cakecut.agents.agent import Agent, Command
from cakecut.agents.behaviour import Behaviour
from cakecut.agents.populations import DEFAULT_SLOTS, population, require_room
from cakecut.agents.valuations import PiecewiseConstant, PiecewiseLinear, PiecewiseUniform, Valuation
from cakecut.inputs.options import RUN_OPTIONS, settings_from
from cakecut.inputs.scenario import Scenario, agents_of
from cakecut.inputs.scenario_slots import table_of
from cakecut.inputs.toml_file import read_toml
from cakecut.protocols.errors import InputError, unknown
from cakecut.protocols.settings import OWN_KEYWORDS, is_count
from cakecut.tables.cells import tidied
from cakecut.tables.options import AUTOMATIC, Reading
from cakecut.tables.table import Table

FORMAT = 1

Entry = Mapping[str, Any]

_SHAPES = ("steps", "likes", "heights")
_TRAITS = ("weight", "entitlement", *OWN_KEYWORDS, *fields_dict(Behaviour))
_AGENT_KEYS = ("name", *_SHAPES, "values", "breaks", "command", "batches", *_TRAITS)
_POPULATION_KEYS = ("family", "count", "name", "slots", "base", "spread", *_TRAITS)
_KEYS = ("format", "table", "slots", "agents", "populations", *RUN_OPTIONS, *fields_dict(Reading))


def read_scenario(path: Path, reading: Reading) -> Scenario:
    warnings: list[str] = []
    return scenario_in(read_toml(path, warnings), path, reading, warnings)


def scenario_in(document: Entry, path: Path, reading: Reading, warnings: list[str]) -> Scenario:
    """The `path` names the document in errors, and the files that it names are beside that."""
    with _at(path):
        if document.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"its format is {document['format']!r} and this cakecut reads {FORMAT}; upgrade it"
            )
        _require_known(document, _KEYS)
        options = {name: document[name] for name in RUN_OPTIONS if name in document}
        if ":" in (mechanism := settings_from(options).mechanism):
            options["mechanism"] = str(_beside(path, mechanism))
        table = _table(path, document, reading)
        agents = list(agents_of(table)) if table else []
        from_table = {agent.name: place for place, agent in enumerate(agents)}
        entries, populations = _entries(document, "agents"), _entries(document, "populations")

    for number, entry in enumerate(entries, 1):
        name = entry.get("name", "")
        name = tidied(name) if isinstance(name, str) else name  # as a table's names are, so that they match
        with _at(f'{path}, agent "{name}"' if name else f"{path}, agent {number}"):
            _require_known(entry, _AGENT_KEYS, required=["name"])
            if "values" in entry and "slots" not in document:
                raise InputError("values go with a [slots] section; without one, give steps")
            if isinstance(name, str) and name in from_table and entry.keys() <= {"name", "values", *_TRAITS}:
                place = from_table.pop(name)
                agents[place] = _with_traits(agents[place], entry)
            else:
                agents.append(_with_traits(Agent(name, _source(entry, path.resolve().parent)), entry))
    agents += _populations(path, populations, len(agents))

    commands = [
        f'agent "{agent.name}": {agent.valuation}' for agent in agents if isinstance(agent.valuation, Command)
    ]
    with _at(path):
        if not agents:
            raise InputError("there are no agents; add [[agents]], [[populations]] or a table")
        table_path = _beside(path, document["table"]) if "table" in document else None
        return Scenario(
            tuple(agents),
            options,
            table,
            table_path=table_path,
            forbidden=tuple(commands),
            remarks=tuple(warnings),
        )


@contextmanager
def _at(place: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _require_known(entry: Entry, keys: Collection[str], required: Collection[str] = ()) -> None:
    for key in entry:
        if key not in keys:
            if key in _KEYS and key != "slots":
                raise InputError(
                    f'unknown key "{key}" here; it belongs at the top of the file, above any [[...]]'
                )
            raise InputError(unknown("key", key, keys))
    for key in required:
        if key not in entry:
            raise InputError(f'it needs the key "{key}"')


def _beside(scenario: Path, relative: str) -> Path:
    return scenario.parent / relative.replace("\\", "/")


def _entries(document: Entry, key: str) -> list[Entry]:
    entries = document.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{key} must be a list of sections, each headed [[{key}]]")
    return entries


def _table(path: Path, document: Entry, flags: Reading) -> Table | None:
    stored = {name: document[name] for name in fields_dict(Reading) if name in document}
    given = {
        name: value
        for name, value in asdict(flags).items()
        if getattr(flags, name) != getattr(AUTOMATIC, name)
    }
    if "table" not in document:
        if unused := stored | (given if "slots" in document else {}):
            raise InputError(f"{next(iter(unused))} says how to read a table, but there is no table")
        return table_of(document["slots"], _entries(document, "agents")) if "slots" in document else None
    if "slots" in document:
        raise InputError("it has both table and slots; keep one")
    if not isinstance(document["table"], str) or "\0" in document["table"]:
        raise InputError(f"table is {document['table']!r}; it must be a path, in quotes")
    from cakecut.tables.read import read_table

    return read_table(_beside(path, document["table"]), Reading(**stored | given))


def _source(entry: Entry, folder: Path) -> Valuation | Command:
    if "values" in entry:
        raise InputError("it has values and another valuation, or its name is used twice; keep one")
    if "command" not in entry:
        if "batches" in entry:
            raise InputError("batches goes with a command")
        return _valuation(entry, "steps, likes, heights or command")
    if clash := entry.keys() & {*_SHAPES, "breaks"}:
        raise InputError(f"it has both command and {min(clash)}; keep one")
    return Command(entry["command"], folder, batches=entry.get("batches", False))


def _valuation(entry: Entry, choices: str) -> Valuation:
    match [shape for shape in _SHAPES if shape in entry]:
        case ["steps"]:
            return PiecewiseConstant(entry["steps"], entry.get("breaks"))
        case ["heights"]:
            return PiecewiseLinear(entry["heights"], entry.get("breaks"))
        case ["likes"] if "breaks" in entry:
            raise InputError("breaks go with steps or heights, not with likes")
        case ["likes"]:
            return PiecewiseUniform(entry["likes"])
    raise InputError(f"it needs exactly one of {choices}")


def _with_traits(agent: Agent, entry: Entry) -> Agent:
    traits = {name: entry[name] for name in fields_dict(Behaviour) if name in entry}
    if "reports" in traits:
        with _at("reports"):
            if not isinstance(lie := traits["reports"], dict):
                raise InputError("it must be a valuation, such as { steps = [1, 3] }")
            _require_known(lie, (*_SHAPES, "breaks"))
            traits["reports"] = _valuation(lie, "steps, likes or heights")
    own = {keyword: entry[keyword] for keyword in OWN_KEYWORDS if keyword in entry}
    settings_from(own)
    own["entitlement"] = entry.get("entitlement", agent.entitlement)
    return evolve(agent, weight=entry.get("weight", 1.0), behaviour=Behaviour(**traits), **own)


def _populations(path: Path, entries: list[Entry], others: int) -> list[Agent]:
    agents: list[Agent] = []
    numbered: Counter[str] = Counter()
    cells = 0
    for number, entry in enumerate(entries, 1):
        with _at(f"{path}, population {number}"):
            _require_known(entry, _POPULATION_KEYS, required=["family", "count"])
            count, slots = entry["count"], entry.get("slots", DEFAULT_SLOTS)
            if is_count(count) and is_count(slots):
                cells += count * slots
                require_room(others + len(agents) + count, cells)
            shape = {key: entry[key] for key in ("seed", "slots", "base", "spread") if key in entry}
            prefix = str(entry.get("name", entry["family"]))
            for agent in population(entry["family"], count, **shape):
                numbered[prefix] += 1
                agents.append(_with_traits(evolve(agent, name=f"{prefix}-{numbered[prefix]}"), entry))
    return agents
