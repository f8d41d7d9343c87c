//! The table of C functions through which Tcl calls a `Driver`.

use std::ffi::{CStr, CString, c_int, c_long};
use std::sync::{Mutex, PoisonError};
use std::{ptr, slice};

use super::{Driven, Driver, DriverError, DriverSpec};
use crate::tcl::callback::dispatch;
use crate::tcl::channel::{Errno, Mask};
use crate::tcl::interp::{ERROR, Interp, OK};
use crate::tcl::layer_timer;
use crate::tcl::obj::Obj;
use crate::tcl::stubs::{self, DString, InterpPtr, Opaque, Str};

const THREAD_INSERT: c_int = 0;
const MODE_BLOCKING: c_int = 0;

/// A `Tcl_ChannelType`.
#[repr(C)]
struct ChannelType {
    type_name: Str,
    version: usize,
    close: usize,
    input: unsafe extern "C" fn(Opaque, *mut u8, c_int, *mut c_int) -> c_int,
    output: unsafe extern "C" fn(Opaque, *const u8, c_int, *mut c_int) -> c_int,
    narrow_seek: Option<unsafe extern "C" fn(Opaque, c_long, c_int, *mut c_int) -> c_int>,
    set_option: unsafe extern "C" fn(Opaque, InterpPtr, Str, Str) -> c_int,
    get_option: unsafe extern "C" fn(Opaque, InterpPtr, Str, *mut DString) -> c_int,
    watch: extern "C" fn(Opaque, c_int),
    get_handle: extern "C" fn(Opaque, c_int, Opaque) -> c_int,
    close2: unsafe extern "C" fn(Opaque, InterpPtr, c_int) -> c_int,
    block_mode: extern "C" fn(Opaque, c_int) -> c_int,
    flush: usize,
    handler: extern "C" fn(Opaque, c_int) -> c_int,
    seek: Option<unsafe extern "C" fn(Opaque, i64, c_int, *mut c_int) -> i64>,
    thread_action: extern "C" fn(Opaque, c_int),
    truncate: Option<extern "C" fn(Opaque, i64) -> c_int>,
}

// SAFETY: a type record is immutable, and its name is a static string.
unsafe impl Sync for ChannelType {}

/// Tcl reads a channel's type after closing it, so types are never freed. Past
/// this many names, further ones are all called `wasm`.
const MAX_TYPES: usize = 256;

pub(super) fn channel_type(spec: &DriverSpec) -> Opaque {
    static TYPES: Mutex<Vec<(&CStr, &ChannelType)>> = Mutex::new(Vec::new());
    let mut types = TYPES.lock().unwrap_or_else(PoisonError::into_inner);
    let find = |name: &CStr| {
        types.iter().find(|(known, kind)| *known == name && kind.seek.is_some() == spec.seekable)
    };
    let name = CString::new(spec.type_name.as_text())
        .ok()
        .filter(|name| {
            name.count_bytes() <= 64 && (types.len() < MAX_TYPES || find(name).is_some())
        })
        .unwrap_or_else(|| c"wasm".into());
    if let Some(&(_, kind)) = find(&name) {
        return ptr::from_ref(kind).cast_mut().cast();
    }
    let name: &CStr = Box::leak(name.into_boxed_c_str());
    let kind: &ChannelType = Box::leak(Box::new(ChannelType {
        type_name: name.as_ptr(),
        version: 5,
        // TCL_CLOSE2PROC, which is null in Tcl 9.
        close: usize::from(!stubs::is_tcl9()),
        input,
        output,
        narrow_seek: (spec.seekable && !stubs::is_tcl9()).then_some(narrow_seek),
        set_option,
        get_option,
        watch,
        get_handle,
        close2,
        block_mode,
        flush: 0,
        handler,
        seek: spec.seekable.then_some(seek),
        thread_action,
        truncate: spec.seekable.then_some(truncate),
    }));
    types.push((name, kind));
    ptr::from_ref(kind).cast_mut().cast()
}

/// Runs an operation that fails with an errno.
fn operate<T>(
    data: Opaque,
    operation: impl FnOnce(&dyn Driver) -> Result<T, DriverError>,
) -> Result<T, c_int> {
    dispatch(data, |driven: &Driven| {
        operation(&*driven.driver).map_err(|error| driven.errno(error))
    })
    .unwrap_or(Err(libc::EPIPE))
}

/// Runs an operation that fails with a message, for an interpreter that may be null.
unsafe fn operate_for<T>(
    interp: InterpPtr,
    data: Opaque,
    operation: impl FnOnce(&dyn Driver) -> Result<T, DriverError>,
) -> Option<Result<T, Errno>> {
    // SAFETY: callers pass on what Tcl gave them.
    let interp = (!interp.is_null()).then(|| unsafe { Interp::from_callback(interp) });
    let outcome = dispatch(data, |driven: &Driven| operation(&*driven.driver))?;
    Some(outcome.map_err(|error| {
        match (error, interp) {
            (DriverError::Errno(errno), _) => return errno,
            (DriverError::Message(message), Some(interp)) => interp.set_result(&message),
            (DriverError::Fault(error), Some(interp)) => drop(interp.raise(&error)),
            (_, None) => {}
        }
        Errno::INVALID
    }))
}

/// Gives Tcl a count, or -1 and an errno.
unsafe fn counted(outcome: Result<i64, c_int>, errno: *mut c_int) -> i64 {
    // SAFETY: callers pass on Tcl's out-pointer.
    unsafe { *errno = outcome.err().unwrap_or(0) };
    outcome.unwrap_or(-1)
}

