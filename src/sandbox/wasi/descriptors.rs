//! Keeps guests from using up the process's file descriptors.

use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::sandbox::budget::Charge;

const MAX_PER_INSTANCE: u64 = 128;

static OPEN_IN_PROCESS: AtomicU64 = AtomicU64::new(0);

/// One descriptor of the half of the process's that guests may have between them.
pub struct ProcessSlot(());

impl ProcessSlot {
    pub fn take() -> Option<Self> {
        let most = process_limit() / 2;
        let one_more = |open| (open < most).then_some(open + 1);
        OPEN_IN_PROCESS.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_more).ok()?;
        Some(Self(()))
    }
}

impl Drop for ProcessSlot {
    fn drop(&mut self) {
        OPEN_IN_PROCESS.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Counts one instance's open files, as the references to a token.
#[derive(Default)]
pub struct Allowance(Option<Rc<()>>);

/// Leave to keep one file open.
pub struct Slot {
    _instance: Rc<()>,
    _process: ProcessSlot,
    _memory: Charge,
}

impl Allowance {
    pub fn take(&mut self, memory: Charge) -> Option<Rc<Slot>> {
        let token = self.0.get_or_insert_default();
        let open = Rc::strong_count(token) as u64 - 1;
        // Under a low limit, one instance still leaves most of the guests' half to the others.
        if open >= MAX_PER_INSTANCE.min(process_limit() / 8) {
            return None;
        }
        let process = ProcessSlot::take()?;
        Some(Rc::new(Slot { _instance: Rc::clone(token), _process: process, _memory: memory }))
    }
}

#[cfg(unix)]
fn process_limit() -> u64 {
    let mut limit = libc::rlimit { rlim_cur: 256, rlim_max: 256 };
    // SAFETY: `limit` is valid to write, and stays as it is if the call fails.
    unsafe { libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut limit) };
    limit.rlim_cur as _
}

/// Windows allows a process millions of handles.
#[cfg(not(unix))]
fn process_limit() -> u64 {
    1 << 16
}
