"""The rows or columns that hold agents' own rules, such as Duration, and so are not slots."""

from collections.abc import Iterable

from cakecut.tables import headings
from cakecut.tables.layout.columns import Columns


def find_rule_rows(table: Columns) -> dict[int, str]:
    """The rows that are rules if agents are in columns, with their headings. A table is never all rules."""
    rules = {row: text for row, text in table.grid.rows_headed(headings.rule_in).items() if row in table.rows}
    return rules if len(rules) < len(table.rows) else {}


def find_rule_columns(table: Columns, columns: list[int]) -> dict[int, str]:
    """Those of the `columns` that are rules if agents are in rows, with their headings."""
    rules = {
        column: text
        for layer in table.layers(columns)
        for column, text in zip(columns, layer, strict=True)
        if text[:1].isalpha() and headings.rule_in(text)
    }
    return rules if len(rules) < len(columns) else {}


def shows_agents(rule_headings: Iterable[str]) -> bool:
    """Whether one of these can only be about agents. A slot has a Duration too, but no min_length."""
    return any(len(rule.keywords) == 1 for rule in map(headings.rule_in, rule_headings) if rule)
