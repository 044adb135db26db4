import shutil

import pytest
from attrs import evolve
from running import ROOT
from sweep_watching import results

import cakecut
from cakecut import InputError
from cakecut.mechanism.registry import MECHANISMS

SPEC = {"mechanism": "even-paz", "family": "uniform", "agents": [2, 3]}
SAMPLE = ROOT / "tests" / "samples" / "sweep-1"
WORKS = "from cakecut import Division\nasync def divide(panel): return Division({panel[0]: (0, 1)})\n"

pytestmark = pytest.mark.usefixtures("in_process")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".lock"}


def test_a_row_holds_what_the_run_and_the_solver_give(tmp_path):
    spec = {"mechanism": ["discretize", "highest-bidder"], "family": "windows", "agents": 3, "epsilon": 0.3}
    rows = cakecut.sweep(spec, tmp_path).rows
    agents = cakecut.population("windows", 3, 1)
    for row, written, pieces in zip(rows, results(tmp_path), ["connected", "any"], strict=True):
        run = cakecut.run(agents, mechanism=row.mechanism, epsilon=0.3)
        counts = run.queries
        assert (row.eval_queries, row.cut_queries, row.rounds) == (counts.eval, counts.cut, counts.rounds)
        assert row.items == len(run.details["grid"]) - 1
        assert row.ratio == pytest.approx(run.welfare / cakecut.solve(agents, pieces=pieces).welfare)
        assert (int(written["queries"]), float(written["welfare"])) == (counts.total, run.welfare)
        assert (written["pieces"], written["optimum_proven"], written["error"]) == (pieces, "true", "")


def test_each_row_is_in_results_csv_as_soon_as_it_is_finished(tmp_path):
    seen = []
    cakecut.sweep(SPEC, tmp_path, progress=lambda done, total: seen.append((done, len(results(tmp_path)))))
    assert seen == [(0, 0), (1, 1), (2, 2)]


def test_a_record_cut_off_anywhere_resumes(tmp_path, in_process):
    cakecut.sweep(SPEC, tmp_path)
    record, expected = (tmp_path / "runs.jsonl").read_bytes(), results(tmp_path)
    ends = [place + 1 for place, byte in enumerate(record) if byte == ord("\n")]
    for length in [ends[0], ends[0] + 1, ends[1] - 1, ends[1], ends[1] + 40, ends[2] - 1, ends[2]]:
        (tmp_path / "runs.jsonl").write_bytes(record[:length])
        with (tmp_path / "results.csv").open("a") as file:
            file.write("even-paz,au")
        in_process.clear()
        cakecut.sweep(SPEC, tmp_path)
        assert len(in_process) == sum(end > length for end in ends)
        assert results(tmp_path) == expected


def test_a_grid_grows_and_shrinks_without_repeating_a_run(tmp_path, in_process):
    cakecut.sweep(SPEC, tmp_path)
    smaller = cakecut.sweep(SPEC | {"agents": [3]}, tmp_path)
    assert "outside this grid (1)" in smaller.warnings[0]
    assert len(results(tmp_path)) == 1
    assert cakecut.sweep(SPEC | {"agents": [4, 3, 2]}, tmp_path).reused == 2
    assert [row["agents"] for row in results(tmp_path)] == ["4", "3", "2"]
    assert [trial.agents for trial in in_process] == [2, 3, 4]


def test_a_failed_run_is_repeated_on_request_or_once_its_code_is_mended(tmp_path, in_process):
    file, out = tmp_path / "mine.py", tmp_path / "out"
    spec = SPEC | {"mechanism": f"{file}:divide", "agents": 2}
    file.write_text("async def divide(panel): 1 / 0\n")
    assert "line 1: ZeroDivisionError" in cakecut.sweep(spec, out).failed[0].error
    assert cakecut.sweep(spec, out).reused == 1
    assert cakecut.sweep(spec, out, retry_failed=True).reused == 0
    file.write_text(WORKS)
    assert not cakecut.sweep(spec, out).failed
    assert (len(in_process), len(results(out))) == (3, 1)

    file.write_text(WORKS.replace("(0, 1)", "(0, 0.5)"))
    with pytest.raises(InputError, match=r"the code of .*mine\.py:divide.* has changed"):
        cakecut.sweep(spec, out)


@pytest.mark.parametrize(
    ("change", "edit", "message"),
    [
        ({"optimum": False}, ("", ""), "made with optimum = true"),
        ({"family": "noise"}, ("", ""), "belong to another sweep"),
        ({}, ('"sweep_format": 1', '"sweep_format": 2'), "format 2.*upgrade"),
        ({}, ("sweep_format", "other"), "not the record of a sweep"),
        ({}, ('"agents": 3', '"agents": "x"'), "line 3: it is damaged"),
    ],
)
def test_an_incompatible_folder_is_refused_and_left_alone(tmp_path, change, edit, message):
    cakecut.sweep(SPEC, tmp_path)
    record = tmp_path / "runs.jsonl"
    record.write_text(record.read_text().replace(*edit))
    before = contents(tmp_path)
    with pytest.raises(InputError, match=message):
        cakecut.sweep(SPEC | change, tmp_path)
    assert contents(tmp_path) == before


def test_rows_of_a_revised_mechanism_open_but_are_not_added_to(tmp_path, monkeypatch):
    rows = cakecut.sweep(SPEC, tmp_path).rows
    monkeypatch.setitem(MECHANISMS, "even-paz", evolve(MECHANISMS["even-paz"], revision=9))
    assert cakecut.sweep(SPEC, tmp_path).rows == rows
    assert cakecut.sweep(SPEC | {"mechanism": ["even-paz", "last-diminisher"]}, tmp_path).reused == len(rows)
    with pytest.raises(InputError, match='"even-paz" has been revised'):
        cakecut.sweep(SPEC | {"agents": [2, 3, 4]}, tmp_path)


def test_other_files_are_not_overwritten(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match=r"no runs\.jsonl"):
        cakecut.sweep(SPEC, tmp_path)
    with pytest.raises(InputError, match="this is a file"):
        cakecut.sweep(SPEC, tmp_path / "results.csv")
    assert contents(tmp_path) == {"results.csv": b"mine"}


def test_a_folder_takes_one_sweep_at_a_time(tmp_path):
    def intrude(finished, total):
        with pytest.raises(InputError, match="another sweep is writing"):
            cakecut.sweep(SPEC, tmp_path)

    assert len(cakecut.sweep(SPEC, tmp_path, progress=intrude).rows) == 2


def test_text_is_not_a_formula_in_a_spreadsheet(tmp_path):
    async def divide(panel):
        raise cakecut.RunError("=1+1,\nagain")

    assert cakecut.sweep(SPEC | {"mechanism": divide}, tmp_path).rows[0].error == "=1+1, again"
    assert results(tmp_path)[0]["error"] == "'=1+1, again"


def test_the_stored_sample_is_still_read(tmp_path, in_process):
    folder = shutil.copytree(SAMPLE, tmp_path / "out")
    assert cakecut.sweep(folder / "spec.toml", folder).reused == 4
    assert not in_process
    for now, then in zip(results(folder), results(SAMPLE), strict=True):
        assert now.items() >= then.items()
