"""`flexstaff compare`."""

from typing import Any

import flexstaff
from flexstaff.cli.console import deliver, progress_line
from flexstaff.cli.flags import NEGOTIATE, OVERRIDES, InstanceFile, Json, OutFolder, passing_on


@passing_on(overrides=OVERRIDES, negotiate=NEGOTIATE)
def compare(instance: InstanceFile, out: OutFolder = None, as_json: Json = False, **options: Any) -> None:
    """Solve every contract, and rank them by expected cost."""
    from flexstaff.cli.comparison_summary import comparison_lines

    with progress_line() as progress:
        comparison = flexstaff.compare(instance, progress=progress, **options)
    deliver(comparison, out, as_json, comparison_lines)
