"""The words that tables are written in: a TOML file for each language, apart from the logic that uses them.

`en.toml` says what each key means. Everything is in lower case. A table's language is never decided: each
word counts wherever it stands, so a word that is also a common name is best left out.
"""

import tomllib
from pathlib import Path
from typing import Any

#: Where two give one abbreviation, the first wins.
LANGUAGES: dict[str, dict[str, Any]] = {
    name: tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))
    for name in ("en", "de", "fr", "es", "others")
}


def by_language(section: str, key: str) -> list[list[str]]:
    return [own[section][key] for own in LANGUAGES.values() if key in own.get(section, ())]


def words(section: str, key: str) -> list[str]:
    """Those of every language."""
    found = [word for own in by_language(section, key) for word in own]
    assert found, f"no language has {section}.{key}"
    return found


def pattern(section: str, *keys: str) -> str:
    """A regular expression for any of the entries, which are themselves such expressions."""
    return "(?:" + "|".join(word for key in keys for word in words(section, key)) + ")"
