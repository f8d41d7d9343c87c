//! Guards a layer against a fault in Tcl 8.6.13.
//!
//! For buffered input, Tcl arms a timer that points at the channel's top layer.
//! Popping the layer frees it and leaves the timer. Tcl does not free a layer that
//! is in use, and the timer copes with a dead one, so the layer is marked as in
//! use until the channel closes. No public function does that.

use std::ffi::c_int;

use super::channel::Channel;
use super::stubs::{self, Opaque};

/// What a `Tcl_Channel` points to, in the releases that `keep_until_closed` accepts.
#[repr(C)]
struct Record {
    state: Opaque,
    data: Opaque,
    /// Null once the layer has been popped.
    kind: Opaque,
    below: Opaque,
    above: Opaque,
    queue: [Opaque; 2],
    uses: c_int,
}

pub(super) fn keep_until_closed(layer: Channel) {
    if !matches!(stubs::version(), [8, 6, patch] if patch >= 6) {
        return;
    }
    let record = layer.as_ptr().cast::<Record>();
    // SAFETY: the layer is open, and is written only if its record agrees with the public API.
    unsafe {
        if (*record).data == stubs::channel_data(layer.as_ptr())
            && (*record).kind == stubs::channel_type(layer.as_ptr())
            && (*record).below == stubs::channel_below(layer.as_ptr())
        {
            (*record).uses += 1;
            stubs::create_close_handler(layer.as_ptr(), release, layer.as_ptr());
        }
    }
}

/// Tcl has cancelled the timer by the time that it calls close handlers.
extern "C" fn release(layer: Opaque) {
    let record = layer.cast::<Record>();
    // SAFETY: our use has kept the record, and whoever ends the last use of a popped one frees it.
    unsafe {
        (*record).uses -= 1;
        if (*record).uses == 0 && (*record).kind.is_null() {
            stubs::free(layer);
        }
    }
}
