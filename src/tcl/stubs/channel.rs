//! The stubs for channels and files.

use super::*;

stubs! {
    get_channel(interp: InterpPtr, name: Str, mode: *mut c_int) -> Opaque = 151;
    channel_name(channel: Opaque) -> Str = 156;
    channel_type(channel: Opaque) -> Opaque = 158;
    channel_mode(channel: Opaque) -> c_int = 155;
    channel_data(channel: Opaque) -> Opaque = 154;
    top_channel(channel: Opaque) -> Opaque = 396;
    channel_below(channel: Opaque) -> Opaque = 283;
    eof(channel: Opaque) -> c_int = 126;
    input_blocked(channel: Opaque) -> c_int = 182;
    input_buffered(channel: Opaque) -> c_int = 183;
    output_buffered(channel: Opaque) -> c_int = 479;
    is_channel_shared(channel: Opaque) -> c_int = 413;
    is_channel_registered(interp: InterpPtr, channel: Opaque) -> c_int = 414;
    detach_channel(interp: InterpPtr, channel: Opaque) -> c_int = 438;
    is_standard_channel(channel: Opaque) -> c_int = 439;
    is_channel_existing(name: Str) -> c_int = 418;
    read(channel: Opaque, buffer: *mut u8, count: Size) -> Size = 206;
    read_raw(channel: Opaque, buffer: *mut u8, count: Size) -> Size = 394;
    read_chars(channel: Opaque, into: ObjPtr, count: Size, append: c_int) -> Size = 313;
    gets(channel: Opaque, into: ObjPtr) -> Size = 170;
    ungets(channel: Opaque, bytes: *const u8, count: Size, at_end: c_int) -> Size = 250;
    write(channel: Opaque, bytes: *const u8, count: Size) -> Size = 263;
    write_raw(channel: Opaque, bytes: *const u8, count: Size) -> Size = 395;
    write_obj(channel: Opaque, obj: ObjPtr) -> Size = 339;
    flush(channel: Opaque) -> c_int = 146;
    seek(channel: Opaque, offset: i64, whence: c_int) -> i64 = 491;
    tell(channel: Opaque) -> i64 = 492;
    truncate(channel: Opaque, length: i64) -> c_int = 560;
    get_channel_option(interp: InterpPtr, channel: Opaque, name: Str, value: *mut DString) -> c_int = 157;
    set_channel_option(interp: InterpPtr, channel: Opaque, name: Str, value: Str) -> c_int = 225;
    register_channel(interp: InterpPtr, channel: Opaque) = 210;
    unregister_channel(interp: InterpPtr, channel: Opaque) -> c_int = 252;
    create_channel_handler(channel: Opaque, mask: c_int, fire: ChannelProc, data: Opaque) = 89;
    delete_channel_handler(channel: Opaque, fire: ChannelProc, data: Opaque) = 101;
    create_close_handler(channel: Opaque, fire: DataProc, data: Opaque) = 90;
    delete_close_handler(channel: Opaque, fire: DataProc, data: Opaque) = 102;
    create_channel(kind: Opaque, name: Str, data: Opaque, mode: c_int) -> Opaque = 88;
    notify_channel(channel: Opaque, mask: c_int) = 194;
    stack_channel(interp: InterpPtr, kind: Opaque, data: Opaque, mode: c_int, below: Opaque) -> Opaque = 281;
    unstack_channel(interp: InterpPtr, channel: Opaque) -> c_int = 282;
    set_channel_error(channel: Opaque, error: ObjPtr) = 564;
    get_errno() -> c_int = 161;
    set_errno(errno: c_int) = 227;
    errno_id() -> Str = 127;
    errno_message(errno: c_int) -> Str = 128;

    normalized_path(interp: InterpPtr, path: ObjPtr) -> ObjPtr = 463;
    native_path(path: ObjPtr) -> Opaque = 469;
    convert_to_path(interp: InterpPtr, path: ObjPtr) -> c_int = 459;
    open_file(interp: InterpPtr, path: ObjPtr, mode: Str, permissions: c_int) -> Opaque = 456;
}
