//! Runs the compiler on threads that exist only while it does.
//!
//! A pool that outlived the compile would be missing from a forked child,
//! whose own next compile would then wait for ever.

use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use wasmtime::{CodeBuilder, Engine};

use super::checks::{self, Trail};
use super::engine::EngineKind;
use super::recognise::printable;
use super::{features, sources};
use crate::error::Error;
use crate::system::{resources, threads};

const STACK_SIZE: usize = 16 << 20;
const MAX_THREADS: usize = 16;
/// With less work than this, one more thread costs more than it saves.
const BYTES_PER_THREAD: usize = 8 << 10;

type Outcome = Result<(EngineKind, Vec<u8>), Error>;

/// Compiles a component to the form that `Component::deserialize` takes.
pub fn compile(bytes: &[u8]) -> Outcome {
    resources::check_new_code()?;
    let located = sources::is_debuggable(bytes);
    let (quick, general) =
        (EngineKind::Quick.compiler(located)?, EngineKind::General.compiler(located)?);
    let work = move || {
        on_threads(bytes.len(), || {
            features::validate(bytes)?;
            if let Some(code) = with_our_checks(&quick, bytes) {
                return Ok((EngineKind::Quick, code));
            }
            let code =
                general.precompile_component(&checks::exits::mark(bytes, &mut Trail::default())?);
            Ok((EngineKind::General, code.map_err(|error| invalid(&format!("{error:#}")))?))
        })
    };
    #[cfg(unix)]
    if resources::is_memory_limited()
        && let Some(outcome) = in_another_process(&work)
    {
        return outcome;
    }
    let outcome = work();
    drop(work);
    return_freed_memory();
    outcome
}

/// `None` if there can be no other process.
#[cfg(unix)]
fn in_another_process(work: &impl Fn() -> Outcome) -> Option<Outcome> {
    const FAILED: u8 = u8::MAX;
    // The last byte says what the rest is.
    let answer = crate::system::apart::run(|| {
        let (mut answer, last) = match work() {
            Ok((kind, code)) => (code, kind as u8),
            Err(error) => (format!("{}\n{error}", error.code().join(" ")).into_bytes(), FAILED),
        };
        answer.reserve_exact(1);
        answer.push(last);
        answer
    });
    let mut answer = answer.ok()?.unwrap_or_default();
    Some(match answer.pop() {
        Some(FAILED) => {
            let text = String::from_utf8_lossy(&answer);
            let (code, message) = text.split_once('\n')?;
            Err(Error::from_code(code.split(' ').map(String::from).collect(), message))
        }
        Some(kind) if kind == EngineKind::Quick as u8 => Ok((EngineKind::Quick, answer)),
        Some(_) => Ok((EngineKind::General, answer)),
        None => Err(Error::limit(
            crate::error::Limit::Memory,
            format!("the compiler ran out of memory: {}", resources::MORE_MEMORY),
        )),
    })
}

fn on_threads(size: usize, work: impl Fn() -> Outcome + Sync) -> Outcome {
    let guarded = || {
        catch_unwind(AssertUnwindSafe(&work))
            .unwrap_or_else(|_| Err(invalid("the compiler failed")))
    };
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let threads = (size / BYTES_PER_THREAD).clamp(1, cores.min(MAX_THREADS));
    on_new_pool(threads, guarded).or_else(|_| on_new_pool(1, guarded))?
}

pub(super) fn with_our_checks(engine: &Engine, bytes: &[u8]) -> Option<Vec<u8>> {
    let checked =
        checks::add(bytes, &mut Trail::default()).filter(|checked| checks::is_sound(checked))?;
    let mut builder = CodeBuilder::new(engine);
    // SAFETY: `is_sound` has shown that only the checks can call the intrinsics.
    // They read the `Alarm` that starts
    // every store's data, and the static flag that it refers to.
    unsafe { builder.expose_unsafe_intrinsics(checks::INTRINSICS) };
    builder.wasm_binary(&checked, None).ok()?.compile_component_serialized().ok()
}

fn on_new_pool<R: Send>(count: usize, work: impl FnOnce() -> R + Send) -> Result<R, Error> {
    let (mut workers, mut refusal) = (Vec::new(), None);
    let outcome = rayon::ThreadPoolBuilder::new()
        .num_threads(count)
        .spawn_handler(|worker| {
            match threads::spawn("wasmload-compile", "to compile", STACK_SIZE, || worker.run()) {
                Ok(thread) => workers.push(thread),
                Err(error) => return Err(std::io::Error::other(refusal.insert(error).clone())),
            }
            Ok(())
        })
        .build()
        .map(|pool| pool.install(work));
    for worker in workers {
        // A panic in the work has been caught, and a worker has nothing else to report.
        let _ = worker.join();
    }
    outcome.map_err(|cause| refusal.unwrap_or_else(|| Error::host(cause.to_string())))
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
