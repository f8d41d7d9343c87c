//! Turns a plain function into an import. Its parameters are read from guest
//! memory first, because the function may run the guest again.

use std::rc::Rc;

use wasmtime::component::{ComponentType, Lift, LinkerInstance, Lower, WasmList};

use super::{Call, Guest};
use crate::guest::instance::Context;
use crate::guest::state::State;
use crate::guest::value::{Completion, Unpacker, Value, View};
use crate::guest::wit;
use crate::tcl::{Lookup, Obj, VarName};

/// A `text` parameter. A plain `Obj` is a `value`.
pub struct Text(pub Obj);

/// A `list<u8>` parameter, as a byte array.
pub struct Bytes(pub Obj);

/// A `value` parameter, and the memory that it takes up.
pub struct Weighed(pub Obj, pub u64);

/// `wit::Value`, with its lists still in the guest.
#[derive(ComponentType, Lift)]
#[component(variant)]
pub enum LiftedValue {
    #[component(name = "text")]
    Text(WasmList<u8>),
    #[component(name = "integer")]
    Integer(i64),
    #[component(name = "double")]
    Double(f64),
    #[component(name = "bytes")]
    Bytes(WasmList<u8>),
    #[component(name = "packed")]
    Packed(WasmList<u8>),
    #[component(name = "held")]
    Held(u64),
}

/// A parameter that needs no reading. A file declares its own types with `impl Plain for T {}`.
pub trait Plain: Lift + 'static {}

pub trait Param: Sized {
    type Lifted: Lift + 'static;

    fn read(
        lifted: Self::Lifted,
        store: &mut Context<'_>,
        unpacker: &mut Unpacker<'_>,
    ) -> wasmtime::Result<Self>;
}

impl<T: Plain> Param for T {
    type Lifted = Self;

    fn read(lifted: Self, _: &mut Context<'_>, _: &mut Unpacker<'_>) -> wasmtime::Result<Self> {
        Ok(lifted)
    }
}

macro_rules! plain_params {
    ($($type:ty),*) => {$(impl Plain for $type {})*};
}

plain_params!(bool, u8, u32, i32, u64, i64);
plain_params!(
    wit::CommandOps,
    wit::Directions,
    wit::Driver,
    wit::Edit,
    wit::EvalFlags,
    wit::Kind,
    wit::Unit,
    wit::VariableOps,
    wit::Whence
);

impl<T: Param> Param for Option<T> {
    type Lifted = Option<T::Lifted>;

    fn read(
        lifted: Self::Lifted,
        store: &mut Context<'_>,
        unpacker: &mut Unpacker<'_>,
    ) -> wasmtime::Result<Self> {
        lifted.map(|lifted| T::read(lifted, store, unpacker)).transpose()
    }
}

impl Param for Text {
    type Lifted = WasmList<u8>;

    fn read(
        lifted: Self::Lifted,
        store: &mut Context<'_>,
        unpacker: &mut Unpacker<'_>,
    ) -> wasmtime::Result<Self> {
        Ok(Self(unpacker.text(lifted.as_le_slice(&*store))?))
    }
}

impl Param for Bytes {
    type Lifted = WasmList<u8>;

    fn read(
        lifted: Self::Lifted,
        store: &mut Context<'_>,
        unpacker: &mut Unpacker<'_>,
    ) -> wasmtime::Result<Self> {
        Obj::read(LiftedValue::Bytes(lifted), store, unpacker).map(Self)
    }
}

impl Param for Obj {
    type Lifted = LiftedValue;

    fn read(
        lifted: LiftedValue,
        store: &mut Context<'_>,
        unpacker: &mut Unpacker<'_>,
    ) -> wasmtime::Result<Self> {
        Ok(unpacker.value(match &lifted {
            LiftedValue::Text(text) => View::Text(text.as_le_slice(&*store)),
            LiftedValue::Integer(integer) => View::Integer(*integer),
            LiftedValue::Double(double) => View::Double(*double),
            LiftedValue::Bytes(bytes) => View::Bytes(bytes.as_le_slice(&*store)),
            LiftedValue::Packed(packed) => View::Packed(packed.as_le_slice(&*store)),
            LiftedValue::Held(handle) => View::Held(*handle),
        })?)
    }
}

impl Param for Weighed {
    type Lifted = LiftedValue;

    fn read(
        lifted: LiftedValue,
        store: &mut Context<'_>,
        unpacker: &mut Unpacker<'_>,
    ) -> wasmtime::Result<Self> {
        let is_held = matches!(lifted, LiftedValue::Held(_));
        let value = Obj::read(lifted, store, unpacker)?;
        let size =
            if is_held { crate::guest::value::top_level_size(&value) } else { unpacker.memory() };
        Ok(Self(value, size))
    }
}

impl Param for Vec<Obj> {
    type Lifted = WasmList<LiftedValue>;

