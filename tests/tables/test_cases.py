"""Generated tables in the layouts of real exports, each beside its model-labelled reading."""

import json

import pytest
from running import ROOT

import cakecut
from cakecut.axes.geometry import DAY
from cakecut.axes.phrases import WEEKDAYS

CASES = ROOT / "tests" / "samples" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))
FLAGS = {"hour-ending-dst.csv": {"timezone": "America/Chicago", "date_order": "mdy"}}
#: These rest on a judgement, which is said. The ods file has a hidden row.
WARNED = {"headerless.csv", "ods-midnight-a.ods", "when2meet-weeks-a.csv"}


def spelled(axis, point, *, closing=False):
    if axis.kind == "names":
        return None
    moment, days = axis.moment(point, closing=closing), int(point // DAY)
    if axis.kind == "moments":
        return moment.isoformat(timespec="minutes")
    if axis.kind == "week":
        return f"{WEEKDAYS[days % 7]} {moment:%H:%M}" + " (a week later)" * (days // 7)
    return f"{moment:%H:%M}" + " (next day)" * days


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if "agents" in case])
def test_a_case_gives_its_right_reading(name):
    table = cakecut.load(CASES / name, cakecut.Reading(**FLAGS.get(name, {}))).table
    (first, last), axis = table.axis.limits, table.axis
    assert {
        "agents": list(table.names),
        "values": table.values.tolist(),
        "first_start": spelled(axis, first),
        "last_end": spelled(axis, last, closing=True),
    } == {key: value for key, value in EXPECTED[name].items() if key != "note"}
    assert bool(table.warnings) == (name in WARNED)


def test_a_placeholder_is_no_result():
    with pytest.raises(cakecut.InputError, match='row 2, column "Bob": this formula has no saved result'):
        cakecut.load(CASES / "formula-placeholder.xlsx")


def test_coinciding_cuts_do_not_keep_quantiles_from_its_proof():
    result = cakecut.run(CASES / "quantiles-tie.csv", mechanism="quantiles")
    assert (result.guarantee, result.warnings) == ("within 0.05 of the optimum", ())
