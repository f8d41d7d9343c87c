//! Interrupts running guests so that they look at their deadlines.
//!
//! Ticks come only on demand. After one, every store's deadline has passed,
//! so the next guest code to run polls the host, which asks for more.
//! A call thus pays nothing for being stoppable, and an idle process stays asleep.

use std::ptr;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::SeqCst};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::compile::engine;
use crate::error::Error;
use crate::system::threads;

const PERIOD: Duration = Duration::from_millis(2);

/// Not a lock, which a forked child could inherit held.
static TICKER: AtomicPtr<Thread> = AtomicPtr::new(ptr::null_mut());
static DEMAND: AtomicUsize = AtomicUsize::new(0);
/// A guest that makes many short calls seldom has a demand at the moment of a tick,
/// and waking the thread for each would cost it more than the ticks do.
static WAS_WANTED: AtomicBool = AtomicBool::new(false);
static EARLY_POLLS: AtomicUsize = AtomicUsize::new(2000);

/// Keeps the ticks coming, and one more after it is dropped. That last one
/// passes any deadline which was set while this lived.
pub struct Ticking(());

impl Ticking {
    /// `None` while polling at every check has still cost less than starting a thread would.
    pub fn start() -> Result<Option<Self>, Error> {
        if EARLY_POLLS.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)).is_ok() {
            return Ok(None);
        }
        DEMAND.fetch_add(1, SeqCst);
        WAS_WANTED.store(true, SeqCst);
        let ticking = Self(());
        ticker()?.unpark();
        Ok(Some(ticking))
    }
}

impl Drop for Ticking {
    fn drop(&mut self) {
        DEMAND.fetch_sub(1, SeqCst);
    }
}

fn ticker() -> Result<&'static Thread, Error> {
    if TICKER.load(SeqCst).is_null() {
        let spawned = threads::spawn("wasmload-tick", "to stop a guest on time", 64 << 10, run)?;
        let thread = Box::leak(Box::new(spawned.thread().clone()));
        // The loser of a race sees that it is not the ticker, and ends.
        let _ = TICKER.compare_exchange(ptr::null_mut(), thread, SeqCst, SeqCst);
        spawned.thread().unpark();
        #[cfg(unix)]
        restart_after_fork();
    }
    // SAFETY: it was set above to a leaked value, and only a forked child clears it.
    Ok(unsafe { &*TICKER.load(SeqCst) })
}

fn run() {
    while TICKER.load(SeqCst).is_null() {
        thread::park();
    }
    while ticker().is_ok_and(|ticker| ticker.id() == thread::current().id()) {
        thread::sleep(PERIOD);
        let wanted = WAS_WANTED.swap(false, SeqCst) || DEMAND.load(SeqCst) > 0;
        engine::tick();
        if !wanted {
            thread::park();
        }
    }
}

/// A child has no ticker. One tick makes its next guest start a new one.
#[cfg(unix)]
fn restart_after_fork() {
    extern "C" fn in_child() {
        TICKER.store(ptr::null_mut(), SeqCst);
        engine::tick();
    }
    static REGISTERED: std::sync::Once = std::sync::Once::new();
    // SAFETY: the handler only writes atomics, which a forked child may do.
    REGISTERED.call_once(|| unsafe {
        libc::pthread_atfork(None, None, Some(in_child));
    });
}
