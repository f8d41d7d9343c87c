//! Paths and files, through Tcl's virtual filesystem.

mod operations;

use std::path::PathBuf;

use super::channel::{Channel, Errno};
use super::interp::{Interp, Raised, call, check};
use super::obj::Obj;
use super::stubs;
pub use operations::FileOperation;

/// A file name that Tcl has accepted.
#[derive(Clone)]
pub struct FilePath(Obj);

impl FilePath {
    pub fn new(interp: Interp, name: &Obj) -> Result<Self, Raised> {
        check(call!(interp, convert_to_path, name.as_ptr())).map(|()| Self(name.clone()))
    }

    /// The name as it was written.
    pub fn name(&self) -> &Obj {
        &self.0
    }

    /// The absolute name, with links resolved in all but the last part.
    pub fn normalized(&self, interp: Interp) -> Result<Obj, Raised> {
        let normalized = call!(interp, normalized_path, self.0.as_ptr());
        // SAFETY: a result that is not null is a live value.
        if normalized.is_null() { Err(Raised) } else { Ok(unsafe { Obj::retain(normalized) }) }
    }

    /// The operating system's name for it, unless it is in a virtual filesystem.
    pub fn native(&self) -> Option<PathBuf> {
        // SAFETY: a live value.
        let native = unsafe { stubs::native_path(self.0.as_ptr()) };
        if native.is_null() {
            return None;
        }
        #[cfg(unix)]
        {
            // SAFETY: on Unix the native form is a C string.
            let bytes = unsafe { std::ffi::CStr::from_ptr(native.cast()) }.to_bytes();
            Some(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into())
        }
        #[cfg(windows)]
        {
            let units = native.cast::<u16>();
            // SAFETY: on Windows the native form is a NUL-terminated wide string.
            let wide = unsafe {
                std::slice::from_raw_parts(
                    units,
                    (0..).take_while(|&at| *units.add(at) != 0).count(),
                )
            };
            Some(<std::ffi::OsString as std::os::windows::ffi::OsStringExt>::from_wide(wide).into())
        }
    }

    /// Reads the file, but little more than `limit` bytes of it.
    pub fn read(&self, interp: Interp, limit: u64) -> Result<Vec<u8>, Errno> {
        const BLOCK: usize = 1 << 16;
        let opened = interp.preserving_state(|| {
            Channel::new(call!(interp, open_file, self.0.as_ptr(), c"rb".as_ptr(), 0))
                .ok_or_else(Errno::last)
        });
        let channel = opened?;
        let _ = channel.set_option(None, &Obj::text("-buffersize"), &Obj::integer(BLOCK as i64));
        let mut content = Vec::new();
        let outcome = loop {
            match channel.read_into(&mut content, BLOCK) {
                Ok(count) if count > 0 && content.len() as u64 <= limit => {}
                other => break other,
            }
        };
        channel.close_if_unused();
        outcome.map(|_| content)
    }
}
