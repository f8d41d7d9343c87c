//! Compiled code in memory, and the descriptors that wasmtime holds for it.
//!
//! On Linux, instances share a component's static data by mapping it from a file in memory.
//! wasmtime keeps that file open, so we watch for the application closing it.

use std::sync::Arc;

use wasmtime::Engine;
use wasmtime::component::Component;

use super::sources::Sources;
use crate::error::{Error, Limit};
#[cfg(target_os = "linux")]
use crate::system::descriptors::Identity;
use crate::system::resources;

/// A component that is ready to link. It must outlive every other handle to the component.
pub struct Compiled {
    component: Component,
    sources: Option<Arc<Sources>>,
    #[cfg(target_os = "linux")]
    descriptors: Vec<Identity>,
}

impl Compiled {
    /// # Safety
    /// `code` must have come from wasmtime's compiler.
    pub(super) unsafe fn from_code(engine: &Engine, code: &[u8]) -> Result<Self, Error> {
        #[cfg(target_os = "linux")]
        if engine.get_memory_init_cow() {
            // SAFETY: the caller's promise.
            return unsafe { Self::with_shared_data(engine, code) };
        }
        Ok(Self {
            // SAFETY: the caller's promise.
            component: unsafe { Component::deserialize(engine, code) }.map_err(unplaced)?,
            sources: None,
            #[cfg(target_os = "linux")]
            descriptors: Vec::new(),
        })
    }

    pub fn component(&self) -> &Component {
        &self.component
    }

    /// `file` is what it was compiled from.
    pub(super) fn keep_sources(&mut self, file: &[u8]) {
        let has_our_checks = !self.component.engine().get_epoch_interruption();
        self.sources = Sources::of(file, has_our_checks).map(Arc::new);
    }

    pub fn sources(&self) -> Option<&Sources> {
        self.sources.as_deref()
    }

    /// Whether a new instance may be made. If not, `copy` gives a component for which it may.
    pub fn is_intact(&self) -> bool {
        #[cfg(target_os = "linux")]
        return self.descriptors.iter().all(|descriptor| descriptor.is_intact());
        #[cfg(not(target_os = "linux"))]
        true
    }

    /// The same code with descriptors of its own, for this engine or one that runs the same code.
    pub fn copy(&self, engine: &Engine) -> Result<Self, Error> {
        let image = self.component.image_range();
        // SAFETY: the image is what the compiler wrote, and is mapped while the component lives.
        let mut copy = unsafe {
            let code =
                std::slice::from_raw_parts(image.start, image.end.addr() - image.start.addr());
            Self::from_code(engine, code)?
        };
        copy.sources.clone_from(&self.sources);
        Ok(copy)
    }
}

impl Drop for Compiled {
    fn drop(&mut self) {
        if !self.is_intact() {
            // Otherwise wasmtime would close a file of the application's.
            std::mem::forget(self.component.clone());
        }
    }
}

fn unplaced(cause: wasmtime::Error) -> Error {
    resources::check_new_code().err().unwrap_or_else(|| {
        let message = format!("the system has no room for the compiled code: {cause:#}");
        Error::limit(Limit::Memory, message)
    })
}

/// An empty file with no name.
#[cfg(target_os = "linux")]
pub(super) fn file_in_memory() -> Option<std::fs::File> {
    // SAFETY: the name is a C string, and nothing else owns the new descriptor.
    unsafe {
        let created = libc::memfd_create(c"wasmload-code".as_ptr(), libc::MFD_CLOEXEC);
        (created >= 0).then(|| std::os::fd::FromRawFd::from_raw_fd(created))
    }
}

#[cfg(target_os = "linux")]
impl Compiled {
    /// # Safety
    /// The file must hold what wasmtime's compiler wrote, and must never change.
    pub(super) unsafe fn from_file(engine: &Engine, file: &std::fs::File) -> Option<Self> {
        let ours = Identity::of(file)?;
        let path = format!("/proc/thread-self/fd/{}", ours.number);
        // SAFETY: the caller's promise.
        let component = unsafe { Component::deserialize_file(engine, path) }.ok()?;
        Some(Self { component, sources: None, descriptors: vec![ours.other()?] })
    }

    /// # Safety
    /// As for `from_code`.
    unsafe fn with_shared_data(engine: &Engine, code: &[u8]) -> Result<Self, Error> {
        use std::io::Write;

        if code.len() as u64 > resources::max_file_size() {
            return Err(Error::host(
                "the limit on file size (ulimit -f) is too low for the compiled code: \
                 raise it, or set it before the first load",
            ));
        }
        if let Some(mut file) = file_in_memory()
            && file.write_all(code).is_ok()
            // SAFETY: the caller's promise, and nothing else has the file.
            && let Some(compiled) = unsafe { Self::from_file(engine, &file) }
        {
            return Ok(compiled);
        }
        // Without /proc, wasmtime makes a file of its own for each memory.
        // SAFETY: the caller's promise.
        let component = unsafe { Component::deserialize(engine, code) }.map_err(unplaced)?;
        let free = (0..).filter(|number| Identity::of(number).is_none());
        let free: Vec<_> = free.take(super::limits::MEMORIES.most() as usize).collect();
        component.initialize_copy_on_write_image().map_err(unplaced)?;
        Ok(Self {
            component,
            sources: None,
            descriptors: free.iter().filter_map(Identity::of).collect(),
        })
    }
}
