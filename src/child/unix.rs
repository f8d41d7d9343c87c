//! A plugin's process on Unix: how it begins, what it gives up, and how it ends.

use std::ffi::{CStr, OsStr, c_char, c_int, c_void};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::ffi::OsStrExt;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::Relaxed};

use super::watchdog::{self, STACK_SIZE};
use crate::plugin::system::Pipe;
use crate::plugin::wire::{self, Cause, Kind, Word};
use crate::tcl::{Interp, SystemTcl};

static LINK: AtomicI32 = AtomicI32::new(-1);
/// Where the standard error comes out, which has the reason for a panic.
static ERRORS: AtomicI32 = AtomicI32::new(-1);
static PARENT: AtomicI32 = AtomicI32::new(0);
static STACK_TOP: AtomicUsize = AtomicUsize::new(0);

#[cfg(any(target_env = "gnu", target_os = "macos"))]
#[used]
#[cfg_attr(target_os = "macos", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_os = "macos"), unsafe(link_section = ".init_array"))]
static INITIALIZER: unsafe extern "C" fn(c_int, *const *const c_char, *const *const c_char) =
    before_main;

/// Runs in every process that holds this library, and takes over one that was started for that.
///
/// # Safety
/// The arguments are those of `main`.
#[cfg_attr(
    not(any(target_env = "gnu", target_os = "macos")),
    allow(dead_code, reason = "it needs arguments")
)]
unsafe extern "C" fn before_main(
    count: c_int,
    arguments: *const *const c_char,
    environment: *const *const c_char,
) {
    // Whoever can choose only a program's arguments must not get a Tcl with its rights, so the
    // environment must be empty too, and the program must have no rights beyond its caller's.
    // SAFETY: the caller's promise.
    let place = unsafe {
        if count != 3 || environment.is_null() || !(*environment).is_null() || is_privileged() {
            return;
        }
        if CStr::from_ptr(*arguments.add(1)).to_bytes() != crate::plugin::MARKER.as_bytes() {
            return;
        }
        CStr::from_ptr(*arguments.add(2)).to_bytes()
    };
    super::run(|| {
        match place.strip_prefix(b"@").and_then(|digits| str::from_utf8(digits).ok()?.parse().ok())
        {
            // SAFETY: the host, which runs the same program, found the function at this offset.
            Some(offset) => unsafe {
                Interp::create_by(crate::plugin::program_anchor().wrapping_byte_add(offset))
            },
            None => SystemTcl::at(OsStr::from_bytes(place))?.create_interp(),
        }
    })
}

fn is_privileged() -> bool {
    // SAFETY: these have no preconditions.
    unsafe {
        #[cfg(target_os = "linux")]
        return libc::getauxval(libc::AT_SECURE) != 0;
        #[cfg(not(target_os = "linux"))]
        return libc::getuid() != libc::geteuid() || libc::getgid() != libc::getegid();
    }
}

/// The entry point for a tclsh that is to become a plugin's process. It does not return.
///
/// # Safety
/// `interp` must point to a live `Tcl_Interp` of the calling thread.
#[unsafe(no_mangle)]
unsafe extern "C" fn Wasmloadplugin_Init(interp: *mut c_void) -> c_int {
    // The shell's interpreter is in the middle of a script, so it only makes another.
    // SAFETY: the caller's promise, after which the stubs lead to Tcl's function.
    super::run(|| unsafe {
        Interp::adopt(interp.cast())
            .and_then(|_| Interp::create_by(crate::tcl::create_interp_address()))
    })
}

