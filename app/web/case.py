"""Everything that decides a division, and nothing else. Each change gives a new case, which is checked."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from attrs import evolve, field, frozen

from cakecut.formatting.text import quoted
from cakecut.inputs.brief import Brief
from cakecut.inputs.mechanisms import default_mechanism
from cakecut.inputs.options import settings_from
from cakecut.inputs.scenario import Scenario, agents_of
from cakecut.inputs.scenario_slots import checked_values, slots_section
from cakecut.inputs.scenario_writing import write_scenario
from cakecut.protocols.errors import InputError, require_known
from cakecut.protocols.settings import OWN_KEYWORDS, is_number
from cakecut.protocols.venue import amounts_in
from cakecut.tables.table import Table
from cakecut.web import limits
from cakecut.web.controls import OPTIONS, OWN_RULES

#: An agent's keys in a scenario, beside its name and values, with their defaults.
OWN_DEFAULTS = dict.fromkeys(OWN_KEYWORDS) | {"entitlement": 1}


@frozen(slots=False, eq=False)
class Case:
    table: Table
    options: Mapping[str, Any] = field(factory=dict)
    #: By name, a random mark that a device made for the values which it keeps. Their rows are 0.
    private: Mapping[str, str] = field(factory=dict)

    def __attrs_post_init__(self) -> None:
        limits.require_size(*self.table.values.shape)
        if long := next((name for name in self.names if len(name) > limits.NAME_LETTERS), None):
            raise InputError(f"the name {quoted(long)} is over the limit of {limits.NAME_LETTERS} letters")
        require_known("option", self.options, OPTIONS)
        if settings_from(self.options).time_limit > limits.SEARCH_SECONDS:
            raise InputError(f"a search on the page may last at most {limits.SEARCH_SECONDS:,} seconds")

    @classmethod
    def of(cls, scenario: Scenario) -> "Case":
        """From a scenario whose agents are all in its table."""
        assert scenario.table is not None
        own = {
            agent.name: {
                key: value for key, usual in OWN_DEFAULTS.items() if (value := getattr(agent, key)) != usual
            }
            for agent in scenario.agents
        }
        options = dict(scenario.options)
        if "mechanism" in options:
            # A file's mechanism is only ever a name here. The server's command line says what that runs.
            options["mechanism"] = Path(options["mechanism"]).name
        return cls(evolve(scenario.table, notes=(), warnings=(), own_rules=own), options)

    @property
    def names(self) -> tuple[str, ...]:
        return self.table.names

    @property
    def needs_asking(self) -> bool:
        """Whether it is divided by a run, and not from the values alone."""
        return bool(self.private) or "mechanism" in self.options

    @cached_property
    def scenario(self) -> Scenario:
        return Scenario(agents_of(self.table), self.options, self.table)

    @cached_property
    def keeps_to_wanted(self) -> bool:
        """Whether `only_wanted` is in force, as it may be by default."""
        with suppress(InputError):
            options = {"mechanism": default_mechanism(self.options), **self.options}
            return "only_wanted" in Brief.of(self.scenario, options).settings.rules
        return bool(self.options.get("only_wanted"))

    @cached_property
    def digest(self) -> str:
        """The same for two cases only if they are the same."""
        own = list(map(self.own_rules, self.names))
        stated = [slots_section(self.table), self.names, own, self.options, self.private]
        text = orjson.dumps(stated, option=orjson.OPT_SORT_KEYS)
        return hashlib.sha256(text + self.table.values.tobytes()).hexdigest()

    def values(self, name: str) -> list[float]:
        row: list[float] = self.table.values[self.names.index(name)].tolist()
        return row

    def own_rules(self, name: str) -> dict[str, Any]:
        return dict(self.table.own_rules.get(name, {}))

    def with_values(self, name: str, values: Any, mark: str | None = None) -> "Case":
        """With a `mark`, the name's values are private from now on."""
        table, rows = self.table, self.table.values.copy()
        rows[self.names.index(name)] = checked_values(name, values, rows.shape[1], table.closed)
        private = {other: own for other, own in self.private.items() if other != name}
        return self._checked(evolve(table, values=rows), private | ({name: mark} if mark else {}))

    def with_names(self, names: Sequence[str]) -> "Case":
        """These agents, in this order. One who is new values nothing."""
        limits.require_size(len(names), slots := self.table.values.shape[1])
        rows = dict(zip(self.names, self.table.values, strict=True))
        values = np.array([rows.get(name, np.zeros(slots)) for name in names]).reshape(-1, slots)
        own = {name: self.own_rules(name) for name in names}
        table = evolve(self.table, names=tuple(names), values=values, own_rules=own)
        return self._checked(table, {name: mark for name, mark in self.private.items() if name in own})

    def with_options(self, changes: Mapping[str, Any]) -> "Case":
        return evolve(self, options=self._changed(self.options, changes))

    def with_own_rules(self, name: str, changes: Mapping[str, Any]) -> "Case":
        require_known("rule", changes, [control.keyword for control in OWN_RULES])
        own = self._changed(self.own_rules(name), changes)
        own = {key: value for key, value in own.items() if value != OWN_DEFAULTS[key]}
        settings_from({key: own[key] for key in OWN_KEYWORDS if key in own})
        return self._checked(evolve(self.table, own_rules={**self.table.own_rules, name: own}), self.private)

    def write(self, path: Path) -> None:
        """As a scenario that needs no other file."""
        heading = f"Divide this with: cakecut {'run' if self.needs_asking else 'solve'} FILE"
        if self.private:
            heading = "The values of those who keep them private are not here, and stand as 0."
        entries = ({"name": name, "values": self.values(name), **self.own_rules(name)} for name in self.names)
        write_scenario(path, heading, self.options, entries, slots=slots_section(self.table))

    def _checked(self, table: Table, private: Mapping[str, str]) -> "Case":
        case = Case(table, self.options, private)
        _ = case.scenario  # Making its agents checks them, and they are kept for the search.
        return case

    def _changed(self, stored: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """`None` takes an option away. Among times, a length with no unit is in minutes, or days."""
        axis, options = self.table.axis, {**stored, **changes}
        for keyword, value in changes.items():
            is_length = keyword in OPTIONS and OPTIONS[keyword].kind == "length"
            is_bare = is_number(value) or [unit for _, unit in amounts_in(str(value))] == [""]
            if is_length and is_bare and axis.scale == "time":
                options[keyword] = (
                    f"{value} {'day' if axis.kind == 'days' else 'minute'}{'s' * (str(value) != '1')}"
                )
        return {keyword: value for keyword, value in options.items() if value is not None}
