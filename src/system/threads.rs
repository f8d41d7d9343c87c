//! Starts the loader's own threads.

use std::thread::{Builder, JoinHandle};

use super::{resources, signals};
use crate::error::{Error, Limit};

/// Starts a thread that takes none of the application's signals. `purpose` is for the error.
pub fn spawn(
    name: &str,
    purpose: &str,
    stack_size: usize,
    body: impl FnOnce() + Send + 'static,
) -> Result<JoinHandle<()>, Error> {
    let builder = Builder::new().name(name.into()).stack_size(stack_size);
    signals::all_blocked(|| builder.spawn(body)).map_err(|cause| {
        // The system gives the same error number for both causes.
        if resources::has_room_for(stack_size + (1 << 20)) {
            Error::host(format!(
                "the system forbids a new thread, which wasmload needs {purpose} ({cause}): \
                 raise the limit on processes (ulimit -u), or allow threads in the sandbox"
            ))
        } else {
            let advice = resources::MORE_MEMORY;
            Error::limit(Limit::Memory, format!("the system has no memory {purpose}: {advice}"))
        }
    })
}
