//! Keeps guests from using up the process's file descriptors, or using one that is no longer theirs.

use std::fs::File;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use wasmtime_wasi::OpenMode;

use crate::sandbox::budget::Charge;
#[cfg(unix)]
use crate::system::descriptors::Identity;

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
    pub fn take(&mut self, memory: Charge) -> Option<Slot> {
        let token = self.0.get_or_insert_default();
        let open = Rc::strong_count(token) as u64 - 1;
        // Under a low limit, one instance still leaves most of the guests' half to the others.
        if open >= MAX_PER_INSTANCE.min(process_limit() / 8) {
            return None;
        }
        let process = ProcessSlot::take()?;
        Some(Slot { _instance: Rc::clone(token), _process: process, _memory: memory })
    }
}

/// A file's device and number, where the system has them.
pub type FileId = (u64, u64);

/// Tells whether the application has closed a descriptor behind our back, as a daemon does.
#[derive(Clone, Copy)]
pub struct Seal(#[cfg(unix)] Option<Identity>, #[cfg(windows)] Option<FileId>);

#[cfg(unix)]
impl Seal {
    fn on(file: &File) -> Self {
        Self(Identity::of(file))
    }

    pub fn is_intact(self) -> bool {
        self.0.is_some_and(Identity::is_intact)
    }

    pub fn file(self) -> Option<FileId> {
        self.0.map(|identity| identity.file)
    }
}

#[cfg(windows)]
impl Seal {
    fn on(file: &File) -> Self {
        Self(super::windows_locks::file_id(file))
    }

    pub fn is_intact(self) -> bool {
        true
    }

    pub fn file(self) -> Option<FileId> {
        self.0
    }
}

/// An open file or folder. Its descriptor and its streams share this.
pub struct Opened {
    pub file: Arc<File>,
    pub seal: Seal,
    pub mode: OpenMode,
    /// The start of the guest's name for it, for messages.
    pub name: String,
    /// A grant has none.
    _slot: Option<Slot>,
}

impl Opened {
    pub fn new(file: &Arc<File>, mode: OpenMode, name: &str, slot: Option<Slot>) -> Rc<Self> {
        let (seal, name) = (Seal::on(file), format!("{name:.200}"));
        Rc::new(Self { file: Arc::clone(file), seal, mode, name, _slot: slot })
    }

    pub fn is_writable(&self) -> bool {
        self.mode.contains(OpenMode::WRITE)
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        if !self.seal.is_intact() {
            // The number may be one of the application's files now, and must never be closed.
            std::mem::forget(Arc::clone(&self.file));
        }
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
