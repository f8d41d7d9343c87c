//! File locks that other processes, and other instances in this one, can see.
//!
//! A POSIX lock belongs to a process, which would let two instances write at once. So each instance
//! takes its locks on a file through one open description of it, and they conflict like any others.

use std::ffi::c_int;
use std::fs::TryLockError;
use std::io;
use std::rc::{Rc, Weak};

use rustc_hash::FxHashMap;
use wasmtime::component::{ComponentType, Lift, Lower};
use wasmtime_wasi::OpenMode;

use super::Wasi;
use super::descriptors::{FileId, Opened};

/// The kernel keeps a record for each.
const MAX_RANGES: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq, ComponentType, Lift, Lower)]
#[component(enum)]
#[repr(u8)]
pub enum LockKind {
    #[component(name = "shared")]
    Shared,
    #[component(name = "exclusive")]
    Exclusive,
    #[component(name = "unlocked")]
    Unlocked,
}

#[derive(Clone, Copy, ComponentType, Lift, Lower)]
#[component(record)]
pub struct RecordLock {
    kind: LockKind,
    start: u64,
    length: u64,
}

const TO_THE_END: u64 = u64::MAX;

impl RecordLock {
    fn over((start, end): (u64, u64), kind: LockKind) -> Self {
        Self { kind, start, length: if end == TO_THE_END { 0 } else { end - start } }
    }

    fn range(self) -> (u64, u64) {
        (
            self.start,
            if self.length == 0 { TO_THE_END } else { self.start.saturating_add(self.length) },
        )
    }
}

#[derive(Default)]
pub struct Locks {
    /// The file that the guest last named.
    pub subject: Weak<Opened>,
    holders: FxHashMap<FileId, Holder>,
}

struct Holder {
    file: Rc<Opened>,
    ranges: Vec<(u64, u64)>,
    #[cfg(windows)]
    taken: super::windows_locks::Taken,
}

impl Holder {
    fn through(file: &Rc<Opened>) -> Self {
        Self {
            file: Rc::clone(file),
            ranges: Vec::new(),
            #[cfg(windows)]
            taken: Default::default(),
        }
    }

    /// Sets a lock, after which it has these ranges.
    fn set(&mut self, lock: RecordLock, ranges: Vec<(u64, u64)>) -> Result<(), c_int> {
        #[cfg(not(windows))]
        control(&self.file, true, lock)?;
        #[cfg(windows)]
        if ranges.is_empty() {
            self.taken.release(&self.file.file);
        } else if lock.kind != LockKind::Unlocked {
            self.taken.take(&self.file.file, lock.range())?;
        }
        self.ranges = ranges;
        Ok(())
    }

    /// Finds another's lock that is in the way of this one.
    #[cfg(not(windows))]
    fn test(&self, lock: RecordLock) -> Result<RecordLock, c_int> {
        control(&self.file, false, lock)
    }

    #[cfg(windows)]
    fn test(&self, lock: RecordLock) -> Result<RecordLock, c_int> {
        let is_free = self.taken.could_take(&self.file.file, lock.range());
        Ok(RecordLock {
            kind: if is_free { LockKind::Unlocked } else { LockKind::Exclusive },
            ..lock
        })
    }
}

impl Drop for Holder {
    fn drop(&mut self) {
        if self.file.seal.is_intact() && !self.ranges.is_empty() {
            let _ = self.set(RecordLock::over((0, TO_THE_END), LockKind::Unlocked), Vec::new());
        }
    }
}

impl Locks {
    /// Closing any descriptor for a file ends the locks on it.
    pub fn closed(&mut self, file: &Opened) {
        if let Some(id) = file.seal.file() {
            self.holders.remove(&id);
        }
    }

    fn subject(&self) -> Result<Rc<Opened>, c_int> {
        self.subject.upgrade().filter(|file| file.seal.is_intact()).ok_or(libc::EBADF)
    }
}

fn number(error: &io::Error) -> c_int {
    error.raw_os_error().filter(|_| cfg!(unix)).unwrap_or(libc::EIO)
}

