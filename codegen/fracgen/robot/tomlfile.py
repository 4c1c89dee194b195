"""Reads a TOML file against a pydantic schema and blames a line for whatever is wrong."""

import re
import tomllib
import typing
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fracgen.errors import InputError, suggest
from fracgen.files import read_text

Key = tuple[str | int, ...]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=-1e9, lt=1e9)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, lt=1e9)]
NotNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, lt=1e9)]

_HEADER = re.compile(r"\s*(\[\[?)\s*([A-Za-z_][\w.-]*)\s*\]\]?\s*(#.*)?$")
_ASSIGNMENT = re.compile(r"""\s*["']?([\w.-]+)["']?\s*=""")


class Table(BaseModel):
    """A table of the file. Unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True)


Schema = TypeVar("Schema", bound=Table)


class TomlFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path)
        try:
            self.data = tomllib.loads(self._text)
        except tomllib.TOMLDecodeError as error:
            cause, _, place = str(error).partition(" (at ")
            line = re.match(r"line (\d+)", place)
            number = int(line[1]) if line else self._text.rstrip().count("\n") + 1
            raise InputError(
                f"not valid TOML: {cause[0].lower()}{cause[1:]}",
                path,
                number,
                hint="Write key = value, with text in quotes, decimal points, and commas inside [lists].",
            ) from None
        except (RecursionError, ValueError):
            raise InputError("not valid TOML: a value is too long or nested too deeply", path) from None

    def validate(self, schema: type[Schema]) -> Schema:
        try:
            return schema.model_validate(self.data)
        except ValidationError as failure:
            # A misspelt key is also a missing one; the misspelling is the cause.
            problem = min(failure.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
            raise self._explain(schema, dict(problem)) from None

    def error(self, key: Key, cause: str, hint: str = "") -> InputError:
        return InputError(cause, self.path, self.line_of(key), hint=hint)

    def line_of(self, key: Key) -> int:
        """The line that sets `key`, or else the nearest table around it."""
        lines: dict[Key, int] = {}
        repeats: dict[Key, int] = {}
        table: Key = ()
        for number, line in enumerate(self._text.split("\n"), 1):
            if header := _HEADER.match(line):
                table = ()
                *parents, last = header[2].split(".")
                for part in parents:
                    table += (part,)
                    table += (repeats[table],) if table in repeats else ()
                table += (last,)
                lines.setdefault(table, number)
                if header[1] == "[[":
                    repeats[table] = repeats.get(table, -1) + 1
                    table += (repeats[table],)
                    lines[table] = number
            elif assignment := _ASSIGNMENT.match(line):
                lines.setdefault((*table, *assignment[1].split(".")), number)
        return next((lines[key[:end]] for end in range(len(key), 0, -1) if key[:end] in lines), 1)

    def _explain(self, schema: type[Table], problem: dict[str, Any]) -> InputError:
        key, kind = problem["loc"], problem["type"]
        if key[1:] and isinstance(key[1], int) and not isinstance(self.data.get(key[0]), list):
            # One table in the file stood for several.
            key = key[:1] + key[2:]
        if kind == "extra_forbidden":
            hint = suggest(str(key[-1]), _keys_of(schema, key[:-1]))
            if len(key) > 1 and key[-1] in schema.model_fields:
                hint = "Move it to the top of the file, above the first [table]."
            return self.error(key, f"unknown key '{key[-1]}'{_within(key[:-1])}", hint)
        if kind == "missing" and isinstance(key[-1], str):
            hint = "Add it. 'fracmotion new FILE --from ROBOT' writes a complete file to compare with."
            return self.error(key, f"'{key[-1]}' is missing{_within(key[:-1])}", hint)
        if kind in ("missing", "too_long", "too_short"):
            key = key[:-1] if kind == "missing" else key
            context = problem.get("ctx", {})
            wanted = context.get("max_length", context.get("min_length", "more"))
            return self.error(key, f"{_name(key)} needs {wanted} values, but has {len(problem['input'])}")
        cause = re.sub(r"^(Input|Value error,) ", "", problem["msg"]).replace("valid tuple", "list")
        cause = "should be a table" if kind == "model_type" else cause
        return self.error(key, f"{_name(key)} {cause}, not {problem['input']!r:.60}")


def _name(key: Key) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


def _within(table: Key) -> str:
    return f" in {_name(table)}" if table else ""


def _keys_of(schema: type[Table], table: Key) -> list[str]:
    for part in table:
        if isinstance(part, str):
            schema = _table_in(schema.model_fields[part].annotation) or schema
    return list(schema.model_fields)


def _table_in(annotation: Any) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(_table_in, typing.get_args(annotation))), None)
