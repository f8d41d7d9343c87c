//! The process's wasmtime engines, made when first needed.

use std::sync::OnceLock;

use wasmtime::{Config, Engine};

use super::features::ACCEPTED;
use super::pool;
pub use super::pool::PoolSlot;
use crate::error::{Error, Limit};
use crate::system::{resources, signals};

/// The native stack that one instance's calls may use, nested host calls included.
pub const GUEST_STACK: usize = 3 << 20;

/// Below this much address space, 4 GiB for each memory would soon use it up.
const ROOMY_ADDRESS_SPACE: u64 = 1 << 40;

/// Under a lower limit on the size of files, instances copy their static data. Sharing it takes
/// a file in memory, which counts.
const ROOMY_FILE_SIZE: u64 = 1 << 30;

static ENGINES: [OnceLock<Result<Engine, Error>>; EngineKind::COUNT] =
    [const { OnceLock::new() }; EngineKind::COUNT];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineKind {
    /// For code with our own checks. It maps new memory for each instance, and so has no ceiling.
    Quick,
    /// Runs the same code, and reuses memories.
    Pooled,
    /// For any component, with wasmtime's checks.
    General,
}

impl EngineKind {
    const COUNT: usize = 3;

    pub fn engine(self) -> Result<&'static Engine, Error> {
        let engine = ENGINES[self as usize].get_or_init(|| start(&config(self)));
        engine.as_ref().map_err(Clone::clone)
    }

    /// A new engine to compile for this one. Only code that is `located` can give a trap's offset,
    /// and other code is smaller and loads sooner.
    pub(super) fn compiler(self, located: bool) -> Result<Engine, Error> {
        start(config(self).generate_address_map(located))
    }
}

fn start(config: &Config) -> Result<Engine, Error> {
    signals::share_with(|| Engine::new(config))
        .map_err(|cause| Error::limit(Limit::Memory, format!("cannot start wasmtime: {cause:#}")))
}

/// Moves every store towards its deadline. It is safe in a forked child.
pub fn tick() {
    super::checks::alarm::tick();
    if let Some(Ok(engine)) = ENGINES[EngineKind::General as usize].get() {
        engine.increment_epoch();
    }
}

fn config(kind: EngineKind) -> Config {
    // The engines must agree, whatever happens to the limits later.
    static ROOMY: OnceLock<(bool, bool)> = OnceLock::new();
    let &(roomy_addresses, roomy_files) = ROOMY
        .get_or_init(|| (has_roomy_address_space(), resources::max_file_size() >= ROOMY_FILE_SIZE));
    let mut config = Config::new();
    config
        .epoch_interruption(kind == EngineKind::General)
        .wasm_branch_hinting(kind != EngineKind::General)
        .max_wasm_stack(GUEST_STACK)
        .async_stack_size(2 * GUEST_STACK)
        // With it, wasmtime refuses to re-enter a guest.
        .concurrency_support(false)
        // Mach exception ports do not survive the fork in Tcl's `exec`.
        .macos_use_mach_ports(false)
        // Traps are unwound by frame pointer, and only Windows needs the tables.
        .native_unwind_info(cfg!(windows))
        .memory_init_cow(roomy_files)
        .debug_symbols(false)
        .wasm_features(!ACCEPTED, false)
        .wasm_features(ACCEPTED, true);
    if kind == EngineKind::Pooled {
        config.allocation_strategy(pool::config());
    } else if !roomy_addresses {
        // Guests then check bounds in code, and their memories move as they grow.
        config
            .memory_reservation(0)
            .memory_reservation_for_growth(8 << 20)
            .memory_guard_size(64 << 10);
    }
    config
}

pub(super) fn has_roomy_address_space() -> bool {
    usize::try_from(ROOMY_ADDRESS_SPACE).is_ok_and(resources::has_address_space)
}
