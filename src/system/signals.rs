//! Shares the signals of faults with the application.
//!
//! A guest's trap arrives as a signal, which wasmtime must see first. wasmtime sets its handler
//! only once, so ours stands in its place: a relay that offers each signal to wasmtime, and
//! then to the handler that the relay displaced. `reclaim` puts one back in front when the
//! application has set another.
//!
//! Each displaced handler has a relay of its own. The application may call or restore the relay
//! that it found, and that one must lead to the handler before, not round in a circle.

use std::ffi::{c_int, c_void};
use std::ptr::{null, null_mut};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};

use libc::{SIG_DFL, SIG_IGN, sigaction as Action, siginfo_t, sigset_t};

type Handler = unsafe extern "C" fn(c_int, *mut siginfo_t, *mut c_void);

/// The signals by which a trap arrives on this system.
const FAULTS: &[c_int] = &[
    libc::SIGSEGV,
    libc::SIGILL,
    #[cfg(any(target_arch = "x86_64", target_arch = "s390x"))]
    libc::SIGFPE,
    #[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
    libc::SIGBUS,
];

const RELAYS: [Handler; 8] = [
    relay::<0>, relay::<1>, relay::<2>, relay::<3>, relay::<4>, relay::<5>, relay::<6>, relay::<7>,
];

static WASMTIME: OnceLock<Option<Handler>> = OnceLock::new();
/// By signal and relay. The values are never freed, since a handler may be reading one.
static DISPLACED: [[AtomicPtr<Action>; RELAYS.len()]; FAULTS.len()] =
    [const { [const { AtomicPtr::new(null_mut()) }; RELAYS.len()] }; FAULTS.len()];

/// Runs what makes an engine. wasmtime sets its handlers with the first one.
pub fn share_with<T>(start_wasmtime: impl Fn() -> T) -> T {
    let mut first = None;
    WASMTIME.get_or_init(|| {
        let before: Vec<_> = FAULTS.iter().map(|&signal| current(signal)).collect();
        // wasmtime passes what is not a trap to the handler that it finds.
        FAULTS.iter().for_each(|&signal| install(signal, declined));
        first = Some(start_wasmtime());
        let mut found = current(FAULTS[0]);
        if found.sa_sigaction == declined as Handler as usize {
            // A Rust application has started wasmtime itself, or it has failed to start.
            found = before[0];
        }
        before.into_iter().enumerate().for_each(|(fault, action)| displace(fault, action));
        let is_handler = ![SIG_DFL, SIG_IGN].contains(&found.sa_sigaction)
            && found.sa_flags & libc::SA_SIGINFO != 0;
        // SAFETY: with that flag, the field is a function of this type.
        is_handler.then(|| unsafe { std::mem::transmute::<usize, Handler>(found.sa_sigaction) })
    });
    first.unwrap_or_else(start_wasmtime)
}

static IS_ALONE: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);

/// Says that there is no application to change the handlers, as in a plugin's process.
pub fn assume_alone() {
    IS_ALONE.store(true, SeqCst);
}

/// Sees to it that a trap on this thread reaches wasmtime. It costs a system call for each
/// signal, and one more.
pub fn reclaim() {
    if WASMTIME.get().is_none() || IS_ALONE.load(SeqCst) {
        return;
    }
    for (fault, &signal) in FAULTS.iter().enumerate() {
        let action = current(signal);
        if !RELAYS.iter().any(|&relay| relay as usize == action.sa_sigaction) {
            displace(fault, action);
        } else if action.sa_flags & FLAGS != FLAGS {
            // It was saved and restored with `signal`, which loses the flags.
            RELAYS
                .iter()
                .filter(|&&relay| relay as usize == action.sa_sigaction)
                .for_each(|&relay| install(signal, relay));
        }
    }
    // A fault ends the process if its signal is blocked, so the application loses nothing.
    change_mask(libc::SIG_UNBLOCK, &set_of(FAULTS));
}

/// Runs `body` with all signals blocked. A thread that it starts keeps them so.
pub fn all_blocked<T>(body: impl FnOnce() -> T) -> T {
    let mut all = set_of(&[]);
    // SAFETY: the set is valid to write.
    unsafe { libc::sigfillset(&raw mut all) };
    let before = change_mask(libc::SIG_BLOCK, &all);
    let value = body();
    change_mask(libc::SIG_SETMASK, &before);
    value
}

