"""Measure each piece of work beside its baseline. Run it on a quiet machine.

python -m benchmarks [PART ...] [--cases FOLDER]
"""

import argparse
import platform
from importlib.metadata import version
from pathlib import Path

from benchmarks import awkward, family, goals, page, people, queues, simulation, solving, start_up, teams
from flexstaff.solving.threads import usable_cores

PARTS = (
    "queues",
    "simulation",
    "start",
    "solving",
    "awkward",
    "weeks",
    "goals",
    "people",
    "teams",
    "page",
    "family",
    "rivals",
    "full-size",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--cases", type=Path, help="a folder with speed-layers.toml and speed-pool.toml to use")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pyomo", "highspy", "numpy", "pyworkforce"))
    print(f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}, {libraries}\n")
    print("| work | time | baseline | its time | ratio | target | met |\n|---|---|---|---|---|---|---|")
    measurements = {
        "queues": queues.rows(),
        "simulation": simulation.rows(),
        "start": start_up.rows(),
        "solving": solving.rows(arguments.cases),
        "awkward": awkward.rows(arguments.cases),
        "weeks": awkward.week_rows(),
        "goals": goals.rows(),
        "people": people.rows(arguments.cases),
        "teams": teams.rows(arguments.cases),
        "page": page.rows(),
        "family": family.rows(),
        "rivals": solving.rival_rows(arguments.cases),
        "full-size": solving.full_size_rival_rows(arguments.cases),
    }
    for part in arguments.parts or PARTS:
        for row in measurements[part]:
            print(row, flush=True)


if __name__ == "__main__":
    main()
