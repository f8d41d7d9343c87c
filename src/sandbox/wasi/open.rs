//! Everything that takes a file descriptor: grants, opened files and directory listings.

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use cap_std::ambient_authority;
use cap_std::fs::{OpenOptions, OpenOptionsExt, ReadDir};
use wasmtime::component::Resource;
use wasmtime_wasi::filesystem::{Descriptor, Dir, File};
use wasmtime_wasi::p2::bindings::filesystem::types::{
    DescriptorFlags, DescriptorType, DirectoryEntry, ErrorCode, OpenFlags,
};
use wasmtime_wasi::p2::{FsError, FsResult};
use wasmtime_wasi::{FsPerms, OpenMode};

use super::descriptors::{Opened, ProcessSlot, Seal, Slot};
use super::resources::Resources;
use crate::error::{Error, Limit, setting};
use crate::sandbox::policy::{Access, DirGrant};

/// Makes wasmtime-wasi do a descriptor's work on the calling thread, with no runtime.
const ON_THIS_THREAD: bool = true;

/// What the kernel, and for a listing the C library, are taken to spend on an open file.
const FILE_COST: u64 = 1 << 10;
const LISTING_COST: u64 = 32 << 10;

/// A granted folder, open.
pub struct Grant {
    pub folder: Dir,
    pub opened: Rc<Opened>,
    pub guest_path: String,
    host_path: PathBuf,
    _slot: ProcessSlot,
}

impl Grant {
    pub fn open(grant: &DirGrant) -> Result<Self, Error> {
        let cannot = format!("cannot grant the folder \"{}\"", grant.host.display());
        let slot = ProcessSlot::take().ok_or_else(|| {
            let reason = "extensions hold half of the process's file descriptors";
            Error::limit(Limit::Memory, format!("{cannot}: {reason}; raise \"ulimit -n\""))
        })?;
        let folder = cap_std::fs::Dir::open_ambient_dir(&grant.host, ambient_authority()).map_err(
            |error| {
                let reason = match error.kind() {
                    io::ErrorKind::NotFound => "it does not exist".to_owned(),
                    io::ErrorKind::NotADirectory => "it is not a folder".to_owned(),
                    _ => error.to_string(),
                };
                Error::denied(format!("{cannot}: {reason}; check {}", setting("-dirs")))
            },
        )?;
        let (perms, mode) = match grant.access {
            Access::ReadOnly => (FsPerms::ReadOnly, OpenMode::READ),
            Access::ReadWrite => (FsPerms::ReadWrite, OpenMode::READ | OpenMode::WRITE),
        };
        let folder = Dir::new(folder.into_std_file(), perms, mode, ON_THIS_THREAD);
        let opened = Opened::new(&folder.dir, mode, &grant.guest, None);
        let host_path = grant.host.clone();
        Ok(Self { folder, opened, guest_path: grant.guest.clone(), host_path, _slot: slot })
    }

    /// The C library takes a grant's name to start at the root, however it is written.
    fn root(&self) -> PathBuf {
        Path::new("/").join(&self.guest_path)
    }

    pub fn covers(&self, path: &str) -> bool {
        Path::new(path).starts_with(self.root())
    }

    /// Whether it gives all that the host's own name for the folder gives.
    pub fn is_transparent(&self) -> bool {
        self.host_path == self.root() && !self.folder.perms.write_not_permitted()
    }

    /// The guest's name for a real path, if that is in this folder, and how far down it is.
    pub fn name_of(&self, path: &Path) -> Option<(usize, String)> {
        let rest = path.strip_prefix(self.host_path.canonicalize().ok()?).ok()?;
        let parts: Option<Vec<&str>> = rest.iter().map(|part| part.to_str()).collect();
        let parts = parts?;
        Some((parts.len(), format!("/{}/{}", self.guest_path, parts.join("/"))))
    }
}

/// The arguments of `open-at`, and what is at the path now.
pub struct Request<'a> {
    pub path: &'a str,
    pub how: OpenFlags,
    pub access: DescriptorFlags,
    pub found: Option<DescriptorType>,
}