fn within(
    value: i64,
    range: std::ops::RangeInclusive<i64>,
    what: &str,
) -> Result<i64, DriverError> {
    let impossible =
        || DriverError::Message(Obj::text(format!("the channel driver gave {value} as {what}")));
    if range.contains(&value) { Ok(value) } else { Err(impossible()) }
}

unsafe extern "C" fn input(data: Opaque, buffer: *mut u8, room: c_int, errno: *mut c_int) -> c_int {
    let outcome = operate(data, |driver| {
        let bytes = driver.read(room as usize)?;
        let count = within(bytes.len() as i64, 0..=room.into(), "the number of bytes read")?;
        // SAFETY: Tcl's buffer has room for that many.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), buffer, bytes.len()) };
        Ok(count)
    });
    // SAFETY: Tcl's out-pointer.
    unsafe { counted(outcome, errno) as c_int }
}

unsafe extern "C" fn output(
    data: Opaque,
    bytes: *const u8,
    count: c_int,
    errno: *mut c_int,
) -> c_int {
    // SAFETY: Tcl passes that many bytes.
    let bytes = unsafe { slice::from_raw_parts(bytes, count as usize) };
    // Tcl would try for ever if nothing were taken.
    let possible = count.min(1).into()..=count.into();
    let outcome = operate(data, |driver| {
        within(driver.write(bytes)?, possible, "the number of bytes written")
    });
    // SAFETY: Tcl's out-pointer.
    unsafe { counted(outcome, errno) as c_int }
}

unsafe extern "C" fn seek(data: Opaque, offset: i64, whence: c_int, errno: *mut c_int) -> i64 {
    let outcome = operate(data, |driver| {
        within(driver.seek(offset, whence)?, 0..=i64::MAX >> 1, "a position")
    });
    // SAFETY: Tcl's out-pointer.
    unsafe { counted(outcome, errno) }
}

/// Tcl 8.6 takes a channel without this to be unseekable.
unsafe extern "C" fn narrow_seek(
    data: Opaque,
    offset: c_long,
    whence: c_int,
    errno: *mut c_int,
) -> c_int {
    // SAFETY: Tcl's own arguments, passed on.
    unsafe { seek(data, offset as _, whence, errno) as c_int }
}

extern "C" fn truncate(data: Opaque, length: i64) -> c_int {
    operate(data, |driver| driver.truncate(length)).err().unwrap_or(0)
}

extern "C" fn block_mode(data: Opaque, mode: c_int) -> c_int {
    // Tcl changes the mode in order to close, which must work without the driver.
    operate(data, |driver| driver.set_blocking(mode == MODE_BLOCKING))
        .err()
        .filter(|&errno| errno != libc::EPIPE)
        .unwrap_or(0)
}

extern "C" fn watch(data: Opaque, events: c_int) {
    dispatch(data, |driven: &Driven| {
        if let Some(layer) = driven.channel()
            && let Some(below) = layer.below()
        {
            if layer.input_buffered() > 0 && !driven.is_kept.replace(true) {
                layer_timer::keep_until_closed(layer);
            }
            // SAFETY: events come from the lowest driver, so each layer passes the request down.
            unsafe {
                let kind = stubs::channel_type(below.as_ptr()).cast::<ChannelType>();
                (*ptr::addr_of!((*kind).watch))(stubs::channel_data(below.as_ptr()), events);
            }
        }
        driven.driver.watch(Mask::from_bits(events));
    });
}

extern "C" fn handler(_: Opaque, events: c_int) -> c_int {
    events
}

extern "C" fn get_handle(_: Opaque, _: c_int, _: Opaque) -> c_int {
    ERROR
}

extern "C" fn thread_action(data: Opaque, action: c_int) {
    dispatch(data, |driven: &Driven| driven.is_here.set(action == THREAD_INSERT));
}

unsafe extern "C" fn get_option(
    data: Opaque,
    interp: InterpPtr,
    name: Str,
    value: *mut DString,
) -> c_int {
    // SAFETY: Tcl passes a name or null, and a string to append to.
    unsafe {
        let name = (!name.is_null()).then(|| Obj::from_c(name));
        match operate_for(interp, data, |driver| driver.option(name.as_ref())) {
            Some(Ok(text)) => {
                // With no name, the string already lists Tcl's own options.
                let separator = if name.is_none() && !text.as_text().is_empty() { " " } else { "" };
                let text = [separator.as_bytes(), text.as_text()].concat();
                stubs::dstring_append(value, text.as_ptr(), text.len() as isize);
                OK
            }
            None if name.is_none() => OK,
            _ => ERROR,
        }
    }
}

unsafe extern "C" fn set_option(data: Opaque, interp: InterpPtr, name: Str, value: Str) -> c_int {
    // SAFETY: Tcl passes two C strings.
    let outcome = unsafe {
        operate_for(interp, data, |driver| {
            driver.set_option(&Obj::from_c(name), &Obj::from_c(value))
        })
    };
    let Some(Ok(result)) = outcome else { return ERROR };
    if !interp.is_null() && !result.as_text().is_empty() {
        // SAFETY: Tcl passed this interpreter.
        unsafe { Interp::from_callback(interp) }.set_result(&result);
    }
    OK
}

unsafe extern "C" fn close2(data: Opaque, interp: InterpPtr, half: c_int) -> c_int {
    if half != 0 {
        return Errno::INVALID.0;
    }
    let closing = dispatch(data, |driven: &Driven| {
        driven.is_here.set(false);
        driven.is_closing.set(true);
        // SAFETY: Tcl's own argument.
        let outcome = unsafe { operate_for(interp, data, |driver| driver.close()) };
        driven.channel.set(None);
        outcome
    });
    closing.flatten().and_then(Result::err).map_or(0, |errno| errno.0)
}
