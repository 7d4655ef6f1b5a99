"""Tables and dataclasses as parts of a JSON document."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from flexstaff.instance.schema import Instance


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows for JSON, with null for what is missing."""
    rows = table.to_dict("records")
    return [{str(key): None if value != value else value for key, value in row.items()} for row in rows]


def fields_of(result: Any) -> dict[str, Any] | None:
    """A dataclass for JSON."""
    if result is None:
        return None
    return {key: list(x) if isinstance(x, tuple) else None if x != x else x for key, x in asdict(result).items()}


def inputs_of(instance: Instance) -> dict[str, Any]:
    """What repeats a run. The inputs hold every default, and a gap that is only the default ends a search sooner."""
    is_given = "gap" in instance.solver.model_fields_set
    return {"inputs": instance.model_dump(mode="json", exclude_none=True), "gap_given": is_given}
