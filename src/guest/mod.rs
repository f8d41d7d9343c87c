//! One running instance: its store, calls into it, the host interface, faults.

mod clock;
mod code;
mod driver;
mod fault;
mod gate;
mod handles;
mod host;
mod instance;
mod invoke;
mod lifecycle;
mod names;
mod notify;
mod own_commands;
mod refusals;
mod state;
mod typed;
mod value;

pub use clock::note_new_interp;
pub use code::{Code, check_links};
pub use instance::{Activity, Instance};
pub use lifecycle::{EntryPoint, Grant};
pub use wit::ShutdownReason;

/// The types of the WIT package. Its functions are wired by hand, so that host
/// calls can re-enter the store and read guest memory without copying it.
mod wit {
    pub mod generated {
        wasmtime::component::bindgen!({ path: "guest-sdk/wit/1.1.0", world: "extension" });
    }
    pub use generated::exports::wasmload::tcl::guest::{
        CommandTrace, DriverRequest, Event, ShutdownReason, VariableTrace,
    };
    pub use generated::wasmload::tcl::host::{
        ChannelInfo, CommandInfo, CommandOps, Directions, Driver, EvalFlags, InterpInfo, Kind,
        Lookup, Unit, Value, VariableOps, Whence,
    };
    pub use generated::wasmload::tcl::values::{Edit, LinkFacts, News};

    pub const PACKAGE: &str = "wasmload:tcl/";
    /// wasmtime finds an earlier version's export under this name too.
    pub const GUEST_INTERFACE: &str = "wasmload:tcl/guest@1.1.0";
}
