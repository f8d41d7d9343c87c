"""What an extension asks of its interpreter."""

import contextlib
import sys
from typing import Any, TypeVar, overload

from wit_world.imports import host

from ._values import caught, checked, converter, encode, from_host, to_host

T = TypeVar("T")


def flush_output() -> None:
    """Keeps `print` in order with `puts`. It is called whenever a script may run next."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()


def _finish(completion: host.Completion, returns: type) -> Any:
    if completion.code != 0:
        raise caught(completion.code, completion.value)
    return converter(returns)(from_host(completion.value))


def _variable(name: str) -> host.Variable:
    return host.Variable(encode(name), None, host.Lookup(0))


@overload
def evaluate(script: str) -> str: ...
@overload
def evaluate(script: str, *, returns: type[T]) -> T: ...
def evaluate(script: str, *, returns: type = str) -> Any:
    """Evaluates a script in the calling procedure. Any code but `ok` raises TclError."""
    flush_output()
    return _finish(host.eval(to_host(script), host.EvalFlags.ALLOW_EXCEPTIONS), returns)


@overload
def call(*words: object) -> str: ...
@overload
def call(*words: object, returns: type[T]) -> T: ...
def call(*words: object, returns: type = str) -> Any:
    """Calls one command. Nothing in the words is substituted, so this is the way to pass data."""
    flush_output()
    values = [to_host(word) for word in words]
    return _finish(host.eval_words(values, host.EvalFlags.ALLOW_EXCEPTIONS), returns)


@overload
def get_var(name: str) -> str: ...
@overload
def get_var(name: str, *, returns: type[T]) -> T: ...
def get_var(name: str, *, returns: type = str) -> Any:
    """Reads a variable of the calling procedure, such as `x`, `a(key)` or `::x`."""
    flush_output()
    return converter(returns)(from_host(checked(host.get_var, _variable(name))))


def set_var(name: str, value: object) -> None:
    """Sets a variable of the calling procedure."""
    flush_output()
    stored = checked(host.set_var, _variable(name), to_host(value))
    if stored is not None:
        # What a trace made of the value may come with handles to release.
        from_host(stored)


def is_safe() -> bool:
    """Whether this is a safe interpreter."""
    return host.describe_interp().safe
