//! Counting what a guest keeps in variables against its `-memory`, under `-scripts none`.
//!
//! With scripts it could fill variables without us, so then nothing is counted.

use std::cell::RefCell;

use super::Call;
use crate::error::{Error, Limit};
use crate::guest::instance::Instance;
use crate::guest::value::{MAX_TEXT, Unpacker, top_level_size};
use crate::guest::wit::Edit;
use crate::sandbox::budget::{Charge, ENTRY_COST};
use crate::sandbox::policy::Scripts;
use crate::tcl::{Obj, Shape, VarName, VarTag};

/// What one variable is charged. It goes with the variable, or when a script empties that.
#[derive(Default)]
struct Stored {
    content: RefCell<Option<(u64, Charge)>>,
    entry: RefCell<Option<Charge>>,
}

impl VarTag for Stored {
    fn written(&self, value: &Obj) {
        let has_elements = matches!(value.shape(), Shape::List | Shape::Dict);
        if top_level_size(value) <= if has_elements { 0 } else { ENTRY_COST } {
            self.content.take();
        }
    }
}

impl Instance {
    #[inline]
    pub(super) fn is_charged_for_variables(&self) -> bool {
        self.scripts == Scripts::None
    }

    #[inline(always)]
    pub(super) fn size_in_variable(&self, value: &Obj) -> Call<u64> {
        if !self.is_charged_for_variables() {
            return Ok(0);
        }
        let mut scale = Unpacker::new(self);
        scale.weigh_whole(value).map(|()| scale.memory())
    }

    /// Call after a variable has got a value of `size`, or grown by that.
    #[inline(always)]
    pub(super) fn charge_variable(&self, variable: &VarName, size: u64, how: Edit) -> Call<()> {
        if !self.is_charged_for_variables() {
            return Ok(());
        }
        self.charge_in_tag(variable, size, how)
    }

    fn charge_in_tag(&self, variable: &VarName, size: u64, how: Edit) -> Call<()> {
        // A trace may have unset it again.
        let Some(stored) = self.interp.tag_var::<Stored>(variable) else { return Ok(()) };
        let before = stored.content.take().filter(|_| how != Edit::Replace);
        let size = size + before.map_or(0, |(size, _)| size);
        stored.entry.take();
        stored.entry.replace(Some(self.budget.charge(2 * ENTRY_COST + variable.length() as u64)?));
        stored.content.replace(Some((size, self.budget.charge(size)?)));
        Ok(())
    }

    /// Fails before appending again could take a value past what Tcl can hold.
    pub(super) fn check_grown(&self, value: &Obj) -> Call<()> {
        if value.shape() == Shape::Dict || top_level_size(value) <= MAX_TEXT {
            return Ok(());
        }
        Err(Error::limit(Limit::Size, "a value has grown to near Tcl's limit of 2G"))
    }
}
