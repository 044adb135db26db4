import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from running import ROOT

FOLDERS = {"app": "cakecut"} | {
    name: f"cakecut/{name}" for name in ("agents", "mechanism", "protocols", "scenarios")
}


def test_the_wheel_holds_every_file_and_works_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    expected = {
        f"{package}/{path.relative_to(source / folder).as_posix()}"
        for folder, package in FOLDERS.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info" not in name} == expected
        wheel.extractall(site)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment, text=True)

    assert python("-c", "import cakecut.agents as a; print(a.__file__)").startswith(str(site))
    python("-m", "cakecut", "examples", "demo")
    assert "Orion Nebula" in python("-m", "cakecut", "run", "demo/telescope.toml", "--report", "night.html")


@pytest.mark.parametrize(
    ("platform", "machine", "newest"), [("darwin", "x86_64", "0.62.1"), ("darwin", "arm64", "0.63.0")]
)
def test_numba_resolves_to_a_release_with_a_wheel(platform, machine, newest):
    """0.62.1 is the last with one for Intel Macs."""
    listed = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    system = {"sys_platform": platform, "platform_machine": machine}
    rules = [one for one in listed if one.name == "numba" and (not one.marker or one.marker.evaluate(system))]
    assert max(one for one in ("0.62.1", "0.63.0") if all(one in rule.specifier for rule in rules)) == newest
