"""Logs that a release wrote still give their result, and can be carried on from wherever they stop."""

import json
import lzma

import pytest
from sample_runs import RUNS, SAMPLES, run

import cakecut

STORED = {path.name.removesuffix(".jsonl.xz"): path for path in sorted(SAMPLES.glob("release-0.1.0/*.xz"))}


def unpacked(name, folder):
    (log := folder / "log").write_bytes(lzma.decompress(STORED[name].read_bytes()))
    return log


@pytest.mark.parametrize("name", [name for name in STORED if name in RUNS])
def test_a_finished_log_gives_its_result(name, tmp_path):
    log = unpacked(name, tmp_path)
    logged, result = json.loads(log.read_bytes().splitlines()[-1]), cakecut.replay(log).to_dict()
    assert result["welfare"] == pytest.approx(logged["welfare"], rel=1e-12)
    assert result.get("guarantee") == logged.get("guarantee")


@pytest.mark.parametrize("name", [name for name in STORED if name not in RUNS])
def test_a_killed_run_is_finished(name, tmp_path):
    log = unpacked(name, tmp_path)
    before = log.read_bytes()
    result = run(name.partition(".")[0], log, resume=True)
    assert log.read_bytes().startswith(before[: before.rindex(b"\n")])
    assert cakecut.replay(log) == result
