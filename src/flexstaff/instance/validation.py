"""Pydantic's errors, retold with the key's full name and a remedy."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from flexstaff.errors import FlexstaffError, InputError, suggest
from flexstaff.instance.fields import as_list

Model = TypeVar("Model", bound=BaseModel)
_MOST_PROBLEMS = 12


def validated(model: type[Model], keys: Mapping[str, Any], source: str) -> Model:
    """Build `model` from `keys`. If they are invalid, raise one InputError that lists every problem."""
    with about(source):
        try:
            return model.model_validate(keys)
        except ValidationError as error:
            raise InputError(explain(error, model, keys)) from None


@contextlib.contextmanager
def about(source: str) -> Iterator[None]:
    """Put the name of the file before the message of any error raised inside."""
    try:
        yield
    except FlexstaffError as error:
        lines = str(error).splitlines()
        if not source or lines[0].startswith(f"{source}:"):
            raise
        raise type(error)(f"{source}:" + ("\n  " if len(lines) > 1 else " ") + "\n  ".join(lines)) from None


def explain(error: ValidationError, model: type[BaseModel], keys: Mapping[str, Any]) -> str:
    """Retell a validation error, with one line for each problem."""
    lines = []
    for problem in error.errors():
        if problem["type"] == "too_short" and len(problem["input"]):
            continue  # the list is only short of valid items, and those are reported
        key = _key_name(problem["loc"], keys)
        lines.append((f"{key}: " if key else "") + _retell(problem, model))
    if len(lines) > _MOST_PROBLEMS:
        lines[_MOST_PROBLEMS:] = [f"... and {len(lines) - _MOST_PROBLEMS} more."]
    return "\n".join(lines)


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
    advice = suggest(key, model.model_fields)
    sections = {name: _model_within(field.annotation) for name, field in root.model_fields.items()}
    homes = [name for name, section in sections.items() if section and key in section.model_fields]
    if homes and not advice.startswith("Did you mean"):
        advice = f"It belongs under [{homes[0]}]."
    return f"unknown key. {advice}"


def _retell(problem: ErrorDetails, model: type[BaseModel]) -> str:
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
