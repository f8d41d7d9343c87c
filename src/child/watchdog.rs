//! The thread that ends a plugin's process when its time is up. Nothing else can stop one long
//! command of Tcl's. It also watches memory, for systems that do not enforce a limit.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::system;
use crate::plugin::wire::{Cause, Word};

const TICK: Duration = Duration::from_millis(10);
/// Resident memory also has the stack in it.
pub const STACK_SIZE: u64 = 8 << 20;

/// Nanoseconds from `ORIGIN`, or one of the two values below.
static DEADLINE: AtomicU64 = AtomicU64::new(STOPPED);
const STOPPED: u64 = 0;
const NEVER: u64 = u64::MAX;

static ORIGIN: OnceLock<Instant> = OnceLock::new();
static WATCHDOG: OnceLock<Thread> = OnceLock::new();
/// Whether the clock has run since the last tick. If not, the thread sleeps until it is woken.
static WAS_ACTIVE: AtomicBool = AtomicBool::new(false);
static MAX_RESIDENT: AtomicU64 = AtomicU64::new(u64::MAX);
/// Last words must not land in the middle of another message.
static IS_WRITING: AtomicBool = AtomicBool::new(false);

fn now() -> u64 {
    ORIGIN.get_or_init(Instant::now).elapsed().as_nanos() as u64 + 1
}

pub fn start() -> std::io::Result<()> {
    let thread =
        thread::Builder::new().name("wasmload-watch".into()).stack_size(128 << 10).spawn(watch)?;
    WATCHDOG.get_or_init(|| thread.thread().clone());
    Ok(())
}

fn watch() {
    loop {
        while !WAS_ACTIVE.swap(false, SeqCst) && DEADLINE.load(SeqCst) == STOPPED {
            thread::park();
        }
        // With the flag up, a call does not pay to wake a thread that is awake.
        WAS_ACTIVE.store(true, SeqCst);
        let left = Some(DEADLINE.load(SeqCst))
            .filter(|&deadline| deadline != STOPPED)
            .map(|deadline| deadline.saturating_sub(now()));
        thread::sleep(left.map_or(TICK, |left| TICK.min(Duration::from_nanos(left))));
        WAS_ACTIVE.store(false, SeqCst);
        // In this order, a clock that has been stopped meanwhile is not taken for a late one.
        let (now, deadline) = (now(), DEADLINE.load(SeqCst));
        if deadline != STOPPED && deadline <= now {
            end(Cause::Time, &[]);
        }
        let max_resident = MAX_RESIDENT.load(SeqCst);
        if system::resident().is_some_and(|resident| resident > max_resident)
            && max_resident == MAX_RESIDENT.load(SeqCst)
        {
            end(Cause::Memory, &[]);
        }
        if system::is_orphan() {
            system::exit(1);
        }
    }
}

fn set_deadline(deadline: u64) {
    DEADLINE.store(deadline, SeqCst);
    if deadline != STOPPED && !WAS_ACTIVE.swap(true, SeqCst) {
        WATCHDOG.get().into_iter().for_each(Thread::unpark);
    }
}

/// Runs `work` with this much time. The clock must be stopped.
pub fn timed<T>(timeout: Option<Duration>, work: impl FnOnce() -> T) -> T {
    system::forget_refusals();
    let nanoseconds = timeout.and_then(|timeout| u64::try_from(timeout.as_nanos()).ok());
    set_deadline(nanoseconds.map_or(NEVER, |nanoseconds| now().saturating_add(nanoseconds)));
    let value = work();
    stop();
    value
}

/// Returns the deadline. One that passed between two ticks counts as any other.
fn stop() -> u64 {
    let deadline = DEADLINE.swap(STOPPED, SeqCst);
    if !matches!(deadline, STOPPED | NEVER) && deadline <= now() {
        end(Cause::Time, &[]);
    }
    deadline
}

/// Runs `wait` with the clock stopped.
pub fn paused<T>(wait: impl FnOnce() -> T) -> T {
    let deadline = stop();
    if deadline == STOPPED {
        return wait();
    }
    let since = now();
    let value = wait();
    set_deadline(deadline.saturating_add(now() - since));
    value
}

/// Lets the process grow by this much from now.
pub fn limit_memory(bytes: u64) {
    system::limit_memory(bytes);
    let most = system::resident()
        .map(|resident| resident.saturating_add(bytes).saturating_add(STACK_SIZE));
    MAX_RESIDENT.store(most.unwrap_or(u64::MAX), SeqCst);
}

pub fn writing(write: impl FnOnce()) {
    while IS_WRITING.swap(true, SeqCst) {
        // Another thread is ending the process.
        thread::sleep(TICK);
    }
    write();
    IS_WRITING.store(false, SeqCst);
}

/// Ends the process. Any thread may call this, and so may a signal handler.
pub fn end(cause: Cause, details: &[Word<'_>]) -> ! {
    if !IS_WRITING.swap(true, SeqCst) {
        system::say_last_words(cause, details);
    }
    system::exit(cause as i32)
}
