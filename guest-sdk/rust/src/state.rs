//! State that an extension keeps for its interpreter.

use std::any::{Any, type_name};
use std::cell::{Ref, RefCell, RefMut};
use std::rc::Rc;

use crate::error::{Error, Result};
use crate::interp::Interp;

thread_local! {
    /// A `RefCell<T>` for each type of state. An extension has few, so a search is quick.
    static STATES: RefCell<Vec<Rc<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// This interpreter's one `T`, made by `Default` at first use and dropped at unload.
///
/// A command gets it by taking a `State<T>`. Any call into Tcl may run the extension
/// again, so borrows are checked: one that conflicts is a Tcl error with the code
/// `RUST STATE BORROWED`. End a borrow before calling Tcl, and it never arises.
///
/// ```
/// use wasmload_guest::{Result, State, command};
///
/// #[derive(Default)]
/// struct Names(Vec<String>);
///
/// /// `remember name` gives how many names there now are.
/// #[command]
/// fn remember(names: State<Names>, name: String) -> Result<usize> {
///     let mut names = names.borrow_mut()?;
///     names.0.push(name);
///     Ok(names.0.len())
/// }
/// # let names = wasmload_guest::__private::INTERP.state::<Names>();
/// # assert_eq!((remember(names.clone(), "a".into())?, remember(names, "b".into())?), (1, 2));
/// # Ok::<(), wasmload_guest::Error>(())
/// ```
#[derive(Debug)]
pub struct State<T>(Rc<RefCell<T>>);

impl<T> State<T> {
    /// Reads the state, unless an outer call is changing it.
    pub fn borrow(&self) -> Result<Ref<'_, T>> {
        self.0.try_borrow().map_err(|_| in_use(type_name::<T>()))
    }

    /// Changes the state, unless an outer call is using it.
    pub fn borrow_mut(&self) -> Result<RefMut<'_, T>> {
        self.0.try_borrow_mut().map_err(|_| in_use(type_name::<T>()))
    }
}

impl<T> Clone for State<T> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

fn in_use(name: &str) -> Error {
    Error::new(format!("state \"{name}\" is in use by a call that has not returned"))
        .with_error_code(["RUST", "STATE", "BORROWED"])
}

fn find<T: 'static>() -> Option<State<T>> {
    STATES
        .with_borrow(|states| states.iter().find_map(|state| Rc::clone(state).downcast().ok()))
        .map(State)
}

/// State.
impl Interp {
    /// This interpreter's [`State`] of type `T`.
    pub fn state<T: Default + 'static>(self) -> State<T> {
        find().unwrap_or_else(|| {
            let fresh = Rc::new(RefCell::new(T::default()));
            // `default` may itself have run the extension, and made the state.
            find().unwrap_or_else(|| {
                STATES.with_borrow_mut(|states| states.push(fresh.clone()));
                State(fresh)
            })
        })
    }
}

/// Runs the destructors, newest first.
pub(crate) fn drop_all() {
    STATES.take().into_iter().rev().for_each(drop);
}
