//! The C functions through which Tcl calls a `Driver`.

use std::ffi::{c_int, c_long};
use std::{ptr, slice};

use super::kind::{ChannelType, MODE_BLOCKING};
use super::{Abilities, Driven, Driver, DriverError};
use crate::tcl::callback::dispatch;
use crate::tcl::channel::{Errno, Mask};
use crate::tcl::interp::{ERROR, Interp, OK};
use crate::tcl::layer_timer;
use crate::tcl::obj::Obj;
use crate::tcl::stubs::{self, DString, InterpPtr, Opaque, Str};

const THREAD_INSERT: c_int = 0;

/// Tcl, and extensions that stack layers, tell what a driver can do by which procedures it has.
pub(super) fn procedures(type_name: Str, abilities: Abilities) -> ChannelType {
    let has = |ability| abilities.has(ability);
    let closes_in_halves = stubs::is_tcl9() || has(Abilities::CLOSE_IN_HALVES);
    ChannelType {
        type_name,
        version: 5,
        close: if closes_in_halves {
            ChannelType::close_in_halves()
        } else {
            close as *const () as usize
        },
        input: Some(input),
        output: Some(output),
        narrow_seek: (has(Abilities::SEEK) && !stubs::is_tcl9()).then_some(narrow_seek),
        set_option: has(Abilities::SET_OPTION).then_some(set_option),
        get_option: has(Abilities::GET_OPTION).then_some(get_option),
        watch: Some(watch),
        get_handle: Some(get_handle),
        close2: (closes_in_halves || has(Abilities::CLOSE_HALF)).then_some(close2),
        block_mode: has(Abilities::SET_BLOCKING).then_some(block_mode),
        flush: 0,
        handler: has(Abilities::FILTER_EVENTS).then_some(handler),
        seek: has(Abilities::SEEK).then_some(seek),
        thread_action: Some(thread_action),
        truncate: has(Abilities::TRUNCATE).then_some(truncate),
    }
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

/// Runs an operation for an interpreter that may be null.
unsafe fn operate_for<T>(
    interp: InterpPtr,
    data: Opaque,
    operation: impl FnOnce(&Driven, Option<Interp>) -> Result<T, Errno>,
) -> Option<Result<T, Errno>> {
    // SAFETY: callers pass on what Tcl gave them.
    let interp = (!interp.is_null()).then(|| unsafe { Interp::from_callback(interp) });
    dispatch(data, |driven: &Driven| operation(driven, interp))
}

/// Gives Tcl a code, and an errno with a failure.
fn status(outcome: Option<Result<(), Errno>>) -> c_int {
    let Err(errno) = outcome.unwrap_or(Err(Errno(libc::EPIPE))) else { return OK };
    // SAFETY: it sets this thread's errno.
    unsafe { stubs::set_errno(errno.0) };
    ERROR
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
    let events = Mask::from_bits(events);
    dispatch(data, |driven: &Driven| {
        if let Some(layer) = driven.channel()
            && layer.below().is_some()
            && layer.input_buffered() > 0
            && !driven.is_kept.replace(true)
        {
            layer_timer::keep_until_closed(layer);
        }
        if driven.driver.watch(events)
            && let Some(below) = driven.channel().and_then(|layer| layer.below())
        {
            below.driver_watch(events);
        }
    });
}

extern "C" fn handler(data: Opaque, events: c_int) -> c_int {
    dispatch(data, |driven: &Driven| driven.driver.filter_events(Mask::from_bits(events)).bits())
        .unwrap_or(events)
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
        let start = Obj::from_c((*value).text);
        let outcome = operate_for(interp, data, |driven, interp| {
            let text = driven.driver.option(interp, name.as_ref(), &start)?;
            stubs::dstring_free(value);
            stubs::dstring_append(value, text.as_text().as_ptr(), text.as_text().len() as isize);
            Ok(())
        });
        // A channel that has lost its driver still lists Tcl's own options.
        status(outcome.or(name.is_none().then_some(Ok(()))))
    }
}

unsafe extern "C" fn set_option(data: Opaque, interp: InterpPtr, name: Str, value: Str) -> c_int {
    // SAFETY: Tcl passes two C strings.
    status(unsafe {
        operate_for(interp, data, |driven, interp| {
            driven.driver.set_option(interp, &Obj::from_c(name), &Obj::from_c(value))
        })
    })
}

unsafe extern "C" fn close(data: Opaque, interp: InterpPtr) -> c_int {
    // SAFETY: Tcl's own arguments, passed on.
    unsafe { close2(data, interp, 0) }
}

unsafe extern "C" fn close2(data: Opaque, interp: InterpPtr, half: c_int) -> c_int {
    let close = |driven: &Driven, interp| {
        if half != 0 {
            return driven.driver.close_half(interp, Mask::from_bits(half));
        }
        driven.is_here.set(false);
        driven.is_closing.set(true);
        let outcome = driven.driver.close(interp);
        driven.channel.set(None);
        outcome
    };
    // SAFETY: Tcl's own argument.
    unsafe { operate_for(interp, data, close) }.and_then(Result::err).map_or(0, |errno| errno.0)
}
