"""What can go wrong on the user's side. Any other exception is a bug of ours."""

import difflib
import re
import warnings
from collections.abc import Callable, Iterable

# A message names an option by its Python keyword, in backticks: `queue`, or with a value `repeats="sum"`.
_OPTION = re.compile(r'`(\w+)(?:="([^`]*)")?`')


class FlexstaffError(Exception):
    """Base of the errors whose message is written for the user."""


class InputError(FlexstaffError, ValueError):
    """Bad input. The message names the file, the key or row, and the remedy."""


class NoPlanError(FlexstaffError):
    """The input is valid, but no plan satisfies it or none was found in time."""


class FlexstaffWarning(UserWarning):
    """Something assumed, dropped or worth a second look. The result still stands."""


def warn(notes: Iterable[str]) -> None:
    """Raise each note as a warning, pointing at the caller of the public function."""
    for note in dict.fromkeys(notes):
        warnings.warn(note, FlexstaffWarning, stacklevel=3)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    choices = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(word.casefold(), choices, n=1)
    if nearest:
        return f'Did you mean "{choices[nearest[0]]}"?'
    return f"Choose from: {', '.join(choices.values())}." if choices else "There are none to choose from."


def spell_options(message: str, spelling: Callable[[str, str | None], str | None]) -> str:
    """Rewrite the options that a message names, as one front end writes them.

    `spelling` takes an option's name and its value, if any, and returns None for a name that it does not know.
    """
    return _OPTION.sub(lambda match: spelling(match[1], match[2]) or match[0], message)
