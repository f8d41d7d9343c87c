//! A plugin's process as its host sees it, on Windows.
//!
//! The system's `rundll32` runs this library. A program that has the library linked in is run
//! again instead, and an initializer takes it over.

mod job;
mod pipe;

use std::ffi::{OsStr, OsString, c_void};
use std::io;
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle, RawHandle};
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};

pub use job::Job;
use job::{Reports, check};
pub use pipe::Pipe;

use super::wire::Cause;
use super::{Exit, MARKER, Started};
use crate::tcl::{self, Interp};

pub const ROUTES: usize = 1;
/// Set in a process that is to be a plugin's. Windows has no empty environment to tell one by.
pub const MARKER_VARIABLE: &str = "WASMLOAD_PLUGIN";

/// `STARTUPINFOEXW`
#[repr(C)]
struct Startup {
    size: u32,
    names: [*const u16; 3],
    window: [u32; 7],
    flags: u32,
    show: [u16; 2],
    reserved: *const u8,
    standard_handles: [RawHandle; 3],
    attributes: *mut c_void,
}

/// `PROCESS_INFORMATION`
#[repr(C)]
struct Created {
    process: RawHandle,
    thread: RawHandle,
    ids: [u32; 2],
}

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetModuleHandleExW(flags: u32, name: *const c_void, module: *mut *mut c_void) -> i32;
    fn GetModuleFileNameW(module: *mut c_void, name: *mut u16, size: u32) -> u32;
    fn GetSystemDirectoryW(name: *mut u16, size: u32) -> u32;
    fn SetHandleInformation(handle: RawHandle, mask: u32, flags: u32) -> i32;
    fn InitializeProcThreadAttributeList(
        list: *mut c_void,
        count: u32,
        flags: u32,
        size: *mut usize,
    ) -> i32;
    fn UpdateProcThreadAttribute(
        list: *mut c_void,
        flags: u32,
        attribute: usize,
        value: *const c_void,
        size: usize,
        previous: *mut c_void,
        returned: *mut usize,
    ) -> i32;
    fn DeleteProcThreadAttributeList(list: *mut c_void);
    fn CreateProcessW(
        program: *const u16,
        line: *mut u16,
        process_security: *const c_void,
        thread_security: *const c_void,
        inherits: i32,
        flags: u32,
        environment: *const u16,
        folder: *const u16,
        startup: *const Startup,
        created: *mut Created,
    ) -> i32;
    fn ResumeThread(thread: RawHandle) -> u32;
    fn TerminateProcess(process: RawHandle, status: u32) -> i32;
    fn WaitForSingleObject(handle: RawHandle, milliseconds: u32) -> u32;
    fn GetExitCodeProcess(process: RawHandle, status: *mut u32) -> i32;
}

/// Dropping it ends the process.
pub struct Process {
    handle: OwnedHandle,
    id: u32,
    reports: Reports,
    job: Job,
}

pub fn start(_route: usize, _interp: Interp) -> io::Result<Started> {
    let (ours, tcl) =
        (file_holding(start as *const c_void)?, file_holding(tcl::create_interp_address())?);
    let program = file_holding(null())?;
    if tcl == program {
        return Err(io::Error::other(
            "Tcl is linked into this program, and a plugin needs it as a DLL",
        ));
    }
    // SAFETY: the buffer has the stated size.
    let system = path_from(|buffer, size| unsafe { GetSystemDirectoryW(buffer, size) })?;
    let is_linked_in = ours == program;
    let program = if is_linked_in { program } else { system.join("rundll32.exe") };
    // A file's name holds no quote, and does not end in a backslash.
    let mut line = OsString::from("\"");
    line.push(&program);
    if !is_linked_in {
        line.extend([OsStr::new("\" \""), ours.as_os_str(), OsStr::new("\",WasmloadPlugin")]);
    } else {
        line.push("\"");
    }
    line.extend([OsStr::new(&format!(" {MARKER} \"")), tcl.as_os_str(), OsStr::new("\"")]);

    let ((its_input, our_output), (our_input, its_output)) = (io::pipe()?, io::pipe()?);
    let process =
        spawn(&program, &line, &system, [its_input.as_raw_handle(), its_output.as_raw_handle()])?;
    Ok(Started { process, pipe: Pipe::for_host(our_input, our_output)?, preamble: Vec::new() })
}

/// The file that is mapped at an address, or for null the program.
fn file_holding(address: *const c_void) -> io::Result<PathBuf> {
    const BY_ADDRESS_WITHOUT_COUNTING: u32 = 4 | 2;
    let mut module = null_mut();
    // SAFETY: with these flags the name is an address. The buffer has the stated size.
    unsafe {
        if !address.is_null() {
            check(GetModuleHandleExW(BY_ADDRESS_WITHOUT_COUNTING, address, &raw mut module))?;
        }
        path_from(|buffer, size| GetModuleFileNameW(module, buffer, size))
    }
}

