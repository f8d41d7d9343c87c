//! WASI 0.2, on the calling thread and within an instance's budget.
//!
//! wasmtime-wasi supplies the types and the file operations. Its synchronous
//! bindings are not used: they start a tokio runtime, panic inside an
//! application's own, and cannot be interrupted.

mod cli;
mod clocks;
mod descriptors;
mod disk;
mod filesystem;
mod locks;
mod open;
mod poll;
mod random;
mod refused;
mod resources;
mod sockets;
mod streams;
#[cfg(windows)]
mod windows_locks;

use std::rc::Rc;
use std::time::Instant;

use wasmtime::StoreContextMut;
use wasmtime::component::{Linker, LinkerInstance};
use wasmtime_wasi::p2::bindings::filesystem::types::ErrorCode;

use super::budget::Budget;
use super::policy::Policy;
use crate::error::{Error, setting};
pub use locks::{LockKind, RecordLock};
pub use refused::Refused;
use resources::Resources;

/// The linker takes this for any 0.2 version.
pub const VERSION: &str = "0.2.12";

/// The most that the host reads, writes or generates between two checkpoints.
const CHUNK: usize = 64 << 10;

/// How much of the end of stderr is kept.
const ERROR_TAIL: usize = 2 << 10;

/// One of a guest's two output streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Stdout,
    Stderr,
}

/// What WASI needs of a store's data.
pub trait WasiHost: Sized + Send + 'static {
    fn wasi(&mut self) -> &mut Wasi;

    /// Takes the guest's output. It may run scripts, and so re-enter the guest.
    fn write(
        store: StoreContextMut<'_, Self>,
        stream: Stream,
        bytes: &[u8],
    ) -> wasmtime::Result<()>;

    /// Called often during a sleep or a long operation. An error ends it with a trap.
    fn checkpoint(store: StoreContextMut<'_, Self>) -> wasmtime::Result<()>;
}

/// One instance's grants, and the resources that it has open.
pub struct Wasi {
    resources: Resources,
    grants: Vec<open::Grant>,
    env: Vec<(String, String)>,
    started: Instant,
    error_tail: Vec<u8>,
    pub refused: Rc<Refused>,
    /// The guest's name for the path that the running operation is about.
    path_in_use: String,
}

impl Wasi {
    /// Opens the granted folders, so that a later `cd` or rename does not move a grant.
    pub fn new(policy: &Policy, budget: Rc<Budget>) -> Result<Self, Error> {
        Ok(Self {
            resources: Resources::new(budget, disk::Disk::new(policy.disk)),
            grants: policy.dirs.iter().map(open::Grant::open).collect::<Result<_, _>>()?,
            env: policy.env.clone(),
            started: Instant::now(),
            error_tail: Vec::new(),
            refused: Rc::default(),
            path_in_use: String::new(),
        })
    }

    /// The end of what the guest wrote to stderr, which is where a panic's message goes.
    pub fn last_error_output(&self) -> &[u8] {
        &self.error_tail
    }

    /// Forgets that output, so that a later trap is not blamed on it.
    pub fn clear_error_output(&mut self) {
        self.error_tail.clear();
        self.refused.end_call();
    }

    /// Whether a grant makes a path mean another file than it does on the host, or limits its use.
    pub fn has_own_meaning(&self, path: &str) -> bool {
        let has_quota = self.resources.disk.limit.is_some();
        self.grants.iter().any(|grant| grant.covers(path) && (has_quota || !grant.is_transparent()))
    }

    /// The guest's name for the process's current folder, through the nearest grant.
    pub fn current_folder(&self) -> Option<String> {
        let folder = std::env::current_dir().ok().filter(|_| !self.grants.is_empty())?;
        let names = self.grants.iter().filter_map(|grant| grant.name_of(&folder));
        names.min_by_key(|(depth, _)| *depth).map(|(_, name)| name)
    }

    pub fn note_ungranted(&self, path: &str) {
        let advice = format!("grant its folder with {}", setting("-dirs"));
        self.refused.note(format!("the extension was refused \"{path:.400}\": {advice}"));
    }

    /// Takes note of a file operation's failure, if the policy caused it.
    fn note_failure(&mut self, code: ErrorCode) {
        let (disk, path) = (&mut self.resources.disk, std::mem::take(&mut self.path_in_use));
        if let Some(limit) = disk.limit.filter(|_| std::mem::take(&mut disk.was_exceeded)) {
            let advice = format!("raise it with {}", setting("-disk"));
            self.refused.note(format!("the extension reached its disk quota of {limit}: {advice}"));
        } else if code == ErrorCode::NotPermitted && !path.is_empty() {
            let advice = format!("{} does not grant that use of it", setting("-dirs"));
            self.refused.note(format!("the extension was refused \"{path:.400}\": {advice}"));
        }
    }

    fn note_error_output(&mut self, bytes: &[u8]) {
        let kept = &bytes[bytes.len().saturating_sub(ERROR_TAIL)..];
        self.error_tail.drain(..(self.error_tail.len() + kept.len()).saturating_sub(ERROR_TAIL));
        self.error_tail.extend_from_slice(kept);
    }
}

/// Defines the WASI packages that the imported interfaces belong to.
pub fn add_to_linker<T: WasiHost>(
    linker: &mut Linker<T>,
    imports: &[&str],
) -> wasmtime::Result<()> {
    type Define<T> = fn(&mut Linker<T>) -> wasmtime::Result<()>;
    let packages: [(&str, Define<T>); 7] = [
        ("wasi:cli/", cli::add_to_linker),
        ("wasi:clocks/", clocks::add_to_linker),
        ("wasi:filesystem/", filesystem::add_to_linker),
        ("wasi:io/", poll::add_to_linker),
        ("wasi:io/", streams::add_to_linker),
        ("wasi:random/", random::add_to_linker),
        ("wasi:sockets/", sockets::add_to_linker),
    ];
    let is_imported = |package: &str| imports.iter().any(|import| import.starts_with(package));
    packages
        .iter()
        .filter(|(package, _)| is_imported(package))
        .try_for_each(|(_, define)| define(linker))
}

fn interface<'a, T: WasiHost>(
    linker: &'a mut Linker<T>,
    name: &str,
) -> wasmtime::Result<LinkerInstance<'a, T>> {
    linker.instance(&format!("wasi:{name}@{VERSION}"))
}

/// The outcome of one of wasmtime-wasi's file operations. They are `async` in name only,
/// because every descriptor is made with leave to block the calling thread.
fn finish<F: Future>(operation: F) -> wasmtime::Result<F::Output> {
    wasmtime_wasi::runtime::poll_noop(std::pin::pin!(operation))
        .ok_or_else(|| wasmtime::format_err!("a file operation did not finish at once"))
}
