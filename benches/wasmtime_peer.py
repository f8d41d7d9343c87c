"""wasmtime's Python package as a contender. It answers two of worker.tcl's requests, in the same way."""

import sys
import time
from collections.abc import Callable
from typing import Any

from wasmtime import Engine, Store, WasiConfig
from wasmtime.component import Component, Linker


def nanoseconds(count: int, call: Callable[[], object]) -> float:
    start = time.perf_counter_ns()
    for _ in range(count):
        call()
    return (time.perf_counter_ns() - start) / count


def main() -> None:
    engine = Engine()
    store, linker = Store(engine), Linker(engine)
    store.set_wasi(WasiConfig())
    linker.add_wasip2()
    instance = linker.instantiate(store, Component.from_file(engine, sys.argv[1]))
    add: Any = instance.get_func(store, "add")
    fnv: Any = instance.get_func(store, "hash")
    if (add(store, 40, 2), fnv(store, b"abc")) != (42, 440920331):
        sys.exit("the component gave a wrong answer")

    def answer(request: list[str]) -> float:
        if request == ["calls"]:
            return nanoseconds(2000, lambda: add(store, 40, 2))
        data = bytes(int(request[1]))
        return nanoseconds(1, lambda: fnv(store, data))

    for line in sys.stdin:
        print(0, answer(line.split()), flush=True)


if __name__ == "__main__":
    main()
