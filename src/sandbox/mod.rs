//! Policy, limits, deadlines and WASI grants. Nothing here knows of Tcl.

pub mod budget;
pub mod policy;
pub mod stack;
pub mod ticker;
pub mod wasi;
