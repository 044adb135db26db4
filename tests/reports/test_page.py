"""What the page says, read from its HTML and from the data that its scripts are given."""

import html
import math
import re

import numpy as np
import orjson
import pytest
from attrs import evolve

import cakecut
from cakecut import Agent, Behaviour, Interval, PiecewiseConstant
from cakecut.protocols.settings import Settings
from cakecut.protocols.transcript import Transcript
from cakecut.reports.evidence import Evidence
from cakecut.reports.page.envy import Envy, Verdict
from cakecut.reports.page.slider import EVERY_QUERY, GRID
from cakecut.result import Result, Share

HALVES = Result(
    agents=(
        Share(name="a", pieces=(Interval(0.0, 0.5),), value=0.75),
        Share(name="b", pieces=(Interval(0.5, 1.0),), value=0.75),
    ),
    welfare=1.5,
    upper_bound=None,
    optimal=False,
)


def words(path):
    body = re.sub(r"<(script|style|title)\b.*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


class Private:
    """A user's own object, which counts the queries put to it."""

    asked = 0

    def eval(self, a, b):
        self.asked += 1
        return b * b - a * a


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "No bound proven"),
        ({"upper_bound": 1.5, "optimal": True}, "Proven optimal"),
        ({"upper_bound": 1.50001}, "Within 0.00067% of the best"),
        (
            {"upper_bound": 1.60001},
            "Within 6.3% of the best No division under the same rules has a welfare above 1.601.",
        ),
        ({"upper_bound": 2.0, "details": {"minimum": 0.75, "minimum_bound": 0.8}}, "lowest value above 0.8."),
        ({"details": {"minimum": "a user's own field", "minimum_bound": None}}, "Welfare 1.5"),
    ],
)
def test_the_gap_is_never_understated(report, changes, expected):
    assert expected in words(report(evolve(HALVES, **changes)))


def test_a_result_alone_claims_nothing_about_envy(report):
    text = words(report(HALVES))
    assert "Envy Not settled" in text
    assert "No valuation is known" in text


def test_payments_are_shown(report):
    agents = [
        Agent("a", PiecewiseConstant([8, 6]), raw=True),
        Agent("b", PiecewiseConstant([2, 10]), raw=True),
    ]
    result = cakecut.solve(agents, raw=True, payments=True)
    text = words(report(result, agents=agents))
    assert "a 0 to 0.5000 4.00 pays 1.00" in text
    assert "b 0.5000 to 1 5.00 pays 3.00" in text
    assert "What the mechanism knew" not in text


def test_lies_faults_and_counts_are_shown(logged, report):
    agents = [
        Agent("liar", PiecewiseConstant([1, 3]), behaviour=Behaviour(reports=PiecewiseConstant([1, 0]))),
        Agent("honest", PiecewiseConstant([0, 1])),
        Agent("broken", PiecewiseConstant([1, 1]), behaviour=Behaviour(crash_after=2)),
    ]
    result, log = logged(agents, mechanism="discretize", epsilon=0.5, drop_faulty=True)
    text, queries = words(report(result, agents=agents, log=log)), result.queries
    assert result["liar"].true_value < result["liar"].value
    assert f"{result['liar'].value:#.3g} truly {result['liar'].true_value:#.3g}" in text
    assert f"broken Dropped: {result['broken'].dropped}" in text
    assert f"By kind eval {queries.eval} cut {queries.cut} By phase" in text
    for name, asked in [*queries.by_phase.items(), *queries.by_agent.items()]:
        assert f"{name} {asked} " in text.partition("By phase")[2]


def test_a_private_agent_is_never_queried(logged, report, tmp_path):
    private = Private()
    agents = [Agent("private", private), Agent("known", PiecewiseConstant([2, 1]))]
    result, log = logged(agents, mechanism="cut-and-choose")
    asked = private.asked
    assert "proven cumulative value" in words(report(result, agents=agents, log=log))
    cakecut.write_plot(result, tmp_path / "plot.png", agents=agents, log=log)
    assert private.asked == asked


@pytest.mark.parametrize("mechanism", ["even-paz", "last-diminisher", "selfridge-conway", "highest-bidder"])
@pytest.mark.parametrize("seed", range(3))
def test_envy_from_a_log_brackets_the_truth(logged, mechanism, seed):
    agents = cakecut.population("noise", 3 if mechanism == "selfridge-conway" else 6, seed)
    result, log = logged(agents, mechanism=mechanism)
    envy = Envy.of(Evidence.of(result, None, log))
    assert len(envy.views) == len(agents)
    for index, view in envy.views.items():
        valuation = agents[index].known_valuation
        for column, holder in enumerate(envy.holders):
            truth = sum(valuation.eval(*piece) for piece in result.agents[holder].pieces)
            assert view.least[column] - 1e-9 <= truth <= view.most[column] + 1e-9
            if holder != index and view.verdicts[column] != Verdict.OPEN:
                assert (view.verdicts[column] == Verdict.ENVIES) == (truth > view.own + 1e-6)


