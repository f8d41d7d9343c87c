//! Owned Tcl values. Nothing outside `tcl` touches a reference count.

use std::borrow::Cow;
use std::ffi::{CStr, c_int};
use std::ptr::{self, NonNull};
use std::slice;
use std::sync::OnceLock;

use super::interp::{Interp, Raised, check, raw_or_null};
use super::lazy_list::is_lazy_list;
use super::stubs::{self, ObjPtr, RawObj, SizeField, Str};
use super::text;

/// One reference to a `Tcl_Obj`. A slice of these has the layout of an `objv`.
///
/// Slices of bytes or elements borrow the value's internal form. Use them
/// before converting the same value or running a script that could. Asking for a
/// string may run a guest (see `token`), and a trusted guest may change any value.
#[repr(transparent)]
pub struct Obj(NonNull<RawObj>);

/// The type that a value has now.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Text,
    Integer(i64),
    Double(f64),
    Bignum,
    Bytes,
    List,
    /// See `lazy_list`.
    LazyList,
    Dict,
}

/// The addresses of Tcl's own types, found by example since not all are registered.
struct Types {
    integer: usize,
    wide: usize,
    double: usize,
    bignum: usize,
    bytes: usize,
    list: usize,
    dict: usize,
}

#[inline]
fn types() -> &'static Types {
    static TYPES: OnceLock<Types> = OnceLock::new();
    TYPES.get_or_init(|| {
        let kind = |obj: Obj| obj.raw().kind as usize;
        Types {
            integer: kind(Obj::integer(1)),
            wide: kind(Obj::integer(i64::MAX)),
            double: kind(Obj::double(1.0)),
            bignum: kind(Obj::number(b"99999999999999999999999")),
            bytes: kind(Obj::bytes(b"x")),
            list: kind(Obj::list(&[Obj::integer(1)])),
            dict: kind(Obj::dict([(Obj::integer(1), Obj::integer(1))])),
        }
    })
}

/// Whether the system would give this much memory now. Tcl panics when it does not.
pub fn can_allocate(bytes: u64) -> bool {
    usize::try_from(bytes).is_ok_and(|bytes| {
        let mut probe = Vec::<u8>::new();
        let fits = probe.try_reserve_exact(bytes).is_ok();
        std::hint::black_box(probe);
        fits
    })
}

