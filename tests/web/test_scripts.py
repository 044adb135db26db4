"""The page's own arithmetic, run by Node.js against cakecut's."""

import json
import shutil
import subprocess
from importlib.resources import files

import highspy
import numpy as np
import pytest

import cakecut

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="there is no Node.js on PATH")


@pytest.fixture
def node(tmp_path):
    """Maps a function over some cases."""
    for name in ("valuation.js", "disclosure.js"):
        (tmp_path / name).write_bytes(files("cakecut.web").joinpath("assets", name).read_bytes())
    (tmp_path / "package.json").write_text('{"type": "module"}')

    def mapped(function, cases):
        (tmp_path / "main.js").write_text(
            'import { Valuation } from "./valuation.js"; import * as disclosure from "./disclosure.js";'
            f"console.log(JSON.stringify({json.dumps(cases)}.map({function})));"
        )
        return json.loads(subprocess.check_output(["node", tmp_path / "main.js"]), parse_int=float)

    return mapped


def random_case(random, questions):
    """Zeros, uneven slots, and questions that fall on edges, on levels and a rounding beside them."""
    slots = int(random.integers(1, 9))
    edges = np.cumsum([0, *random.integers(1, 4, slots)])
    edges, values = edges / edges[-1], np.round(random.random(slots) * 9, 1) * (random.random(slots) < 0.65)
    known = cakecut.PiecewiseConstant.from_knots(edges, np.concatenate([[0.0], np.cumsum(values)]))
    asked = []
    for _ in range(questions):
        a, b = sorted(float(random.choice([*edges, *random.random(slots)])) for _ in range(2))
        x = known.eval(a, b) + float(random.choice([0, 0, 2e-16, random.random()]))
        asked.append(["eval", a, b] if random.random() < 0.4 else ["cut", a, x])
    return {"edges": edges.tolist(), "values": values.tolist(), "asked": asked}, known


@pytest.mark.parametrize("raw", [False, True])
def test_the_page_answers_just_as_the_command_line_would(node, raw):
    random = np.random.default_rng(0)
    cases, valuations = zip(*(random_case(random, 30) for _ in range(300)), strict=True)
    agents = [cakecut.Agent("a", one, raw=raw).known_valuation for one in valuations]
    for case, agent in zip(cases, agents, strict=True):
        case["asked"] = [[how, a, x * agent.weight if how == "cut" else x] for how, a, x in case["asked"]]
    script = (
        f"(c) => c.asked.map(([how, a, x]) => new Valuation(c.edges, c.values, {json.dumps(raw)})[how](a, x))"
    )
    assert node(script, cases) == [
        [getattr(agent, how)(a, x) for how, a, x in case["asked"]]
        for case, agent in zip(cases, agents, strict=True)
    ]


def test_a_slot_that_the_answers_settle_is_never_shown_as_hidden(node):
    """A linear program finds what an organiser could work out, knowing that each slot is valued evenly."""
    random = np.random.default_rng(1)
    cases, valuations = zip(
        *(random_case(random, int(random.integers(1, 7))) for _ in range(150)), strict=True
    )
    script = """({ edges, values, asked }) => {
      const valuation = new Valuation(edges, values);
      return disclosure.slotRanges(valuation, disclosure.knownPoints(valuation, asked));
    }"""
    settled = hidden = 0
    for case, known, ranges in zip(cases, valuations, node(script, cases), strict=True):
        edges, program = np.array(case["edges"]), highspy.Highs()
        program.silent()
        slots = program.addVariables(len(ranges))
        for how, a, x in [["eval", 0, 1], *case["asked"]]:
            if (b := x if how == "eval" else known.cut(a, x)) is not None and b - a > 1e-9:
                shares = np.clip(
                    (np.minimum(edges[1:], b) - np.maximum(edges[:-1], a)) / np.diff(edges), 0, 1
                )
                program.addConstr((slots * shares.round(12)).sum() == known.eval(a, b))
        for at, (least, most) in enumerate(ranges):
            assert least - 1e-9 <= known.eval(edges[at], edges[at + 1]) <= most + 1e-9
            ends = [
                (solve(slots[at]), program.val(slots[at]))[1]
                for solve in (program.minimize, program.maximize)
            ]
            if ends[1] - ends[0] < 1e-9:
                assert most - least < 1e-6, (case, at)
                settled += 1
            hidden += most - least > 1e-6
    assert min(settled, hidden) > 100
