"""`cakecut examples`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from cakecut.cli.options import Json
from cakecut.cli.terminal import print_json
from cakecut.files import atomic_write
from cakecut.formatting.text import visible
from cakecut.protocols.errors import InputError


def examples(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them.")] = Path("scenarios"),
    json: Json = False,
) -> None:
    """Copy the example tables, scenarios and scripts into a folder. No file is overwritten.

    Example: cakecut examples demo && cakecut run demo/telescope.toml
    """
    shipped = {
        folder / entry.name: entry.read_bytes()
        for entry in files("cakecut.scenarios").iterdir()
        if entry.is_file() and not entry.name.startswith("_")
    }
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file; name a folder")
    for path, contents in shipped.items():
        if path.exists() and path.read_bytes() != contents:
            raise InputError(f"{path}: this file exists and differs from the example; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, contents in shipped.items():
        with atomic_write(path) as file:
            file.write(contents)
    if json:
        print_json({"files": sorted(map(str, shipped))})
    else:
        print(visible(f"Copied {len(shipped)} examples. Try: cakecut run {folder / 'telescope.toml'}"))