fn path_from(fill: impl FnOnce(*mut u16, u32) -> u32) -> io::Result<PathBuf> {
    const LONGEST_PATH: u32 = 32_768;
    let mut buffer = vec![0; LONGEST_PATH as usize];
    let length = fill(buffer.as_mut_ptr(), LONGEST_PATH);
    check((1..LONGEST_PATH).contains(&length).into())?;
    Ok(OsString::from_wide(&buffer[..length as usize]).into())
}

fn wide(text: impl AsRef<OsStr>) -> Vec<u16> {
    text.as_ref().encode_wide().chain([0]).collect()
}

/// The standard library would pass on every handle that can be inherited, and would let the
/// process run before it is in its job.
fn spawn(
    program: &Path,
    line: &OsStr,
    system: &Path,
    streams: [RawHandle; 2],
) -> io::Result<Process> {
    const INHERIT: u32 = 1;
    const HANDLE_LIST: usize = 0x2_0002;
    const USE_STANDARD_HANDLES: u32 = 0x100;
    const NO_BUSY_CURSOR: u32 = 0x80;
    const SUSPENDED: u32 = 0x4;
    const WITHOUT_CONSOLE: u32 = 0x8;
    const WIDE_ENVIRONMENT: u32 = 0x400;
    const WITH_ATTRIBUTES: u32 = 0x8_0000;

    let job = Job::new()?;
    job.end_with_us()?;
    let reports = job.reports()?;
    // The system's own libraries need the first variable. A second NUL ends the block.
    let mut environment = OsString::from("SystemRoot=");
    environment.extend([
        system.parent().unwrap_or(system).as_os_str(),
        OsStr::new(&format!("\0{MARKER_VARIABLE}=1\0")),
    ]);
    let (program, mut line, environment, folder) =
        (wide(program), wide(line), wide(environment), wide(system));
    // A list of one attribute needs 48 bytes.
    let mut room = [0_usize; 32];
    let (attributes, mut size) = (room.as_mut_ptr().cast::<c_void>(), size_of_val(&room));
    let startup = Startup {
        size: size_of::<Startup>() as u32,
        names: [null(); 3],
        window: [0; 7],
        flags: USE_STANDARD_HANDLES | NO_BUSY_CURSOR,
        show: [0; 2],
        reserved: null(),
        standard_handles: [streams[0], streams[1], null_mut()],
        attributes,
    };
    let flags = SUSPENDED | WITHOUT_CONSOLE | WIDE_ENVIRONMENT | WITH_ATTRIBUTES;
    let mut created = Created { process: null_mut(), thread: null_mut(), ids: [0; 2] };
    // SAFETY: the strings end in NUL, and they and the handles outlive the list, which is deleted
    // once. On success the two handles in `created` are ours.
    let (handle, thread) = unsafe {
        streams
            .iter()
            .try_for_each(|&stream| check(SetHandleInformation(stream, INHERIT, INHERIT)))?;
        check(InitializeProcThreadAttributeList(attributes, 1, 0, &raw mut size))?;
        let listed = UpdateProcThreadAttribute(
            attributes,
            0,
            HANDLE_LIST,
            streams.as_ptr().cast(),
            size_of_val(&streams),
            null_mut(),
            null_mut(),
        );
        let outcome = check(listed).and_then(|()| {
            check(CreateProcessW(
                program.as_ptr(),
                line.as_mut_ptr(),
                null(),
                null(),
                1,
                flags,
                environment.as_ptr(),
                folder.as_ptr(),
                &raw const startup,
                &raw mut created,
            ))
        });
        DeleteProcThreadAttributeList(attributes);
        outcome?;
        (
            OwnedHandle::from_raw_handle(created.process),
            OwnedHandle::from_raw_handle(created.thread),
        )
    };
    let process = Process { handle, id: created.ids[0], reports, job };
    process.job.add(process.handle.as_raw_handle())?;
    // SAFETY: the handle is open.
    check((unsafe { ResumeThread(thread.as_raw_handle()) } != u32::MAX).into())?;
    Ok(process)
}

impl Process {
    pub fn id(&self) -> u32 {
        self.id
    }

    /// Kills the process unless it has ended, and says how it did.
    pub fn end(&mut self) -> Exit {
        /// Ending a process waits for its drivers, which may hang.
        const MOST_MILLISECONDS: u32 = 5000;
        let (handle, mut status) = (self.handle.as_raw_handle(), 1);
        // SAFETY: the handle is open, and `status` is valid to write. A process that is
        // already on its way out keeps its status.
        unsafe {
            TerminateProcess(handle, 1);
            WaitForSingleObject(handle, MOST_MILLISECONDS);
            GetExitCodeProcess(handle, &raw mut status);
        }
        match Cause::from_number(status) {
            Some(Cause::Crash) | None if self.reports.has_refused_memory() => {
                Exit { cause: Some(Cause::Memory), how: String::new() }
            }
            Some(Cause::Crash) => Exit { cause: None, how: "crashed".to_owned() },
            cause => Exit { cause, how: format!("exited with status {status:#x}") },
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}