impl Request<'_> {
    fn writes(&self) -> bool {
        self.access.contains(DescriptorFlags::WRITE)
            || self.how.intersects(OpenFlags::CREATE | OpenFlags::TRUNCATE)
    }

    fn reads(&self) -> bool {
        self.access.contains(DescriptorFlags::READ) || !self.access.contains(DescriptorFlags::WRITE)
    }

    /// Whether each write must reach the disk before it returns.
    fn is_synchronous(&self) -> bool {
        self.access.intersects(
            DescriptorFlags::FILE_INTEGRITY_SYNC
                | DescriptorFlags::DATA_INTEGRITY_SYNC
                | DescriptorFlags::REQUESTED_WRITE_SYNC,
        )
    }

    fn check(&self, perms: FsPerms) -> Result<(), ErrorCode> {
        let wants_folder = self.how.contains(OpenFlags::DIRECTORY);
        Err(match self.found {
            _ if wants_folder && self.how != OpenFlags::DIRECTORY => ErrorCode::Invalid,
            _ if self.writes() && perms.write_not_permitted() => ErrorCode::NotPermitted,
            Some(_) if self.how.contains(OpenFlags::CREATE | OpenFlags::EXCLUSIVE) => {
                ErrorCode::Exist
            }
            Some(DescriptorType::SymbolicLink) => ErrorCode::Loop,
            Some(DescriptorType::Directory) if self.writes() => ErrorCode::IsDirectory,
            Some(DescriptorType::RegularFile) if wants_folder => ErrorCode::NotDirectory,
            None | Some(DescriptorType::Directory | DescriptorType::RegularFile) => return Ok(()),
            // A pipe, socket or device could block for ever.
            Some(_) => ErrorCode::NotPermitted,
        })
    }

    fn options(&self) -> OpenOptions {
        let mut options = OpenOptions::new();
        options
            .read(self.reads())
            .write(self.writes())
            .create(self.how.contains(OpenFlags::CREATE))
            .create_new(self.how.contains(OpenFlags::CREATE | OpenFlags::EXCLUSIVE))
            .truncate(self.how.contains(OpenFlags::TRUNCATE));
        // A pipe may take the path's place after the check. wasmtime-wasi's own `open-at`
        // would then wait for its other end.
        #[cfg(unix)]
        let (always, write_through) = (libc::O_NONBLOCK | libc::O_NOCTTY, libc::O_SYNC);
        // FILE_FLAG_WRITE_THROUGH
        #[cfg(windows)]
        let (always, write_through) = (0, 0x8000_0000);
        options.custom_flags(always | if self.is_synchronous() { write_through } else { 0 });
        options
    }
}

/// A directory being listed. Entries are read one at a time, however many there are.
pub struct Listing {
    entries: Option<ReadDir>,
    /// Of the folder's own descriptor, whose fate the listing's shares.
    seal: Seal,
}

impl Drop for Listing {
    fn drop(&mut self) {
        if !self.seal.is_intact() {
            std::mem::forget(self.entries.take());
        }
    }
}

impl Listing {
    pub fn next_entry(&mut self) -> io::Result<Option<DirectoryEntry>> {
        for entry in self.entries.iter_mut().flatten() {
            let entry = entry?;
            // A guest has no way to spell a name that is not Unicode.
            let Ok(name) = entry.file_name().into_string() else { continue };
            let type_ = match entry.metadata().map(|metadata| metadata.file_type()) {
                Ok(kind) if kind.is_symlink() => DescriptorType::SymbolicLink,
                Ok(kind) if kind.is_dir() => DescriptorType::Directory,
                Ok(kind) if kind.is_file() => DescriptorType::RegularFile,
                _ => DescriptorType::Unknown,
            };
            return Ok(Some(DirectoryEntry { type_, name }));
        }
        Ok(None)
    }
}

impl Resources {
    pub fn open(
        &mut self,
        base: &Resource<Descriptor>,
        request: &Request<'_>,
    ) -> FsResult<Resource<Descriptor>> {
        let (folder, perms) = self.folder(base)?;
        let name = format!("{}/{}", self.intact(base)?.name, request.path);
        request.check(perms)?;
        let slot = self.take_slot(FILE_COST)?;
        let file = if cfg!(windows) && request.found == Some(DescriptorType::Directory) {
            folder.open_dir(request.path)?.into_std_file()
        } else {
            folder.open_with(request.path, &request.options())?.into_std()
        };
        let mut mode = OpenMode::empty();
        mode.set(OpenMode::READ, request.reads());
        mode.set(OpenMode::WRITE, request.writes());
        let descriptor = match file.metadata()?.file_type() {
            kind if kind.is_dir() => Descriptor::Dir(Dir::new(file, perms, mode, ON_THIS_THREAD)),
            kind if kind.is_file() => {
                Descriptor::File(File::new(file, perms, mode, ON_THIS_THREAD))
            }
            _ => return Err(ErrorCode::NotPermitted.into()),
        };
        let (Descriptor::Dir(Dir { dir: file, .. }) | Descriptor::File(File { file, .. })) =
            &descriptor;
        let opened = Opened::new(file, mode, &name, Some(slot));
        if request.how.contains(OpenFlags::TRUNCATE) {
            self.disk.shrunk(&opened, u64::MAX);
        }
        self.add_with_file(descriptor, Some(opened)).map_err(FsError::trap)
    }

    pub fn list(&mut self, folder: &Resource<Descriptor>) -> FsResult<Resource<Listing>> {
        let slot = self.take_slot(LISTING_COST)?;
        let base = self.intact(folder)?;
        let listing = Listing { entries: Some(self.folder(folder)?.0.entries()?), seal: base.seal };
        let opened = Opened::new(&base.file, base.mode, "", Some(slot));
        self.add_with_file(listing, Some(opened)).map_err(FsError::trap)
    }

    pub fn folder(
        &self,
        descriptor: &Resource<Descriptor>,
    ) -> FsResult<(cap_std::fs::Dir, FsPerms)> {
        self.intact(descriptor)?;
        match self.table.get(descriptor)? {
            Descriptor::Dir(folder) => {
                Ok((cap_std::fs::Dir::from_std_file(folder.dir.try_clone()?), folder.perms))
            }
            Descriptor::File(_) => Err(ErrorCode::NotDirectory.into()),
        }
    }

    /// WASI 0.2 has no code for "too many open files", and `quota` is the nearest.
    fn take_slot(&mut self, cost: u64) -> FsResult<Slot> {
        let memory = self.budget.charge(cost).map_err(FsError::trap)?;
        self.files.take(memory).ok_or_else(|| ErrorCode::Quota.into())
    }
}
