//! The pool of memories that instances reuse, on Linux.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use wasmtime::{Enabled, Engine, PoolingAllocationConfig};

use super::Compiled;
use super::engine::{self, EngineKind};

/// Enough for instances that come and go. A larger pool takes longer to set up.
const SLOTS: u32 = 64;
const TABLES_IN_SLOT: u32 = 2;

static SLOTS_IN_USE: AtomicU32 = AtomicU32::new(0);

/// The same code for the engine that reuses memories, if there is one and the code fits its slots.
pub fn copy(compiled: &Compiled) -> Option<Compiled> {
    /// A larger one spends its time elsewhere, and its copy would cost real memory.
    const MAX_IMAGE: usize = 8 << 20;
    let component = compiled.component();
    let (needs, image) = (component.resources_required()?, component.image_range());
    if !cfg!(target_os = "linux")
        || !Engine::same(component.engine(), EngineKind::Quick.engine().ok()?)
        || !engine::has_roomy_address_space()
        || needs.num_memories > 1
        || needs.num_tables > TABLES_IN_SLOT
        || image.end.addr() - image.start.addr() > MAX_IMAGE
    {
        return None;
    }
    compiled.copy(EngineKind::Pooled.engine().ok()?).ok()
}

/// The right to one instance in the pool. Drop it after the store.
pub struct PoolSlot(());

impl PoolSlot {
    pub fn take() -> Option<Self> {
        #[cfg(target_os = "linux")]
        page_map::is_usable().then_some(())?;
        SLOTS_IN_USE
            .fetch_update(SeqCst, SeqCst, |used| (used < SLOTS).then_some(used + 1))
            .ok()
            .map(|_| Self(()))
    }
}

impl Drop for PoolSlot {
    fn drop(&mut self) {
        SLOTS_IN_USE.fetch_sub(1, SeqCst);
    }
}

pub(super) fn config() -> PoolingAllocationConfig {
    let mut pool = PoolingAllocationConfig::new();
    pool.total_component_instances(SLOTS)
        // A guest that throws exceptions keeps them in a second memory.
        .total_memories(2 * SLOTS)
        .total_gc_heaps(SLOTS)
        .max_unused_warm_slots(SLOTS)
        .total_tables(SLOTS * TABLES_IN_SLOT)
        .max_tables_per_module(TABLES_IN_SLOT)
        .table_elements(1 << 20)
        .total_core_instances(u32::MAX)
        .total_stacks(0)
        .table_keep_resident(4096)
        .pagemap_scan(Enabled::No);
    // Clearing pages beats faulting them in again, if the kernel can say which few were used.
    #[cfg(target_os = "linux")]
    if page_map::open() {
        pool.pagemap_scan(Enabled::Yes).linear_memory_keep_resident(128 << 10);
    }
    pool
}

/// wasmtime keeps /proc/self/pagemap open, and in each forked child opens it again under the
/// same number. If that number has become the application's, its file must survive this.
#[cfg(target_os = "linux")]
mod page_map {
    use std::sync::atomic::{AtomicI32, AtomicU64, Ordering::SeqCst};

    use crate::system::descriptors::Identity;

    const NONE: i32 = -1;
    /// The parts of its `Identity`. A lock could be held at the moment of a fork.
    static NUMBER: AtomicI32 = AtomicI32::new(NONE);
    static FILE: [AtomicU64; 2] = [const { AtomicU64::new(0) }; 2];

    /// Between the two handlers of a fork: the flags of the application's descriptor, and a copy of it.
    static FLAGS: AtomicI32 = AtomicI32::new(NONE);
    static KEPT: AtomicI32 = AtomicI32::new(NONE);
    const WAS_OURS: i32 = -2;

    /// Has wasmtime open it, and says whether the kernel can scan it. Call this only once.
    pub fn open() -> bool {
        let Ok(file) = std::fs::File::open("/proc/self/pagemap") else { return false };
        // SAFETY: the handlers make only calls that a forked child may. They run in the order
        // in which they are registered, and so on either side of wasmtime's.
        let can_scan = unsafe {
            libc::pthread_atfork(None, None, Some(set_aside));
            let can_scan = wasmtime::PoolingAllocationConfig::is_pagemap_scan_available();
            libc::pthread_atfork(None, None, Some(put_back));
            can_scan
        };
        Identity::of(&file).and_then(Identity::other).map(record).is_some() && can_scan
    }

    pub fn is_usable() -> bool {
        let (number, file) = (NUMBER.load(SeqCst), (FILE[0].load(SeqCst), FILE[1].load(SeqCst)));
        number == NONE || Identity { number, file }.is_intact()
    }

    fn record(identity: Identity) {
        FILE[0].store(identity.file.0, SeqCst);
        FILE[1].store(identity.file.1, SeqCst);
        NUMBER.store(identity.number, SeqCst);
    }

    extern "C" fn set_aside() {
        if is_usable() {
            return KEPT.store(WAS_OURS, SeqCst);
        }
        // SAFETY: both calls fail harmlessly if the number is not in use.
        unsafe {
            FLAGS.store(libc::fcntl(NUMBER.load(SeqCst), libc::F_GETFD), SeqCst);
            KEPT.store(libc::fcntl(NUMBER.load(SeqCst), libc::F_DUPFD_CLOEXEC, 0), SeqCst);
        }
    }

    extern "C" fn put_back() {
        let number = NUMBER.load(SeqCst);
        // SAFETY: this leaves the descriptors as they were at the fork.
        unsafe {
            match KEPT.load(SeqCst) {
                WAS_OURS => {
                    // wasmtime's copy would be inherited by any program that the child runs.
                    libc::fcntl(number, libc::F_SETFD, libc::FD_CLOEXEC);
                    Identity::of(&number).into_iter().for_each(record);
                }
                NONE => _ = libc::close(number),
                kept => {
                    libc::dup2(kept, number);
                    libc::fcntl(number, libc::F_SETFD, FLAGS.load(SeqCst));
                    libc::close(kept);
                }
            }
        }
    }
}
