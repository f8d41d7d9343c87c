//! A Tcl value type whose internal form lives in a guest and is named by a
//! token. The string form is always there, so the value outlives the guest.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::obj::Obj;
use super::stubs::{ObjPtr, ObjType};

static TOKEN_TYPE: ObjType = ObjType {
    name: c"wasm-custom".as_ptr(),
    free: Some(free),
    duplicate: Some(duplicate),
    unused: [0; 11],
};

/// Collects the tokens that no value uses any more. It is thread-safe because
/// the Thread package copies internal forms between threads.
#[derive(Default)]
pub struct TokenOwner {
    released: Mutex<Vec<u32>>,
    any_released: AtomicBool,
}

struct Token {
    owner: Weak<TokenOwner>,
    number: u32,
}

impl TokenOwner {
    #[inline]
    pub fn has_released(&self) -> bool {
        self.any_released.load(Relaxed)
    }

    pub fn released_count(&self) -> usize {
        self.released.lock().unwrap_or_else(PoisonError::into_inner).len()
    }

    pub fn take_released(&self) -> Vec<u32> {
        let mut released = self.released.lock().unwrap_or_else(PoisonError::into_inner);
        self.any_released.store(false, Relaxed);
        std::mem::take(&mut released)
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        if let Some(owner) = self.owner.upgrade() {
            let mut released = owner.released.lock().unwrap_or_else(PoisonError::into_inner);
            released.push(self.number);
            owner.any_released.store(true, Relaxed);
        }
    }
}

impl Obj {
    /// Replaces the internal form with a token.
    pub fn attach(&self, owner: &Arc<TokenOwner>, number: u32) {
        self.as_text();
        let token = Arc::into_raw(Arc::new(Token { owner: Arc::downgrade(owner), number }));
        let raw = self.as_ptr();
        // SAFETY: the string form exists, so the old internal form may go, by its type's own procedure.
        unsafe {
            if let Some(free) = (*raw).kind.as_ref().and_then(|kind| kind.free) {
                free(raw);
            }
            (*raw).internal.pointers = [token.cast_mut().cast(), std::ptr::null_mut()];
            (*raw).kind = &raw const TOKEN_TYPE;
        }
    }

    /// The token that this owner attached, if the value still has it.
    #[inline]
    pub fn token(&self, owner: &Arc<TokenOwner>) -> Option<u32> {
        if self.raw().kind != &raw const TOKEN_TYPE {
            return None;
        }
        // SAFETY: a value of our type holds one count of its token.
        let token = unsafe { &*token_of(self.as_ptr()) };
        (token.owner.as_ptr() == Arc::as_ptr(owner)).then_some(token.number)
    }
}

unsafe fn token_of(raw: ObjPtr) -> *const Token {
    // SAFETY: callers pass only values of our type.
    unsafe { (*raw).internal.pointers[0].cast() }
}

unsafe extern "C" fn free(raw: ObjPtr) {
    // SAFETY: Tcl calls this once for each value of our type, which holds one count.
    unsafe { Arc::decrement_strong_count(token_of(raw)) }
}

unsafe extern "C" fn duplicate(from: ObjPtr, to: ObjPtr) {
    // SAFETY: `from` has our type, and `to` has no internal form yet.
    unsafe {
        Arc::increment_strong_count(token_of(from));
        (*to).internal.pointers = (*from).internal.pointers;
        (*to).kind = &raw const TOKEN_TYPE;
    }
}
