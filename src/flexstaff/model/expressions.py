"""Building Pyomo expressions quickly, and without functions in them, so that a model can be pickled."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from flexstaff.arrays import Floats


def linear(coefficients: Iterable[float], variables: Iterable[Any]) -> Any:
    """A weighted sum, built in one step: Pyomo's operators take several times as long."""
    terms = zip(coefficients, variables, strict=True)
    return LinearExpression([MonomialTermExpression((float(weight), each)) for weight, each in terms if weight])


def add_rows(block: Any, name: str, matrix: Any, variables: Sequence[Any], lower: Floats, upper: Floats) -> None:
    """Add lower ≤ matrix · variables ≤ upper as one family of constraints. `matrix` is sparse, by rows."""
    block.add_component(name, family := pyo.Constraint(range(matrix.shape[0])))
    columns, weights = matrix.indices.tolist(), matrix.data.tolist()
    bounds = zip(itertools.pairwise(matrix.indptr.tolist()), lower.tolist(), upper.tolist(), strict=True)
    for row, ((first, stop), least, most) in enumerate(bounds):
        body = linear(weights[first:stop], (variables[column] for column in columns[first:stop]))
        ends = [None if math.isinf(end) else end for end in (least, most)]
        family[row] = (body, least) if least == most else (ends[0], body, ends[1])
