"""Hand-written CodeWarrior C, run on this computer in a process of its own."""

import io
import math
import os
import weakref
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, TypeVar

from fracemu.programs import values
from fracemu.programs.access import Function, Parameter, Shape
from fracemu.programs.building import build, workshop
from fracemu.programs.findings import Finding
from fracemu.programs.process import Ending, Process, Reader
from fracemu.programs.sources import Sources
from fracgen.errors import FracmotionError, InputError, suggest

_Entry = TypeVar("_Entry")
_Path = str | os.PathLike[str]
_Paths = Sequence[_Path]
# The simulated AVR is far slower than the host.
_DEFAULT_SECONDS = {False: 5.0, True: 20.0}
_SECONDS_FOR_A_VARIABLE = 30.0


@dataclass(frozen=True)
class Run:
    """`ended` is returned, idle, halted, time limit, output limit or crashed, and `message` says where."""

    output: str
    ended: str
    message: str
    status: int
    """What main returned, or what exit was given."""


class CProgram:
    """A compiled program, stopped before main. Its globals are its items, and keep their values between calls."""

    def __init__(
        self,
        files: _Paths,
        *,
        int16: bool = False,
        saturation: bool = True,
        include: _Paths = (),
        define: Sequence[str] = (),
        _names: Collection[str] | None = None,
    ) -> None:
        sources = Sources([Path(file) for file in files], [Path(folder) for folder in include])
        folder = workshop()
        try:
            self._build = build(sources, Path(folder.name), int16=int16, defines=define, wanted=_names)
            self._process = Process(self._build, folder.name, saturation)
        except BaseException:
            folder.cleanup()
            raise
        self._finalize = weakref.finalize(self, _dispose, self._process, folder)
        self._first_file, self._notes = files[0], sources.notes
        self.output = ""
        """What the last run or call printed."""

    @property
    def findings(self) -> list[Finding]:
        """Where the numbers have gone wrong so far, by source line."""
        return self._process.findings()

    def run(self, *, time_limit: float | None = None, input: str = "") -> Run:
        """Run main until it ends, idles in an empty loop, crashes, or reaches a limit."""
        printed: list[str] = []
        typed = io.BytesIO(input.encode())
        ending = self._run_main(time_limit, printed.append, lambda _: typed.readline())
        self.output = "".join(printed)
        return Run(self.output, ending.how, ending.message, ending.status)

    def call(self, function: str, *arguments: Any, time_limit: float | None = None) -> Any:
        """Call a function with raw words. A list, array or dictionary given for a pointer is updated in place."""
        printed: list[str] = []
        try:
            result, ending = self._call(function, arguments, time_limit, printed.append, _no_input)
        finally:
            self.output = "".join(printed)
        if not ending.came_back:
            raise FracmotionError(f"{function} did not return: {ending.message}")
        return result

    def __getitem__(self, variable: str) -> Any:
        return self._visit(variable, values.plain)

    def __setitem__(self, variable: str, value: Any) -> None:
        self._visit(variable, lambda part: values.assign(part, value, variable))

    def close(self) -> None:
        self._finalize()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run_main(self, seconds: float | None, write: Callable[[str], object], read: Reader) -> Ending:
        if "main" not in self._build.access.functions:
            raise InputError(
                "the program has no main function", self._first_file, hint="Give all of its .c files."
            )
        result, ending = self._call("main", (), seconds, write, read)
        if isinstance(result, int) and result:
            return replace(ending, status=result)
        return ending

    def _start(self, action: int, seconds: float, write: Callable[[str], object], read: Reader) -> None:
        if not self._process.is_alive:
            raise FracmotionError("the program's process has ended, and its variables with it")
        self._process.start(action, seconds, write, read)

    def _visit(self, path: str, visit: Callable[[Any], Any]) -> Any:
        variable = _look_up(self._build.access.variables, values.split_path(path)[0], "global variable")
        self._start(variable.action, _SECONDS_FOR_A_VARIABLE, len, _no_input)
        tree = self._value(variable.shape)
        try:
            result = visit(values.follow(tree, path))
        except Exception:
            for cell in values.cells(tree):
                cell.change = None
            raise
        finally:
            self._process.send(values.changes(tree))
            self._process.receive()
        return result

    def _value(self, shape: Shape) -> Any:
        received = self._process.receive()
        if isinstance(received, Ending):
            raise _Ended(received)
        return values.named(received, shape)

    def _call(
        self,
        name: str,
        arguments: Sequence[Any],
        seconds: float | None,
        write: Callable[[str], object],
        read: Reader,
    ) -> tuple[Any, Ending]:
        self._build.translation.check_can_run(name)
        function = _look_up(self._build.access.functions, name, "function")
        if len(arguments) != len(function.parameters):
            wanted = ", ".join(parameter.name for parameter in function.parameters)
            raise InputError(
                f"{name}({wanted}) takes {len(function.parameters)} arguments, not {len(arguments)}"
            )
        seconds = _DEFAULT_SECONDS[self._build.int16] if seconds is None else seconds
        if not (math.isfinite(seconds) and seconds > 0):
            raise InputError(f"the time limit must be a number of seconds above 0, not {seconds:g}")
        self._start(function.action, seconds, write, read)
        try:
            self._pass_arguments(function, arguments)
            for parameter, argument in zip(function.parameters, arguments, strict=True):
                if parameter.shape.item:
                    _update(argument, values.plain(self._value(parameter.shape)), parameter)
            result = values.plain(self._value(function.result)) if function.result else None
        except _Ended as ended:
            return None, ended.ending
        return result, self._process.receive()

    def _pass_arguments(self, function: Function, arguments: Sequence[Any]) -> None:
        """The program asks for each in turn, and then whether to go ahead."""
        refusal = None
        for parameter, argument in zip(function.parameters, arguments, strict=True):
            if parameter.shape.item:
                argument = _elements(argument, parameter.shape.item)
                self._process.send(len(argument).to_bytes(4, "little"))
            tree = self._value(parameter.shape)
            try:
                values.assign(tree, argument, parameter.name)
            except InputError as error:
                refusal = refusal or error
            self._process.send(values.changes(tree))
        self._process.send(b"\0" if refusal else b"\1")
        if refusal:
            self._process.receive()
            raise refusal


