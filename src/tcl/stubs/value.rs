//! The stubs for values and variables.

use super::*;

stubs! {
    set_string(obj: ObjPtr, text: Str, length: Size) = 65;
    free(block: Opaque) = 4;
    free_obj(obj: ObjPtr) = 30;
    duplicate_obj(obj: ObjPtr) -> ObjPtr = 29;
    invalidate_string(obj: ObjPtr) = 42;
    append_obj(obj: ObjPtr, suffix: ObjPtr) = 286;
    append_element(interp: InterpPtr, list: ObjPtr, element: ObjPtr) -> c_int = 44;
    new_string(bytes: *const u8, length: Size) -> ObjPtr = 56;
    new_wide(value: i64) -> ObjPtr = 488;
    new_double(value: f64) -> ObjPtr = 51;
    new_bytes(bytes: *const u8, length: Size) -> ObjPtr = 50;
    new_list(count: Size, elements: *const ObjPtr) -> ObjPtr = 53;
    new_dict() -> ObjPtr = 503;
    get_string(obj: ObjPtr, length: *mut SizeField) -> *const u8 = 41, 651;
    get_bytes_8(obj: ObjPtr, length: *mut SizeField) -> *const u8 = 33;
    get_bytes_9(interp: InterpPtr, obj: ObjPtr, length: *mut SizeField) -> *const u8 = 650;
    get_wide(interp: InterpPtr, obj: ObjPtr, value: *mut i64) -> c_int = 487;
    get_double(interp: InterpPtr, obj: ObjPtr, value: *mut f64) -> c_int = 35;
    get_boolean_8(interp: InterpPtr, obj: ObjPtr, value: *mut c_int) -> c_int = 32;
    get_boolean_9(interp: InterpPtr, obj: ObjPtr, size: c_int, value: *mut c_int) -> c_int = 675;
    list_length(interp: InterpPtr, obj: ObjPtr, length: *mut SizeField) -> c_int = 47, 662;
    list_index(interp: InterpPtr, obj: ObjPtr, index: isize, element: *mut ObjPtr) -> c_int = 46;
    get_elements(interp: InterpPtr, obj: ObjPtr, count: *mut SizeField, elements: *mut *const ObjPtr) -> c_int = 45, 661;
    get_index(interp: InterpPtr, obj: ObjPtr, table: *const Str, stride: Size, what: Str, flags: c_int, index: *mut c_int) -> c_int = 304;
    dict_put(interp: InterpPtr, dict: ObjPtr, key: ObjPtr, value: ObjPtr) -> c_int = 494;
    dict_get(interp: InterpPtr, dict: ObjPtr, key: ObjPtr, value: *mut ObjPtr) -> c_int = 495;
    dict_size(interp: InterpPtr, dict: ObjPtr, size: *mut SizeField) -> c_int = 497, 663;
    dict_first(interp: InterpPtr, dict: ObjPtr, search: *mut usize, key: *mut ObjPtr, value: *mut ObjPtr, done: *mut c_int) -> c_int = 498;
    dict_next(search: *mut usize, key: *mut ObjPtr, value: *mut ObjPtr, done: *mut c_int) = 499;
    dict_done(search: *mut usize) = 500;
    utf_to_lower(text: *mut u8) -> Size = 334;
    utf_to_title(text: *mut u8) -> Size = 335;
    dstring_init(string: *mut DString) = 122;
    dstring_free(string: *mut DString) = 120;
    dstring_append(string: *mut DString, bytes: *const u8, length: Size) -> Str = 117;

    get_var(interp: InterpPtr, name: ObjPtr, index: ObjPtr, flags: c_int) -> ObjPtr = 195;
    set_var(interp: InterpPtr, name: ObjPtr, index: ObjPtr, value: ObjPtr, flags: c_int) -> ObjPtr = 196;
    unset_var(interp: InterpPtr, name: Str, index: Str, flags: c_int) -> c_int = 254;
    trace_var(interp: InterpPtr, name: Str, index: Str, flags: c_int, fire: VarTraceProc, data: Opaque) -> c_int = 248;
    var_trace_info(interp: InterpPtr, name: Str, index: Str, flags: c_int, fire: VarTraceProc, after: Opaque) -> Opaque = 262;
    untrace_var(interp: InterpPtr, name: Str, index: Str, flags: c_int, fire: VarTraceProc, data: Opaque) = 256;
}
