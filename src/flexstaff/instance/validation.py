"""Pydantic's errors, retold with the key's full name and a remedy."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from flexstaff.errors import Code, FlexstaffError, InputError, Message, nearest, suggest
from flexstaff.instance.fields import as_list

Model = TypeVar("Model", bound=BaseModel)
Parsed = TypeVar("Parsed")
_MOST_PROBLEMS = 12


def validated(model: type[Model], keys: Mapping[str, Any], source: str) -> Model:
    """Build `model` from `keys`. If they are invalid, raise one InputError that lists every problem."""
    with about(source):
        try:
            return model.model_validate(keys)
        except ValidationError as error:
            raise InputError(*explain(error, model, keys)) from None


def validated_row(model: type[Model], keys: Mapping[str, Any], number: int) -> Model:
    """For a validator of a list: its problems have the row's number in their key, since rows may share a name."""
    try:
        return validated(model, keys, "")
    except InputError as error:
        places = [((str(number), *filter(None, [x.key])), Message(x.detail, "", x.code)) for x in error.messages]
        problems: Any = [
            {"type": "value_error", "loc": place, "input": keys, "ctx": {"error": InputError(message)}}
            for place, message in places
        ]
        raise ValidationError.from_exception_data(model.__name__, problems) from None


@contextlib.contextmanager
def about(source: str) -> Iterator[None]:
    """Put the name of the file before the message of any error raised inside."""
    try:
        yield
    except FlexstaffError as error:
        if not source or str(error).startswith(f"{source}:"):
            raise
        raise type(error)(*error.messages, sources=(source, *error.sources)) from None


@contextlib.contextmanager
def about_key(key: str) -> Iterator[None]:
    """Make any error that is raised inside a problem of this key."""
    try:
        yield
    except FlexstaffError as error:
        raise type(error)(Message(str(error)).under(key)) from None


def option(name: str, value: object, parse: Callable[[Any], Parsed]) -> Parsed | None:
    """The value of a public function's keyword, which an error names; None if it was not given."""
    with about(f"`{name}`"):
        return None if value is None else parse(value)


def explain(error: ValidationError, model: type[BaseModel], keys: Mapping[str, Any]) -> list[Message]:
    """Retell a validation error, with one message for each problem."""
    messages = []
    for problem in error.errors():
        if problem["type"] == "too_short" and len(problem["input"]):
            continue  # the list is only short of valid items, and those are reported
        messages += [message.under(_key_name(problem["loc"], keys)) for message in _retell(problem, model)]
    if len(messages) > _MOST_PROBLEMS:
        messages[_MOST_PROBLEMS:] = [Message(f"... and {len(messages) - _MOST_PROBLEMS} more.")]
    return messages


def _key_name(location: Sequence[int | str], keys: Any) -> str:
    """The key as an override spells it: a list's item by its name, or by its position from 1."""
    parts = []
    for step in location:
        if isinstance(step, int):
            items = as_list(keys)
            keys = items[step] if step < len(items) else None
            parts.append(str(keys.get("name") or step + 1) if isinstance(keys, Mapping) else str(step + 1))
        else:
            keys = keys.get(step) if isinstance(keys, Mapping) else None
            parts.append(step)
    return ".".join(parts)


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_within, get_args(annotation))), None)


def _unknown_key(location: Sequence[int | str], root: type[BaseModel]) -> str:
    model = root
    for step in location[:-1]:
        if isinstance(step, str):
            model = _model_within(model.model_fields[step].annotation) or model
    key = str(location[-1])
    sections = {name: _model_within(field.annotation) for name, field in root.model_fields.items()}
    homes = [name for name, section in sections.items() if section and key in section.model_fields]
    if homes and nearest(key, model.model_fields) is None:
        return f"unknown key. It belongs under [{homes[0]}]."
    return f"unknown key. {suggest(key, model.model_fields)}"


def _retell(problem: ErrorDetails, model: type[BaseModel]) -> Sequence[Message]:
    if isinstance(cause := problem.get("ctx", {}).get("error"), FlexstaffError):
        return cause.messages
    return [Message(_in_our_words(problem, model), code=Code.MISSING if problem["type"] == "missing" else None)]


def _in_our_words(problem: ErrorDetails, model: type[BaseModel]) -> str:
    value, context = problem["input"], problem.get("ctx", {})
    match problem["type"]:
        case "value_error":
            return str(context["error"])
        case "extra_forbidden":
            return _unknown_key(problem["loc"], model)
        case "missing":
            return "is missing. Add it."
        case "too_short":
            return "is empty. Give at least one."
        case "literal_error":
            return f'"{value}" is not known. Choose from {context["expected"]}.'
        case "bool_parsing" | "bool_type":
            return f'"{value}" is not true or false. Write one of those.'
        case "model_type":
            return f'must be a table of keys, not "{value}". Write it as a [section] or in braces.'
        case _:
            return f'{problem["msg"]}, not "{value}".'
