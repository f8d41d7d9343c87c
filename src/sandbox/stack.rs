//! Makes sure that the stack can hold all that wasmtime lets a guest use.
//!
//! Wasmtime assumes that it can. A thread with less gets a spare stack for its
//! outermost call. Nested calls cannot move, since a store's stack limit is an address.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use corosensei::stack::{DefaultStack, Stack};

use crate::compile::engine::GUEST_STACK;
use crate::error::{Error, Limit};

/// For host calls at the deepest point, and the Tcl code that they run.
const HOST_STACK: usize = 1 << 20;
/// Room for a guest, and for others that it calls through Tcl.
const OUTERMOST_STACK: usize = 2 * GUEST_STACK;
const SPARE_STACK: usize = 8 << 20;

/// The stack of one thread.
pub struct ThreadStack {
    /// The lowest usable address of the stack that is in use.
    floor: Cell<usize>,
    /// An address above this is on some other stack, of which nothing is known.
    ceiling: usize,
    in_guest: Cell<bool>,
    spare: Cell<Option<DefaultStack>>,
}

#[inline(always)]
fn stack_pointer() -> usize {
    let marker = 0_u8;
    (&raw const marker).addr()
}

/// The floor of the main thread's stack, for which the C library would read all of /proc/self/maps.
#[cfg(target_os = "linux")]
fn main_floor(here: usize) -> Option<usize> {
    /// Linux keeps at least this much free under the top of the stack.
    const KEPT_FREE: libc::rlim_t = 120 << 20;
    const MARGIN: usize = 64 << 10;
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `limit` is valid to write, and stays as it is if the call fails.
    // The auxiliary value is null or a C string that lasts as long as the process.
    let top = unsafe {
        libc::getrlimit(libc::RLIMIT_STACK, &raw mut limit);
        let name = std::ptr::NonNull::new(libc::getauxval(libc::AT_EXECFN) as *mut libc::c_char)?;
        // The program's name, its terminator and a null pointer end the stack.
        name.addr().get() + libc::strlen(name.as_ptr()) + 1 + size_of::<usize>()
    };
    let floor = (top + MARGIN).checked_sub(limit.rlim_cur as usize)?;
    // When ld.so is run as a program, it moves the name.
    let is_top = top.is_multiple_of(4096);
    (is_top && limit.rlim_cur <= KEPT_FREE && (floor..top).contains(&here)).then_some(floor)
}

#[cfg(not(target_os = "linux"))]
fn main_floor(_: usize) -> Option<usize> {
    None
}

/// The error for a guest that has used up its stack.
pub fn exhausted() -> Error {
    let message = format!(
        "stack limit of {}M exceeded: it is fixed, so recurse less deeply",
        GUEST_STACK >> 20
    );
    Error::limit(Limit::Stack, message)
}

impl ThreadStack {
    pub fn current() -> Rc<Self> {
        thread_local!(static CURRENT: OnceCell<Rc<ThreadStack>> = const { OnceCell::new() });
        let measure = || {
            let here = stack_pointer();
            Rc::new(Self {
                floor: Cell::new(main_floor(here).unwrap_or_else(|| {
                    here.saturating_sub(stacker::remaining_stack().unwrap_or(0))
                })),
                ceiling: here.saturating_add(256 << 10),
                in_guest: Cell::new(false),
                spare: Cell::new(None),
            })
        };
        CURRENT
            .try_with(|current| Rc::clone(current.get_or_init(measure)))
            .unwrap_or_else(|_| measure())
    }

    /// Runs the outermost call into a store.
    #[inline]
    pub fn run<T>(&self, call: impl FnOnce() -> T) -> Result<T, Error> {
        let here = stack_pointer();
        let room = here.saturating_sub(self.floor.get());
        if self.in_guest.get() {
            return if room >= GUEST_STACK + HOST_STACK { Ok(call()) } else { Err(exhausted()) };
        }
        if room < OUTERMOST_STACK || here > self.ceiling {
            return self.run_on_spare(call);
        }
        self.in_guest.set(true);
        let value = call();
        self.in_guest.set(false);
        Ok(value)
    }

    #[inline(never)]
    fn run_on_spare<T>(&self, call: impl FnOnce() -> T) -> Result<T, Error> {
        let mut spare =
            self.spare.take().map_or_else(|| DefaultStack::new(SPARE_STACK), Ok).map_err(
                |cause| {
                    Error::limit(
                        Limit::Memory,
                        format!("cannot allocate a stack for the guest: {cause}"),
                    )
                },
            )?;
        let own_floor = self.floor.replace(spare.base().get() - SPARE_STACK);
        self.in_guest.set(true);
        let value = corosensei::on_stack(&mut spare, call);
        self.in_guest.set(false);
        self.floor.set(own_floor);
        self.spare.set(Some(spare));
        Ok(value)
    }
}
