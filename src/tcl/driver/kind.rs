//! A channel type's table of procedures: making ours, and calling another's.

use std::ffi::{CStr, CString, c_int, c_long};
use std::ptr;
use std::sync::{Mutex, PoisonError};

use super::DriverSpec;
use super::callbacks::procedures;
use crate::tcl::channel::{Channel, Errno, Mask, appended, writing};
use crate::tcl::interp::{Interp, Raised, check, raw_or_null};
use crate::tcl::obj::Obj;
use crate::tcl::stubs::{self, DString, InterpPtr, Opaque, Str};

pub(super) const MODE_BLOCKING: c_int = 0;

/// Which of the optional procedures a driver has, with the bits of the WIT's `abilities`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Abilities(pub u16);

impl Abilities {
    pub const INPUT: u16 = 1;
    pub const OUTPUT: u16 = 1 << 1;
    pub const SEEK: u16 = 1 << 2;
    pub const TRUNCATE: u16 = 1 << 3;
    pub const GET_OPTION: u16 = 1 << 4;
    pub const SET_OPTION: u16 = 1 << 5;
    pub const SET_BLOCKING: u16 = 1 << 6;
    pub const FILTER_EVENTS: u16 = 1 << 7;
    pub const CLOSE_HALF: u16 = 1 << 8;
    pub const CLOSE_IN_HALVES: u16 = 1 << 9;

    /// From whether it has each, in the order of the bits.
    pub fn from_each(each: [bool; 10]) -> Self {
        Self(each.iter().rev().fold(0, |bits, &has| bits << 1 | u16::from(has)))
    }

    pub fn has(self, ability: u16) -> bool {
        self.0 & ability != 0
    }
}

/// A `Tcl_ChannelType`.
#[repr(C)]
#[derive(Default)]
pub(super) struct ChannelType {
    pub type_name: Str,
    pub version: usize,
    pub close: usize,
    pub input: Option<unsafe extern "C" fn(Opaque, *mut u8, c_int, *mut c_int) -> c_int>,
    pub output: Option<unsafe extern "C" fn(Opaque, *const u8, c_int, *mut c_int) -> c_int>,
    pub narrow_seek: Option<unsafe extern "C" fn(Opaque, c_long, c_int, *mut c_int) -> c_int>,
    pub set_option: Option<unsafe extern "C" fn(Opaque, InterpPtr, Str, Str) -> c_int>,
    pub get_option: Option<unsafe extern "C" fn(Opaque, InterpPtr, Str, *mut DString) -> c_int>,
    pub watch: Option<unsafe extern "C" fn(Opaque, c_int)>,
    pub get_handle: Option<unsafe extern "C" fn(Opaque, c_int, Opaque) -> c_int>,
    pub close2: Option<unsafe extern "C" fn(Opaque, InterpPtr, c_int) -> c_int>,
    pub block_mode: Option<unsafe extern "C" fn(Opaque, c_int) -> c_int>,
    pub flush: usize,
    pub handler: Option<unsafe extern "C" fn(Opaque, c_int) -> c_int>,
    pub seek: Option<unsafe extern "C" fn(Opaque, i64, c_int, *mut c_int) -> i64>,
    pub thread_action: Option<unsafe extern "C" fn(Opaque, c_int)>,
    pub truncate: Option<unsafe extern "C" fn(Opaque, i64) -> c_int>,
}

// SAFETY: a type record is immutable, and its name is a static string.
unsafe impl Sync for ChannelType {}

impl ChannelType {
    /// `TCL_CLOSE2PROC`.
    pub fn close_in_halves() -> usize {
        usize::from(!stubs::is_tcl9())
    }
}

/// Tcl reads a channel's type after closing it, so types are never freed. Past
/// this many, further ones are all called `wasm`.
const MAX_TYPES: usize = 256;

pub(super) fn channel_type(spec: &DriverSpec) -> Opaque {
    static TYPES: Mutex<Vec<(&CStr, Abilities, &ChannelType)>> = Mutex::new(Vec::new());
    let mut types = TYPES.lock().unwrap_or_else(PoisonError::into_inner);
    let find = |name: &CStr| {
        types.iter().find(|(known, abilities, _)| *known == name && *abilities == spec.abilities)
    };
    let name = CString::new(spec.type_name.as_text())
        .ok()
        .filter(|name| {
            name.count_bytes() <= 64 && (types.len() < MAX_TYPES || find(name).is_some())
        })
        .unwrap_or_else(|| c"wasm".into());
    if let Some(&(_, _, kind)) = find(&name) {
        return ptr::from_ref(kind).cast_mut().cast();
    }
    let name: &CStr = Box::leak(name.into_boxed_c_str());
    let kind: &ChannelType = Box::leak(Box::new(procedures(name.as_ptr(), spec.abilities)));
    types.push((name, spec.abilities, kind));
    ptr::from_ref(kind).cast_mut().cast()
}

