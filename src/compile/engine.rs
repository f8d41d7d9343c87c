//! The process's wasmtime engines, made when first needed.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use wasmtime::component::Component;
use wasmtime::{Config, Enabled, Engine, PoolingAllocationConfig};

use super::features::ACCEPTED;
use crate::error::{Error, Limit};

/// The native stack that one instance's calls may use, nested host calls included.
pub const GUEST_STACK: usize = 3 << 20;

/// Below this much address space, 4 GiB for each memory would soon use it up.
const ROOMY_ADDRESS_SPACE: u64 = 1 << 40;

/// Enough for instances that come and go. A larger pool takes longer to set up.
const POOL_SLOTS: u32 = 64;
const TABLES_IN_SLOT: u32 = 2;

static ENGINES: [OnceLock<Result<Engine, Error>>; EngineKind::COUNT] =
    [const { OnceLock::new() }; EngineKind::COUNT];
static SLOTS_IN_USE: AtomicU32 = AtomicU32::new(0);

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
        let create = || {
            Engine::new(&config(self)).map_err(|cause| {
                Error::limit(Limit::Memory, format!("cannot start wasmtime: {cause:#}"))
            })
        };
        ENGINES[self as usize].get_or_init(create).as_ref().map_err(Clone::clone)
    }
}

/// Moves every store towards its deadline. It is safe in a forked child.
pub fn tick() {
    super::checks::alarm::tick();
    if let Some(Ok(engine)) = ENGINES[EngineKind::General as usize].get() {
        engine.increment_epoch();
    }
}

/// The same code for the engine that reuses memories, if there is one and the code fits its slots.
pub fn copy_for_pool(component: &Component) -> Option<Component> {
    /// A larger one spends its time elsewhere, and its copy would cost real memory.
    const MAX_IMAGE: usize = 8 << 20;
    let (needs, image) = (component.resources_required()?, component.image_range());
    if !cfg!(target_os = "linux")
        || !Engine::same(component.engine(), EngineKind::Quick.engine().ok()?)
        || !has_roomy_address_space()
        || needs.num_memories > 1
        || needs.num_tables > TABLES_IN_SLOT
        || image.end.addr() - image.start.addr() > MAX_IMAGE
    {
        return None;
    }
    let engine = EngineKind::Pooled.engine().ok()?;
    // SAFETY: the code comes straight from wasmtime, which checks that the engines agree.
    unsafe { Component::deserialize(engine, component.serialize().ok()?) }.ok()
}

/// The right to one instance in the pool. Drop it after the store.
pub struct PoolSlot(());

impl PoolSlot {
    pub fn take() -> Option<Self> {
        SLOTS_IN_USE
            .fetch_update(SeqCst, SeqCst, |used| (used < POOL_SLOTS).then_some(used + 1))
            .ok()
            .map(|_| Self(()))
    }
}

impl Drop for PoolSlot {
    fn drop(&mut self) {
        SLOTS_IN_USE.fetch_sub(1, SeqCst);
    }
}

fn pool() -> PoolingAllocationConfig {
    let mut pool = PoolingAllocationConfig::new();
    pool.total_component_instances(POOL_SLOTS)
        // A guest that throws exceptions keeps them in a second memory.
        .total_memories(2 * POOL_SLOTS)
        .total_gc_heaps(POOL_SLOTS)
        .max_unused_warm_slots(POOL_SLOTS)
        .total_tables(POOL_SLOTS * TABLES_IN_SLOT)
        .max_tables_per_module(TABLES_IN_SLOT)
        .table_elements(1 << 20)
        .total_core_instances(u32::MAX)
        .total_stacks(0)
        .table_keep_resident(4096);
    // Clearing pages beats faulting them in again, if the kernel can say which few were used.
    if PoolingAllocationConfig::is_pagemap_scan_available() {
        pool.pagemap_scan(Enabled::Yes).linear_memory_keep_resident(128 << 10);
    }
    pool
}

fn config(kind: EngineKind) -> Config {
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
        // Backtraces name functions, not offsets, and a smaller file loads sooner.
        .generate_address_map(false)
        .debug_symbols(false)
        .wasm_features(!ACCEPTED, false)
        .wasm_features(ACCEPTED, true);
    if kind == EngineKind::Pooled {
        config.allocation_strategy(pool());
    } else if !has_roomy_address_space() {
        // Guests then check bounds in code, and their memories move as they grow.
        config
            .memory_reservation(0)
            .memory_reservation_for_growth(8 << 20)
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
