//! What an instance may add to the disk: the policy's `-disk`, and the system's limit on a file's size.
//!
//! A file costs the bytes by which the instance has made it longer, holes included, and each name
//! costs a block. The instance gets back what it paid for a file when it shortens or removes it.

use std::io;
use std::path::Path;

use cap_std::fs::{Dir, Metadata};
use rustc_hash::{FxHashMap, FxHashSet};
use wasmtime::component::Resource;
use wasmtime_wasi::filesystem::Descriptor;
use wasmtime_wasi::p2::FsResult;
use wasmtime_wasi::p2::bindings::filesystem::types::ErrorCode;

use super::descriptors::{FileId, Opened};
use super::resources::Resources;
use crate::measure::Size;
use crate::system::resources::max_file_size;

/// This also pays for the unused end of a file's last block.
const BLOCK: u64 = 4 << 10;

pub struct Disk {
    pub limit: Option<Size>,
    used: u64,
    accounts: FxHashMap<FileId, Account>,
    /// Files that have lost their last name, and may still be open.
    removed: FxHashSet<FileId>,
    /// Set when the quota refuses something, until somebody takes note.
    pub was_exceeded: bool,
}

/// What the instance has paid for one file.
#[derive(Default)]
struct Account {
    names: u64,
    growth: u64,
    /// For holes that were filled, and for a folder's own growth, which only removal gives back.
    filling: u64,
    /// What is left of the holes that the file came with.
    holes: u64,
}

/// What an operation does at a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Add,
    Remove,
    /// Something that exists moves here.
    Replace,
}

/// How things stood before a change.
pub struct Survey {
    change: Change,
    folder: Dir,
    path: String,
    found: Option<Metadata>,
    parent: Option<(Dir, u64)>,
}

/// A file's identity, its number of names, and the bytes that it has blocks for.
#[cfg(unix)]
fn details(metadata: &Metadata) -> Option<(FileId, u64, u64)> {
    use cap_std::fs::MetadataExt;
    Some(((metadata.dev(), metadata.ino()), metadata.nlink(), metadata.blocks() * 512))
}

/// Without these, nothing is given back.
#[cfg(not(unix))]
fn details(_: &Metadata) -> Option<(FileId, u64, u64)> {
    None
}

fn id_of(metadata: &Metadata) -> Option<FileId> {
    details(metadata).map(|(id, ..)| id)
}

impl Disk {
    pub fn new(limit: Option<Size>) -> Self {
        let (accounts, removed) = Default::default();
        Self { limit, used: 0, accounts, removed, was_exceeded: false }
    }

    fn account(&mut self, file: &Metadata) -> Option<&mut Account> {
        let (id, _, allocated) = details(file)?;
        let holes = file.len().saturating_sub(allocated);
        Some(self.accounts.entry(id).or_insert(Account { holes, ..Account::default() }))
    }

    fn close_account(&mut self, id: FileId) {
        self.removed.remove(&id);
        if let Some(account) = self.accounts.remove(&id) {
            self.used -= account.names * BLOCK + account.growth + account.filling;
        }
    }

    pub fn shrunk(&mut self, file: &Opened, by: u64) {
        if let Some(account) = file.seal.file().and_then(|id| self.accounts.get_mut(&id)) {
            let refund = account.growth.min(by);
            account.growth -= refund;
            self.used -= refund;
        }
    }

    fn name_removed(&mut self, file: &Metadata) {
        let Some((id, names, _)) = details(file) else { return };
        let Some(account) = self.accounts.get_mut(&id) else { return };
        if names <= 1 || file.is_dir() {
            self.removed.insert(id);
        } else if account.names > 0 {
            account.names -= 1;
            self.used -= BLOCK;
        }
    }
}

impl Resources {
    fn spend(&mut self, bytes: u64) -> Result<(), ErrorCode> {
        if !self.disk.removed.is_empty() {
            let open: FxHashSet<FileId> = self.open_files().collect();
            let gone: Vec<FileId> = self.disk.removed.difference(&open).copied().collect();
            gone.into_iter().for_each(|id| self.disk.close_account(id));
        }
        let total = self.disk.used.saturating_add(bytes);
        if self.disk.limit.is_some_and(|limit| total > limit.0) {
            self.disk.was_exceeded = true;
            return Err(ErrorCode::Quota);
        }
        self.disk.used = total;
        Ok(())
    }

