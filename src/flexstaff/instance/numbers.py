"""A forecast's numbers inside an instance: an array, which becomes lists only when the instance is written out."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from pydantic import WrapValidator

from flexstaff.arrays import Floats
from flexstaff.limits import MAX_AMOUNT


class Numbers(Sequence[Any]):
    """A frozen array. `np.asarray` gives it back uncopied, and otherwise it reads like a tuple, or like rows."""

    def __init__(self, values: Floats) -> None:
        self._array = np.array(values, dtype=float)
        self._array.flags.writeable = False

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self._array, dtype=dtype, copy=copy)

    def as_tuple(self) -> tuple[Any, ...]:
        values = self._array.tolist()
        return tuple(map(tuple, values) if self._array.ndim > 1 else values)

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.as_tuple())

    def __getitem__(self, place: Any) -> Any:
        part = self._array[place]
        return Numbers(part).as_tuple() if part.ndim else float(part)

    def __eq__(self, other: object) -> bool:
        return self.as_tuple() == (other.as_tuple() if isinstance(other, Numbers) else other)

    def __hash__(self) -> int:
        return hash(self.as_tuple())

    def __repr__(self) -> str:
        return repr(self.as_tuple())


def are_amounts(values: Floats) -> bool:
    return bool(((values >= 0) & (values <= MAX_AMOUNT)).all())


def or_numbers(are_sound: Callable[[Floats], bool]) -> WrapValidator:
    """Lets a key keep sound `Numbers` as they are. Others go to the key's own reader, which says what is wrong."""
    return WrapValidator(
        lambda value, read: value if isinstance(value, Numbers) and are_sound(np.asarray(value)) else read(value)
    )
