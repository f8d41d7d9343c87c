//! Methods that a client implements, and the calls to them.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr;
use std::rc::{Rc, Weak};

use super::table::{self, MethodType};
use super::{Client, Entity};
use crate::error::{Error, ErrorKind};
use crate::tcl::callback::{Registration, dispatch, unregister};
use crate::tcl::interp::{Code, ERROR, Interp, OK, Raised};
use crate::tcl::namespace::{or_null, retained};
use crate::tcl::obj::Obj;
use crate::tcl::stubs::{InterpPtr, ObjPtr, Opaque, is_tcl9};

const PUBLIC: u32 = 1;
const PRIVATE: u32 = 0x20;

/// What `info class methodtype` says.
const NAME: &u8 = &b"wasm\0"[0];

static NARROW: MethodType<c_int> =
    MethodType { version: 1, name: NAME, call: called_narrow, delete: deleted, copy: copied };
static WIDE: MethodType<isize> =
    MethodType { version: 2, name: NAME, call: called, delete: deleted, copy: copied };

pub struct Method {
    client: Weak<dyn Client>,
    number: Cell<u32>,
    declarer: Rc<Entity>,
    /// Null once it is deleted, and for a copy until it is first called.
    raw: Cell<Opaque>,
}

impl Method {
    /// One that Tcl does not have yet. `number` is the client's name for it.
    pub fn new(declarer: &Rc<Entity>, client: Weak<dyn Client>, number: u32) -> Rc<Self> {
        let (declarer, raw) = (Rc::clone(declarer), Cell::new(ptr::null_mut()));
        Rc::new(Self { client, number: Cell::new(number), declarer, raw })
    }

    pub fn number(&self) -> u32 {
        self.number.get()
    }

    pub fn declarer(&self) -> &Rc<Entity> {
        &self.declarer
    }

    fn register(self: &Rc<Self>) -> Opaque {
        Registration::new(Rc::new(Rc::clone(self))).into_data()
    }

    /// Adds it to its class or object, in place of any other of that name.
    pub fn define(self: Rc<Self>, name: &Obj, flags: u32) -> Result<(), Error> {
        self.create(Some(name), flags & (PUBLIC | PRIVATE)).map(drop)
    }

    fn create(self: &Rc<Self>, name: Option<&Obj>, flags: u32) -> Result<Opaque, Error> {
        let (is_class, interp) = (self.declarer.is_class(), self.declarer.oo.0.as_ptr());
        let declarer = self.declarer.raw(is_class)?;
        let create = if is_class { table::new_class_method } else { table::new_object_method };
        let kind: Opaque = if is_tcl9() {
            (&raw const WIDE).cast_mut().cast()
        } else {
            (&raw const NARROW).cast_mut().cast()
        };
        // SAFETY: a live class or object, and the kind of method that this Tcl's slot takes.
        self.raw.set(unsafe {
            create(interp, declarer, or_null(name), flags as c_int, kind, self.register())
        });
        Ok(self.raw.get())
    }

    /// Empty for a constructor or a destructor.
    pub fn name(&self) -> Option<Obj> {
        let raw = Some(self.raw.get()).filter(|raw| !raw.is_null())?;
        // SAFETY: Tcl tells us before it frees a method.
        Some(retained(unsafe { table::method_name(raw) }).unwrap_or_else(|| Obj::text("")))
    }

    pub fn flags(&self) -> Option<u32> {
        let raw = Some(self.raw.get()).filter(|raw| !raw.is_null())?;
        // SAFETY: Tcl tells us before it frees a method, and only Tcl 9 is asked about privacy.
        let (is_public, is_private) =
            unsafe { (table::is_public(raw) != 0, is_tcl9() && table::is_private(raw) != 0) };
        Some(u32::from(is_public) * PUBLIC + u32::from(is_private) * PRIVATE)
    }
}

impl Entity {
    /// Makes a new method of this class its constructor or its destructor, or removes that.
    pub fn set_special(
        &self,
        method: Option<Rc<Method>>,
        is_destructor: bool,
    ) -> Result<(), Error> {
        let class = self.raw(true)?;
        let method = method.map_or(Ok(ptr::null_mut()), |method| method.create(None, PUBLIC))?;
        let set = if is_destructor { table::set_destructor } else { table::set_constructor };
        // SAFETY: a live class, which takes over the only reference to the method.
        unsafe { set(self.oo.0.as_ptr(), class, method) };
        Ok(())
    }
}