    /// Pays for making a file reach to `end`, with `written` bytes of data before that.
    fn pay_for(&mut self, file: &Metadata, end: u64, written: u64) -> Result<(), ErrorCode> {
        let growth = end.saturating_sub(file.len());
        let holes = self.disk.account(file).map_or(0, |account| account.holes);
        let filling = if written > growth { holes.min(written + 2 * BLOCK) } else { 0 };
        if growth > 0 || filling > 0 {
            self.spend(growth.saturating_add(filling))?;
        }
        if let Some(account) = self.disk.account(file) {
            account.growth += growth;
            account.filling += filling;
            account.holes -= filling.min(account.holes);
        }
        Ok(())
    }

    /// How many of `length` bytes may be written at `offset`, or else at the end. The system would
    /// end the process for a write past its limit, so that is never tried.
    pub fn allow_write(
        &mut self,
        file: &Opened,
        offset: Option<u64>,
        length: usize,
    ) -> Result<usize, ErrorCode> {
        let most = max_file_size();
        if length == 0 || !file.is_writable() || most == u64::MAX && self.disk.limit.is_none() {
            return Ok(length);
        }
        let metadata = metadata_of(file)?;
        let start = offset.unwrap_or(metadata.len());
        let length = most.saturating_sub(start).min(length as u64);
        if length == 0 {
            return Err(ErrorCode::FileTooLarge);
        }
        if self.disk.limit.is_some() {
            self.pay_for(&metadata, start + length, length)?;
        }
        Ok(length as usize)
    }

    /// Pays for a new size, and gives what the file will shrink by.
    pub fn allow_size(&mut self, file: &Opened, size: u64) -> Result<u64, ErrorCode> {
        let metadata = metadata_of(file)?;
        if size > max_file_size().max(metadata.len()) {
            return Err(ErrorCode::FileTooLarge);
        }
        if self.disk.limit.is_some() && file.is_writable() {
            self.pay_for(&metadata, size, 0)?;
        }
        Ok(metadata.len().saturating_sub(size))
    }

    /// Pays for a change to a folder. `settle` must follow.
    pub fn survey(
        &mut self,
        base: &Resource<Descriptor>,
        path: &str,
        change: Change,
    ) -> FsResult<Option<Survey>> {
        if self.disk.limit.is_none() {
            return Ok(None);
        }
        let (folder, _) = self.folder(base)?;
        let found = folder.symlink_metadata(path).ok();
        // The parent is kept open, because the change may break the path to it.
        let parent = Path::new(path).parent().map(|parent| Path::new(".").join(parent));
        let parent = parent.and_then(|parent| folder.open_dir(parent).ok());
        let parent = parent.and_then(|parent| Some((parent.dir_metadata().ok()?.len(), parent)));
        match change {
            Change::Add => self.spend(BLOCK)?,
            Change::Replace => self.spend(0)?,
            Change::Remove => {}
        }
        let parent = parent.map(|(size, parent)| (parent, size));
        Ok(Some(Survey { change, folder, path: path.into(), found, parent }))
    }

    pub fn settle(&mut self, survey: Option<Survey>, succeeded: bool) {
        let Some(Survey { change, folder, path, found, parent }) = survey else { return };
        let disk = &mut self.disk;
        if !succeeded {
            disk.used -= if change == Change::Add { BLOCK } else { 0 };
            return;
        }
        match (change, found, folder.symlink_metadata(path).ok()) {
            (Change::Add, None, Some(made)) => {
                if let Some((id, names, _)) = details(&made)
                    && (names <= 1 || made.is_dir())
                {
                    // The system has given a new file the number of one that is gone.
                    disk.close_account(id);
                }
                disk.account(&made).into_iter().for_each(|account| account.names += 1);
            }
            // A file that was made through a link is in some other folder, and stays paid for.
            (Change::Add, ..) | (_, None, _) => {}
            (_, Some(old), Some(new)) if id_of(&old) == id_of(&new) => {}
            (_, Some(old), _) => disk.name_removed(&old),
        }
        // A folder keeps the size that its names once needed.
        if let Some((parent, size)) = parent
            && let Some(grown) = parent.dir_metadata().ok().filter(|now| now.len() > size)
        {
            let growth = grown.len() - size;
            disk.used += growth;
            disk.account(&grown).into_iter().for_each(|account| account.filling += growth);
        }
    }
}

fn metadata_of(file: &Opened) -> Result<Metadata, ErrorCode> {
    Metadata::from_file(&file.file).map_err(|error: io::Error| error.into())
}