fn status(errno: c_int) -> Result<(), Errno> {
    if errno == 0 { Ok(()) } else { Err(Errno(errno)) }
}

/// These call one layer's driver, as the layer above it would. Each `unsafe` block passes an open
/// layer's own data to its own procedure.
impl Channel {
    /// A copy of the layer's type, and its data.
    fn driver(self) -> (ChannelType, Opaque) {
        let mut kind = ChannelType::default();
        // SAFETY: a type has as many fields as its version says, and each is one word. The first
        // version has a procedure in place of that number.
        unsafe {
            let source = stubs::channel_type(self.as_ptr()).cast::<usize>();
            let words = match *source.add(1) {
                version @ 2..=5 => 12 + version,
                _ => 11,
            };
            ptr::copy_nonoverlapping(source, (&raw mut kind).cast(), words);
            if stubs::is_tcl9() {
                kind.narrow_seek = None;
            }
            (kind, stubs::channel_data(self.as_ptr()))
        }
    }

    pub fn abilities(self) -> Abilities {
        let (kind, _) = self.driver();
        Abilities::from_each([
            kind.input.is_some(),
            kind.output.is_some(),
            kind.seek.is_some() || kind.narrow_seek.is_some(),
            kind.truncate.is_some(),
            kind.get_option.is_some(),
            kind.set_option.is_some(),
            kind.block_mode.is_some(),
            kind.handler.is_some(),
            kind.close2.is_some(),
            kind.close == ChannelType::close_in_halves(),
        ])
    }

    pub fn driver_watch(self, events: Mask) {
        if let (ChannelType { watch: Some(watch), .. }, data) = self.driver() {
            // SAFETY: as said above.
            unsafe { watch(data, events.bits()) }
        }
    }

    pub fn driver_seek(self, offset: i64, whence: c_int) -> Result<u64, Errno> {
        let ((kind, data), mut errno) = (self.driver(), 0);
        let position = match (kind.seek, kind.narrow_seek, c_long::try_from(offset).ok()) {
            // SAFETY: as said above.
            (Some(seek), ..) => unsafe { seek(data, offset, whence, &raw mut errno) },
            // SAFETY: as said above.
            (_, Some(seek), Some(offset)) => unsafe {
                seek(data, offset, whence, &raw mut errno).into()
            },
            _ => return Err(Errno::INVALID),
        };
        position.try_into().map_err(|_| Errno(errno))
    }

    pub fn driver_truncate(self, length: i64) -> Result<(), Errno> {
        let (kind, data) = self.driver();
        let truncate = kind.truncate.ok_or(Errno::INVALID)?;
        // SAFETY: as said above.
        status(writing(|| unsafe { truncate(data, length) }))
    }

    pub fn driver_set_blocking(self, blocking: bool) -> Result<(), Errno> {
        let (kind, data) = self.driver();
        let set = kind.block_mode.ok_or(Errno::INVALID)?;
        // SAFETY: as said above.
        status(unsafe { set(data, MODE_BLOCKING + c_int::from(!blocking)) })
    }

    pub fn driver_option(
        self,
        interp: Option<Interp>,
        name: Option<&Obj>,
        start: &Obj,
    ) -> Result<Obj, Raised> {
        let ((kind, data), name) = (self.driver(), name.map_or(ptr::null(), Obj::as_c));
        let get = kind.get_option.ok_or(Raised)?;
        // SAFETY: as said above.
        appended(start.as_text(), |value| unsafe { get(data, raw_or_null(interp), name, value) })
    }

    pub fn driver_set_option(
        self,
        interp: Option<Interp>,
        name: &Obj,
        value: &Obj,
    ) -> Result<(), Raised> {
        let (kind, data) = self.driver();
        let set = kind.set_option.ok_or(Raised)?;
        // SAFETY: as said above.
        check(unsafe { set(data, raw_or_null(interp), name.as_c(), value.as_c()) })
    }
}