/// One call of a method.
pub struct MethodCall {
    interp: Interp,
    /// Null once the call has returned.
    context: Cell<Opaque>,
    /// None if an earlier method in the chain has destroyed it.
    pub receiver: Option<Rc<Entity>>,
    pub skipped: u32,
    pub is_filtering: bool,
}

impl MethodCall {
    pub fn invoke_next(&self, words: &[Obj], skip: usize) -> Code {
        assert!(!self.context.get().is_null(), "the method has returned");
        let Ok(padded) = Padded::new(self.interp, words, skip) else { return ERROR };
        let (count, words, skip) = padded.parts();
        // SAFETY: the call is still running, and the words outlast this one.
        unsafe { table::invoke_next(self.interp.as_ptr(), self.context.get(), count, words, skip) }
    }
}

/// Words for a method. Tcl reads the one before its arguments, even if it was told to skip none.
pub(super) struct Padded {
    words: Vec<Obj>,
    skip: usize,
}

impl Padded {
    pub fn new(interp: Interp, words: &[Obj], skip: usize) -> Result<Self, Raised> {
        if skip > words.len() {
            let message = format!("cannot skip {skip} of {} words", words.len());
            return Err(interp.raise(&Error::tcl(&["TCL", "WRONGARGS"], message)));
        }
        let spare = [Obj::text("")];
        Ok(Self { words: [&spare, words, &spare].concat(), skip })
    }

    pub fn parts(&self) -> (isize, *const ObjPtr, isize) {
        (
            self.words.len() as isize - 2,
            self.words.as_ptr().wrapping_add(1).cast(),
            self.skip as isize,
        )
    }
}

unsafe extern "C" fn called_narrow(
    data: Opaque,
    interp: InterpPtr,
    context: Opaque,
    count: c_int,
    words: *const ObjPtr,
) -> c_int {
    // SAFETY: Tcl's own arguments, passed on.
    unsafe { called(data, interp, context, count as isize, words) }
}

unsafe extern "C" fn called(
    data: Opaque,
    interp: InterpPtr,
    context: Opaque,
    count: isize,
    words: *const ObjPtr,
) -> c_int {
    // SAFETY: Tcl keeps the interpreter and the words for the call.
    let (interp, words) =
        unsafe { (Interp::from_callback(interp), Obj::slice(words, count as usize)) };
    let code = dispatch(data, |method: &Rc<Method>| {
        let (client, declarer) = (method.client.upgrade()?, &method.declarer);
        // SAFETY: the context keeps its method and its object. A declarer that is unplaced still
        // has its metadata, and so has not been freed.
        let call = unsafe {
            method.raw.set(table::context_method(context));
            if declarer.is_unplaced() {
                let find = if declarer.is_class() {
                    table::declarer_class
                } else {
                    table::declarer_object
                };
                declarer.oo.entity(find(method.raw.get()), declarer.is_class());
            }
            Rc::new(MethodCall {
                interp,
                context: Cell::new(context),
                receiver: declarer.oo.entity(table::context_object(context), false),
                skipped: table::skipped_words(context) as u32,
                is_filtering: table::is_filtering(context) != 0,
            })
        };
        let code = client.call(method, Rc::clone(&call), words);
        call.context.set(ptr::null_mut());
        Some(code)
    });
    code.flatten().unwrap_or_else(|| {
        let message = "the extension that defined this method has been unloaded";
        interp.raise(&Error::new(ErrorKind::Faulted, message)).into()
    })
}

extern "C" fn deleted(data: Opaque) {
    dispatch(data, |method: &Rc<Method>| {
        method.raw.set(ptr::null_mut());
        method.client.upgrade().inspect(|client| client.method_deleted(method));
    });
    unregister(data);
}

unsafe extern "C" fn copied(_: InterpPtr, data: Opaque, out: *mut Opaque) -> c_int {
    let copy = dispatch(data, |method: &Rc<Method>| {
        let copy = Method::new(&method.declarer.next_copy(), Weak::clone(&method.client), 0);
        if let Some(client) = method.client.upgrade() {
            copy.number.set(client.method_copied(method, &copy).ok()?);
        }
        Some(copy.register())
    });
    let Some(copy) = copy.flatten() else { return ERROR };
    // SAFETY: Tcl passes a place for the copy.
    unsafe { out.write(copy) };
    OK
}
