"""Commands and entry points: where the host calls in."""

import inspect
import traceback
from collections.abc import Callable
from typing import TypeVar, get_type_hints

import wit_world
from wit_world import exports
from wit_world.imports import host

from ._interp import flush_output
from ._values import (
    TCL_ERROR,
    Held,
    TclError,
    caught,
    checked,
    converter,
    encode,
    to_host,
)

F = TypeVar("F", bound=Callable[..., object])


class _Command:
    """A function, with its signature read as a Tcl command's."""

    def __init__(self, name: str, function: Callable[..., object]) -> None:
        self.name = name if name.startswith("::") else f"::{name}"
        self._function = function
        self._required = 0
        self._converters: list[Callable[[object], object]] = []
        self._rest: Callable[[object], object] | None = None
        self._usage: list[str] = []
        annotations = get_type_hints(function)
        for parameter in inspect.signature(function).parameters.values():
            self._add(parameter, annotations.get(parameter.name, str))

    def _add(self, parameter: inspect.Parameter, annotation: object) -> None:
        if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD):
            raise TypeError(f"{self.name}: Tcl cannot pass {parameter.name} by keyword")
        if parameter.kind is parameter.VAR_POSITIONAL:
            self._rest = converter(annotation)
            self._usage.append(f"?{parameter.name} ...?")
            return
        self._converters.append(converter(annotation))
        is_required = parameter.default is parameter.empty
        self._required += is_required
        self._usage.append(parameter.name if is_required else f"?{parameter.name}?")

    def run(self, first: int, count: int) -> object:
        converters = self._converters
        if self._rest is not None:
            converters = converters + [self._rest] * (count - 1 - len(converters))
        if not self._required <= count - 1 <= len(converters):
            usage = encode(" ".join(self._usage)) or None
            raise caught(TCL_ERROR, host.wrong_args([host.Value_Held(first)], usage))
        words = (Held(first + index, is_argument=True) for index in range(1, count))
        return self._function(
            *(to(word) for to, word in zip(converters, words, strict=False))
        )


def _raise_in_tcl(error: TclError) -> int:
    options: dict[str, object] = {"-code": error.code, "-level": 0, **error.options}
    trace = None
    if error.code == TCL_ERROR:
        options["-errorcode"] = error.error_code
        # As an option, the trace would stop Tcl from adding this command to it.
        trace = options.pop("-errorinfo", None)
    host.reset_result()
    code = host.set_return_options(to_host(options))
    if trace not in (None, str(error)):
        host.set_result(to_host(trace))
        host.add_error_info(b"")
    host.set_result(to_host(str(error)))
    return code


def _as_tcl_error(exception: BaseException) -> TclError:
    if isinstance(exception, TclError):
        return exception
    kind = type(exception).__name__
    error = TclError(str(exception) or kind, ["PYTHON", kind])
    lines = [
        f'\n    (Python function "{frame.f_code.co_qualname}", '
        f"{frame.f_code.co_filename.rpartition('/')[2]} line {line})"
        for frame, line in traceback.walk_tb(exception.__traceback__)
        if frame.f_globals.get("__package__") != __package__
    ]
    error.options["-errorinfo"] = str(error) + "".join(reversed(lines))
    return error


def _respond(action: Callable[[], object]) -> int:
    """Leaves an outcome in the interpreter, and gives the code to return."""
    try:
        result = to_host(action())
    # Whatever got past here, even SystemExit, would end the instance.
    except BaseException as exception:  # noqa: BLE001
        flush_output()
        return _raise_in_tcl(_as_tcl_error(exception))
    flush_output()
    host.set_result(result)
    return 0


class Extension:
    """The commands of one Tcl package. Each interpreter gets its own copy of all Python state."""

    def __init__(self, package: str, version: str) -> None:
        self._package = (encode(package), encode(version))
        self._commands: list[_Command] = []
        self._on_load: list[Callable[[], object]] = []
        self._on_unload: list[Callable[[], object]] = []

    def command(self, name: str) -> Callable[[F], F]:
        """Makes a Tcl command of a function, whose annotations say how arguments convert.

        A parameter with a default is optional, and `*rest` takes the remaining arguments.
        """

        def register(function: F) -> F:
            self._commands.append(_Command(name, function))
            return function

        return register

    def on_load(self, function: F) -> F:
        """Runs a function at `load`. A module's top level runs earlier, at build time."""
        self._on_load.append(function)
        return function

    def on_unload(self, function: F) -> F:
        """Runs a function at `unload`. If it raises, the extension stays loaded."""
        self._on_unload.append(function)
        return function

    def _load(self) -> None:
        for callback, command in enumerate(self._commands):
            checked(host.create_command, encode(command.name), callback, False)
        for hook in self._on_load:
            hook()
        checked(host.provide_package, *self._package)

    def _unload(self) -> None:
        for hook in self._on_unload:
            hook()

    def exports(self) -> tuple[type, type]:
        """The classes that componentize-py looks for: `WitWorld, Guest = extension.exports()`."""
        commands, load, unload = self._commands, self._load, self._unload

        class WitWorld(wit_world.WitWorld):
            def pkg_init(self, prefix: str) -> int:
                return _respond(load)

            def pkg_unload(self, prefix: str, from_process: bool) -> int:
                return _respond(unload)

            pkg_safe_init = pkg_init
            pkg_safe_unload = pkg_unload

        class Guest(exports.Guest):
            def invoke(
                self,
                callback: int,
                count: int,
                first: int,
                released: bool,
                frame: object,
            ) -> int:
                return (
                    _respond(lambda: commands[callback].run(first, count)) & 0xFFFF_FFFF
                )

            def notify(self, callback: int, event: object) -> host.Value:
                return host.Value_Text(b"")

        return WitWorld, Guest