/// Gives up all that the process has inherited, and returns the link, which was its standard input and output.
pub fn isolate() -> io::Result<Pipe> {
    close_inherited();
    crate::system::apart::forgo();
    let socket = io::stdin().as_fd().try_clone_to_owned()?;
    let output = io::stdout().as_fd().try_clone_to_owned()?;
    LINK.store(output.as_raw_fd(), Relaxed);
    let nothing = File::options().read(true).write(true).open("/dev/null")?;
    let (errors, stderr) = io::pipe()?;
    std::env::set_current_dir("/")?;
    // SAFETY: the descriptors are open, and nothing owns the standard ones.
    unsafe {
        libc::dup2(nothing.as_raw_fd(), 0);
        libc::dup2(nothing.as_raw_fd(), 1);
        libc::dup2(stderr.as_raw_fd(), 2);
        libc::fcntl(2, libc::F_SETFL, libc::O_NONBLOCK);
        // A user's pipes share an allowance, and this one needs little.
        #[cfg(target_os = "linux")]
        libc::fcntl(2, libc::F_SETPIPE_SZ, 4096);
        libc::fcntl(errors.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK);
    }
    ERRORS.store(std::os::fd::IntoRawFd::into_raw_fd(errors), Relaxed);
    set_limit(libc::RLIMIT_CORE as c_int, 0);
    set_limit(libc::RLIMIT_STACK as c_int, STACK_SIZE);
    handle_signals();
    crate::system::signals::assume_alone();
    Pipe::for_plugin(socket, output)
}

/// What came through `exec` is what lacks the flag. The rest is Tcl's own, in a tclsh.
fn close_inherited() {
    let folder = if cfg!(target_os = "linux") { "/proc/self/fd" } else { "/dev/fd" };
    let numbers: Vec<c_int> = match std::fs::read_dir(folder) {
        Ok(entries) => {
            entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok()).collect()
        }
        // SAFETY: it has no preconditions.
        Err(_) => (0..unsafe { libc::getdtablesize() }).collect(),
    };
    for number in numbers.into_iter().filter(|&number| number > 2) {
        // SAFETY: nothing in this process owns an inherited descriptor.
        unsafe {
            if libc::fcntl(number, libc::F_GETFD) == 0 {
                libc::close(number);
            }
        }
    }
}

