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
    /// The string and parse procedures, then Tcl 9's version and list procedures.
    pub unused: [usize; 11],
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

stubs! {
    pkg_provide(interp: InterpPtr, name: Str, version: Str, data: Opaque) -> c_int = 0;
    pkg_require(interp: InterpPtr, name: Str, version: Str, exact: c_int, data: Opaque) -> Str = 1;
    get_version(major: *mut c_int, minor: *mut c_int, patch: *mut c_int, kind: *mut c_int) = 279;
    preserve(data: InterpPtr) = 201;
    release(data: InterpPtr) = 216;

    free(block: Opaque) = 4;
    free_obj(obj: ObjPtr) = 30;
    duplicate_obj(obj: ObjPtr) -> ObjPtr = 29;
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
    get_boolean(interp: InterpPtr, obj: ObjPtr, value: *mut c_int) -> c_int = 32;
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

    set_result(interp: InterpPtr, result: ObjPtr) = 235;
    get_result(interp: InterpPtr) -> ObjPtr = 166;
    reset_result(interp: InterpPtr) = 217;
    set_error_code(interp: InterpPtr, code: ObjPtr) = 234;
    append_error_info(interp: InterpPtr, info: ObjPtr) = 574;
    get_error_line(interp: InterpPtr) -> c_int = 605;
    set_error_line(interp: InterpPtr, line: c_int) = 606;
    get_return_options(interp: InterpPtr, code: c_int) -> ObjPtr = 539;
    set_return_options(interp: InterpPtr, options: ObjPtr) -> c_int = 538;
    save_state(interp: InterpPtr, code: c_int) -> Opaque = 535;
    restore_state(interp: InterpPtr, state: Opaque) -> c_int = 536;
    discard_state(state: Opaque) = 537;
    wrong_num_args(interp: InterpPtr, count: Size, words: *const ObjPtr, usage: Str) = 264;
    background_exception(interp: InterpPtr, code: c_int) = 609;
    transfer_result(from: InterpPtr, code: c_int, to: InterpPtr) = 607;

    eval_obj(interp: InterpPtr, script: ObjPtr, flags: c_int) -> c_int = 293;
    eval_words(interp: InterpPtr, count: Size, words: *const ObjPtr, flags: c_int) -> c_int = 292;
    expr_obj(interp: InterpPtr, expression: ObjPtr, result: *mut ObjPtr) -> c_int = 141;
    allow_exceptions(interp: InterpPtr) = 68;
    nr_eval_obj(interp: InterpPtr, script: ObjPtr, flags: c_int) -> c_int = 584;
    nr_add_callback(interp: InterpPtr, then: PostProc, a: Opaque, b: Opaque, c: Opaque, d: Opaque) = 587;
    nr_call_obj_proc(interp: InterpPtr, run: ObjProc, data: Opaque, count: Size, words: *const ObjPtr) -> c_int = 588;

    create_command(interp: InterpPtr, name: Str, run: ObjProc, data: Opaque, deleted: Option<DataProc>) -> Opaque = 96;
    nr_create_command(interp: InterpPtr, name: Str, run: ObjProc, nre: ObjProc, data: Opaque, deleted: Option<DataProc>) -> Opaque = 583;
    delete_command(interp: InterpPtr, command: Opaque) -> c_int = 104;
    find_command(interp: InterpPtr, name: Str, context: Opaque, flags: c_int) -> Opaque = 515;
    command_full_name(interp: InterpPtr, command: Opaque, name: ObjPtr) = 517;
    get_command_info(command: Opaque, info: *mut CommandInfo) -> c_int = 484;
    set_command_info(command: Opaque, info: *const CommandInfo) -> c_int = 485;
    hide_command(interp: InterpPtr, name: Str, hidden_name: Str) -> c_int = 179;
    expose_command(interp: InterpPtr, hidden_name: Str, name: Str) -> c_int = 134;
    trace_command(interp: InterpPtr, name: Str, flags: c_int, fire: CommandTraceProc, data: Opaque) -> c_int = 426;
    untrace_command(interp: InterpPtr, name: Str, flags: c_int, fire: CommandTraceProc, data: Opaque) = 427;
    create_namespace(interp: InterpPtr, name: Str, data: Opaque, deleted: Option<DataProc>) -> *const Namespace = 506;
    find_namespace(interp: InterpPtr, name: Str, context: Opaque, flags: c_int) -> *const Namespace = 514;
    current_namespace(interp: InterpPtr) -> *const Namespace = 512;

    get_var(interp: InterpPtr, name: ObjPtr, index: ObjPtr, flags: c_int) -> ObjPtr = 195;
    set_var(interp: InterpPtr, name: ObjPtr, index: ObjPtr, value: ObjPtr, flags: c_int) -> ObjPtr = 196;
    unset_var(interp: InterpPtr, name: Str, index: Str, flags: c_int) -> c_int = 254;
    trace_var(interp: InterpPtr, name: Str, index: Str, flags: c_int, fire: VarTraceProc, data: Opaque) -> c_int = 248;
    untrace_var(interp: InterpPtr, name: Str, index: Str, flags: c_int, fire: VarTraceProc, data: Opaque) = 256;

    create_timer(milliseconds: c_int, fire: DataProc, data: Opaque) -> Opaque = 98;
    delete_timer(timer: Opaque) = 112;
    do_when_idle(fire: DataProc, data: Opaque) = 116;
    cancel_idle_call(fire: DataProc, data: Opaque) = 80;
    create_thread_exit_handler(fire: DataProc, data: Opaque) = 288;

    get_child(interp: InterpPtr, path: Str) -> InterpPtr = 172;
    get_parent(interp: InterpPtr) -> InterpPtr = 164;
    is_safe(interp: InterpPtr) -> c_int = 185;
    interp_deleted(interp: InterpPtr) -> c_int = 184;
    call_when_deleted(interp: InterpPtr, fire: InterpProc, data: Opaque) = 79;
    create_interp() -> InterpPtr = 94;
    delete_interp(interp: InterpPtr) = 110;
    init(interp: InterpPtr) -> c_int = 180;

    limit_add_handler(interp: InterpPtr, kind: c_int, fire: InterpProc, data: Opaque, deleted: DataProc) = 520;
    limit_remove_handler(interp: InterpPtr, kind: c_int, fire: InterpProc, data: Opaque) = 521;
    limit_get_commands(interp: InterpPtr) -> c_int = 532;
    limit_set_commands(interp: InterpPtr, limit: Size) = 525;
    limit_check(interp: InterpPtr) -> c_int = 523;
    limit_enabled(interp: InterpPtr, kind: c_int) -> c_int = 528;
    limit_enable(interp: InterpPtr, kind: c_int) = 530;
    limit_disable(interp: InterpPtr, kind: c_int) = 531;
    limit_get_time(interp: InterpPtr, time: Opaque) = 533;
    limit_set_time(interp: InterpPtr, time: Opaque) = 526;
    limit_get_granularity(interp: InterpPtr, kind: c_int) -> c_int = 534;
    limit_set_granularity(interp: InterpPtr, kind: c_int, granularity: c_int) = 527;
    get_time(time: Opaque) = 482;
    async_ready() -> c_int = 75;
    async_invoke(interp: InterpPtr, code: c_int) -> c_int = 73;
    canceled(interp: InterpPtr, flags: c_int) -> c_int = 581;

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