class _Ended(FracmotionError):
    def __init__(self, ending: Ending) -> None:
        super().__init__(ending.message)
        self.ending = ending


def _no_input(seconds: float) -> bytes:
    return b""


def _dispose(process: Process, folder: Any) -> None:
    process.close()
    folder.cleanup()


def _look_up(table: Mapping[str, _Entry | str], name: str, what: str) -> _Entry:
    if name not in table:
        hint = suggest(name, table) + (
            "\nOnly variables outside functions can be reached." if "var" in what else ""
        )
        raise InputError(f"the program has no {what} called {name}", hint=hint.strip())
    entry = table[name]
    if isinstance(entry, str):
        raise InputError(f"{name} {entry}")
    return entry


def _elements(argument: Any, item: Shape) -> list[Any]:
    """What a pointer is to point to. None is a null pointer."""
    if argument is None:
        return []
    if not (item.item or item.members):
        return values.flattened(argument)
    argument = values.listed(argument)
    return argument if isinstance(argument, list) else [argument]


def _update(argument: Any, elements: list[Any], parameter: Parameter) -> None:
    if isinstance(argument, dict):
        argument.update(elements[0])
    elif isinstance(argument, list):
        item = parameter.shape.item
        argument[:] = (
            elements if item and (item.item or item.members) else _refilled(argument, iter(elements))
        )
    elif getattr(argument, "ndim", 0) and argument.flags.writeable:
        argument.flat = values.flattened(elements)


def _refilled(nested: Any, numbers: Any) -> Any:
    nested = values.listed(nested)
    return [_refilled(part, numbers) for part in nested] if isinstance(nested, list) else next(numbers)


def _several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def load_c(
    *files: _Path | _Paths,
    int16: bool = False,
    saturation: bool = True,
    include: _Path | _Paths = (),
    define: str | Sequence[str] = (),
) -> CProgram:
    """Compile a hand-written CodeWarrior program, with the options of `fracmotion exec`."""
    paths = [path for given in files for path in _several(given)]
    return CProgram(
        paths, int16=int16, saturation=saturation, include=_several(include), define=_several(define)
    )
