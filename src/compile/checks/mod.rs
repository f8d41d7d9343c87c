//! Puts deadline checks into a component, in place of wasmtime's costlier ones.
//!
//! wasmtime checks at the start of every function, and keeps two registers for it.
//! Ours keep none, and go only where the work since the last one could be unbounded.
//! A component that is not plainly laid out is left to wasmtime.
//!
//! The checks read the host's memory through wasmtime's intrinsics. The guest cannot
//! name those: it is validated before they exist, and its indices are moved past them.
//! `verify` then looks at the result afresh, so that a mistake here cannot give them away.

pub mod alarm;
mod component;
pub mod exits;
mod function;
mod helpers;
mod module;
mod numbering;
mod plan;
mod relays;
mod signatures;
#[cfg(test)]
mod tests;
mod trail;
mod verify;

pub use component::add;
pub use trail::Trail;
pub use verify::is_sound;

/// The name under which a component with our checks imports wasmtime's intrinsics.
pub const INTRINSICS: &str = "wasmload-intrinsics";

/// What the added functions are called in a backtrace.
pub const HELPER_NAME: &str = "<wasmload>";

/// A check that finds its flag raised asks to grow the memory by this, which no memory can.
/// It cannot call an import, since that traps while the host is using the guest's allocator.
const POLL_PAGES: u32 = 0xFFFF_D1A1;

/// Whether a request to grow a memory by `bytes` is a check's call to the host.
pub fn is_poll(bytes: usize) -> bool {
    bytes as u64 == u64::from(POLL_PAGES) << 16
}

type Error = wasm_encoder::reencode::Error<Unfit>;

/// The component is to be left to wasmtime.
#[derive(Debug)]
struct Unfit;

fn require(condition: bool) -> Result<(), Error> {
    condition.then_some(()).ok_or(Error::UserError(Unfit))
}
