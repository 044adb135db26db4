"""`cakecut solve`."""

from cakecut.cli.options import InputPath, read_input, solve_flags, with_flags
from cakecut.cli.outputs import Outputs
from cakecut.cli.reading import table_flags
from cakecut.cli.terminal import progress_line
from cakecut.inputs.options import SolveOptions
from cakecut.runs import solving
from cakecut.tables.options import Reading


@with_flags(options=solve_flags, outputs=Outputs, reading=table_flags)
def solve(source: InputPath, *, options: SolveOptions, outputs: Outputs, reading: Reading) -> None:
    """Divide a table whose values are all known, with no queries. Ctrl-C gives the best found so far.

    Example: cakecut solve scenarios/telescope.toml --min-share proportional --out night.ics
    """
    scenario = read_input(source, reading, options)
    outputs.require_possible(scenario.axis, source, scenario.table_path)
    with progress_line() as progress:
        result = solving.solve(scenario, progress=progress, **options)
    outputs.deliver(result, source, agents=scenario.population(raw=options["raw"]), log=None)
