"""Values and errors, to and from the host. docs/guest-interface.md has the layouts."""

import codecs
import struct
import sys
from collections.abc import Callable, Mapping, Sequence
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from componentize_py_types import Err
from wit_world.imports import host

_TEXT, _INTEGER, _DOUBLE, _BYTES, _BIGNUM, _LIST, _DICT, _SPELLED, _HELD = range(1, 10)
_SHORT_TEXT = 0x80
TCL_ERROR = 1

# Tcl's integers have no limit, and they cross as digits.
sys.set_int_max_str_digits(0)


class TclError(Exception):
    """A Tcl error. Raise one to choose the `-errorcode` list that `try ... trap` matches.

    One that comes from a script keeps its stack trace and options when it is raised again.
    Its `code` is then the script's return code, which may also be that of `break` or `return`.
    """

    def __init__(self, message: str, error_code: Sequence[str] = ("NONE",)) -> None:
        super().__init__(message)
        self.error_code = list(error_code)
        self.code = TCL_ERROR
        self.options: dict[str, str] = {}


class Held:
    """A value that stays in the host. A command's argument ends by itself."""

    def __init__(self, handle: int, *, is_argument: bool = False) -> None:
        self.handle = handle
        self._is_argument = is_argument

    def __del__(self) -> None:
        if not self._is_argument:
            host.release(self.handle)


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def decode(raw: bytes) -> str:
    text = raw.replace(b"\xc0\x80", b"\0").decode("utf-8", "surrogatepass")
    if b"\xed" not in raw:
        return text
    # A trip through UTF-16 joins the surrogate pairs of Tcl 8.6, and leaves lone ones.
    units, _ = codecs.utf_16_le_encode(text, "surrogatepass")
    return codecs.utf_16_le_decode(units, "surrogatepass", True)[0]


def _unpack(data: bytes, at: int) -> tuple[object, int]:
    """Gives a value and where it ends. A dict comes as a flat list, a bignum as text."""
    tag, at = data[at], at + 1
    if tag >= _SHORT_TEXT:
        end = at + tag - _SHORT_TEXT
        return decode(data[at:end]), end
    if tag in (_INTEGER, _DOUBLE):
        return struct.unpack_from("<q" if tag == _INTEGER else "<d", data, at)[
            0
        ], at + 8
    if tag == _HELD:
        return Held(struct.unpack_from("<Q", data, at + 1)[0]), at + 9
    if tag == _BIGNUM:
        return _unpack(data, at)
    if tag == _SPELLED:
        text, at = _unpack(data, at)
        return text, _unpack(data, at)[1]
    count, at = struct.unpack_from("<I", data, at)[0], at + 4
    if tag in (_TEXT, _BYTES):
        body = data[at : at + count]
        return decode(body) if tag == _TEXT else body, at + count
    elements = []
    for _ in range(count if tag == _LIST else 2 * count):
        element, at = _unpack(data, at)
        elements.append(element)
    return elements, at


def _pack(value: object, out: bytearray) -> None:
    match value:
        case None:
            out.append(_SHORT_TEXT)
        case int() if -(2**63) <= value < 2**63:
            out += struct.pack("<Bq", _INTEGER, value)
        case int():
            out.append(_BIGNUM)
            _pack(str(value), out)
        case float():
            out += struct.pack("<Bd", _DOUBLE, value)
        case str():
            raw = encode(value)
            out += struct.pack("<BI", _TEXT, len(raw)) + raw
        case bytes() | bytearray():
            out += struct.pack("<BI", _BYTES, len(value)) + value
        case Held():
            out += struct.pack("<BBQ", _HELD, 0, value.handle)
        case Mapping():
            out += struct.pack("<BI", _DICT, len(value))
            for key, element in value.items():
                _pack(key, out)
                _pack(element, out)
        case Sequence():
            out += struct.pack("<BI", _LIST, len(value))
            for element in value:
                _pack(element, out)
        case _:
            raise TypeError(f"{type(value).__name__} does not convert to a Tcl value")


def to_host(value: object) -> host.Value:
    if isinstance(value, Held):
        return host.Value_Held(value.handle)
    packed = bytearray()
    _pack(value, packed)
    return host.Value_Packed(bytes(packed))


def from_host(value: host.Value) -> object:
    if isinstance(value, host.Value_Text):
        return decode(value.value)
    if isinstance(value, host.Value_Packed):
        return _unpack(value.value, 0)[0]
    return value.value


def caught(code: int, result: host.Value) -> TclError:
    """Takes the interpreter's error state, as `catch` does."""
    options = from_host(host.get_return_options(code))
    host.reset_result()
    error = TclError(_to_str(from_host(result)))
    error.code = code
    error.options = converter(dict[str, str])(options)
    error.error_code = converter(list[str])(error.options.get("-errorcode", "NONE"))
    return error


def checked(call: Callable[..., Any], *arguments: object) -> Any:
    """Makes a host call that fails with a message."""
    try:
        return call(*arguments)
    except Err as failure:
        # If there is no stack trace, Tcl starts one from the result.
        host.set_result(failure.value)
        raise caught(TCL_ERROR, failure.value) from None


def _convert(value: object, kind: host.Kind) -> Any:
    return from_host(checked(host.convert, to_host(value), kind, False))


def _to_str(value: object) -> str:
    return value if isinstance(value, str) else str(_convert(value, host.Kind.TEXT))


def _to_int(value: object) -> int:
    if isinstance(value, int):
        return value
    text = str(_convert(value, host.Kind.BIGNUM))
    digits = text.removeprefix("-")
    if not digits.isdigit() or digits.startswith("0"):
        # Tcl has accepted the text as an integer, and only Tcl knows how it reads `010`.
        text = str(from_host(checked(host.expr, to_host(f"{text} + 0"))))
    return int(text)


_SCALARS: dict[object, Callable[[object], Any]] = {
    str: _to_str,
    int: _to_int,
    float: lambda value: _convert(value, host.Kind.DOUBLE),
    bool: lambda value: bool(_convert(value, host.Kind.BOOLEAN)),
    bytes: lambda value: _convert(value, host.Kind.BYTES),
}


def converter(annotation: object) -> Callable[[object], Any]:
    """The function that converts a Tcl value to an annotated type, by Tcl's rules."""
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    shape = get_origin(annotation) or annotation
    parts = [converter(part) for part in get_args(annotation) if part is not NoneType]
    if shape in (Union, UnionType) and len(parts) == 1:
        return parts[0]
    if shape is list:
        (element,) = parts or [_to_str]
        return lambda value: [element(one) for one in _convert(value, host.Kind.LIST)]
    if shape is dict:
        key, element = parts or [_to_str, _to_str]

        def to_dict(value: object) -> dict[Any, Any]:
            flat = _convert(value, host.Kind.DICT)
            return dict(zip(map(key, flat[::2]), map(element, flat[1::2]), strict=True))

        return to_dict
    raise TypeError(
        f"a Tcl value does not convert to {annotation}: "
        "use str, int, float, bool, bytes, or a list or dict of them"
    )
