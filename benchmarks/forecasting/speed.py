"""The CPU time of a forecast of 14 days from three years of history, beside that of another release.

python -m benchmarks.forecasting.speed OTHER_SOURCE_FOLDER
"""

import os
import subprocess
import sys
from pathlib import Path

_ROUNDS = 5
_FORECAST = """
import sys, time, warnings
import numpy as np, pandas as pd
from flexstaff.api.forecast import forecast

warnings.simplefilter("ignore")
times = pd.date_range("2023-03-01", "2026-03-01", freq=sys.argv[1], inclusive="left")
rates = 500 * np.where(times.day_of_week < 5, 1, 0.4) * (1.2 - np.cos(times.hour / 24 * 2 * np.pi))
rows = pd.DataFrame({"time": times, "calls": np.random.default_rng(0).poisson(rates)})
start = time.process_time()
forecast(rows, date="2026-03-01", days=14, country="US")
print(time.process_time() - start)
"""


def seconds(source: Path, interval: str) -> float:
    """In a new process, so that what is loaded or learned once is counted."""
    command = [sys.executable, "-c", _FORECAST, interval]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(source)}))


def main() -> None:
    sources = Path(__file__).parents[2] / "src", Path(sys.argv[1])
    for interval in ("24h", "30min"):
        rounds = [[seconds(source, interval) for source in sources] for _ in range(_ROUNDS)]
        own, other = map(min, zip(*rounds, strict=True))
        print(f"{interval}: {own:.2f} s against {other:.2f} s, {own / other:.2f} times as long")


if __name__ == "__main__":
    main()
