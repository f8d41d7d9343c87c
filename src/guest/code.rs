//! A compiled component, linked and ready to instantiate on any thread.

use std::sync::OnceLock;

use wasmtime::component::{Component, ComponentExportIndex, InstancePre, Linker};

use super::state::State;
use super::{host, wit};
use crate::compile::{self, CacheUse, engine};
use crate::error::Error;
use crate::sandbox::policy::Digest;
use crate::sandbox::wasi;

/// What all instances of one file share.
pub struct Code {
    pub(super) linked: InstancePre<State>,
    pub(super) invoke: Option<ComponentExportIndex>,
    pub(super) notify: Option<ComponentExportIndex>,
    pub cache_use: CacheUse,
}

impl Code {
    pub fn compile(bytes: &[u8], digest: &Digest) -> Result<Self, Error> {
        let (component, cache_use) = compile::component(engine::shared()?, bytes, digest)?;
        let linked = linker()?.instantiate_pre(&component).map_err(|cause| mismatch(&cause))?;
        let [invoke, notify] = ["invoke", "notify"].map(|name| guest_export(&component, name));
        Ok(Self { linked, invoke, notify, cache_use })
    }
}

fn guest_export(component: &Component, name: &str) -> Option<ComponentExportIndex> {
    let interface = component.get_export_index(None, wit::GUEST_INTERFACE)?;
    component.get_export_index(Some(&interface), name)
}

/// The error for imports or exports that are not as the WIT says.
pub(super) fn mismatch(cause: &wasmtime::Error) -> Error {
    Error::format(format!(
        "it does not fit the interface wasmload:tcl@1.0.0 ({cause:#}): rebuild it with this wasmload's SDK"
    ))
}

fn linker() -> Result<&'static Linker<State>, Error> {
    static LINKER: OnceLock<Result<Linker<State>, Error>> = OnceLock::new();
    let create = || {
        let mut linker = Linker::new(engine::shared()?);
        host::add_to_linker(&mut linker)
            .and_then(|()| wasi::add_to_linker(&mut linker))
            .map_err(|cause| mismatch(&cause))?;
        Ok(linker)
    };
    LINKER.get_or_init(create).as_ref().map_err(Clone::clone)
}
