//! `wasi:io/streams` and `wasi:io/error`. Every operation finishes before it
//! returns, so the blocking and non-blocking forms are the same.

use wasmtime::component::{Linker, Resource, WasmList};
use wasmtime::{AsContextMut, StoreContextMut};
use wasmtime_wasi::p2::bindings::filesystem::types::ErrorCode;
use wasmtime_wasi::p2::{DynInputStream, DynOutputStream, StreamError};

use super::poll::Pollable;
use super::{CHUNK, Stream, WasiHost, finish, interface, resources};
use crate::error::{Error, ErrorKind};

pub enum Input {
    Empty,
    File(DynInputStream),
}

pub enum Output {
    Console(Stream),
    /// With the position of the next write, unless it appends.
    File(DynOutputStream, Option<u64>),
}

/// Why a file stream failed.
pub struct Failure(pub ErrorCode);

#[derive(wasmtime::component::ComponentType, wasmtime::component::Lower)]
#[component(variant)]
enum Refusal {
    #[component(name = "last-operation-failed")]
    Failed(Resource<Failure>),
    #[component(name = "closed")]
    Closed,
}

type Reading = (Resource<Input>, u64);

pub fn add_to_linker<T: WasiHost>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    let mut error = interface(linker, "io/error")?;
    resources::define::<T, Failure>(&mut error, "error")?;
    error.func_wrap(
        "[method]error.to-debug-string",
        |mut store, (this,): (Resource<Failure>,)| {
            Ok((store.data_mut().wasi().resources.table.get(&this)?.0.name(),))
        },
    )?;

    let mut streams = interface(linker, "io/streams")?;
    resources::define::<T, Input>(&mut streams, "input-stream")?;
    resources::define::<T, Output>(&mut streams, "output-stream")?;
    streams.func_wrap("[method]input-stream.subscribe", subscribe::<T, Input>)?;
    streams.func_wrap("[method]output-stream.subscribe", subscribe::<T, Output>)?;
    streams.func_wrap("[method]output-stream.check-write", |_, _: (Resource<Output>,)| {
        Ok((Ok::<_, Refusal>(CHUNK as u64),))
    })?;

    for (blocking, and_flush) in [("", ""), ("blocking-", "-and-flush")] {
        let input = |name: &str| format!("[method]input-stream.{blocking}{name}");
        let output = |name: &str, end: &str| format!("[method]output-stream.{blocking}{name}{end}");
        streams.func_wrap(&input("read"), |store, (this, len): Reading| {
            answer(store, |store| read(store, &this, len))
        })?;
        streams.func_wrap(&input("skip"), |store, (this, len): Reading| {
            answer(store, |store| Ok(read(store, &this, len)?.len() as u64))
        })?;
        streams.func_wrap(&output("write", and_flush), |store, (this, bytes)| {
            answer(store, |store| write_list(store, &this, &bytes))
        })?;
        streams.func_wrap(&output("write-zeroes", and_flush), |store, (this, len)| {
            answer(store, |store| write_zeroes(store, &this, len))
        })?;
        streams.func_wrap(&output("flush", ""), |_, _: (Resource<Output>,)| {
            Ok((Ok::<_, Refusal>(()),))
        })?;
        streams.func_wrap(&output("splice", ""), |store, (this, source, len)| {
            answer(store, |mut store| {
                let bytes = read(store.as_context_mut(), &source, len)?;
                let len = bytes.len() as u64;
                write(store, &this, bytes).map(|()| len)
            })
        })?;
    }
    Ok(())
}

fn subscribe<T: WasiHost, R: 'static>(
    mut store: StoreContextMut<'_, T>,
    _: (Resource<R>,),
) -> wasmtime::Result<(Resource<Pollable>,)> {
    Ok((store.data_mut().wasi().resources.add(Pollable::READY)?,))
}