/// Sets a soft limit, as far as the hard one allows.
fn set_limit(resource: c_int, most: u64) {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` is valid to read and write.
    unsafe {
        if libc::getrlimit(resource as _, &raw mut limit) == 0 {
            limit.rlim_cur = limit.rlim_max.min(most as libc::rlim_t);
            libc::setrlimit(resource as _, &raw const limit);
        }
    }
}

const CRASHES: [(c_int, &str); 6] = [
    (libc::SIGABRT, "SIGABRT"),
    (libc::SIGSEGV, "SIGSEGV"),
    (libc::SIGBUS, "SIGBUS"),
    (libc::SIGILL, "SIGILL"),
    (libc::SIGFPE, "SIGFPE"),
    (libc::SIGTRAP, "SIGTRAP"),
];

/// This comes before wasmtime's handlers, which pass on what is not a guest's trap.
fn handle_signals() {
    /// Enough for wasmtime to keep it, and not to make another out of the plugin's allowance.
    const HANDLER_STACK: usize = 256 << 10;
    let marker = 0_u8;
    STACK_TOP.store((&raw const marker).addr(), Relaxed);
    let stack = Vec::<u8>::with_capacity(HANDLER_STACK).leak();
    // SAFETY: the structures are valid as zeros, the stack is never freed,
    // and the handlers call only what a handler may.
    unsafe {
        let stack =
            libc::stack_t { ss_sp: stack.as_mut_ptr().cast(), ss_flags: 0, ss_size: HANDLER_STACK };
        libc::sigaltstack(&raw const stack, null_mut());
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
        action.sa_sigaction = crashed as *const () as usize;
        for (signal, _) in CRASHES {
            libc::sigaction(signal, &raw const action, null_mut());
        }
        action.sa_sigaction = parent_changed as *const () as usize;
        libc::sigaction(libc::SIGHUP, &raw const action, null_mut());
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        libc::signal(libc::SIGTERM, libc::SIG_DFL);
        libc::sigemptyset(&raw mut action.sa_mask);
        libc::pthread_sigmask(libc::SIG_SETMASK, &raw const action.sa_mask, null_mut());
        PARENT.store(libc::getppid(), Relaxed);
        #[cfg(target_os = "linux")]
        {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGHUP as libc::c_ulong);
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_u64, 0_u64, 0_u64, 0_u64);
            libc::prctl(libc::PR_SET_NAME, c"wasmload-plugin".as_ptr());
        }
    }
}

/// Linux sends this when the thread that started the process ends, which the host may outlive.
extern "C" fn parent_changed(_: c_int, _: *mut libc::siginfo_t, _: *mut c_void) {
    if is_orphan() {
        exit(1);
    }
}

pub fn is_orphan() -> bool {
    let parent = PARENT.load(Relaxed);
    // SAFETY: it has no preconditions.
    unsafe { libc::getppid() != parent }
}

extern "C" fn crashed(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // Tcl and Rust both abort as soon as an allocation fails, and C code follows the null.
    if io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM) {
        watchdog::end(Cause::Memory, &[]);
    }
    let mut said = [0; 500];
    // SAFETY: the buffer is valid to write, and the system passes a valid record.
    let (length, address) = unsafe {
        (libc::read(ERRORS.load(Relaxed), said.as_mut_ptr().cast(), said.len()), (*info).si_addr())
    };
    let depth = STACK_TOP.load(Relaxed).wrapping_sub(address.addr()) as u64;
    let reason = match signal {
        libc::SIGSEGV if depth < 2 * STACK_SIZE => b"Tcl ran out of stack",
        _ => &said[..length.max(0) as usize],
    };
    let name = CRASHES.iter().find(|(known, _)| *known == signal).map_or("", |(_, name)| name);
    watchdog::end(Cause::Crash, &[Word::Text(name.as_bytes()), Word::Text(reason)]);
}

/// Keeps a refusal of memory that was survived from being blamed for a later crash.
pub fn forget_refusals() {
    // SAFETY: the address is this thread's `errno`.
    unsafe {
        #[cfg(target_os = "linux")]
        libc::__errno_location().write(0);
        #[cfg(not(target_os = "linux"))]
        libc::__error().write(0);
    }
}

/// The exit status would do, but the application may collect it first.
pub fn say_last_words(cause: Cause, details: &[Word<'_>]) {
    let link = LINK.load(Relaxed);
    // SAFETY: it has no preconditions.
    unsafe { libc::fcntl(link, libc::F_SETFL, libc::O_NONBLOCK) };
    wire::write(Kind::Ended, cause as u32, details, |piece| {
        // SAFETY: the slice is valid to read.
        unsafe { libc::write(link, piece.as_ptr().cast(), piece.len()) };
    });
}

pub fn exit(status: c_int) -> ! {
    // SAFETY: it has no preconditions.
    unsafe { libc::_exit(status) }
}

/// `RLIMIT_DATA` counts what is writable, and so leaves wasmtime's reservations alone.
#[cfg(target_os = "linux")]
pub fn limit_memory(bytes: u64) {
    /// More than a new process has, for a system without /proc.
    const GUESS: u64 = 16 << 20;
    set_limit(
        libc::RLIMIT_DATA as c_int,
        usage().map_or(GUESS, |[.., data]| data).saturating_add(bytes),
    );
}

/// What is in memory and not in a file.
#[cfg(target_os = "linux")]
pub fn resident() -> Option<u64> {
    usage().map(|[_, resident, shared, ..]| resident.saturating_sub(shared))
}

/// The first fields of `statm`, in bytes. This allocates nothing, since memory may have run out.
#[cfg(target_os = "linux")]
fn usage() -> Option<[u64; 6]> {
    let mut text = [0; 160];
    let length = io::Read::read(&mut File::open("/proc/self/statm").ok()?, &mut text).ok()?;
    let mut fields = str::from_utf8(&text[..length]).ok()?.split(' ');
    // SAFETY: it has no preconditions.
    let page = u64::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
    let mut usage = [0; 6];
    for bytes in &mut usage {
        *bytes = fields.next()?.parse::<u64>().ok()? * page;
    }
    Some(usage)
}

/// No limit of the system's covers `mmap` here.
#[cfg(not(target_os = "linux"))]
pub fn limit_memory(_: u64) {}

/// The most that has been in memory, which macOS gives in bytes and the others in kilobytes.
#[cfg(not(target_os = "linux"))]
pub fn resident() -> Option<u64> {
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    // SAFETY: zeros are a valid record, which is valid to write.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &raw mut usage) == 0)
            .then_some(usage.ru_maxrss as u64 * unit)
    }
}
