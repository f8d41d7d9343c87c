//! The time zone, which any interpreter's scripts can learn from `clock`.

use crate::guest::host::Guest;
use crate::guest::host::define::Imports;
use crate::system::zone;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add_leaf("local-zone", |_: &Guest, seconds| Ok(zone::at(seconds)))
}
