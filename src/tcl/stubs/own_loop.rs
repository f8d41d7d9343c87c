//! The stubs for Tcl's notifier, and where in the process Tcl is.

use super::*;

stubs! {
    set_notifier(procedures: Opaque) = 386;
}

#[cfg(unix)]
stubs! {
    create_file_handler(descriptor: c_int, mask: c_int, fire: ChannelProc, data: Opaque) = 9;
    delete_file_handler(descriptor: c_int) = 10;
}

/// The address of `Tcl_CreateInterp`, which lies in the file that holds Tcl.
pub fn create_interp_address() -> *const c_void {
    const SLOT: usize = 94;
    // SAFETY: `adopt` has run, as for every stub, and the table has this slot.
    unsafe {
        *TABLE.load(Relaxed).byte_add(std::mem::offset_of!(Table, slots)).cast::<Opaque>().add(SLOT)
    }
}
