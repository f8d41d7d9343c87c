//! How Tcl calls Rust: one guard against panics, and client data that cannot dangle.

use std::any::Any;
use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::interp::{Code, Interp};
use super::stubs::Opaque;
use crate::error::Error;

thread_local! {
    // No destructor: when the thread ends, Tcl may be gone, and entries hold Tcl values.
    static REGISTERED: ManuallyDrop<RefCell<FxHashMap<usize, Rc<dyn Any>>>> =
        const { ManuallyDrop::new(RefCell::new(FxHashMap::with_hasher(FxBuildHasher))) };
}

/// Runs Rust code for Tcl. A panic must not unwind into C, so it yields `fallback`.
#[inline]
pub fn guard<T>(fallback: impl FnOnce() -> T, body: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|_| fallback())
}

/// `guard` for a command, where a panic becomes a Tcl error.
#[inline]
pub(super) fn guard_command(interp: Interp, body: impl FnOnce() -> Code) -> Code {
    let message = "internal error in wasmload: its panic message is on standard error";
    guard(|| interp.raise(&Error::tcl(&["WASM", "INTERNAL"], message)).into(), body)
}

/// Client data for a callback that Tcl may keep longer than we do, or carry to
/// another thread. Tcl gets a number, which means nothing once this is dropped.
pub struct Registration(usize);

impl Registration {
    pub(super) fn new<T: Any>(value: Rc<T>) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        let id = NEXT.fetch_add(1, Relaxed);
        REGISTERED.with(|registered| registered.borrow_mut().insert(id, value));
        Self(id)
    }

    pub(super) fn data(&self) -> Opaque {
        std::ptr::without_provenance_mut(self.0)
    }

    /// Leaves the value registered until `unregister`.
    pub(super) fn into_data(self) -> Opaque {
        ManuallyDrop::new(self).data()
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        unregister(self.data());
    }
}

pub(super) fn unregister(data: Opaque) {
    // The value is dropped after the borrow ends, since that may unregister others.
    let _value = REGISTERED.with(|registered| {
        let mut registered = registered.borrow_mut();
        let value = registered.remove(&data.addr());
        if registered.is_empty() {
            registered.shrink_to_fit();
        }
        value
    });
}

/// Calls `body` with what is registered under `data`, if it is still there.
pub(super) fn dispatch<T: Any, R>(data: Opaque, body: impl FnOnce(&T) -> R) -> Option<R> {
    let value = REGISTERED.with(|registered| registered.borrow().get(&data.addr()).cloned())?;
    guard(|| None, move || value.downcast_ref().map(body))
}

/// A callback without arguments.
pub(super) type Action = Box<dyn Fn()>;

pub(super) fn register_action(action: impl Fn() + 'static) -> Registration {
    Registration::new::<Action>(Rc::new(Box::new(action)))
}

/// Runs a registered `Action` that Tcl calls only once.
pub(super) extern "C" fn run_action(data: Opaque) {
    dispatch(data, |action: &Action| action());
    unregister(data);
}