fn displace(fault: usize, action: Action) {
    let serves = |slot: &AtomicPtr<Action>| {
        // SAFETY: it is null or leaked.
        unsafe { slot.load(SeqCst).as_ref() }.is_none_or(|known| {
            (known.sa_sigaction, known.sa_flags) == (action.sa_sigaction, action.sa_flags)
        })
    };
    let slots = &DISPLACED[fault];
    let serving = slots.iter().position(serves);
    let relay = serving.unwrap_or(RELAYS.len() - 1);
    if serving.is_none() || slots[relay].load(SeqCst).is_null() {
        slots[relay].store(Box::leak(Box::new(action)), SeqCst);
    }
    install(FAULTS[fault], RELAYS[relay]);
}

unsafe extern "C" fn relay<const INDEX: usize>(
    signal: c_int,
    info: *mut siginfo_t,
    context: *mut c_void,
) {
    // SAFETY: the arguments are the kernel's, or those of a handler that passes them on.
    unsafe {
        if let (Some(Some(wasmtime)), Some(mut copy)) = (WASMTIME.get(), info.as_ref().copied()) {
            copy.si_signo = signal;
            wasmtime(signal, &raw mut copy, context);
            if copy.si_signo == signal {
                return;
            }
        }
        let fault = FAULTS.iter().position(|&fault| fault == signal);
        if let Some(action) = fault.and_then(|fault| DISPLACED[fault][INDEX].load(SeqCst).as_ref())
        {
            deliver(action, signal, info, context);
        }
    }
}

/// Tells the relay, through its copy of the details, that the signal is not a trap.
unsafe extern "C" fn declined(_: c_int, info: *mut siginfo_t, _: *mut c_void) {
    // SAFETY: a handler may write to its details.
    unsafe { (*info).si_signo = 0 };
}

/// Does what the kernel would have done with `action` in place.
///
/// # Safety
/// It must be called from a handler of `signal`, with that handler's arguments.
unsafe fn deliver(action: &Action, signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: the caller's promise. The flags say which type of function the field is.
    unsafe {
        let was_sent = info.as_ref().is_some_and(|info| info.si_code <= 0);
        match action.sa_sigaction {
            SIG_IGN if was_sent => {}
            // A fault happens again on the return, and its core dump then shows the true place.
            SIG_DFL | SIG_IGN => {
                libc::signal(signal, SIG_DFL);
                if was_sent {
                    libc::raise(signal);
                }
            }
            handler => {
                if action.sa_flags & libc::SA_RESETHAND != 0 {
                    libc::signal(signal, SIG_DFL);
                }
                change_mask(libc::SIG_BLOCK, &action.sa_mask);
                if action.sa_flags & libc::SA_NODEFER == 0 {
                    change_mask(libc::SIG_BLOCK, &set_of(&[signal]));
                }
                if action.sa_flags & libc::SA_SIGINFO == 0 {
                    std::mem::transmute::<usize, extern "C" fn(c_int)>(handler)(signal);
                } else {
                    std::mem::transmute::<usize, Handler>(handler)(signal, info, context);
                }
            }
        }
    }
}

/// Those that wasmtime gives its own handler.
const FLAGS: c_int = libc::SA_SIGINFO | libc::SA_NODEFER | libc::SA_ONSTACK;

fn install(signal: c_int, handler: Handler) {
    // SAFETY: all zeros is an action with an empty mask, and the flags suit the handler's type.
    unsafe {
        let mut action: Action = std::mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (handler as usize, FLAGS);
        libc::sigaction(signal, &raw const action, null_mut());
    }
}

fn current(signal: c_int) -> Action {
    // SAFETY: all zeros is an action, and the call only writes to it.
    unsafe {
        let mut action = std::mem::zeroed();
        libc::sigaction(signal, null(), &raw mut action);
        action
    }
}

fn set_of(signals: &[c_int]) -> sigset_t {
    // SAFETY: the set is valid to write.
    unsafe {
        let mut set = std::mem::zeroed();
        libc::sigemptyset(&raw mut set);
        signals.iter().for_each(|&signal| _ = libc::sigaddset(&raw mut set, signal));
        set
    }
}

/// Returns this thread's mask as it was.
fn change_mask(how: c_int, set: &sigset_t) -> sigset_t {
    let mut before = set_of(&[]);
    // SAFETY: both sets are valid.
    unsafe { libc::pthread_sigmask(how, set, &raw mut before) };
    before
}
