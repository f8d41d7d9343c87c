//! Changing a value for all who hold it, as a native extension can.
//!
//! Tcl's own code counts on a shared value to stay as it is. Only a trusted guest, or a value's
//! sole variable, may bring a caller here with one.

use std::ptr;

use super::interp::{Interp, Raised, check};
use super::obj::Obj;
use super::stubs::{self, ObjPtr};

impl Obj {
    /// How many references it has, this one included.
    #[inline]
    pub fn holders(&self) -> usize {
        self.raw().ref_count.get() as usize
    }

    /// A number that no other live value has.
    #[inline]
    pub fn id(&self) -> usize {
        self.as_ptr().addr()
    }

    /// Views a value without counting a reference, which could free it.
    ///
    /// # Safety
    /// The value stays live for as long as the view is used.
    pub(super) unsafe fn borrow_raw(raw: &ObjPtr) -> &Self {
        // SAFETY: `Obj` is a transparent non-null pointer.
        unsafe { &*ptr::from_ref(raw).cast() }
    }

    /// The caller sees to it that the value has a string, or gets another form.
    pub(super) fn drop_internal_form(&self) {
        let raw = self.as_ptr();
        // SAFETY: a live value, whose form goes by its type's own procedure.
        unsafe {
            if let Some(free) = (*raw).kind.as_ref().and_then(|kind| kind.free) {
                free(raw);
            }
            (*raw).kind = ptr::null();
        }
    }

    /// The caller sees to it that the value has an internal form, or gets another string.
    pub(super) fn drop_text(&self) {
        // SAFETY: a live value.
        unsafe { stubs::invalidate_string(self.as_ptr()) }
    }

    /// Hands its string over, without a copy if nothing else has it.
    ///
    /// # Safety
    /// `to` is live, and has no string.
    pub(super) unsafe fn move_text_to(self, to: ObjPtr) {
        let is_own = self.holders() == 1 && self.raw().kind.is_null();
        let own = if is_own { self } else { Self::text(self.as_text()) };
        // SAFETY: `own` has a string and no other holder, and is only freed after this.
        unsafe {
            (*to).length = own.raw().length;
            (*to).bytes = ptr::replace(&raw mut (*own.as_ptr()).bytes, ptr::null_mut());
        }
    }

    /// Becomes `content`, which must not contain it. A token stays behind.
    pub fn replace_content(&self, content: Self) {
        let is_own = content.holders() == 1 && !content.has_token_type();
        let own = if is_own { content } else { content.duplicate() };
        self.drop_internal_form();
        self.drop_text();
        let (to, from) = (self.as_ptr(), own.as_ptr());
        // SAFETY: `to` has no form now. `from` has no other holder, and is only freed after this.
        unsafe {
            (*to).length = (*from).length;
            (*to).bytes = ptr::replace(&raw mut (*from).bytes, ptr::null_mut());
            (*to).kind = ptr::replace(&raw mut (*from).kind, ptr::null());
            (*to).internal.pointers = (*from).internal.pointers;
        }
    }

    pub fn append_text(&self, text: &Self) {
        // Either could run a guest, which must not find the count that `as_unshared` sets.
        let _ = (self.as_text(), text.as_text());
        // SAFETY: live values, and Tcl takes the first for unshared.
        self.as_unshared(|| unsafe { stubs::append_obj(self.as_ptr(), text.as_ptr()) });
    }

    /// No element may contain it.
    pub fn append_elements(&self, interp: Interp, elements: &[Self]) -> Result<(), Raised> {
        self.to_list(Some(interp))?;
        // SAFETY: live values, and Tcl takes the first for unshared.
        let append = |element: &Self| unsafe {
            check(stubs::append_element(interp.as_ptr(), self.as_ptr(), element.as_ptr()))
        };
        self.as_unshared(|| elements.iter().try_for_each(append))
    }

    /// `edit` takes and drops no reference to the value.
    fn as_unshared<T>(&self, edit: impl FnOnce() -> T) -> T {
        let holders = self.raw().ref_count.get();
        // SAFETY: a live value, whose true count is put back before anything can use it.
        let set = |count| unsafe { (*self.as_ptr()).ref_count.set(count) };
        set(1);
        let outcome = edit();
        set(holders);
        outcome
    }
}
