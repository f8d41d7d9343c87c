//! Turns an open entry into a component. The code runs from a copy, so nothing that
//! is done to the entry afterwards can reach it.

use std::fs::File;
use std::io::{Read, Seek};

use wasmtime::Engine;

use super::Key;
use crate::compile::Compiled;

/// # Safety
/// Only this user or the administrator may have written `file`.
pub unsafe fn load(engine: &Engine, key: &Key, mut file: File, len: u64) -> Option<Compiled> {
    #[cfg(target_os = "linux")]
    if let Some(copy) = copy_in_kernel(&file, len, key)
        // SAFETY: the caller's promise, and the copy is what `store` was given for this key.
        && let Some(component) = unsafe { Compiled::from_file(engine, &copy) }
    {
        return Some(component);
    }
    let mut entry = Vec::new();
    entry.try_reserve_exact(usize::try_from(len).ok()?).ok()?;
    file.rewind().and_then(|()| file.take(len).read_to_end(&mut entry)).ok()?;
    // SAFETY: as above.
    unsafe { Compiled::from_code(engine, key.code_in(&entry)?) }.ok()
}

/// A checked copy in a file with no name. Reading the entry would fault in each page of it twice.
#[cfg(target_os = "linux")]
fn copy_in_kernel(file: &File, len: u64, key: &Key) -> Option<File> {
    use std::os::fd::AsRawFd;
    use std::ptr::null_mut;

    let fits = len <= crate::system::resources::max_file_size();
    let len = usize::try_from(len).ok().filter(|_| fits)?;
    let copy = crate::compile::compiled::file_in_memory()?;
    // SAFETY: both descriptors are open.
    let copied = unsafe { libc::sendfile(copy.as_raw_fd(), file.as_raw_fd(), null_mut(), len) };
    if usize::try_from(copied) != Ok(len) {
        return None;
    }
    let flags = libc::MAP_SHARED | libc::MAP_POPULATE;
    // SAFETY: the copy has `len` bytes, nobody else has it, and the slice ends before the mapping.
    let is_whole = unsafe {
        let mapping = libc::mmap(null_mut(), len, libc::PROT_READ, flags, copy.as_raw_fd(), 0);
        if mapping == libc::MAP_FAILED {
            return None;
        }
        let is_whole = key.code_in(std::slice::from_raw_parts(mapping.cast(), len)).is_some();
        libc::munmap(mapping, len);
        is_whole
    };
    is_whole.then_some(copy)
}
