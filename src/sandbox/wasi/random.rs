//! `wasi:random`. All of it comes from the system, so a forked child repeats nothing.

use wasmtime::component::Linker;
use wasmtime::{AsContextMut, StoreContextMut};

use super::{CHUNK, WasiHost, interface};

pub fn add_to_linker<T: WasiHost>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    for (name, bytes_function, number_function) in [
        ("random/random", "get-random-bytes", "get-random-u64"),
        ("random/insecure", "get-insecure-random-bytes", "get-insecure-random-u64"),
    ] {
        let mut interface = interface(linker, name)?;
        interface.func_wrap(bytes_function, |store, (len,)| Ok((bytes(store, len)?,)))?;
        interface.func_wrap(number_function, |_, ()| Ok((number()?,)))?;
    }
    interface(linker, "random/insecure-seed")?
        .func_wrap("insecure-seed", |_, ()| Ok(((number()?, number()?),)))
}

fn number() -> wasmtime::Result<u64> {
    getrandom::u64().map_err(unavailable)
}

fn bytes<T: WasiHost>(mut store: StoreContextMut<'_, T>, len: u64) -> wasmtime::Result<Vec<u8>> {
    let budget = &store.data_mut().wasi().resources.budget;
    let _memory = budget.charge(len)?;
    let mut bytes = Vec::new();
    let len = usize::try_from(len).unwrap_or(usize::MAX);
    bytes.try_reserve_exact(len).map_err(|_| budget.exceeded())?;
    while bytes.len() < len {
        let start = bytes.len();
        if start > 0 {
            T::checkpoint(store.as_context_mut())?;
        }
        bytes.resize(len.min(start + CHUNK), 0);
        getrandom::fill(&mut bytes[start..]).map_err(unavailable)?;
    }
    Ok(bytes)
}

fn unavailable(error: getrandom::Error) -> wasmtime::Error {
    wasmtime::format_err!("the system gives no random numbers: {error}")
}
