//! Runs the compiler on threads that exist only while it does.
//!
//! A pool that outlived the compile would be missing from a forked child,
//! whose own next compile would then wait for ever.

use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use wasmtime::CodeBuilder;

use super::engine::EngineKind;
use super::recognise::printable;
use super::{checks, features};
use crate::error::{Error, Limit};

const STACK_SIZE: usize = 16 << 20;
const MAX_THREADS: usize = 16;
/// With less work than this, one more thread costs more than it saves.
const BYTES_PER_THREAD: usize = 8 << 10;

/// Compiles a component to the form that `Component::deserialize` takes.
pub fn compile(bytes: &[u8]) -> Result<(EngineKind, Vec<u8>), Error> {
    let work = || {
        features::validate(bytes)?;
        if let Some(code) = with_our_checks(bytes) {
            return Ok((EngineKind::Quick, code));
        }
        let marked = checks::exits::mark(bytes)?;
        let code = EngineKind::General.engine()?.precompile_component(&marked);
        Ok((EngineKind::General, code.map_err(|error| invalid(&format!("{error:#}")))?))
    };
    let guarded = || {
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(invalid("the compiler failed")))
    };
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let threads = (bytes.len() / BYTES_PER_THREAD).clamp(1, cores.min(MAX_THREADS));
    let outcome = on_new_pool(threads, guarded).or_else(|_| on_new_pool(1, guarded));
    return_freed_memory();
    outcome.map_err(|error| {
        Error::limit(
            Limit::Memory,
            format!("the system cannot start a thread to compile on: {error}"),
        )
    })?
}

pub(super) fn with_our_checks(bytes: &[u8]) -> Option<Vec<u8>> {
    let checked = checks::add(bytes)?;
    let mut builder = CodeBuilder::new(EngineKind::Quick.engine().ok()?);
    // SAFETY: only the checks can call the intrinsics. They read the `Alarm` that starts
    // every store's data, and the static flag that it refers to.
    unsafe { builder.expose_unsafe_intrinsics(checks::INTRINSICS) };
    builder.wasm_binary(&checked, None).ok()?.compile_component_serialized().ok()
}

fn on_new_pool<R: Send>(
    threads: usize,
    work: impl FnOnce() -> R + Send,
) -> Result<R, rayon::ThreadPoolBuildError> {
    let mut workers = Vec::new();
    let outcome = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .spawn_handler(|worker| {
            let builder = thread::Builder::new().name("wasmload-compile".into());
            workers.push(builder.stack_size(STACK_SIZE).spawn(|| worker.run())?);
            Ok(())
        })
        .build()
        .map(|pool| pool.install(work));
    for worker in workers {
        // A panic in the work has been caught, and a worker has nothing else to report.
        let _ = worker.join();
    }
    outcome
}

/// glibc keeps what the finished threads freed, which can be hundreds of megabytes.
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` has no preconditions, and takes the allocator's locks.
    unsafe {
        libc::malloc_trim(0);
    }
}

fn invalid(problem: &str) -> Error {
    Error::format(format!(
        "the component cannot be compiled ({}): download or build it again",
        printable(problem)
    ))
}