/// Runs an operation, and sorts its failures into those that the guest sees and traps.
fn answer<T: WasiHost, R>(
    mut store: StoreContextMut<'_, T>,
    operation: impl FnOnce(StoreContextMut<'_, T>) -> Result<R, StreamError>,
) -> wasmtime::Result<(Result<R, Refusal>,)> {
    Ok((match operation(store.as_context_mut()) {
        Ok(value) => Ok(value),
        Err(StreamError::Closed) => Err(Refusal::Closed),
        Err(StreamError::Trap(error)) => return Err(error),
        Err(StreamError::LastOperationFailed(error)) => {
            let of_system = error.downcast_ref::<std::io::Error>().map(ErrorCode::from);
            let code = of_system.or(error.downcast_ref().copied()).unwrap_or(ErrorCode::Io);
            store.data_mut().wasi().note_failure(code);
            Err(Refusal::Failed(store.data_mut().wasi().resources.add(Failure(code))?))
        }
    },))
}

fn read<T: WasiHost>(
    mut store: StoreContextMut<'_, T>,
    this: &Resource<Input>,
    len: u64,
) -> Result<Vec<u8>, StreamError> {
    let resources = &mut store.data_mut().wasi().resources;
    let len = resources.chunk_len(len).map_err(trap)?;
    let intact = resources.intact(this);
    match resources.table.get_mut(this)? {
        Input::Empty => Err(StreamError::Closed),
        Input::File(_) if let Err(code) = intact => Err(failed(code)),
        // wasmtime-wasi would take a read of nothing for the end of the file.
        Input::File(_) if len == 0 => Ok(Vec::new()),
        Input::File(file) => Ok(finish(file.blocking_read(len)).map_err(trap)??.into()),
    }
}

fn write_list<T: WasiHost>(
    mut store: StoreContextMut<'_, T>,
    this: &Resource<Output>,
    list: &WasmList<u8>,
) -> Result<(), StreamError> {
    let mut start = 0;
    while start < list.len() {
        if start > 0 {
            T::checkpoint(store.as_context_mut()).map_err(trap)?;
        }
        let left = (list.len() - start) as u64;
        let len = store.data_mut().wasi().resources.chunk_len(left).map_err(trap)?;
        // A copy, because the host may re-enter the guest while it holds these bytes.
        let bytes = list.as_le_slice(&store)[start..start + len].to_vec();
        write(store.as_context_mut(), this, bytes)?;
        start += len;
    }
    Ok(())
}

fn write_zeroes<T: WasiHost>(
    mut store: StoreContextMut<'_, T>,
    this: &Resource<Output>,
    len: u64,
) -> Result<(), StreamError> {
    if len > CHUNK as u64 {
        let message = "the extension wrote more to a stream than check-write allows";
        return Err(trap(Error::new(ErrorKind::Trap, message)));
    }
    store.data_mut().wasi().resources.budget.check(len).map_err(trap)?;
    write(store, this, vec![0; len as usize])
}

fn write<T: WasiHost>(
    mut store: StoreContextMut<'_, T>,
    this: &Resource<Output>,
    bytes: Vec<u8>,
) -> Result<(), StreamError> {
    let wasi = store.data_mut().wasi();
    match *wasi.resources.table.get_mut(this)? {
        Output::File(_, position) => write_file(&mut wasi.resources, this, position, bytes),
        Output::Console(stream) => {
            if stream == Stream::Stderr {
                wasi.note_error_output(&bytes);
            }
            T::write(store, stream, &bytes).map_err(trap)
        }
    }
}

fn write_file(
    resources: &mut resources::Resources,
    this: &Resource<Output>,
    position: Option<u64>,
    mut bytes: Vec<u8>,
) -> Result<(), StreamError> {
    let (file, wanted) = (resources.intact(this).map_err(failed)?, bytes.len());
    let allowed = resources.allow_write(&file, position, wanted).map_err(failed)?;
    bytes.truncate(allowed);
    if let Output::File(stream, position) = resources.table.get_mut(this)? {
        finish(stream.blocking_write_and_flush(bytes.into())).map_err(trap)??;
        *position = position.map(|position| position.saturating_add(allowed as u64));
    }
    if allowed < wanted { Err(failed(ErrorCode::FileTooLarge)) } else { Ok(()) }
}

fn failed(code: ErrorCode) -> StreamError {
    StreamError::LastOperationFailed(code.into())
}

fn trap(error: impl Into<wasmtime::Error>) -> StreamError {
    StreamError::Trap(error.into())
}
