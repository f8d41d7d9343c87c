//! A Tcl value type whose internal form lives in a guest and is named by a token.
//!
//! A counted token always has a string, and may be on many values. A deferred token is on one
//! value, which has no string until Tcl asks for one.

use std::cell::Cell;
use std::collections::hash_map::Entry;
use std::mem::ManuallyDrop;
use std::ptr;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::callback::{Registration, dispatch};
use super::obj::Obj;
use super::stubs::{ObjPtr, ObjType};

/// What scripts see of a value that can no longer be given its string.
const LOST: &str = "<value lost with its extension>";

static TOKEN_TYPE: ObjType = ObjType {
    name: c"wasm-custom".as_ptr(),
    free: Some(free),
    duplicate: Some(duplicate),
    update_string: Some(update_string),
    parse: 0,
    version: 0,
    list_procedures: [0; 8],
};

/// The address of a copy, and the value with a deferred token that it was made from.
type Copied = Option<(usize, Obj)>;

thread_local! {
    /// Set while `uncopied` runs. It has no destructor, since Tcl may be gone when the thread ends.
    static LAST_COPY: ManuallyDrop<Cell<Option<Copied>>> = const { ManuallyDrop::new(Cell::new(None)) };
}

/// Makes a token's string. The second number is how often one value is known to repeat it.
type Render = Box<dyn Fn(u32, u32) -> Option<Obj>>;

/// One guest's tokens. It is thread-safe because C code can move a value to another thread.
#[derive(Default)]
pub struct TokenOwner {
    tokens: Mutex<Tokens>,
    any_released: AtomicBool,
    /// The client data of its `Render`, which means nothing in another thread.
    render: AtomicUsize,
}

#[derive(Default)]
struct Tokens {
    released: Vec<u32>,
    /// The address of each deferred token's value, or 0 if that has gone and the guest is yet to
    /// be told. Sending the token again meanwhile takes the release back.
    deferred: FxHashMap<u32, usize>,
    deferred_released: Vec<u32>,
    rendered_bytes: u64,
}

struct Token {
    owner: Arc<TokenOwner>,
    number: u32,
    is_deferred: bool,
    repeats: u32,
    rendered_bytes: u64,
}

impl TokenOwner {
    fn tokens(&self) -> MutexGuard<'_, Tokens> {
        self.tokens.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `render` makes the strings of deferred values, until the registration is dropped.
    pub fn render_with(&self, render: impl Fn(u32, u32) -> Option<Obj> + 'static) -> Registration {
        let registration = Registration::new::<Render>(Rc::new(Box::new(render)));
        self.render.store(registration.data().addr(), Relaxed);
        registration
    }

    #[inline]
    pub fn has_released(&self) -> bool {
        self.any_released.load(Relaxed)
    }

    pub fn released_count(&self) -> usize {
        let tokens = self.tokens();
        tokens.released.len() + tokens.deferred_released.len()
    }

    pub fn take_released(&self) -> Vec<u32> {
        let Tokens { released, deferred, deferred_released, .. } = &mut *self.tokens();
        self.any_released.store(false, Relaxed);
        for number in std::mem::take(deferred_released) {
            if let Entry::Occupied(entry) = deferred.entry(number)
                && *entry.get() == 0
            {
                released.push(entry.remove_entry().0);
            }
        }
        std::mem::take(released)
    }

    /// The length of the strings that were made for values which still have their tokens.
    pub fn rendered_bytes(&self) -> u64 {
        self.tokens().rendered_bytes
    }

    pub fn deferred_tokens(&self) -> Vec<u32> {
        self.tokens().deferred.keys().copied().collect()
    }

    /// The value that has a deferred token.
    pub fn deferred_value(&self, number: u32) -> Option<Obj> {
        let tokens = self.tokens();
        let address = *tokens.deferred.get(&number).filter(|&&address| address != 0)?;
        // SAFETY: `free` clears the address, under this lock, before the value goes.
        Some(unsafe { Obj::retain(ptr::with_exposed_provenance_mut(address)) })
    }
}

impl Obj {
    /// A value that has only a deferred token, which no other value may have.
    pub fn deferred(owner: &Arc<TokenOwner>, number: u32) -> Self {
        let value = Self::text("");
        value.defer(owner, number);
        value
    }

    /// Replaces the internal form with a counted token.
    pub fn attach(&self, owner: &Arc<TokenOwner>, number: u32) {
        self.as_text();
        self.set_token(owner, number, false);
    }

    /// Replaces the internal form with a deferred token, which any other value must have lost.
    pub fn attach_deferred(&self, owner: &Arc<TokenOwner>, number: u32) {
        self.as_text();
        self.set_token(owner, number, true);
    }

    /// As `attach_deferred`, but the string goes too, so this changes the value in place.
    pub fn defer(&self, owner: &Arc<TokenOwner>, number: u32) {
        self.set_token(owner, number, true);
        self.drop_text();
    }

