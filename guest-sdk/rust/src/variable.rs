//! Variables, arrays and their traces.

use crate::bindings::guest::{Event, VariableTrace};
use crate::bindings::host::{self, EvalFlags, Lookup, VariableOps};
use crate::callbacks::{Callback, Registration};
use crate::error::Result;
use crate::interp::{Interp, call_host, evaluate_words};
use crate::stdout;
use crate::value::{FromValue, IntoValue, TclString, Value};

/// The name of a scalar, an array or an element. It is looked up at each use.
///
/// ```
/// use wasmload_guest::{Access, Interp, Result, command};
///
/// /// `watch name` counts the writes to a variable, in `::writes(name)`.
/// #[command]
/// fn watch(interp: Interp, name: &str) -> Result<()> {
///     interp.var(name).trace(&[Access::Write], |interp, event| {
///         let writes = interp.global_var("writes").element(event.variable.name());
///         writes.set(writes.try_get::<i64>()?.unwrap_or(0) + 1)
///     })?;
///     Ok(())
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Variable {
    name: TclString,
    index: Option<TclString>,
    lookup: Lookup,
}

/// What a script does to a variable, as `trace add variable` names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// It is about to be read.
    Read,
    /// It has been written.
    Write,
    /// It has been unset.
    Unset,
    /// The `array` command is about to use it.
    Array,
}

impl Access {
    const ALL: [Self; 4] = [Self::Read, Self::Write, Self::Unset, Self::Array];

    fn flag(self) -> VariableOps {
        match self {
            Self::Read => VariableOps::READ,
            Self::Write => VariableOps::WRITE,
            Self::Unset => VariableOps::UNSET,
            Self::Array => VariableOps::ARRAY,
        }
    }
}

/// What a variable's trace is told.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VariableEvent {
    /// The variable, under the name by which the script reached it.
    pub variable: Variable,
    /// What the script did.
    pub access: Access,
}

impl VariableEvent {
    fn from_host(trace: VariableTrace) -> Option<Self> {
        let access = Access::ALL.into_iter().find(|access| trace.op.contains(access.flag()))?;
        let mut lookup = Lookup::empty();
        lookup.set(Lookup::GLOBAL_ONLY, trace.global_only);
        lookup.set(Lookup::NAMESPACE_ONLY, trace.namespace_only);
        let (name, index) = (TclString::decode(trace.name), trace.index.map(TclString::decode));
        Some(Self { variable: Variable { name, index, lookup }, access })
    }
}

/// Variables.
impl Interp {
    /// The variable that the calling procedure knows by this name, such as `x`, `a(key)` or `::ns::x`.
    pub fn var(self, name: impl Into<TclString>) -> Variable {
        Variable { name: name.into(), index: None, lookup: Lookup::empty() }
    }

    /// The variable that has this name at the global level.
    pub fn global_var(self, name: impl Into<TclString>) -> Variable {
        Variable { lookup: Lookup::GLOBAL_ONLY, ..self.var(name) }
    }
}

impl Variable {
    /// An element of this array.
    #[must_use]
    pub fn element(&self, index: impl Into<TclString>) -> Self {
        Self { name: self.name.clone(), index: Some(index.into()), lookup: self.lookup }
    }

    /// The name, without an index that was given apart from it.
    pub fn name(&self) -> &TclString {
        &self.name
    }

    /// The index, if it was given apart from the name.
    pub fn index(&self) -> Option<&TclString> {
        self.index.as_ref()
    }

    /// Reads and converts the value.
    pub fn get<T: FromValue>(&self) -> Result<T> {
        Value::from_host(call_host(|| host::get_var(self.to_host(Lookup::empty())))?).get()
    }

    /// Reads and converts the value, or gives `None` if there is none to read.
    pub fn try_get<T: FromValue>(&self) -> Result<Option<T>> {
        let found = stdout::leave(|| host::get_var(self.to_host(Lookup::QUIET))).ok();
        found.map(|value| Value::from_host(value).get()).transpose()
    }

    /// Sets the value, and makes the variable if need be.
    pub fn set(&self, value: impl IntoValue) -> Result<()> {
        let value = value.into_value();
        let stored =
            call_host(|| value.lend(|value| host::set_var(self.to_host(Lookup::empty()), value)))?;
        // A trace may have changed the value. Dropping the new one lets the host free it.
        drop(stored.map(Value::from_host));
        Ok(())
    }

    /// Unsets the scalar, the element or the whole array.
    pub fn unset(&self) -> Result<()> {
        call_host(|| host::unset_var(self.to_host(Lookup::empty())))
    }

    /// All the elements of this array, as a map or a [`Dict`](crate::Dict).
    pub fn array_get<T: FromValue>(&self) -> Result<T> {
        self.array_command(("::array", "get", &self.name))?.get()
    }

    /// Sets elements of this array from a map or a [`Dict`](crate::Dict).
    pub fn array_set(&self, elements: impl IntoValue) -> Result<()> {
        self.array_command(("::array", "set", &self.name, elements)).map(drop)
    }

    /// Calls `callback` at each of these accesses, until the variable is unset.
    /// An error from it makes a read or a write fail with that message.
    pub fn trace(
        &self,
        accesses: &[Access],
        callback: impl Fn(Interp, &VariableEvent) -> Result<()> + 'static,
    ) -> Result<Registration> {
        let ops: VariableOps = accesses.iter().map(|access| access.flag()).collect();
        let callback = Callback::listener(move |event| match event {
            // The host reports the unset that ends a trace even if `accesses` lacks it.
            Event::VariableTraced(trace) if ops.intersects(trace.op) => {
                VariableEvent::from_host(trace)
                    .map_or(Ok(()), |event| callback(Interp::CURRENT, &event))
            }
            _ => Ok(()),
        });
        Registration::new(callback, |number| {
            host::trace_var(self.to_host(Lookup::empty()), ops, number)
        })
    }

    fn array_command(&self, words: impl IntoValue) -> Result<Value> {
        let mut scope = EvalFlags::empty();
        scope.set(EvalFlags::GLOBAL, self.lookup.contains(Lookup::GLOBAL_ONLY));
        evaluate_words(words.into_value(), scope)
    }

    fn to_host(&self, extra: Lookup) -> host::Variable<'_> {
        let index = self.index.as_ref().map(TclString::as_bytes);
        host::Variable { name: self.name.as_bytes(), index, lookup: self.lookup | extra }
    }
}
