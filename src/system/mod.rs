//! Living in another program's process. The application owns the signal handlers, the
//! descriptors and the resource limits, and may change any of them after a load.

#[cfg(unix)]
pub mod apart;
#[cfg(unix)]
pub mod descriptors;
pub mod resources;
#[cfg_attr(not(unix), path = "no_signals.rs")]
pub mod signals;
pub mod threads;
pub mod zone;
