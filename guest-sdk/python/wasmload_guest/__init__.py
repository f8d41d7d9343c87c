"""Write Tcl extensions in Python, for wasmload. componentize-py builds them.

from wasmload_guest import Extension

extension = Extension("hello", "1.0")

@extension.command("hello::greet")
def greet(name: str, greeting: str = "Hello") -> str:
    return f"{greeting}, {name}!"

WitWorld, Guest = extension.exports()
"""

from ._extension import Extension
from ._interp import call, evaluate, get_var, is_safe, set_var
from ._values import TclError

__all__ = ["Extension", "TclError", "call", "evaluate", "get_var", "is_safe", "set_var"]