    fn read(
        lifted: Self::Lifted,
        store: &mut Context<'_>,
        unpacker: &mut Unpacker<'_>,
    ) -> wasmtime::Result<Self> {
        unpacker.count_elements(lifted.len())?;
        let mut values = Vec::with_capacity(lifted.len());
        while let Some(value) = lifted.get(&mut *store, values.len()) {
            values.push(Obj::read(value?, store, unpacker)?);
        }
        Ok(values)
    }
}

/// `wit::Variable`, with its texts still in the guest.
#[derive(ComponentType, Lift)]
#[component(record)]
pub struct LiftedVariable {
    name: WasmList<u8>,
    index: Option<WasmList<u8>>,
    lookup: wit::Lookup,
}

impl Param for VarName {
    type Lifted = LiftedVariable;

    fn read(
        lifted: LiftedVariable,
        store: &mut Context<'_>,
        unpacker: &mut Unpacker<'_>,
    ) -> wasmtime::Result<Self> {
        Ok(Self {
            name: unpacker.name(lifted.name.as_le_slice(&*store))?,
            index: Option::<Text>::read(lifted.index, store, unpacker)?.map(|index| index.0),
            lookup: lookup(lifted.lookup),
        })
    }
}

#[inline]
pub fn lookup(flags: wit::Lookup) -> Lookup {
    Lookup {
        global_only: flags.contains(wit::Lookup::GLOBAL_ONLY),
        namespace_only: flags.contains(wit::Lookup::NAMESPACE_ONLY),
        quiet: flags.contains(wit::Lookup::QUIET),
    }
}

/// A function's result, as wasmtime wants it: a tuple of none or one.
pub trait Reply {
    type Results: wasmtime::component::ComponentNamedList + Lower + 'static;

    fn into_results(self) -> Self::Results;
}

impl Reply for () {
    type Results = ();

    fn into_results(self) {}
}

macro_rules! replies {
    ($([$($generic:ident),*] $type:ty),*) => {$(
        impl<$($generic: Lower + 'static),*> Reply for $type {
            type Results = (Self,);

            fn into_results(self) -> (Self,) {
                (self,)
            }
        }
    )*};
}

replies!([] bool, [] i32, [] u32, [] i64, [] u64, [] Value, [] Completion, [] wit::InterpInfo, [T] Vec<T>, [T] Option<T>, [T, E] Result<T, E>);

pub trait Import<Params> {
    fn define<const RUNS_SCRIPTS: bool>(
        self,
        linker: &mut LinkerInstance<'_, State>,
        name: &str,
    ) -> wasmtime::Result<()>;
}

macro_rules! import {
    ($($name:ident: $type:ident),*) => {
        impl<F, R: Reply, $($type: Param),*> Import<($($type,)*)> for F
        where
            F: Fn(&Guest, $($type),*) -> Call<R> + Send + Sync + 'static,
        {
            #[allow(unused_mut, unused_variables, reason = "some imports have no parameters")]
            fn define<const RUNS_SCRIPTS: bool>(self, linker: &mut LinkerInstance<'_, State>, name: &str) -> wasmtime::Result<()> {
                linker.func_wrap(name, move |mut store: Context<'_>, ($($name,)*): ($($type::Lifted,)*)| {
                    let guest = Rc::clone(&store.data().instance);
                    let mut unpacker = Unpacker::new(&guest);
                    $(let $name = $type::read($name, &mut store, &mut unpacker)?;)*
                    let call = || self(&guest, $($name),*);
                    Ok(if RUNS_SCRIPTS { guest.lend(store, call) } else { guest.lend_for_strings(store, call) }?.into_results())
                })
            }
        }
    };
}

import!();
import!(a: A);
import!(a: A, b: B);
import!(a: A, b: B, c: C);
import!(a: A, b: B, c: C, d: D);
import!(a: A, b: B, c: C, d: D, e: E);

pub struct Imports<'a> {
    pub linker: LinkerInstance<'a, State>,
    pub wanted: &'a [&'a str],
}

impl Imports<'_> {
    /// An import during which scripts may run, if only through a trace.
    pub fn add<P>(&mut self, name: &str, import: impl Import<P>) -> wasmtime::Result<()> {
        self.define::<true, P>(name, import)
    }

    /// An import that runs no script, and so is quicker.
    pub fn add_leaf<P>(&mut self, name: &str, import: impl Import<P>) -> wasmtime::Result<()> {
        self.define::<false, P>(name, import)
    }

    fn define<const RUNS_SCRIPTS: bool, P>(
        &mut self,
        name: &str,
        import: impl Import<P>,
    ) -> wasmtime::Result<()> {
        if self.wanted.contains(&name) {
            import.define::<RUNS_SCRIPTS>(&mut self.linker, name)?;
        }
        Ok(())
    }
}
