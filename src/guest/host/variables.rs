//! Variables and their traces.

use std::rc::Rc;

use super::define::Imports;
use super::{Call, Fallible, Guest, require};
use crate::error::Error;
use crate::guest::handles::{Handle, Held};
use crate::guest::instance::Instance;
use crate::guest::value::{Content, Value};
use crate::guest::wit::{Edit, Event, VariableOps, VariableTrace};
use crate::tcl::{Append, Lookup, Obj, Raised, TraceOps, VarAccess, VarName};

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("get-var", get_var)?;
    imports.add("set-var", set_var)?;
    imports.add("unset-var", unset_var)?;
    imports.add("trace-var", trace_var)
}

/// A quiet failure leaves no message, so the result is some older one.
#[inline(always)]
pub(super) fn accessed<T, U>(
    guest: &Guest,
    lookup: Lookup,
    outcome: Result<T, Raised>,
    reply: impl FnOnce(T) -> Call<U>,
) -> Fallible<U> {
    if lookup.quiet && outcome.is_err() {
        Ok(Err(Value::Text(Content::Owned(Vec::new()))))
    } else {
        guest.fallible(outcome, reply)
    }
}

#[inline(always)]
pub fn get_var(guest: &Guest, variable: VarName) -> Fallible<Value> {
    require!(guest, guest.needs_idle_drivers());
    accessed(guest, variable.lookup, guest.interp.get_var(&variable), |value| guest.reply(&value))
}

/// Returns the variable's new value. From the outside in, the errors are a fault, a refusal, and
/// Tcl's own.
#[inline(always)]
pub(super) fn store(
    guest: &Guest,
    variable: &VarName,
    value: &Obj,
    how: Edit,
) -> Call<Result<Result<Obj, Raised>, Error>> {
    // Variables are the interpreter's and have no limit, so hiding `set` must keep a guest from making them.
    let allowed = guest.needs_idle_drivers().and_then(|()| guest.needs_live_interp());
    if let Err(refusal) = allowed.and_then(|()| guest.needs_command("::set")) {
        return Ok(Err(refusal));
    }
    let size = guest.size_in_variable(value)?;
    let stored = match how {
        Edit::Replace => guest.interp.set_var(variable, value),
        Edit::AppendElement => guest.interp.append_var(variable, value, Append::Element),
        Edit::AppendText => {
            guest.check_string_form(value)?;
            guest.interp.append_var(variable, value, Append::Text)
        }
    };
    if let Ok(stored) = &stored {
        guest.charge_variable(variable, size, how)?;
        if how != Edit::Replace {
            guest.check_grown(stored)?;
        }
    }
    Ok(Ok(stored))
}

#[inline(always)]
pub fn set_var(guest: &Guest, variable: VarName, value: Obj) -> Fallible<Option<Value>> {
    let stored = require!(guest, store(guest, &variable, &value, Edit::Replace)?);
    accessed(guest, variable.lookup, stored, |stored| {
        (!stored.is_same(&value)).then(|| guest.reply(&stored)).transpose()
    })
}

fn unset_var(guest: &Guest, variable: VarName) -> Fallible<()> {
    require!(guest, guest.needs_idle_drivers());
    accessed(guest, variable.lookup, guest.interp.unset_var(&variable), Ok)
}

fn trace_var(
    guest: &Guest,
    variable: VarName,
    ops: VariableOps,
    callback: u32,
) -> Fallible<Handle> {
    require!(guest, guest.needs_live_interp().and_then(|()| guest.needs_command("::trace")));
    guest.handles.check_listeners()?;
    let whole_name = Obj::text(
        [variable.name.as_text(), variable.index.as_ref().map_or(b"", Obj::as_text)].concat(),
    );
    let (handle, charge, instance) =
        (guest.handles.reserve(1), guest.charge_named(&whole_name)?, guest.clone());
    let wanted = TraceOps {
        read: ops.contains(VariableOps::READ),
        write: ops.contains(VariableOps::WRITE),
        array: ops.contains(VariableOps::ARRAY),
        // Always, to learn when the trace is destroyed.
        unset: true,
    };
    let trace = guest.interp.trace_var(variable, wanted, move |access| {
        if access.destroyed {
            if let Some(Held::VarTrace(trace)) = instance.handles.remove(handle) {
                trace.destroyed();
            }
        } else if access.op.unset && !ops.contains(VariableOps::UNSET) {
            return Ok(());
        }
        instance.variable_traced(callback, &access)
    });
    guest.fallible(trace, |trace| Ok(guest.handles.fill(handle, Held::VarTrace(trace), charge)))
}

impl Instance {
    fn variable_traced(self: &Rc<Self>, callback: u32, access: &VarAccess) -> Result<(), Obj> {
        let VarAccess { variable, op, destroyed } = access;
        let event = Event::VariableTraced(VariableTrace {
            name: variable.name.as_text().to_vec(),
            index: variable.index.as_ref().map(|index| index.as_text().to_vec()),
            op: match op {
                TraceOps { unset: true, .. } => VariableOps::UNSET,
                TraceOps { write: true, .. } => VariableOps::WRITE,
                TraceOps { read: true, .. } => VariableOps::READ,
                _ => VariableOps::ARRAY,
            },
            global_only: variable.lookup.global_only,
            namespace_only: variable.lookup.namespace_only,
            destroyed: *destroyed,
        });
        // Tcl drops the errors of unset traces, but a fault must be seen.
        if op.unset {
            self.notify_in_background(callback, event);
            return Ok(());
        }
        self.notify(callback, event).map_err(|fault| Obj::text(fault.error.message()))?.map(drop)
    }
}
