"""Exercises the Python guest SDK, for tests/python-sdk.test."""

import itertools
import json
import sys
from pathlib import Path

import wasmload_guest as tcl

extension = tcl.Extension("py", "1.0")
calls = itertools.count(1)


@extension.on_load
def announce() -> None:
    tcl.set_var("::loadedSafely", tcl.is_safe())


@extension.on_unload
def refuse_if_asked() -> None:
    if tcl.call("info", "exists", "::refuseUnload", returns=bool):
        raise tcl.TclError("still busy", ["PY", "BUSY"])


@extension.command("py::shapes")
def shapes(
    first: int, scale: float = 1.5, flag: bool | None = None, *more: bytes
) -> object:
    return first, scale, flag, more


@extension.command("py::square")
def square(number: int) -> int:
    return number * number


@extension.command("py::codepoints")
def code_points(text: str) -> tuple[list[int], str]:
    return [ord(character) for character in text], text


@extension.command("py::totals")
def totals(table: dict[str, list[int]]) -> dict[str, int]:
    return {key: sum(numbers) for key, numbers in table.items()}


@extension.command("py::json")
def parse_json(text: str) -> object:
    return json.loads(text)


@extension.command("py::count")
def count() -> int:
    return next(calls)


@extension.command("py::eval")
def evaluate(script: str) -> str:
    return tcl.evaluate(script)


@extension.command("py::attempt")
def attempt(script: str) -> object:
    try:
        return tcl.evaluate(script)
    except tcl.TclError as error:
        return error.code, str(error), error.error_code


@extension.command("py::double")
def double(name: str) -> None:
    tcl.set_var(name, 2 * tcl.get_var(name, returns=int))


@extension.command("py::around")
def print_around(script: str) -> None:
    print("<", end="")
    tcl.evaluate(script)
    print(">", end="")


@extension.command("py::read")
def read(path: str) -> str:
    return Path(path).read_text(encoding="utf-8")


@extension.command("py::exit")
def leave() -> None:
    sys.exit("leaving")


@extension.command("py::unconvertible")
def unconvertible() -> object:
    return {1}


WitWorld, Guest = extension.exports()
