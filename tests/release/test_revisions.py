"""A mechanism does not change what it asks or concludes unless its revision is raised."""

import pytest
from attrs import fields_dict
from running import cakecut as command
from running import cakecut_json
from sample_runs import FLOOR, FOUR, RUNS, SAMPLES
from stored_logs import events_in, fingerprint, record, unpacked

import cakecut
from cakecut.mechanism import registry
from cakecut.protocols.settings import Rules, Settings
from cakecut.protocols.transcript import IMPLIED_SETTINGS

ADVICE = "raise the revision in mechanism/registry.py, then run: python tests/stored_logs.py"


@pytest.mark.parametrize("name", RUNS)
def test_the_installed_revision_asks_what_it_did(name, tmp_path):
    path = fingerprint(name)
    assert path, "this revision has no fingerprint; run: python tests/stored_logs.py"
    try:
        assert cakecut.replay(unpacked(path, tmp_path)).check == "rerun"
    except cakecut.ReplayError as error:
        pytest.fail(f"{error}\nThis breaks users' logs. If the change is meant, {ADVICE}")


def test_every_mechanism_has_a_sample_run():
    assert {mechanism for mechanism, _, _ in RUNS.values()} == set(registry.MECHANISMS)


@pytest.mark.parametrize("name", ["adaptive", "adaptive-14", "floor-adaptive", "quantiles"])
def test_other_tuning_under_the_same_revision_is_caught(name, retune, tmp_path):
    retune()
    with pytest.raises(cakecut.ReplayError, match="the mechanism"):
        cakecut.replay(unpacked(fingerprint(name), tmp_path))


def test_a_revision_is_recorded_once(revise, tmp_path):
    revise()
    assert fingerprint("adaptive", tmp_path) is None
    record(["adaptive"], tmp_path)
    assert cakecut.replay(unpacked(fingerprint("adaptive", tmp_path), tmp_path)).check == "rerun"
    with pytest.raises(SystemExit, match="Raise one"):
        record(["adaptive"], tmp_path)


def test_the_revision_of_the_loop_under_rules_counts_only_for_runs_that_use_it(monkeypatch, tmp_path):
    runs = {
        "plain": {"mechanism": "quantiles"},
        "any": {"mechanism": "highest-bidder", "pieces": "any"},
        "floor": {"mechanism": "quantiles", **FLOOR},
    }
    for name, options in runs.items():
        cakecut.run(FOUR, epsilon=0.5, log=tmp_path / name, **options)
    monkeypatch.setattr(registry, "RULES_REVISION", registry.RULES_REVISION + 1)
    assert [cakecut.replay(tmp_path / name).check for name in runs] == ["rerun", "rerun", "evidence"]
    cakecut.run(FOUR, epsilon=0.5, log=tmp_path / "later", **runs["floor"])
    assert events_in(tmp_path / "later")[0]["rules_revision"] == registry.RULES_REVISION
    assert cakecut.replay(tmp_path / "later").check == "rerun"


def test_a_header_names_the_release_and_leaves_out_defaults(tmp_path):
    cakecut.run(FOUR, epsilon=0.5, time_limit=60, pieces="connected", log=tmp_path / "log", **FLOOR)
    header = events_in(tmp_path / "log")[0]
    assert header["settings"] == {"mechanism": "adaptive", "epsilon": 0.5, "rules": FLOOR}
    assert header["revision"] == registry.MECHANISMS["adaptive"].revision
    assert command("--version").stdout.split() == ["cakecut", header["release"]]


def test_what_a_header_leaves_out_does_not_drift(monkeypatch):
    """The sample names only its mechanism, and the first format spelled out the same defaults."""
    assert {"mechanism", *IMPLIED_SETTINGS} == set(fields_dict(Settings))
    monkeypatch.setattr(Rules, "objective", "egalitarian")
    settings = cakecut.read_log(SAMPLES / "transcript-2-adaptive.jsonl").settings
    assert (settings.epsilon, settings.time_limit, settings.tolerance) == (0.05, 60, 1e-6)
    assert (settings.solver, settings.rules.objective) == ("auto", "utilitarian")


def test_the_command_says_which_check_it_made(tmp_path):
    cakecut.run(FOUR, mechanism="even-paz", log=(log := tmp_path / "log"))
    assert "was run again" in command("replay", log).stderr
    log.write_bytes(log.read_bytes().replace(b'"revision":', b'"revision":9', 1))
    assert "its evidence was checked" in command("replay", log).stderr
    assert cakecut_json("replay", log)["check"] == "evidence"
    log.write_bytes(b"".join(log.read_bytes().splitlines(keepends=True)[:3]))
    cakecut.run(FOUR, mechanism="even-paz", log=log, resume=True)
    assert "from the restart at line 4" in command("replay", log).stderr


def test_a_users_own_mechanism_is_always_run_again(revise, tmp_path):
    async def nothing(panel):
        return cakecut.Division({}, guarantee="wonderful")

    result = cakecut.run(FOUR, mechanism=nothing, log=(log := tmp_path / "log"))
    log.write_bytes(log.read_bytes().replace(b'"revision":', b'"revision":9', 1))
    revise()
    replayed = cakecut.replay(log, nothing)
    assert (replayed, replayed.check) == (result, "rerun")
