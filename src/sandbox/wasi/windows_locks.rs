//! Record locks on Windows, which cannot change a lock's kind or end a part of one.
//!
//! So every lock is exclusive, and all are kept until the instance wants none on that file. That
//! keeps out more than was asked, and never less.

use std::ffi::c_int;
use std::fs::File;
use std::os::windows::io::{AsRawHandle, RawHandle};

use super::descriptors::FileId;

/// The first byte, and the one after the last.
type Range = (u64, u64);

const MAX_PIECES: usize = 4096;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetFileInformationByHandle(file: RawHandle, information: *mut [u32; 13]) -> i32;
    fn LockFile(file: RawHandle, low: u32, high: u32, length_low: u32, length_high: u32) -> i32;
    fn UnlockFile(file: RawHandle, low: u32, high: u32, length_low: u32, length_high: u32) -> i32;
}

pub fn file_id(file: &File) -> Option<FileId> {
    let mut words = [0; 13];
    // SAFETY: the handle is open, and the array is laid out as a BY_HANDLE_FILE_INFORMATION.
    let is_known = unsafe { GetFileInformationByHandle(file.as_raw_handle(), &raw mut words) } != 0;
    let [.., volume, _, _, _, high, low] = words.map(u64::from);
    is_known.then_some((volume, high << 32 | low))
}

fn change(file: &File, (start, end): Range, locks: bool) -> bool {
    let halves = |number: u64| (number as u32, (number >> 32) as u32);
    let ((low, high), (length_low, length_high)) = (halves(start), halves(end - start));
    let call = if locks { LockFile } else { UnlockFile };
    // SAFETY: the handle is open, and neither call waits.
    unsafe { call(file.as_raw_handle(), low, high, length_low, length_high) != 0 }
}

/// The ranges that are locked through one handle. They do not overlap.
#[derive(Default)]
pub struct Taken(Vec<Range>);

impl Taken {
    fn gaps_in(&self, range: Range) -> Vec<Range> {
        self.0.iter().fold(vec![range], |gaps, &(start, end)| {
            let outside = |(from, to): Range| [(from, to.min(start)), (from.max(end), to)];
            gaps.into_iter().flat_map(outside).filter(|(from, to)| from < to).collect()
        })
    }

    /// Takes all of the range, or nothing more than it had.
    pub fn take(&mut self, file: &File, range: Range) -> Result<(), c_int> {
        let (gaps, before) = (self.gaps_in(range), self.0.len());
        if before + gaps.len() > MAX_PIECES {
            return Err(libc::ENOLCK);
        }
        for gap in gaps {
            if !change(file, gap, true) {
                Self(self.0.split_off(before)).release(file);
                return Err(libc::EAGAIN);
            }
            self.0.push(gap);
        }
        Ok(())
    }

    pub fn could_take(&self, file: &File, range: Range) -> bool {
        self.gaps_in(range)
            .into_iter()
            .all(|gap| change(file, gap, true) && change(file, gap, false))
    }

    pub fn release(&mut self, file: &File) {
        for range in self.0.drain(..) {
            change(file, range, false);
        }
    }
}
