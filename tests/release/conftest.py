import pytest
from attrs import evolve

from cakecut.mechanism.registry import MECHANISMS

#: Constants that shape the queries, each with another value. None may be one that a kernel compiles in.
RETUNED = {
    "cakecut.mechanism.elicitation.inquiry._URGENT_SHARE_PRICED": 0.51,
    "cakecut.mechanism.elicitation.inquiry._URGENT_SHARE": 0.6,
    "cakecut.mechanism.elicitation.bounding._MOST_PASSES": 70,
    "cakecut.mechanism.welfare.quantiles._HEADROOM": 1.1,
}


@pytest.fixture
def retune(monkeypatch):
    def change():
        for constant, value in RETUNED.items():
            monkeypatch.setattr(constant, value)

    return change


@pytest.fixture
def revise(monkeypatch, retune):
    """Call it to become a later release: tuned otherwise, with every revision raised."""

    def change():
        retune()
        for name, entry in MECHANISMS.items():
            monkeypatch.setitem(MECHANISMS, name, evolve(entry, revision=entry.revision + 1))

    return change
