"""Whatever a release offered is still there. Additions are allowed, if old calls need not use them."""

import json

import pytest
from public_api import PARTS
from sample_runs import SAMPLES


def broken(pinned, now, place):
    if not isinstance(pinned, dict):
        return [] if pinned == now else [f"{place} was {pinned!r}, and is {now!r}"]
    found = []
    if place.endswith(".parameters"):
        found += [f"{place}.{key} is new and required" for key in now if _is_newly_required(key, pinned, now)]
    for key, inner in pinned.items():
        found += broken(inner, now[key], f"{place}.{key}") if key in now else [f"{place}.{key} is gone"]
    return found


def _is_newly_required(key, pinned, now):
    return key not in pinned and "optional" not in now[key]


@pytest.mark.parametrize("part", PARTS)
def test_every_release_keeps_working(part):
    now, pins = PARTS[part](), sorted(SAMPLES.glob("release-*/api.json"))
    assert pins
    for pin in pins:
        assert broken(json.loads(pin.read_text())[part], now, pin.parent.name) == []
