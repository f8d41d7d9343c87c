//! TclOO's own stubs table.

use std::ffi::c_int;
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use crate::error::Error;
use crate::tcl::interp::{Interp, call};
use crate::tcl::stubs::{InterpPtr, Namespace, ObjPtr, Opaque, Str, is_tcl9};

/// A magic number and a pointer to other tables come before the slots.
const FIRST_SLOT: usize = 2;

static TABLE: AtomicPtr<Opaque> = AtomicPtr::new(ptr::null_mut());

type Size = isize;
pub type Mapper = unsafe extern "C" fn(InterpPtr, Opaque, *mut Opaque, ObjPtr) -> c_int;

/// Tcl's `Tcl_ObjectMetadataType`.
#[repr(C)]
pub struct MetadataType {
    pub version: c_int,
    pub name: &'static u8,
    pub delete: extern "C" fn(Opaque),
    pub copy: unsafe extern "C" fn(InterpPtr, Opaque, *mut Opaque) -> c_int,
}

/// Tcl's `Tcl_MethodType`, or with a wide count its `Tcl_MethodType2`.
#[repr(C)]
pub struct MethodType<Count> {
    pub version: c_int,
    pub name: &'static u8,
    pub call: unsafe extern "C" fn(Opaque, InterpPtr, Opaque, Count, *const ObjPtr) -> c_int,
    pub delete: extern "C" fn(Opaque),
    pub copy: unsafe extern "C" fn(InterpPtr, Opaque, *mut Opaque) -> c_int,
}

/// An interpreter, and the proof that the table has been found.
#[derive(Clone, Copy)]
pub struct Oo(pub(super) Interp);

impl Oo {
    pub fn of(interp: Interp) -> Result<Self, Error> {
        for name in [c"tcl::oo", c"TclOO"] {
            if TABLE.load(Relaxed).is_null() {
                // Only C code can give a package client data, and TclOO's is its table.
                let mut table: *mut Opaque = ptr::null_mut();
                let out = (&raw mut table).cast();
                interp.preserving_state(|| {
                    call!(interp, pkg_present, name.as_ptr(), ptr::null(), 0, out)
                });
                // Another thread may have found it meanwhile.
                let _ = TABLE.compare_exchange(ptr::null_mut(), table, Relaxed, Relaxed);
            }
        }
        if TABLE.load(Relaxed).is_null() {
            return Err(Error::host("this interpreter does not have the TclOO package"));
        }
        Ok(Self(interp))
    }
}

/// Declares `name(arguments) -> result = slot`, or `= slot in 8.6, slot in 9`.
macro_rules! stubs {
    ($($name:ident($($arg:ident: $type:ty),*) $(-> $result:ty)? = $slot:literal $(, $slot9:literal)?;)*) => {$(
        pub unsafe fn $name($($arg: $type),*) $(-> $result)? {
            // SAFETY: an `Oo` was made before any object or method could be known, and the slot
            // has this signature. The caller answers for the arguments.
            unsafe {
                let slots = TABLE.load(Relaxed).add(FIRST_SLOT);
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

stubs! {
    copy_object(interp: InterpPtr, object: Opaque, name: Str, namespace: Str) -> Opaque = 0;
    class_as_object(class: Opaque) -> Opaque = 1;
    object_as_class(object: Opaque) -> Opaque = 2;
    object_command(object: Opaque) -> Opaque = 3;
    find_object(interp: InterpPtr, name: ObjPtr) -> Opaque = 4;
    object_namespace(object: Opaque) -> *const Namespace = 5;
    declarer_class(method: Opaque) -> Opaque = 6;
    declarer_object(method: Opaque) -> Opaque = 7;
    is_public(method: Opaque) -> c_int = 8;
    method_name(method: Opaque) -> ObjPtr = 10;
    new_object_method(interp: InterpPtr, object: Opaque, name: ObjPtr, flags: c_int, kind: Opaque, data: Opaque) -> Opaque = 11, 33;
    new_class_method(interp: InterpPtr, class: Opaque, name: ObjPtr, flags: c_int, kind: Opaque, data: Opaque) -> Opaque = 12, 34;
    new_object(interp: InterpPtr, class: Opaque, name: Str, namespace: Str, count: Size, words: *const ObjPtr, skip: Size) -> Opaque = 13;
    object_deleted(object: Opaque) -> c_int = 14;
    is_filtering(context: Opaque) -> c_int = 15;
    context_method(context: Opaque) -> Opaque = 16;
    context_object(context: Opaque) -> Opaque = 17;
    skipped_words(context: Opaque) -> Size = 18;
    class_metadata(class: Opaque, kind: *const MetadataType) -> Opaque = 19;
    set_class_metadata(class: Opaque, kind: *const MetadataType, data: Opaque) = 20;
    object_metadata(object: Opaque, kind: *const MetadataType) -> Opaque = 21;
    set_object_metadata(object: Opaque, kind: *const MetadataType, data: Opaque) = 22;
    invoke_next(interp: InterpPtr, context: Opaque, count: Size, words: *const ObjPtr, skip: Size) -> c_int = 23;
    mapper(object: Opaque) -> Opaque = 24;
    set_mapper(object: Opaque, mapper: Opaque) = 25;
    set_constructor(interp: InterpPtr, class: Opaque, method: Opaque) = 26;
    set_destructor(interp: InterpPtr, class: Opaque, method: Opaque) = 27;
    object_name(interp: InterpPtr, object: Opaque) -> ObjPtr = 28;
    // Tcl 8.6 has neither of these.
    is_private(method: Opaque) -> c_int = 29;
    class_of(object: Opaque) -> Opaque = 30;
}
