"""How soon the command line answers."""

from collections.abc import Iterator

from benchmarks.measuring import no_slower, run_python


def rows() -> Iterator[str]:
    ours = run_python("-m", "flexstaff", "--help", repeats=5)
    imports = run_python("-c", "import pandas, scipy.stats, pyomo.environ, highspy", repeats=5)
    yield no_slower("`flexstaff --help`", ours, "importing pandas, scipy.stats, pyomo, highspy", imports, 0.25)
