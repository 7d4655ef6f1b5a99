"""Messages about an instance's data, in the instance's own terms."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from flexstaff.errors import InputError, reworded
from flexstaff.instance.demand import TABLE_KEYS, as_demand_keys
from flexstaff.instance.schema import Instance, source_of
from flexstaff.tables import Files

Retelling = Callable[[Iterable[str], Instance], tuple[str, ...]]


def with_short_paths(messages: Iterable[str], instance: Instance) -> tuple[str, ...]:
    """Name each data file as the instance does, or else without its folder.

    Results are handed on, so they must not show the folders of the machine that made them.
    """
    source = Path(source_of(instance))
    folder, has_file = source.parent.absolute(), os.path.isfile(source)  # noqa: PTH113
    tables = [getattr(instance.demand, key) for key in TABLE_KEYS] + [table for _, table in instance.staff]
    paths = [table for table in tables if isinstance(table, Path)]
    paths += [path for table in tables if isinstance(table, Files) for path in table.paths]
    retold = list(messages)
    for path in sorted(paths, key=lambda path: -len(str(path))):
        is_inside = has_file and path.is_relative_to(folder) and folder != folder.parent
        short = path.relative_to(folder).as_posix() if is_inside else path.name
        retold = [reworded(message, message.replace(str(path), short)) for message in retold]
    return tuple(dict.fromkeys(retold))


def in_own_terms(messages: Iterable[str], instance: Instance) -> tuple[str, ...]:
    """As `with_short_paths`, and with the options spelled as keys of `[demand]`."""
    return with_short_paths(map(as_demand_keys, messages), instance)


@contextlib.contextmanager
def reading_data_of(instance: Instance, retell: Retelling = in_own_terms) -> Iterator[None]:
    """Retell any error in the input that is raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(*retell(error.messages, instance), sources=retell(error.sources, instance)) from None