/// Sets a lock, or else finds one that is in its way.
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn control(file: &Opened, set: bool, lock: RecordLock) -> Result<RecordLock, c_int> {
    use std::os::fd::AsRawFd;
    let kinds = [
        (LockKind::Shared, libc::F_RDLCK),
        (LockKind::Exclusive, libc::F_WRLCK),
        (LockKind::Unlocked, libc::F_UNLCK),
    ];
    // SAFETY: all zeros is a `flock`.
    let mut record: libc::flock = unsafe { std::mem::zeroed() };
    record.l_type = kinds[lock.kind as usize].1 as _;
    record.l_start = lock.start.try_into().map_err(|_| libc::EOVERFLOW)?;
    record.l_len = lock.length.try_into().map_err(|_| libc::EOVERFLOW)?;
    let command = if set { libc::F_OFD_SETLK } else { libc::F_OFD_GETLK };
    // SAFETY: both commands take a `flock`, and neither waits.
    if unsafe { libc::fcntl(file.file.as_raw_fd(), command, &raw mut record) } != 0 {
        return Err(number(&io::Error::last_os_error()));
    }
    let kind = kinds.iter().find(|(_, code)| i64::from(*code) == i64::from(record.l_type));
    Ok(RecordLock {
        kind: kind.ok_or(libc::EIO)?.0,
        start: record.l_start as _,
        length: record.l_len as _,
    })
}

/// Other systems have no locks that work this way, and a lock must never only seem to be held.
#[cfg(not(any(target_os = "linux", target_vendor = "apple", windows)))]
fn control(_: &Opened, _: bool, _: RecordLock) -> Result<RecordLock, c_int> {
    Err(libc::ENOLCK)
}

/// These fail with an errno.
impl Wasi {
    pub fn set_record_lock(&mut self, lock: RecordLock) -> Result<(), c_int> {
        let locks = &mut self.resources.locks;
        let file = locks.subject()?;
        let needed = [OpenMode::READ, OpenMode::WRITE, OpenMode::empty()][lock.kind as usize];
        if !file.mode.contains(needed) {
            return Err(libc::EBADF);
        }
        let id = file.seal.file().ok_or(libc::ENOLCK)?;
        let holder = locks.holders.entry(id).or_insert_with(|| Holder::through(&file));
        if !holder.file.seal.is_intact() {
            return Err(libc::EBADF);
        }
        // Windows takes any lock through any handle.
        if !holder.file.mode.contains(needed) && !cfg!(windows) {
            // Shared locks can pass to another description without a gap, and others cannot.
            if holder.file.is_writable() && !holder.ranges.is_empty() {
                return Err(libc::ENOLCK);
            }
            let mut heir = Holder::through(&file);
            for (index, &range) in holder.ranges.iter().enumerate() {
                heir.set(
                    RecordLock::over(range, LockKind::Shared),
                    holder.ranges[..=index].into(),
                )?;
            }
            *holder = heir;
        }
        let (start, end) = lock.range();
        let outside = |&(from, to): &(u64, u64)| [(from, to.min(start)), (from.max(end), to)];
        let mut ranges: Vec<_> =
            holder.ranges.iter().flat_map(outside).filter(|(from, to)| from < to).collect();
        ranges.extend((lock.kind != LockKind::Unlocked).then_some((start, end)));
        if ranges.len() > MAX_RANGES {
            return Err(libc::ENOLCK);
        }
        holder.set(lock, ranges)
    }

    pub fn test_record_lock(&self, lock: RecordLock) -> Result<RecordLock, c_int> {
        let locks = &self.resources.locks;
        let file = locks.subject()?;
        // The instance's own locks are not in its way.
        let holder = file.seal.file().and_then(|id| locks.holders.get(&id));
        let holder = holder.filter(|holder| holder.file.seal.is_intact());
        holder.unwrap_or(&Holder::through(&file)).test(lock)
    }

    pub fn lock_whole_file(&self, kind: LockKind) -> Result<(), c_int> {
        let subject = self.resources.locks.subject()?;
        let outcome = match kind {
            LockKind::Shared => subject.file.try_lock_shared(),
            LockKind::Exclusive => subject.file.try_lock(),
            LockKind::Unlocked => subject.file.unlock().map_err(TryLockError::Error),
        };
        outcome.map_err(|error| match error {
            TryLockError::WouldBlock => libc::EAGAIN,
            TryLockError::Error(error) => number(&error),
        })
    }

    pub fn restrict_file(&self, mode: u32) -> Result<(), c_int> {
        let subject = self.resources.locks.subject()?;
        let metadata = subject.file.metadata().map_err(|error| number(&error))?;
        if !subject.is_writable() || !metadata.is_file() {
            return Err(libc::EPERM);
        }
        let mut permissions = metadata.permissions();
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            permissions.set_mode(permissions.mode() & mode);
        }
        #[cfg(not(unix))]
        permissions.set_readonly(permissions.readonly() || mode & 0o200 == 0);
        subject.file.set_permissions(permissions).map_err(|error| number(&error))
    }
}