def test_envy_that_is_partly_open_is_not_given_as_a_full_count(logged, report):
    result, log = logged(cakecut.population("peaks", 8, 2), mechanism="last-diminisher")
    assert re.search(r"Envy At least \d agents? env.* leaves it open for", words(report(result, log=log)))


def test_an_audit_settles_envy_as_the_valuations_do(logged):
    agents = cakecut.population("peaks", 5, 4)
    result, _ = logged(agents, mechanism="even-paz", audit=True)
    audited, true = (Envy.of(Evidence.of(result, known, None)) for known in (None, agents))
    assert audited.count(Verdict.ENVIES) == true.count(Verdict.ENVIES) > 0
    for index, view in audited.views.items():
        assert view.least == pytest.approx(true.views[index].least)


def test_a_report_from_a_log_holds_nothing_else(logged, report):
    """Two populations that answer alike, though they differ, give the same bytes."""
    pages = []
    for chooser in ([1, 1, 3, 3], [2, 0, 0, 6]):
        agents = [Agent("cutter", PiecewiseConstant([1])), Agent("chooser", PiecewiseConstant(chooser))]
        _, log = logged(agents, mechanism="cut-and-choose")
        pages.append(report(cakecut.replay(log), log=log).read_bytes())
    assert pages[0] == pages[1]


def test_a_long_log_is_thinned_soundly(tmp_path, report, embedded):
    """Query k reveals the point k / total, so a corner that is drawn early, or on the wrong side, shows."""
    total, log = 6 * EVERY_QUERY, tmp_path / "long.jsonl"
    header = {"event": "start", **Transcript(log, ("a", "b"), Settings()).header()}
    fixed = {"event": "query", "phase": "main", "op": "eval", "a": 0.0}
    queries = (
        fixed | {"seq": k - 1, "round": k, "agent": "ab"[k % 2], "b": k / total, "answer": (k / total) ** 2}
        for k in range(1, total + 1)
    )
    log.write_bytes(b"\n".join(map(orjson.dumps, [header, *queries])))
    path = report(HALVES, log=log)
    assert "stops at 1,000 of the 60,000 queries, and the staircases leave out" in words(path)
    assert path.stat().st_size < 700_000

    slider = embedded(path)["slider"]
    steps = np.array([0, *(stop[0] for stop in slider["stops"])])
    assert steps[-1] == total
    for agent in slider["agents"]:
        for corners, side in ((agent["floors"], -1), (agent["ceilings"], 1)):
            stops, across, up = np.reshape(corners, (-1, 3)).T
            assert (side * (up / GRID * agent["top"] - (across / GRID) ** 2) >= -1e-12).all()
            assert ((across - 1) / GRID <= steps[stops] / total).all()
            assert np.diff(across).max() < GRID / 500


def test_the_page_stays_small_with_many_agents_and_pieces(report):
    edges = np.linspace(0, 1, 40_001).tolist()
    pieces = [Interval(*edges[k : k + 2]) for k in range(40_000)]
    shares = tuple(Share(name=f"agent {k}", pieces=tuple(pieces[k::400]), value=k) for k in range(400))
    path = report(evolve(HALVES, agents=shares))
    assert "Only the 150 agents who get the most are drawn" in words(path)
    assert "and 93 more, which --out lists" in words(path)
    assert path.stat().st_size < 2_000_000


@pytest.mark.parametrize("scale", [0, 1e-20, 1e20])
@pytest.mark.filterwarnings("error")
def test_any_scale_of_values_can_be_drawn(logged, report, embedded, scale):
    agents = [Agent(name, PiecewiseConstant([1, 1]), weight=scale) for name in "ab"]
    result, log = logged(agents, mechanism="cut-and-choose")
    for known in (agents, None):
        path = report(result, agents=known, log=log)
        assert "Envy-free" in words(path)
        assert embedded(path)["slider"]["agents"][0]["top"] == pytest.approx(1.08 * (scale or 1), abs=0)


def test_the_wrong_agents_or_log_are_refused(logged, report):
    agents = cakecut.population("peaks", 2, 1)
    _, log = logged(agents, mechanism="cut-and-choose")
    with pytest.raises(cakecut.InputError, match="give the same ones"):
        report(HALVES, agents=agents)
    with pytest.raises(cakecut.InputError, match="log of the same run"):
        report(HALVES, log=log)


@pytest.mark.parametrize("fault", [lambda: math.nan, lambda: 1 / 0])
def test_a_function_that_fails_between_the_queries_is_named(report, fault):
    agents = [Agent(name, cakecut.Cumulative(lambda x: fault() if 0.1 < x < 0.2 else x)) for name in "ab"]
    with pytest.raises(cakecut.AgentError, match='"a": its valuation cannot be drawn'):
        report(HALVES, agents=agents)
