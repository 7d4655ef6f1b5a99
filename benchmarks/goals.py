"""What the luck and each goal add to a whole command, against the same day with a penalty."""

from collections.abc import Iterator
from statistics import median

from benchmarks.awkward import CASES, INSTANCES
from benchmarks.measuring import ROOT, Timing, no_slower, run_python

_MAIN = "import sys; from flexstaff.cli.main import exit_status; import flexstaff.planning.judging as judging; "
_WITHOUT_LUCK = "judging.luck_for = lambda *_: None; "
_DAYS = {
    "7,000 calls without layers": (CASES / "service-short-calls.toml",),
    "the starter, with notice": (ROOT / "src" / "flexstaff" / "starter" / "instance.toml",),
    "layers": (INSTANCES / "large-day.toml", "contract.1.up.3.max_agents=1000"),
    "a week of tours, with notice": (INSTANCES / "week.toml", 'contract.1.up.1.notice="2h"'),
}
_REPEATS = 3


def _solve(path: object, *settings: object, patch: str = "") -> Timing:
    flags = [word for each in settings for word in ("--set", each)]
    return run_python("-c", f"{_MAIN}{patch}sys.exit(exit_status(sys.argv[1:]))", "solve", path, *flags, "--json")


def rows() -> Iterator[str]:
    penalty, no_penalty = "contract.1.shortfall_penalty=60", "contract.1.shortfall_penalty="
    for name, day in _DAYS.items():
        # In turns, since a shared machine's speed drifts.
        runs = [
            (
                _solve(*day, penalty, patch=_WITHOUT_LUCK),
                _solve(*day, penalty),
                _solve(*day, no_penalty),
                _solve(*day, no_penalty, "service.days_met=0.9"),
            )
            for _ in range(_REPEATS)
        ]
        plain, base, average, promise = (Timing(median(x.seconds for x in each)) for each in zip(*runs, strict=True))
        yield no_slower(f"{name}: the luck", base, "without it", plain, 1.15)
        yield no_slower(f"{name}: on average", average, "a penalty", base, 1.5)
        yield no_slower(f"{name}: a promise", promise, "a penalty", base, 2.5)
