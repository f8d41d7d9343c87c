//! The stubs for encodings and compression.

use super::*;

stubs! {
    get_encoding(interp: InterpPtr, name: Str) -> Opaque = 301;
    free_encoding(encoding: Opaque) = 299;
    encoding_name(encoding: Opaque) -> Str = 302;
    encoding_name_from_environment(name: *mut DString) -> Str = 572;
    external_to_utf(interp: InterpPtr, encoding: Opaque, source: *const u8, length: Size, flags: c_int, state: *mut usize, output: *mut u8, room: Size, read: *mut c_int, wrote: *mut c_int, characters: *mut c_int) -> c_int = 295;
    utf_to_external(interp: InterpPtr, encoding: Opaque, source: *const u8, length: Size, flags: c_int, state: *mut usize, output: *mut u8, room: Size, read: *mut c_int, wrote: *mut c_int, characters: *mut c_int) -> c_int = 332;

    zlib_deflate(interp: InterpPtr, format: c_int, data: ObjPtr, level: c_int, header: ObjPtr) -> c_int = 610;
    zlib_inflate(interp: InterpPtr, format: c_int, data: ObjPtr, size: Size, header: ObjPtr) -> c_int = 611;
    zlib_open(interp: InterpPtr, mode: c_int, format: c_int, level: c_int, header: ObjPtr, stream: *mut Opaque) -> c_int = 614;
    zlib_command(stream: Opaque) -> ObjPtr = 615;
    zlib_ended(stream: Opaque) -> c_int = 616;
    zlib_checksum(stream: Opaque) -> c_int = 617;
    zlib_put(stream: Opaque, data: ObjPtr, flush: c_int) -> c_int = 618;
    zlib_get(stream: Opaque, data: ObjPtr, count: Size) -> c_int = 619;
    zlib_close(stream: Opaque) -> c_int = 620;
    zlib_reset(stream: Opaque) -> c_int = 621;
    zlib_set_dictionary(stream: Opaque, dictionary: ObjPtr) = 630;
}
