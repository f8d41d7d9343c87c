//! Tcl's stubs table and C structures. Sizes are `int` in 8.6 and pointer-wide
//! in 9, and a few functions changed slots, so each call picks at run time.

use std::ffi::{c_char, c_int, c_long, c_void};
use std::ptr;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed};

const MAGIC_8: c_int = 0xFCA3_BACF_u32 as c_int;
const MAGIC_9: c_int = 0xFCA3_BACB_u32 as c_int + size_of::<usize>() as c_int;

static TABLE: AtomicPtr<Table> = AtomicPtr::new(ptr::null_mut());
static IS_TCL9: AtomicBool = AtomicBool::new(false);

pub type Opaque = *mut c_void;
pub type ObjPtr = *mut RawObj;
pub type InterpPtr = *mut RawInterp;
pub type Str = *const c_char;
pub type ObjProc = unsafe extern "C" fn(Opaque, InterpPtr, c_int, *const ObjPtr) -> c_int;
pub type DataProc = unsafe extern "C" fn(Opaque);
type PostProc = unsafe extern "C" fn(*mut Opaque, InterpPtr, c_int) -> c_int;
type InterpProc = unsafe extern "C" fn(Opaque, InterpPtr);
type VarTraceProc = unsafe extern "C" fn(Opaque, InterpPtr, Str, Str, c_int) -> *mut c_char;
type CommandTraceProc = unsafe extern "C" fn(Opaque, InterpPtr, Str, Str, c_int);
type ChannelProc = unsafe extern "C" fn(Opaque, c_int);
type Size = isize;

#[repr(C)]
struct Table {
    magic: c_int,
    hooks: Opaque,
    slots: [Opaque; 0],
}

/// Tcl's `Tcl_Interp`. Only pointers to it are used.
#[repr(C)]
pub struct RawInterp {
    legacy_result: Opaque,
    legacy_free: Opaque,
    error_line: c_int,
    table: *mut Table,
}

/// A `Tcl_Size` in a structure or behind a pointer. Where 8.6's `int` is
/// followed by a pointer, padding makes it as wide as this.
#[repr(C)]
#[derive(Clone, Copy)]
pub union SizeField {
    narrow: c_int,
    wide: isize,
}

impl SizeField {
    pub const ZERO: Self = Self { wide: 0 };

    #[inline]
    pub fn get(&self) -> isize {
        // SAFETY: the running Tcl wrote the member that its version uses.
        unsafe { if is_tcl9() { self.wide } else { self.narrow as isize } }
    }

    #[inline]
    pub fn set(&mut self, value: isize) {
        if is_tcl9() { self.wide = value } else { self.narrow = value as c_int }
    }
}

#[repr(C)]
pub struct RawObj {
    pub ref_count: SizeField,
    pub bytes: *mut u8,
    pub length: SizeField,
    pub kind: *const ObjType,
    pub internal: Internal,
}

#[repr(C)]
pub union Internal {
    pub long: c_long,
    pub wide: i64,
    pub double: f64,
    pub pointers: [Opaque; 2],
}

#[repr(C)]
pub struct ObjType {
    pub name: Str,
    pub free: Option<unsafe extern "C" fn(ObjPtr)>,
    pub duplicate: Option<unsafe extern "C" fn(ObjPtr, ObjPtr)>,
    pub update_string: Option<unsafe extern "C" fn(ObjPtr)>,
    pub parse: usize,
    /// This and the procedures for lists are only in Tcl 9.
    pub version: usize,
    pub list_procedures: [usize; 8],
}

// SAFETY: a type record is immutable, and its name is a static string.
unsafe impl Sync for ObjType {}

#[repr(C)]
pub struct CommandInfo {
    pub is_native: c_int,
    pub obj_proc: Option<ObjProc>,
    pub obj_data: Opaque,
    pub rest: [usize; 7],
}

impl CommandInfo {
    /// # Safety
    /// `token` is a live command.
    pub unsafe fn of(token: Opaque) -> Self {
        let mut info =
            Self { is_native: 0, obj_proc: None, obj_data: ptr::null_mut(), rest: [0; 7] };
        // SAFETY: `info` is as large as either version's Tcl_CmdInfo.
        unsafe { get_command_info(token, &raw mut info) };
        info
    }
}

#[repr(C)]
pub struct Namespace {
    pub name: Str,
    pub full_name: Str,
}

/// Room for a `Tcl_DString` of either version. It starts with its text's address.
#[repr(C)]
pub struct DString {
    pub text: Str,
    pub rest: [u64; 28],
}

#[inline]
pub fn is_tcl9() -> bool {
    IS_TCL9.load(Relaxed)
}

/// The running Tcl's major, minor and patch numbers.
pub fn version() -> [c_int; 3] {
    let [mut major, mut minor, mut patch] = [0; 3];
    // SAFETY: three valid out-pointers; the fourth may be null.
    unsafe { get_version(&raw mut major, &raw mut minor, &raw mut patch, ptr::null_mut()) };
    [major, minor, patch]
}

/// Takes the table from an interpreter. False if it is not one that we know,
/// or if this process already uses another Tcl.
///
/// # Safety
/// `interp` points to a live interpreter.
pub unsafe fn adopt(interp: InterpPtr) -> bool {
    // SAFETY: every stubs-enabled Tcl keeps its table at this offset, and starts it with the magic.
    let (table, magic) =
        unsafe { ((*interp).table, (*interp).table.as_ref().map(|table| table.magic)) };
    let known = TABLE.load(Relaxed);
    if !matches!(magic, Some(MAGIC_8 | MAGIC_9)) || !(known.is_null() || known == table) {
        return false;
    }
    // Relaxed will do: each thread stores the same values itself before it calls Tcl.
    IS_TCL9.store(magic == Some(MAGIC_9), Relaxed);
    TABLE.store(table, Relaxed);
    true
}

/// Declares `name(arguments) -> result = slot`, or `= slot in 8.6, slot in 9`.
macro_rules! stubs {
    ($($name:ident($($arg:ident: $type:ty),*) $(-> $result:ty)? = $slot:literal $(, $slot9:literal)?;)*) => {$(
        #[inline]
        #[allow(clippy::useless_transmute, reason = "one expansion serves all signatures")]
        #[allow(clippy::too_many_arguments, reason = "the signatures are Tcl's")]
        pub unsafe fn $name($($arg: $type),*) $(-> $result)? {
            // SAFETY: `adopt` ran before any value or interpreter could exist, and the
            // slot has this signature. The caller answers for the arguments.
            unsafe {
                let slots = TABLE.load(Relaxed).byte_add(std::mem::offset_of!(Table, slots)).cast::<Opaque>();
                if is_tcl9() {
                    let slot = [$($slot9,)? $slot][0];
                    std::mem::transmute::<Opaque, unsafe extern "C" fn($($type),*) $(-> $result)?>(*slots.add(slot))($($arg),*)
                } else {
                    #[allow(dead_code, reason = "only some signatures have a size")]
                    type Size = c_int;
                    std::mem::transmute::<Opaque, unsafe extern "C" fn($($type),*) $(-> $result)?>(*slots.add($slot))($($arg as $type),*) as _
                }
            }
        }
    )*};
}

mod channel;
mod codec;
mod interp;
mod own_loop;
mod value;

pub use channel::*;
pub use codec::*;
pub use interp::*;
pub use own_loop::*;
pub use value::*;
