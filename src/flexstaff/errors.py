"""What can go wrong on the user's side. Any other exception is a bug of ours."""

import difflib
import enum
import re
import warnings
from collections.abc import Callable, Iterable
from typing import Self

# A message names an option by its Python keyword, in backticks: `queue`, or with a value `repeats="sum"`.
_OPTION = re.compile(r'`(\w+)(?:="([^`]*)")?`')
_KEY_AT_HEAD = re.compile(r"[a-z_]+(\..*?)?(?=: )")


class Code(enum.StrEnum):
    """The kinds of message that some code acts on."""

    CHOICE = "choice"  # a value for the option `key` would settle it, so a front end can ask for one
    MISSING = "missing"  # `key` was not given
    NO_SPREAD = "no_spread"  # the demand does not say how uncertain it is
    NO_TABLE = "no_table"  # a file holds nothing that looks like a table
    NO_TARGET = "no_target"  # the service has no target
    OF_A_DAY = "of_a_day"  # many days may get such a note, each with its own dates and figures; `key` is its kind


class Message(str):
    """One problem or note: its text, the key that it is about, and a code if anything acts on it.

    Code acts on `code` and `key`, and never on the wording. A text that is headed by its key, as in
    "staff.wage: is missing.", need not be given that key again.
    """

    key: str  # of the instance, as an override spells it, or an option's keyword; empty if there is none
    code: Code | None
    choices: tuple[str, ...]  # with `Code.CHOICE`; empty where the user must type the value

    def __new__(cls, text: str, key: str | None = None, code: Code | None = None, choices: Iterable[str] = ()) -> Self:
        message = super().__new__(cls, text)
        if key is None:
            key = head[0] if (head := _KEY_AT_HEAD.match(text)) else ""
        message.key, message.code, message.choices = key, code, tuple(choices)
        return message

    @property
    def detail(self) -> str:
        """The text without the key at its head."""
        return self.removeprefix(f"{self.key}: ")

    def under(self, key: str) -> "Message":
        """The same problem, as one of `key`."""
        return Message(f"{key}: {self}", key, self.code, self.choices) if key else self


def reworded(message: str, text: str) -> str:
    """`text`, with the key and the code of `message` if it has them."""
    return Message(text, message.key, message.code, message.choices) if isinstance(message, Message) else text


def day_note(kind: str, text: str) -> Message:
    """A note of which a result over many days shows only the first of its kind."""
    return Message(text, kind, Code.OF_A_DAY)


class FlexstaffError(Exception):
    """Base of the errors whose message is written for the user.

    It holds a `Message` for each problem, and the files in which they were found, from the outermost in. Plain text
    makes one message of each line.
    """

    def __init__(self, *problems: object, sources: Iterable[str] = ()) -> None:
        self.sources = tuple(sources)
        self.messages = tuple(
            message
            for each in problems
            for message in ([each] if isinstance(each, Message) else map(Message, str(each).split("\n")))
        )
        text = "\n".join(self.messages)
        for source in reversed(self.sources):
            text = f"{source}:\n{text}".replace("\n", "\n  ") if "\n" in text else f"{source}: {text}"
        super().__init__(text)

    def find(self, code: Code) -> Message | None:
        """The first message that has this code."""
        return next((message for message in self.messages if message.code is code), None)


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


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word of which `word` may be a misspelling."""
    choices = {choice.casefold(): choice for choice in known}
    return next((choices[close] for close in difflib.get_close_matches(word.casefold(), choices, n=1)), None)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    choices = list(dict.fromkeys(known))
    if (meant := nearest(word, choices)) is not None:
        return f'Did you mean "{meant}"?'
    return f"Choose from: {', '.join(choices)}." if choices else "There are none to choose from."


def options_in(message: str) -> set[str]:
    """The keywords of the options that a message names."""
    return {match[1] for match in _OPTION.finditer(message)}


def spell_options(message: str, spelling: Callable[[str, str | None], str | None]) -> str:
    """Rewrite the options that a message names, as one front end writes them.

    `spelling` takes an option's name and its value, if any, and returns None for a name that it does not know.
    """
    return reworded(message, _OPTION.sub(lambda match: spelling(match[1], match[2]) or match[0], message))
