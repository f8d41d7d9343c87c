//! What the loader keeps for one interpreter.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::library::{Hold, Library};
use super::unload;
use crate::guest::{Instance, ShutdownReason};
use crate::sandbox::policy::Policy;
use crate::tcl::{self, Interp, OK, Obj, Original};

thread_local! {
    // No destructor: when the thread ends, Tcl may be gone.
    static SITES: ManuallyDrop<RefCell<FxHashMap<Interp, Rc<Site>>>> =
        const { ManuallyDrop::new(RefCell::new(FxHashMap::with_hasher(FxBuildHasher))) };
    static WATCHES_EXIT: Cell<bool> = const { Cell::new(false) };
}

/// Tcl's own commands, from before they were hooked.
#[derive(Clone, Copy, Default)]
pub struct Natives {
    pub load: Option<Original>,
    pub unload: Option<Original>,
    pub info_loaded: Option<Original>,
    pub interp: Option<Original>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    Starting,
    Ready,
    Unloading,
}

/// An extension in an interpreter.
pub struct Loaded {
    pub library: Arc<Library>,
    pub instance: Rc<Instance>,
    /// How many of the interpreter's native libraries came before it.
    pub natives_before: usize,
    /// The name that `load` was given, which `unload` accepts even after a `cd`.
    pub(super) name: Box<[u8]>,
    /// Whether the policy chose the ordinary entry points for a safe interpreter.
    pub(super) uses_trusted_entries: bool,
    pub(super) phase: Cell<Phase>,
    pub(super) hold: RefCell<Option<Hold>>,
}

pub struct Site {
    pub interp: Interp,
    pub natives: Cell<Option<Natives>>,
    policy: RefCell<Option<Rc<Policy>>>,
    /// Oldest first.
    pub(super) loaded: RefCell<Vec<Rc<Loaded>>>,
}

impl Site {
    pub fn find(interp: Interp) -> Option<Rc<Self>> {
        SITES.with(|sites| sites.borrow().get(&interp).cloned())
    }

    pub fn of(interp: Interp) -> Rc<Self> {
        Self::find(interp).unwrap_or_else(|| {
            let site = Rc::new(Self {
                interp,
                natives: Cell::new(None),
                policy: RefCell::default(),
                loaded: RefCell::default(),
            });
            SITES.with(|sites| sites.borrow_mut().insert(interp, Rc::clone(&site)));
            interp.on_delete(move || {
                Self::find(interp).into_iter().for_each(|site| site.interp_deleted())
            });
            if !WATCHES_EXIT.replace(true) {
                tcl::on_thread_exit(thread_exiting);
            }
            site
        })
    }

    /// Its own policy, or else that of the nearest ancestor in an unbroken line of safe ones.
    pub fn policy(&self) -> Rc<Policy> {
        let safe_parent = |interp: &Interp| interp.parent().filter(|parent| parent.is_safe());
        let mut line = std::iter::successors(Some(self.interp), safe_parent);
        line.find_map(|interp| Self::find(interp)?.policy.borrow().clone()).unwrap_or_default()
    }

    pub fn set_policy(&self, policy: Policy) {
        self.policy.replace(Some(Rc::new(policy)));
    }

    /// The extensions whose init has succeeded, oldest first.
    pub fn extensions(&self) -> Vec<Rc<Loaded>> {
        self.loaded
            .borrow()
            .iter()
            .filter(|loaded| loaded.phase.get() != Phase::Starting)
            .cloned()
            .collect()
    }

    /// Asks Tcl's own `info loaded`, about this interpreter or about the process.
    pub fn native_libraries(&self, here: bool) -> Obj {
        let words = [Obj::text("loaded"), Obj::text("")];
        let original = self.natives.get().and_then(|natives| natives.info_loaded);
        let ask = |original: Original| {
            (original.call(self.interp, &words[..1 + usize::from(here)]) == OK)
                .then(|| self.interp.result())
        };
        self.interp.preserving_state(|| original.and_then(ask)).unwrap_or_else(|| Obj::text(""))
    }

    /// Delists an extension, has `end` close its instance, and gives up its count.
    pub(super) fn remove(&self, loaded: &Rc<Loaded>, end: impl FnOnce(&Rc<Instance>)) {
        self.loaded.borrow_mut().retain(|other| !Rc::ptr_eq(other, loaded));
        let hold = loaded.hold.take();
        end(&loaded.instance);
        drop(hold);
    }

    fn close_all(&self, reason: ShutdownReason, before: impl Fn(&Loaded)) {
        let newest = || self.loaded.borrow().last().cloned();
        while let Some(loaded) = newest() {
            before(&loaded);
            self.remove(&loaded, |instance| instance.close(reason));
        }
    }

    fn interp_deleted(&self) {
        self.close_all(ShutdownReason::InterpDeleted, |loaded| {
            unload::on_interp_deletion(self.interp, loaded)
        });
        SITES.with(|sites| {
            let mut sites = sites.borrow_mut();
            sites.remove(&self.interp);
            if sites.is_empty() {
                sites.shrink_to_fit();
            }
        });
    }
}

/// Lets guests flush their output and run their exit handlers.
fn thread_exiting() {
    WATCHES_EXIT.set(false);
    let sites: Vec<Rc<Site>> = SITES.with(|sites| sites.borrow().values().cloned().collect());
    for site in sites {
        site.close_all(ShutdownReason::Exiting, |_| {});
    }
}
