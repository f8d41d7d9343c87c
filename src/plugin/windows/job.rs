//! Job objects, with which Windows bounds a process and ties it to another.

use std::ffi::c_void;
use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle, RawHandle};
use std::ptr::{null, null_mut};

const ASSOCIATE_COMPLETION_PORT: i32 = 7;
const EXTENDED_LIMITS: i32 = 9;
const LIMIT_PROCESS_MEMORY: u32 = 0x100;
const DIE_ON_UNHANDLED_EXCEPTION: u32 = 0x400;
const KILL_ON_JOB_CLOSE: u32 = 0x2000;
const PROCESS_MEMORY_LIMIT_MESSAGE: u32 = 9;

/// `JOBOBJECT_EXTENDED_LIMIT_INFORMATION`
#[repr(C)]
#[derive(Default)]
struct Limits {
    user_times: [i64; 2],
    flags: u32,
    working_set: [usize; 2],
    process_count: u32,
    affinity: usize,
    classes: [u32; 2],
    io_counters: [u64; 6],
    process_memory: usize,
    job_memory_and_peaks: [usize; 3],
}

#[link(name = "kernel32")]
unsafe extern "system" {
    fn CreateJobObjectW(security: *const c_void, name: *const u16) -> RawHandle;
    fn SetInformationJobObject(
        job: RawHandle,
        class: i32,
        information: *const c_void,
        size: u32,
    ) -> i32;
    fn AssignProcessToJobObject(job: RawHandle, process: RawHandle) -> i32;
    fn CreateIoCompletionPort(
        file: RawHandle,
        existing: RawHandle,
        key: usize,
        threads: u32,
    ) -> RawHandle;
    fn GetQueuedCompletionStatus(
        port: RawHandle,
        message: *mut u32,
        key: *mut usize,
        detail: *mut *mut c_void,
        milliseconds: u32,
    ) -> i32;
}

pub fn check(succeeded: i32) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// # Safety
/// `handle` is null, or open and owned by nothing else.
unsafe fn own(handle: RawHandle) -> io::Result<OwnedHandle> {
    // SAFETY: the caller's promise.
    check((!handle.is_null()).into()).map(|()| unsafe { OwnedHandle::from_raw_handle(handle) })
}

pub struct Job(OwnedHandle);

/// Where a job, and any job inside it, reports.
pub struct Reports(OwnedHandle);

impl Job {
    pub fn new() -> io::Result<Self> {
        // SAFETY: both arguments may be null, and the handle is new.
        unsafe { own(CreateJobObjectW(null(), null())) }.map(Self)
    }

    fn set<T>(&self, class: i32, information: &T) -> io::Result<()> {
        let pointer = std::ptr::from_ref(information).cast();
        // SAFETY: the system reads only as much as the size says.
        check(unsafe {
            SetInformationJobObject(self.0.as_raw_handle(), class, pointer, size_of::<T>() as u32)
        })
    }

    pub fn add(&self, process: RawHandle) -> io::Result<()> {
        // SAFETY: the system checks both handles.
        check(unsafe { AssignProcessToJobObject(self.0.as_raw_handle(), process) })
    }

    /// Its processes end when this process does, however that comes about, and show no dialog if they crash.
    pub fn end_with_us(&self) -> io::Result<()> {
        self.set(
            EXTENDED_LIMITS,
            &Limits { flags: KILL_ON_JOB_CLOSE | DIE_ON_UNHANDLED_EXCEPTION, ..Limits::default() },
        )
    }

    /// This counts committed memory, and so leaves wasmtime's reservations alone.
    pub fn limit_memory(&self, bytes: usize) -> io::Result<()> {
        self.set(
            EXTENDED_LIMITS,
            &Limits { flags: LIMIT_PROCESS_MEMORY, process_memory: bytes, ..Limits::default() },
        )
    }

    pub fn reports(&self) -> io::Result<Reports> {
        let no_file = std::ptr::without_provenance_mut(usize::MAX);
        // SAFETY: these arguments make a new port.
        let port = unsafe { own(CreateIoCompletionPort(no_file, null_mut(), 0, 1)) }?;
        self.set(ASSOCIATE_COMPLETION_PORT, &[null_mut(), port.as_raw_handle()])
            .map(|()| Reports(port))
    }
}

impl Reports {
    pub fn has_refused_memory(&self) -> bool {
        let (mut message, mut key, mut detail) = (0, 0, null_mut());
        // SAFETY: three valid out-pointers.
        while unsafe {
            GetQueuedCompletionStatus(
                self.0.as_raw_handle(),
                &raw mut message,
                &raw mut key,
                &raw mut detail,
                0,
            )
        } != 0
        {
            if message == PROCESS_MEMORY_LIMIT_MESSAGE {
                return true;
            }
        }
        false
    }
}
