//! Regular expressions. Tcl keeps what it compiles in the pattern's value.

use std::ffi::{c_int, c_long};

use super::interp::{Interp, Raised, call};
use super::obj::Obj;
use super::stubs::{self, Opaque, SizeField};

/// The documented flags for compiling, and for matching. Others print debugging output.
const COMPILE_FLAGS: c_int = 0o3377;
const MATCH_FLAGS: c_int = 3;
const NO_GROUPS: c_int = 0o20;
const CAN_MATCH: c_int = 0o1000;

/// What `Tcl_RegExpExecObj` takes.
pub struct MatchOptions {
    pub offset: u32,
    pub groups: u32,
    pub flags: c_int,
}

/// Tcl's `Tcl_RegExpInfo`. An index is a `long` in 8.6, and pointer-wide in 9.
#[repr(C)]
struct Info {
    groups: SizeField,
    ranges: Opaque,
    extend_start: [isize; 2],
}

impl Info {
    fn of(regexp: Opaque) -> Self {
        let mut info =
            Self { groups: SizeField::ZERO, ranges: std::ptr::null_mut(), extend_start: [0; 2] };
        // SAFETY: callers pass what Tcl has just compiled, and `info` suits either version.
        unsafe { stubs::get_regexp_info(regexp, (&raw mut info).cast()) };
        info
    }
}

/// # Safety
/// `indices` has more than `position` indices.
unsafe fn index_at(indices: *const (), position: usize) -> i64 {
    // SAFETY: the caller's promise.
    unsafe {
        if stubs::is_tcl9() {
            *indices.cast::<isize>().add(position) as i64
        } else {
            *indices.cast::<c_long>().add(position) as _
        }
    }
}

impl Interp {
    fn regexp(self, pattern: &Obj, flags: c_int) -> Result<Opaque, Raised> {
        let regexp = call!(self, compile_regexp, pattern.as_ptr(), flags & COMPILE_FLAGS);
        if regexp.is_null() { Err(Raised) } else { Ok(regexp) }
    }

    /// Compiles a pattern, and counts its groups.
    pub fn regexp_groups(self, pattern: &Obj, flags: c_int) -> Result<u32, Raised> {
        Ok(Info::of(self.regexp(pattern, flags)?).groups.get() as u32)
    }

    /// Gives 1 or 0, where a longer text could match, and the start and end of each group.
    pub fn match_regexp(
        self,
        pattern: &Obj,
        flags: c_int,
        subject: &Obj,
        options: &MatchOptions,
    ) -> Result<Vec<i32>, Raised> {
        // Matching gives the subject another type, which must not free what was compiled.
        let subject = if subject.is_same(pattern) { subject.duplicate() } else { subject.clone() };
        // Nor must guest code, which may run to give the subject its string.
        let length = subject.as_text().len() as i64;
        let regexp = self.regexp(pattern, flags)?;
        let groups = (Info::of(regexp).groups.get() + 1).min(options.groups as isize);
        let (offset, how) = (options.offset.min(c_int::MAX as u32), options.flags & MATCH_FLAGS);
        let found = call!(self, run_regexp, regexp, subject.as_ptr(), offset as isize, groups, how);
        if found < 0 {
            return Err(Raised);
        }
        // Tcl leaves unset whatever was not asked for, and none of that may reach a guest.
        let info = Info::of(regexp);
        let within = |index: i64| if (0..=length).contains(&index) { index as i32 } else { -1 };
        let mut answer = vec![found, -1];
        // SAFETY: the field is one index. After a match, Tcl has set two for each group asked for.
        unsafe {
            if flags & CAN_MATCH != 0 {
                answer[1] = within(index_at(info.extend_start.as_ptr().cast(), 0));
            }
            if found > 0 && flags & NO_GROUPS == 0 {
                let ends = 0..2 * groups as usize;
                answer.extend(ends.map(|end| within(index_at(info.ranges.cast(), end))));
            }
        }
        Ok(answer)
    }
}
