//! Tcl 9's lists that make an element only when it is asked for, as `lseq` gives.
//!
//! `Obj::to_list` would make them all, and `Obj::as_text` their whole string.

use std::ffi::CStr;
use std::ptr;

use super::obj::Obj;
use super::stubs::{self, ObjType, SizeField};

/// Tcl's own such types. An extension's might not have a list's usual string.
const NAMES: [&CStr; 4] = [c"arithseries", c"repeatedList", c"reversedList", c"rangeList"];

/// # Safety
/// `kind` is the type of a live value.
#[inline]
pub(super) unsafe fn is_lazy_list(kind: *const ObjType) -> bool {
    // SAFETY: in Tcl 9 every type has a version, which is the size of the fields that it has.
    unsafe {
        stubs::is_tcl9()
            && (*kind).version >= size_of::<ObjType>()
            && NAMES.contains(&CStr::from_ptr((*kind).name))
    }
}

impl Obj {
    /// The length of a list of either kind, and 0 for what is no list.
    pub fn list_length(&self) -> usize {
        let mut length = SizeField::ZERO;
        // SAFETY: a live value and a valid out-pointer.
        unsafe { stubs::list_length(ptr::null_mut(), self.as_ptr(), &raw mut length) };
        length.get() as usize
    }

    /// One element of a list of either kind.
    pub fn list_element(&self, index: usize) -> Option<Self> {
        let mut element = ptr::null_mut();
        // SAFETY: a live value. Tcl leaves null, or an element that may have no reference yet.
        unsafe {
            stubs::list_index(ptr::null_mut(), self.as_ptr(), index as isize, &raw mut element);
            (!element.is_null()).then(|| Self::retain(element))
        }
    }

    pub fn lazy_elements(&self) -> impl Iterator<Item = Self> {
        (0..self.list_length()).map_while(|index| self.list_element(index))
    }
}
