"""Pydantic's findings as one message that names the file, the place and the cause."""

import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from core.errors import InputError, suggestion
from core.numbers import number

Model = TypeVar("Model", bound=BaseModel)


def validated(
    model: type[Model],
    data: Any,
    source: str,
    line_of: Callable[[list[str]], int | None] = lambda keys: None,
) -> Model:
    """Check data against a model. `line_of` finds the line that holds a path of keys."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        mended = data
        for found in error.errors():
            if (value := _meant(found["type"], found["input"])) is not None:
                mended = _replaced(mended, found["loc"], found["input"], value)
        if mended is not data:
            return validated(model, mended, source, line_of)
        # A misspelt key also leaves the right one missing; the spelling is the news.
        fault = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        missing = [
            str(found["loc"][-1])
            for found in error.errors()
            if found["type"] == "missing" and found["loc"][:-1] == fault["loc"][:-1]
        ]
    keys = [part for part in fault["loc"] if isinstance(part, str) and not part.startswith("<")]
    if fault["type"] == "extra_forbidden":
        cause = "unknown key." + _nearest_key(model, keys, missing)
    elif fault["type"] == "missing":
        cause = "missing"
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    else:
        cause = f"{fault['msg'].replace('Input should', 'must')}, not {fault['input']!r:.60}"
    # A check across several keys begins its message with the one to change, or has a `field`.
    blamed = [*keys, *cause.partition(" ")[0].split(".")]
    if blamed not in _paths(model):
        said = getattr(fault.get("ctx", {}).get("error"), "field", None)
        blamed = [*keys, *said.split(".")] if said else keys
    line, field = line_of(blamed), ".".join(blamed) or None
    place = f"{source}, line {line}" if line else source
    raise InputError(": ".join(part for part in (place, ".".join(keys), cause) if part), field)


def _meant(fault: str, given: Any) -> float | None:
    """The number that was meant by one in quotes, or by a whole one such as 2.0."""
    if fault not in ("float_type", "int_type") or not isinstance(given, str | float):
        return None
    try:
        value = number(given, "", "?")
    except InputError:
        return None
    return value if fault == "float_type" else int(value) if value.is_integer() else None


def _replaced(data: Any, path: Sequence[int | str], old: Any, new: Any) -> Any:
    """A copy of nested data with one value replaced, or the data itself if that is not there."""
    if not path:
        return new if data is old else data
    key, *rest = path
    if isinstance(data, Mapping) and key in data:
        value = _replaced(data[key], rest, old, new)
        return data if value is data[key] else {**data, key: value}
    if isinstance(data, list | tuple) and isinstance(key, int):
        value = _replaced(data[key], rest, old, new)
        return data if value is data[key] else [*data[:key], value, *data[key + 1 :]]
    return _replaced(data, rest, old, new)  # the key is a union's tag


def _nearest_key(model: type[BaseModel], keys: list[str], missing: list[str]) -> str:
    paths = list(_paths(model))
    homes = [path for path in paths if path[-1] == keys[-1]]
    if homes and len(homes[0]) > 1:
        return f" It belongs under [{homes[0][0]}]."
    beside = [path[-1] for path in paths if path[:-1] == keys[:-1]]
    return suggestion(keys[-1], missing) or suggestion(keys[-1], beside, cutoff=0)


def _paths(annotation: Any) -> Iterator[list[str]]:
    """Every path of keys that a model allows."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield [key := field.alias or name]
            yield from ([key, *rest] for rest in _paths(field.annotation))
    for part in typing.get_args(annotation):
        yield from _paths(part)
