//! A plugin's process on Windows: how it begins, and how it ends.

use std::ffi::{OsString, c_void};
use std::io;
use std::os::windows::io::{AsHandle, RawHandle};
use std::sync::OnceLock;

use super::watchdog::STACK_SIZE;
use crate::plugin::MARKER;
use crate::plugin::system::{Job, MARKER_VARIABLE, Pipe};
use crate::plugin::wire::{Cause, Word};
use crate::tcl::SystemTcl;

/// `PROCESS_MEMORY_COUNTERS`
#[repr(C)]
#[derive(Default)]
struct Counters {
    size: u32,
    page_faults: u32,
    working_set_and_pools: [usize; 6],
    committed: usize,
    peak_committed: usize,
}

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetCurrentProcess() -> RawHandle;
    fn TerminateProcess(process: RawHandle, status: u32) -> i32;
    fn SetStdHandle(which: i32, handle: RawHandle) -> i32;
    fn SetErrorMode(mode: u32) -> u32;
    fn SetUnhandledExceptionFilter(filter: extern "system" fn(*mut c_void) -> i32)
    -> *const c_void;
    fn K32GetProcessMemoryInfo(process: RawHandle, counters: *mut Counters, size: u32) -> i32;
}

#[used]
#[unsafe(link_section = ".CRT$XCU")]
static INITIALIZER: extern "C" fn() = before_main;

/// Runs in every process that holds this library, and takes over a program that was started for that.
extern "C" fn before_main() {
    // Whoever can choose only a program's arguments must not get a Tcl with its rights.
    if std::env::var_os(MARKER_VARIABLE).is_some() {
        begin(1);
    }
}

/// The entry point for `rundll32`.
#[unsafe(no_mangle)]
extern "system" fn WasmloadPlugin(
    _window: *mut c_void,
    _module: *mut c_void,
    _line: *const u8,
    _show: i32,
) {
    begin(2);
}

/// Returns unless the arguments from `first` on are the marker and the name of Tcl's library.
fn begin(first: usize) {
    let Ok([marker, tcl]) =
        <[OsString; 2]>::try_from(std::env::args_os().skip(first).collect::<Vec<_>>())
    else {
        return;
    };
    if marker == MARKER {
        // The program's own stack is too small for a guest.
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE as usize);
        let running = thread.spawn(move || super::run(|| SystemTcl::at(&tcl)?.create_interp()));
        exit(running.map(std::thread::JoinHandle::join).map_or(1, |_| Cause::Crash as i32));
    }
}

/// Returns the link, which was the standard input and output. Nothing else was inherited.
pub fn isolate() -> io::Result<Pipe> {
    const STANDARD_INPUT: i32 = -10;
    const STANDARD_OUTPUT: i32 = -11;
    const NO_DIALOGS: u32 = 0x1 | 0x2 | 0x8000;
    extern "system" fn crashed(_: *mut c_void) -> i32 {
        exit(Cause::Crash as i32)
    }
    let (reader, writer) = (
        io::stdin().as_handle().try_clone_to_owned()?,
        io::stdout().as_handle().try_clone_to_owned()?,
    );
    // SAFETY: a standard handle may be null, and the filter has the system's signature.
    unsafe {
        SetStdHandle(STANDARD_INPUT, std::ptr::null_mut());
        SetStdHandle(STANDARD_OUTPUT, std::ptr::null_mut());
        SetErrorMode(NO_DIALOGS);
        SetUnhandledExceptionFilter(crashed);
    }
    Pipe::for_plugin(reader.into(), writer.into())
}

/// The host's job ends this process with it.
pub fn is_orphan() -> bool {
    false
}

/// The host learns of refusals from its job.
pub fn forget_refusals() {}

/// The host always gets the exit status.
pub fn say_last_words(_: Cause, _: &[Word<'_>]) {}

pub fn exit(status: i32) -> ! {
    // SAFETY: the handle is always valid. Unlike an ordinary exit, this runs no library's code.
    unsafe { TerminateProcess(GetCurrentProcess(), status.cast_unsigned()) };
    std::process::abort()
}

/// Where this fails, or has no effect as under Wine, the watchdog is left.
pub fn limit_memory(bytes: u64) {
    static JOB: OnceLock<io::Result<Job>> = OnceLock::new();
    // SAFETY: it has no preconditions.
    let process = unsafe { GetCurrentProcess() };
    if let Ok(job) = JOB.get_or_init(|| Job::new().and_then(|job| job.add(process).map(|()| job)))
        && let Some(used) = resident()
    {
        let _ = job.limit_memory(usize::try_from(used.saturating_add(bytes)).unwrap_or(usize::MAX));
    }
}

/// The process's private memory.
pub fn resident() -> Option<u64> {
    let size = size_of::<Counters>() as u32;
    let mut counters = Counters { size, ..Counters::default() };
    // SAFETY: the record has the stated size.
    let succeeded =
        unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &raw mut counters, size) };
    (succeeded != 0).then_some(counters.committed as u64)
}