    /// Leaves the value its string alone, if it has a token.
    pub fn detach(&self) {
        if self.has_token_type() {
            self.as_text();
            self.drop_internal_form();
        }
    }

    fn set_token(&self, owner: &Arc<TokenOwner>, number: u32, is_deferred: bool) {
        self.drop_internal_form();
        let raw = self.as_ptr();
        if is_deferred {
            owner.tokens().deferred.insert(number, raw.expose_provenance());
        }
        let owner = Arc::clone(owner);
        let token = Box::new(Token { owner, number, is_deferred, repeats: 1, rendered_bytes: 0 });
        // SAFETY: the value is live, and has no internal form.
        unsafe {
            (*raw).internal.pointers = [Box::into_raw(token).cast(), ptr::null_mut()];
            (*raw).kind = &raw const TOKEN_TYPE;
        }
    }

    #[inline]
    pub(super) fn has_token_type(&self) -> bool {
        self.raw().kind == &raw const TOKEN_TYPE
    }

    /// The token that this owner attached, if the value still has it.
    #[inline]
    pub fn token(&self, owner: &Arc<TokenOwner>) -> Option<u32> {
        // SAFETY: a value of our type owns its token.
        let token = self.has_token_type().then(|| unsafe { &*token_of(self.as_ptr()) })?;
        Arc::ptr_eq(&token.owner, owner).then_some(token.number)
    }

    /// Whether asking for its string would run a guest.
    pub fn is_unrendered(&self) -> bool {
        self.has_token_type() && self.existing_text().is_none()
    }

    /// Notes that a larger value's string would have this one's so many times.
    pub fn note_repeats(&self, repeats: u32) {
        if self.has_token_type() {
            // SAFETY: a value of our type owns its token, and nothing else borrows it now.
            let token = unsafe { &mut *token_of(self.as_ptr()) };
            token.repeats = token.repeats.max(repeats);
        }
    }
}

/// Tcl gives an expression's value as a copy, which has lost its token. This gives the original
/// instead, for the guest to copy as its type says.
pub(super) fn uncopied<E>(make: impl FnOnce() -> Result<Obj, E>) -> Result<Obj, E> {
    let outer = LAST_COPY.with(|last| last.replace(Some(None)));
    let made = make();
    let last = LAST_COPY.with(|last| last.replace(outer)).flatten();
    made.map(|made| {
        last.filter(|(copy, _)| *copy == made.id()).map_or(made, |(_, original)| original)
    })
}

/// # Safety
/// The value has our type.
unsafe fn token_of(raw: ObjPtr) -> *mut Token {
    // SAFETY: the caller's promise.
    unsafe { (*raw).internal.pointers[0].cast() }
}

unsafe extern "C" fn free(raw: ObjPtr) {
    // SAFETY: Tcl calls this once for each value of our type, which owns its token.
    let token = unsafe { Box::from_raw(token_of(raw)) };
    let mut tokens = token.owner.tokens();
    tokens.rendered_bytes -= token.rendered_bytes;
    if !token.is_deferred {
        tokens.released.push(token.number);
    } else if tokens.deferred.get(&token.number) == Some(&raw.addr()) {
        tokens.deferred.insert(token.number, 0);
        tokens.deferred_released.push(token.number);
    }
    token.owner.any_released.store(true, Relaxed);
}

/// The copy is a plain string. With the token it would see later changes to the original.
unsafe extern "C" fn duplicate(from: ObjPtr, to: ObjPtr) {
    // SAFETY: both values are live, the first has our type, and Tcl has copied the string if there was one.
    unsafe {
        if (*token_of(from)).is_deferred {
            let copied = |_| Some((to.addr(), Obj::retain(from)));
            LAST_COPY.with(|last| last.set(last.take().map(copied)));
        }
        if (*to).bytes.is_null() {
            Obj::text(Obj::borrow_raw(&from).as_text()).move_text_to(to);
        }
    }
}

unsafe extern "C" fn update_string(raw: ObjPtr) {
    // SAFETY: Tcl calls this for a live value of our type.
    let (value, token) = unsafe { (Obj::borrow_raw(&raw), &*token_of(raw)) };
    let (owner, number, repeats) = (Arc::clone(&token.owner), token.number, token.repeats);
    let data = ptr::without_provenance_mut(owner.render.load(Relaxed));
    let text = dispatch(data, |render: &Render| render(number, repeats)).flatten();
    // The guest may have asked for this very string meanwhile.
    if value.existing_text().is_some() {
        return;
    }
    let text = text.unwrap_or_else(|| Obj::text(LOST));
    if value.token(&owner).is_some() {
        let bytes = text.as_text().len() as u64 * u64::from(repeats);
        // SAFETY: the value still has our type, and nothing else borrows its token now.
        let before = std::mem::replace(unsafe { &mut (*token_of(raw)).rendered_bytes }, bytes);
        let mut tokens = owner.tokens();
        tokens.rendered_bytes = tokens.rendered_bytes - before + bytes;
    }
    // SAFETY: the value is live, and has no string.
    unsafe { text.move_text_to(raw) };
}
