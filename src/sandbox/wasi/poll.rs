//! `wasi:io/poll`. Streams are always ready, so the only thing to wait for is a time.

use std::time::Duration;

use wasmtime::component::{Linker, Resource, WasmList};
use wasmtime::{AsContextMut, StoreContextMut};

use super::{WasiHost, interface, resources};
use crate::error::{Error, ErrorKind, Limit};

const NAP: Duration = Duration::from_millis(1);
const MAX_POLLED: usize = 10_000;
/// What the host spends on one element of a poll list.
const POLLED_COST: u64 = 64;

pub struct Pollable {
    /// A reading of the monotonic clock.
    pub ready_at: u64,
}

impl Pollable {
    pub const READY: Self = Self { ready_at: 0 };
}

pub fn add_to_linker<T: WasiHost>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    let mut interface = interface(linker, "io/poll")?;
    resources::define::<T, Pollable>(&mut interface, "pollable")?;
    interface.func_wrap(
        "[method]pollable.ready",
        |mut store, (this,): (Resource<Pollable>,)| {
            let wasi = store.data_mut().wasi();
            Ok((wasi.resources.table.get(&this)?.ready_at <= wasi.now(),))
        },
    )?;
    interface.func_wrap(
        "[method]pollable.block",
        |mut store, (this,): (Resource<Pollable>,)| {
            let ready_at = store.data_mut().wasi().resources.table.get(&this)?.ready_at;
            sleep_until(store, ready_at).map(drop)
        },
    )?;
    interface.func_wrap("poll", |store, (list,)| Ok((poll(store, &list)?,)))
}

fn poll<T: WasiHost>(
    mut store: StoreContextMut<'_, T>,
    list: &WasmList<Resource<Pollable>>,
) -> wasmtime::Result<Vec<u32>> {
    if list.len() > MAX_POLLED {
        let message = format!("the extension polled more than the limit of {MAX_POLLED} things");
        return Err(Error::limit(Limit::Size, message).into());
    }
    let _memory =
        store.data_mut().wasi().resources.budget.charge(list.len() as u64 * POLLED_COST)?;
    let pollables = list.iter(store.as_context_mut())?.collect::<wasmtime::Result<Vec<_>>>()?;
    let table = &store.data_mut().wasi().resources.table;
    let times = pollables.iter().map(|pollable| Ok(table.get(pollable)?.ready_at));
    let times = times.collect::<wasmtime::Result<Vec<u64>>>()?;
    let first = times.iter().min().ok_or_else(|| {
        Error::new(ErrorKind::Trap, "the extension polled an empty list, which would never return")
    })?;
    let now = sleep_until(store, *first)?;
    Ok((0..).zip(times).filter(|&(_, time)| time <= now).map(|(index, _)| index).collect())
}

/// Returns the clock's reading on waking.
fn sleep_until<T: WasiHost>(mut store: StoreContextMut<'_, T>, time: u64) -> wasmtime::Result<u64> {
    loop {
        let now = store.data_mut().wasi().now();
        if now >= time {
            return Ok(now);
        }
        std::thread::sleep(Duration::from_nanos(time - now).min(NAP));
        T::checkpoint(store.as_context_mut())?;
    }
}
