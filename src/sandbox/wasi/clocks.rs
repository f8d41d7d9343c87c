//! `wasi:clocks`.

use std::time::SystemTime;

use wasmtime::component::Linker;
use wasmtime_wasi::p2::bindings::clocks::wall_clock::Datetime;

use super::poll::Pollable;
use super::{Wasi, WasiHost, interface};

/// In nanoseconds. Every supported system's clocks are at least this fine.
const RESOLUTION: u32 = 1_000;

impl Wasi {
    /// The monotonic clock: nanoseconds since the instance was made.
    pub(super) fn now(&self) -> u64 {
        u64::try_from(self.started.elapsed().as_nanos()).unwrap_or(u64::MAX)
    }
}

pub fn add_to_linker<T: WasiHost>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    let mut wall = interface(linker, "clocks/wall-clock")?;
    wall.func_wrap("now", |_, ()| {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Ok((Datetime { seconds: now.as_secs(), nanoseconds: now.subsec_nanos() },))
    })?;
    wall.func_wrap("resolution", |_, ()| Ok((Datetime { seconds: 0, nanoseconds: RESOLUTION },)))?;

    let mut monotonic = interface(linker, "clocks/monotonic-clock")?;
    monotonic.func_wrap("now", |mut store, ()| Ok((store.data_mut().wasi().now(),)))?;
    monotonic.func_wrap("resolution", |_, ()| Ok((u64::from(RESOLUTION),)))?;
    monotonic.func_wrap("subscribe-instant", |mut store, (ready_at,): (u64,)| {
        Ok((store.data_mut().wasi().resources.add(Pollable { ready_at })?,))
    })?;
    monotonic.func_wrap("subscribe-duration", |mut store, (duration,): (u64,)| {
        let wasi = store.data_mut().wasi();
        let ready_at = wasi.now().saturating_add(duration);
        Ok((wasi.resources.add(Pollable { ready_at })?,))
    })
}