impl Obj {
    /// Takes a new reference.
    ///
    /// # Safety
    /// `raw` is a live value of this thread.
    #[inline]
    pub(super) unsafe fn retain(raw: ObjPtr) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let count = &mut (*raw).ref_count;
            count.set(count.get() + 1);
            Self(NonNull::new_unchecked(raw))
        }
    }

    /// Views an `objv`.
    ///
    /// # Safety
    /// `words` holds `count` live values for as long as the slice is used.
    #[inline]
    pub(super) unsafe fn slice<'a>(words: *const ObjPtr, count: usize) -> &'a [Self] {
        // SAFETY: `Obj` is a transparent non-null pointer; the rest is the caller's promise.
        if count == 0 { &[] } else { unsafe { slice::from_raw_parts(words.cast(), count) } }
    }

    /// Copies a C string that Tcl made.
    ///
    /// # Safety
    /// `text` is NUL-terminated.
    pub(super) unsafe fn from_c(text: Str) -> Self {
        // SAFETY: the caller's promise; a length of -1 means up to the NUL.
        unsafe { Self::retain(stubs::new_string(text.cast(), -1)) }
    }

    #[inline]
    pub(super) fn as_ptr(&self) -> ObjPtr {
        self.0.as_ptr()
    }

    #[inline]
    pub(super) fn raw(&self) -> &RawObj {
        // SAFETY: we hold a reference, and the borrow ends before Tcl is called again.
        unsafe { self.0.as_ref() }
    }

    pub(super) fn as_c(&self) -> Str {
        self.as_text().as_ptr().cast()
    }

    /// A string from UTF-8, from Tcl's own encoding, or from any bytes.
    pub fn text(text: impl AsRef<[u8]>) -> Self {
        let text = text::to_tcl(text.as_ref());
        // SAFETY: Tcl copies the bytes.
        unsafe { Self::retain(stubs::new_string(text.as_ptr(), text.len() as isize)) }
    }

    #[inline]
    pub fn integer(value: i64) -> Self {
        // SAFETY: Tcl returns a new value.
        unsafe { Self::retain(stubs::new_wide(value)) }
    }

    pub fn double(value: f64) -> Self {
        // SAFETY: Tcl returns a new value.
        unsafe { Self::retain(stubs::new_double(value)) }
    }

    /// Text that gets a numeric type if it is a number.
    pub fn number(text: &[u8]) -> Self {
        let obj = Self::text(text);
        let _ = obj.to_double(None);
        obj
    }

    pub fn bytes(bytes: &[u8]) -> Self {
        // SAFETY: Tcl copies the bytes.
        unsafe { Self::retain(stubs::new_bytes(bytes.as_ptr(), bytes.len() as isize)) }
    }

    pub fn list(elements: &[Self]) -> Self {
        // SAFETY: the slice is an objv, to which Tcl takes its own references.
        unsafe { Self::retain(stubs::new_list(elements.len() as isize, elements.as_ptr().cast())) }
    }

    /// A list of strings.
    pub fn words<T: AsRef<[u8]>>(words: impl IntoIterator<Item = T>) -> Self {
        Self::list(&words.into_iter().map(Self::text).collect::<Vec<_>>())
    }

    pub fn dict(pairs: impl IntoIterator<Item = (Self, Self)>) -> Self {
        // SAFETY: the dict is new and unshared, so a put cannot fail.
        unsafe {
            let dict = Self::retain(stubs::new_dict());
            for (key, value) in pairs {
                stubs::dict_put(ptr::null_mut(), dict.as_ptr(), key.as_ptr(), value.as_ptr());
            }
            dict
        }
    }

    /// A separate value that is equal to this one.
    pub fn duplicate(&self) -> Self {
        // SAFETY: Tcl returns a new value.
        unsafe { Self::retain(stubs::duplicate_obj(self.as_ptr())) }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    #[inline]
    pub fn shape(&self) -> Shape {
        let (raw, types) = (self.raw(), types());
        // SAFETY: each arm reads the member that its type uses.
        unsafe {
            match raw.kind as usize {
                0 => Shape::Text,
                // Where `long` has 64 bits, and in Tcl 9, the two integer types are one.
                kind if kind == types.wide => Shape::Integer(raw.internal.wide),
                #[allow(clippy::useless_conversion, reason = "long has 32 bits on Windows")]
                kind if kind == types.integer => Shape::Integer(raw.internal.long.into()),
                kind if kind == types.double => Shape::Double(raw.internal.double),
                kind if kind == types.list => Shape::List,
                kind if kind == types.bytes => Shape::Bytes,
                kind if kind == types.dict => Shape::Dict,
                kind if kind == types.bignum => Shape::Bignum,
                _ if is_lazy_list(raw.kind) => Shape::LazyList,
                _ => Shape::Text,
            }
        }
    }

    /// The string form, if the value already has one.
    #[inline]
    pub fn existing_text(&self) -> Option<&[u8]> {
        let raw = self.raw();
        // SAFETY: a string form lasts while the value is shared, which our reference ensures.
        (!raw.bytes.is_null())
            .then(|| unsafe { slice::from_raw_parts(raw.bytes, raw.length.get() as usize) })
    }

    /// Whether this is its string form already. For a few bytes, a loop is quicker than `memcmp`.
    #[inline]
    pub fn has_short_text(&self, text: &[u8]) -> bool {
        self.existing_text().is_some_and(|own| own.len() == text.len() && own.iter().eq(text))
    }

    /// The string form, in Tcl's encoding.
    #[inline]
    pub fn as_text(&self) -> &[u8] {
        self.existing_text().unwrap_or_else(|| {
            let mut length = SizeField::ZERO;
            // SAFETY: Tcl makes the string form, which then lasts as in `existing_text`.
            unsafe {
                slice::from_raw_parts(
                    stubs::get_string(self.as_ptr(), &raw mut length),
                    length.get() as usize,
                )
            }
        })
    }

    pub fn to_str(&self) -> Cow<'_, str> {
        text::from_tcl(self.as_text())
    }

    pub fn to_lowercase(&self) -> Self {
        self.recased(stubs::utf_to_lower)
    }

    pub fn to_titlecase(&self) -> Self {
        self.recased(stubs::utf_to_title)
    }

    fn recased(&self, recase: unsafe fn(*mut u8) -> isize) -> Self {
        let mut buffer = [self.as_text(), b"\0"].concat();
        // SAFETY: both functions rewrite a NUL-terminated string in place, never longer.
        let length = unsafe { recase(buffer.as_mut_ptr()) };
        Self::text(&buffer[..length as usize])
    }

    /// Like the other conversions, this leaves Tcl's error in `interp` if there is one.
    pub fn to_integer(&self, interp: Option<Interp>) -> Result<i64, Raised> {
        let mut value = 0;
        // SAFETY: a live value and a valid out-pointer.
        check(unsafe { stubs::get_wide(raw_or_null(interp), self.as_ptr(), &raw mut value) })
            .map(|()| value)
    }

    pub fn to_double(&self, interp: Option<Interp>) -> Result<f64, Raised> {
        let mut value = 0.0;
        // SAFETY: a live value and a valid out-pointer.
        check(unsafe { stubs::get_double(raw_or_null(interp), self.as_ptr(), &raw mut value) })
            .map(|()| value)
    }

    pub fn to_boolean(&self, interp: Option<Interp>) -> Result<bool, Raised> {
        let (interp, mut value) = (raw_or_null(interp), 0);
        // SAFETY: a live value, and a valid out-pointer of the size given.
        let code = unsafe {
            if stubs::is_tcl9() {
                let size = size_of_val(&value) as _;
                stubs::get_boolean_9(interp, self.as_ptr(), size, &raw mut value)
            } else {
                stubs::get_boolean_8(interp, self.as_ptr(), &raw mut value)
            }
        };
        check(code).map(|()| value != 0)
    }

    pub fn to_bytes(&self, interp: Option<Interp>) -> Result<&[u8], Raised> {
        let mut length = SizeField::ZERO;
        // SAFETY: Tcl returns null, or that many bytes which last as long as the internal form.
        unsafe {
            let bytes = if stubs::is_tcl9() {
                stubs::get_bytes_9(raw_or_null(interp), self.as_ptr(), &raw mut length)
            } else {
                stubs::get_bytes_8(self.as_ptr(), &raw mut length)
            };
            if bytes.is_null() {
                Err(Raised)
            } else {
                Ok(slice::from_raw_parts(bytes, length.get() as usize))
            }
        }
    }

    pub fn to_list(&self, interp: Option<Interp>) -> Result<&[Self], Raised> {
        let (mut count, mut elements) = (SizeField::ZERO, ptr::null());
        // SAFETY: Tcl returns that many elements, which last as long as the internal form.
        unsafe {
            check(stubs::get_elements(
                raw_or_null(interp),
                self.as_ptr(),
                &raw mut count,
                &raw mut elements,
            ))?;
            Ok(Self::slice(elements, count.get() as usize))
        }
    }

    /// The number of pairs, and the keys and values in turn.
    pub fn to_dict(
        &self,
        interp: Option<Interp>,
    ) -> Result<(usize, impl Iterator<Item = Self>), Raised> {
        let mut size = SizeField::ZERO;
        // SAFETY: a live value and a valid out-pointer.
        check(unsafe { stubs::dict_size(raw_or_null(interp), self.as_ptr(), &raw mut size) })?;
        let mut pairs = DictSearch { state: [0; 3], pair: [ptr::null_mut(); 2], done: 0 };
        let DictSearch { state, pair: [key, value], done } = &mut pairs;
        // SAFETY: the value is a dict now, and `state` is as large as a Tcl_DictSearch.
        unsafe {
            stubs::dict_first(ptr::null_mut(), self.as_ptr(), state.as_mut_ptr(), key, value, done)
        };
        Ok((size.get() as usize, pairs.flatten()))
    }

    /// The value of a key, if this is a dict that has it.
    pub fn dict_value(&self, key: &Self) -> Option<Self> {
        let mut value = ptr::null_mut();
        // SAFETY: live values. Tcl leaves null or one of the dict's values.
        unsafe {
            stubs::dict_get(ptr::null_mut(), self.as_ptr(), key.as_ptr(), &raw mut value);
            (!value.is_null()).then(|| Self::retain(value))
        }
    }

    /// The position of this word, or of the one name that it abbreviates.
    pub fn to_index(&self, interp: Interp, names: &[&CStr], what: &CStr) -> Result<usize, Raised> {
        let table: Vec<Str> = names.iter().map(|name| name.as_ptr()).chain([ptr::null()]).collect();
        // Tcl leaves the table's address in the value, so give it a value that dies first.
        let word = Self::text(self.as_text());
        // Tcl 9 takes the width of the index from the flags.
        let flags = if stubs::is_tcl9() { 2 * size_of::<c_int>() as c_int } else { 0 };
        let (stride, mut index) = (size_of::<Str>() as isize, 0);
        // SAFETY: the table is null-terminated and outlives `word`.
        let code = unsafe {
            stubs::get_index(
                interp.as_ptr(),
                word.as_ptr(),
                table.as_ptr(),
                stride,
                what.as_ptr(),
                flags,
                &raw mut index,
            )
        };
        check(code).map(|()| index as usize)
    }
}

impl Clone for Obj {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: we hold a reference.
        unsafe { Self::retain(self.as_ptr()) }
    }
}

impl Drop for Obj {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this gives up our one reference, as Tcl_DecrRefCount does.
        unsafe {
            let count = &mut (*self.as_ptr()).ref_count;
            count.set(count.get() - 1);
            if count.get() <= 0 {
                stubs::free_obj(self.as_ptr());
            }
        }
    }
}

struct DictSearch {
    state: [usize; 3],
    pair: [ObjPtr; 2],
    done: c_int,
}

impl Iterator for DictSearch {
    type Item = [Obj; 2];

    fn next(&mut self) -> Option<[Obj; 2]> {
        // SAFETY: an unfinished search keeps the dict's content alive, and has a current pair.
        (self.done == 0).then(|| unsafe {
            let current = self.pair.map(|raw| Obj::retain(raw));
            let [key, value] = &mut self.pair;
            stubs::dict_next(self.state.as_mut_ptr(), key, value, &raw mut self.done);
            current
        })
    }
}

impl Drop for DictSearch {
    fn drop(&mut self) {
        // SAFETY: the search was started, and ending it twice is allowed.
        unsafe { stubs::dict_done(self.state.as_mut_ptr()) }
    }
}
