//! What Tcl's C API does without running a command, and who may ask for it.

mod authority;
mod bounds;
mod control;
mod ensembles;
mod events;
mod namespaces;
mod procedures;
mod text;
mod time;

use super::define::Imports;
use crate::guest::wit::generated::wasmload::tcl::calls as wit;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    let parts = [
        control::define,
        ensembles::define,
        events::define,
        namespaces::define,
        procedures::define,
        text::define,
        time::define,
    ];
    parts.iter().try_for_each(|define| define(imports))
}
