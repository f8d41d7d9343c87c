//! Safe wrappers over Tcl's C API, for 8.6 and 9 alike. This is the only FFI to Tcl.

mod builtin;
mod callback;
mod census;
mod channel;
mod command;
mod command_trace;
mod driver;
mod event;
mod filesystem;
mod hook;
mod interp;
mod layer_timer;
mod limit;
mod obj;
mod procedure;
mod shell;
mod stubs;
pub mod text;
mod token;
mod variable;

pub use callback::{Registration, guard};
pub use channel::*;
pub use command::Command;
pub use command_trace::CommandTrace;
pub use driver::*;
pub use event::{Timer, on_thread_exit};
pub use filesystem::*;
pub use hook::{Hook, Original, install_hook};
pub use interp::{Code, ERROR, EvalMode, Interp, OK, Raised, SavedState, Tracked};
pub use limit::{Backstop, TimeLimit};
pub use obj::{Obj, Shape, can_allocate};
pub use shell::{SystemTcl, stay_resident};
pub use stubs::{is_tcl9, version};
pub use token::TokenOwner;
pub use variable::{Lookup, TraceOps, VarAccess, VarName, VarTrace};
