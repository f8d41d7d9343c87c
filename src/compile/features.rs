//! Which of WebAssembly's features a file may use. The engines and the tools all go by this.

use wasmparser::{Validator, WasmFeatures};

use super::complexity;
use super::sections::damaged;
use crate::error::Error;

/// WebAssembly 3.0 without threads, wide arithmetic, and the component model of WASI 0.2.
pub const ACCEPTED: WasmFeatures = WasmFeatures::WASM3
    .difference(WasmFeatures::THREADS)
    .union(WasmFeatures::WIDE_ARITHMETIC)
    .union(WasmFeatures::COMPONENT_MODEL);

const WITHOUT: &str = "build it without that feature";

/// The others, with what to call each and what to do about it.
const REFUSED: [(WasmFeatures, &str, &str); 15] = [
    (
        WasmFeatures::THREADS.union(WasmFeatures::SHARED_EVERYTHING_THREADS),
        "threads (atomics or shared memory)",
        "build it without -pthread and -matomics",
    ),
    (
        WasmFeatures::LEGACY_EXCEPTIONS,
        "legacy exceptions",
        "build it with -mllvm -wasm-use-legacy-eh=false",
    ),
    (WasmFeatures::STACK_SWITCHING, "stack switching", WITHOUT),
    (WasmFeatures::CUSTOM_PAGE_SIZES, "custom page sizes", WITHOUT),
    (WasmFeatures::MEMORY_CONTROL, "memory control", WITHOUT),
    (WasmFeatures::CUSTOM_DESCRIPTORS, "custom descriptors", WITHOUT),
    (WasmFeatures::COMPACT_IMPORTS, "compact imports", WITHOUT),
    (
        WasmFeatures::CM_ASYNC
            .union(WasmFeatures::CM_ASYNC_STACKFUL)
            .union(WasmFeatures::CM_MORE_ASYNC_BUILTINS)
            .union(WasmFeatures::CM_THREADING)
            .union(WasmFeatures::CM_ERROR_CONTEXT),
        "async functions, streams or futures",
        "build it for WASI 0.2",
    ),
    (WasmFeatures::CM_FIXED_LENGTH_LISTS, "lists of a fixed length", "use a list or a tuple"),
    (WasmFeatures::CM_MAP, "the map type", "use a list of tuples"),
    (WasmFeatures::CM64, "a 64-bit memory in its interface", "build it for wasm32"),
    (WasmFeatures::CM_GC, "garbage-collected types in its interface", WITHOUT),
    (WasmFeatures::CM_VALUES, "component values", WITHOUT),
    (WasmFeatures::CM_IMPLEMENTS, "named instances of an interface", WITHOUT),
    (
        WasmFeatures::CM_NESTED_NAMES.union(WasmFeatures::CM_CANON_NAMES),
        "nested or canonical interface names",
        WITHOUT,
    ),
];

/// Refuses a component that the compiler would: one that is too complex, is damaged, or
/// uses a feature that is not accepted.
pub fn validate(bytes: &[u8]) -> Result<(), Error> {
    complexity::check(bytes)?;
    let with = |features| Validator::new_with_features(features).validate_all(bytes).map(drop);
    let Err(problem) = with(ACCEPTED) else { return Ok(()) };
    with(WasmFeatures::all()).map_err(damaged)?;
    let needed = REFUSED.iter().find(|(feature, ..)| with(!*feature).is_err());
    Err(needed.map_or_else(
        || damaged(problem),
        |(_, name, advice)| {
            Error::format(format!("the component uses {name}, which wasmload cannot run: {advice}"))
        },
    ))
}
