"""From keyword arguments to option models, with the engine's own error."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from cfss_engine.base.text import quote
from cfss_engine.errors import InputError
from cfss_engine.options import ReadingOptions, ScanOptions

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(dict(values))
    except ValidationError as invalid:
        error = invalid.errors()[0]
        field = str(error["loc"][0]) if error["loc"] else None
        reason = error["msg"].removeprefix("Value error, ")
        raise InputError(f"{field}: {reason}." if field else f"{reason}.", field=field) from None


def split_options(options: Mapping[str, Any]) -> tuple[ScanOptions, ReadingOptions]:
    known = {**ScanOptions.model_fields, **ReadingOptions.model_fields}
    for name in options:
        if name not in known:
            raise InputError(f"{quote(name)} is not an option. Use one of: {', '.join(known)}.", field=name)
    scan = validated(ScanOptions, {name: options[name] for name in ScanOptions.model_fields if name in options})
    reading = {name: options[name] for name in ReadingOptions.model_fields if name in options}
    return scan, reading_for(scan, validated(ReadingOptions, reading))


def reading_for(scan: ScanOptions, reading: ReadingOptions) -> ReadingOptions:
    """A dataset that is read for one scan keeps that scan's strata, and is as private as it is."""
    keep = tuple(dict.fromkeys([*reading.keep, *scan.strata]))
    private = scan.suppress_below if reading.suppress_below is None else reading.suppress_below
    return reading.model_copy(update={"keep": keep, "suppress_below": private})
