//! The process's wasmtime engine, made at the first `load`.

use std::sync::OnceLock;

use wasmtime::{Config, Engine};

use crate::error::{Error, Limit};

/// The native stack that one instance's calls may use, nested host calls included.
pub const GUEST_STACK: usize = 3 << 20;

/// Below this much address space, 4 GiB for each memory would soon use it up.
const ROOMY_ADDRESS_SPACE: u64 = 1 << 40;

static ENGINE: OnceLock<Result<Engine, Error>> = OnceLock::new();

pub fn shared() -> Result<&'static Engine, Error> {
    let create = || {
        Engine::new(&config()).map_err(|cause| {
            Error::limit(Limit::Memory, format!("cannot start wasmtime: {cause:#}"))
        })
    };
    ENGINE.get_or_init(create).as_ref().map_err(Clone::clone)
}

/// Moves every store towards its epoch deadline. It is safe in a forked child.
pub fn tick() {
    if let Some(Ok(engine)) = ENGINE.get() {
        engine.increment_epoch();
    }
}

fn config() -> Config {
    let mut config = Config::new();
    config
        .epoch_interruption(true)
        .max_wasm_stack(GUEST_STACK)
        .async_stack_size(2 * GUEST_STACK)
        // With it, wasmtime refuses to re-enter a guest.
        .concurrency_support(false)
        // Mach exception ports do not survive the fork in Tcl's `exec`.
        .macos_use_mach_ports(false)
        // Traps are unwound by frame pointer, and only Windows needs the tables.
        .native_unwind_info(cfg!(windows))
        .wasm_memory64(false);
    if !has_roomy_address_space() {
        // Guests then check bounds in code, and their memories move as they grow.
        config
            .memory_reservation(0)
            .memory_reservation_for_growth(1 << 20)
            .memory_guard_size(64 << 10);
    }
    config
}

#[cfg(unix)]
fn has_roomy_address_space() -> bool {
    let Ok(length) = usize::try_from(ROOMY_ADDRESS_SPACE) else { return false };
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
    // SAFETY: a new mapping that nothing can access, removed at once.
    unsafe {
        let probe = libc::mmap(std::ptr::null_mut(), length, libc::PROT_NONE, flags, -1, 0);
        probe != libc::MAP_FAILED && libc::munmap(probe, length) == 0
    }
}

#[cfg(not(unix))]
fn has_roomy_address_space() -> bool {
    usize::try_from(ROOMY_ADDRESS_SPACE).is_ok()
}
