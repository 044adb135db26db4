"""The stored logs of the sample runs. Each is the fingerprint of the revision that wrote it.

A whole log is kept, and not a digest of its queries, since those also depend on decisions that the clock
shaped. After raising a revision, record its logs:

    python tests/stored_logs.py
"""

import json
import lzma
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from sample_runs import RUNS, SAMPLES, run

import cakecut
from cakecut.mechanism.registry import installed_revision

REVISIONS = SAMPLES / "revisions"


def stored(folder=REVISIONS):
    """Every log of a release or of a later revision. A name starts with that of its run, and a dot."""
    return [*sorted(SAMPLES.glob("release-*/*.jsonl.xz")), *sorted(folder.glob("*.jsonl.xz"))]


def run_of(path):
    return path.name.partition(".")[0]


def is_finished(path):
    return not any(where in path.name for where in (".after-round.", ".mid-round.", ".mid-line."))


def unpacked(path, folder):
    (log := Path(folder, "log")).write_bytes(lzma.decompress(path.read_bytes()))
    return log


def events_in(log):
    return [json.loads(line) for line in log.read_bytes().splitlines(keepends=True) if line.endswith(b"\n")]


def fingerprint(name, folder=REVISIONS):
    """The run's finished log from the installed revision, if there is one."""
    with TemporaryDirectory() as scratch:
        for path in stored(folder):
            if run_of(path) == name and is_finished(path):
                transcript = cakecut.read_log(unpacked(path, scratch))
                if transcript.revision == installed_revision(transcript.settings):
                    return path
    return None


def record(names=RUNS, folder=REVISIONS):
    """Store a log of each run whose installed revision has none. Nothing is ever written over."""
    missing = [name for name in names if fingerprint(name, folder) is None]
    if not missing:
        sys.exit("Every installed revision is recorded, and stays so. Raise one in mechanism/registry.py.")
    folder.mkdir(exist_ok=True)
    for name in missing:
        with TemporaryDirectory() as scratch:
            run(name, log := Path(scratch, "log"))
            revision = cakecut.read_log(log).revision
            with (folder / f"{name}.{revision.mechanism}-{revision.rules}.jsonl.xz").open("xb") as file:
                file.write(lzma.compress(log.read_bytes()))
    print(f"Recorded {len(missing)} logs in {folder}")


if __name__ == "__main__":
    record()
