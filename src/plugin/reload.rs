//! Noticing that a plugin's files have changed.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::bundle::{Bundle, Origin, Survey};
use super::message::Failure;
use crate::error::Error;
use crate::tcl::{Interp, Obj};

const PERIOD: Duration = Duration::from_millis(250);

pub struct Reloader {
    origin: Origin,
    last_look: Cell<Instant>,
    /// What was there at the last look, if a write since then would change it.
    seen: RefCell<Option<Survey>>,
    /// A broken version is tried only once.
    tried: RefCell<Option<Arc<Bundle>>>,
    error: RefCell<Option<Obj>>,
}

impl Reloader {
    pub fn new(origin: Origin, survey: Survey, bundle: &Arc<Bundle>) -> Self {
        Self {
            origin,
            last_look: Cell::new(Instant::now()),
            seen: RefCell::new(Some(survey).filter(Survey::is_settled)),
            tried: RefCell::new(Some(Arc::clone(bundle))),
            error: RefCell::new(None),
        }
    }

    pub fn next_look(&self) -> Duration {
        PERIOD.saturating_sub(self.last_look.get().elapsed())
    }

    pub fn error(&self) -> Option<Obj> {
        self.error.borrow().clone()
    }

    pub fn set_error(&self, failure: Option<Failure>) {
        self.error.replace(failure.map(|failure| failure.message));
    }

    /// The files, if it is time to look and they are worth a try.
    pub fn new_version(&self, interp: Interp, running: &Arc<Bundle>) -> Option<Arc<Bundle>> {
        if !self.next_look().is_zero() {
            return None;
        }
        let changed = self.read_if_changed(interp);
        self.last_look.set(Instant::now());
        let bundle = changed.unwrap_or_else(|error| {
            self.tried.take();
            self.set_error(Some(error.into()));
            None
        })?;
        let tried = self.tried.replace(Some(Arc::clone(&bundle)));
        if Arc::ptr_eq(&bundle, running) {
            self.set_error(None);
            return None;
        }
        tried.is_none_or(|tried| !Arc::ptr_eq(&tried, &bundle)).then_some(bundle)
    }

    fn read_if_changed(&self, interp: Interp) -> Result<Option<Arc<Bundle>>, Error> {
        let seen = self.seen.take();
        let survey = self.origin.survey(interp)?;
        let is_settled = survey.is_settled();
        let bundle = (seen.as_ref() != Some(&survey)).then(|| self.origin.read(interp, &survey));
        // What was read while it was being written may be a mixture of two versions.
        if bundle.is_some() && self.origin.survey(interp)? != survey {
            return Ok(None);
        }
        self.seen.replace(is_settled.then_some(survey));
        bundle.transpose()
    }
}
