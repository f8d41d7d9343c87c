//! `wasi:filesystem`. wasmtime-wasi and cap-std keep every path inside its grant.

use std::rc::Rc;

use wasmtime::component::{
    ComponentNamedList, Lift, Linker, LinkerInstance, Lower, Resource, ResourceType, WasmList,
    WasmStr,
};
use wasmtime::{AsContextMut, StoreContextMut};
use wasmtime_wasi::filesystem::{Descriptor, WasiFilesystemCtx, WasiFilesystemCtxView};
use wasmtime_wasi::p2::bindings::filesystem::types::{
    DescriptorFlags, ErrorCode, HostDescriptor, NewTimestamp, OpenFlags, PathFlags,
};
use wasmtime_wasi::p2::{DynOutputStream, FsError, FsResult};

use super::disk::Change;
use super::open::{Listing, Request};
use super::resources::{self, Resources};
use super::streams::{Failure, Input, Output};
use super::{WasiHost, finish, interface};

const MAX_PATH_LEN: usize = 4096;

type Fd = Resource<Descriptor>;

/// wasmtime-wasi's view of a store's descriptors. Only `open-at` and
/// `get-directories` would look at the context, and those two are ours.
macro_rules! view {
    ($store:ident) => {
        WasiFilesystemCtxView {
            ctx: &mut WasiFilesystemCtx::default(),
            table: &mut resources_of(&mut $store).table,
        }
    };
}

/// Defines methods that wasmtime-wasi answers. An argument marked `path` is checked first.
macro_rules! forward {
    ($types:ident: $($name:literal => $method:ident($($argument:ident $(: $check:ident)?),*);)*) => {$(
        define(&mut $types, $name, |mut store, (this, $($argument,)*)| {
            resources_of(&mut store).intact(&this)?;
            $($(let $argument = $check(&mut store, &this, $argument)?;)?)*
            finish(view!(store).$method(this, $($argument),*)).map_err(FsError::trap)?
        })?;
    )*};
}

pub fn add_to_linker<T: WasiHost>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    interface(linker, "filesystem/preopens")?.func_wrap("get-directories", |mut store, ()| {
        let wasi = store.data_mut().wasi();
        let folders = wasi.grants.iter().map(|grant| {
            let descriptor = wasi.resources.add_with_file(
                Descriptor::Dir(grant.folder.clone()),
                Some(Rc::clone(&grant.opened)),
            )?;
            Ok((descriptor, grant.guest_path.clone()))
        });
        Ok((folders.collect::<wasmtime::Result<Vec<_>>>()?,))
    })?;

    let mut types = interface(linker, "filesystem/types")?;
    types.resource("descriptor", ResourceType::host::<Descriptor>(), |mut store, rep| {
        let (resources, this) = (resources_of(&mut store), Fd::new_own(rep));
        resources.file_of(&this).iter().for_each(|file| resources.locks.closed(file));
        resources.remove(this)
    })?;
    forward! { types:
        "advise" => advise(offset, len, advice);
        "sync" => sync();
        "sync-data" => sync_data();
        "get-flags" => get_flags();
        "get-type" => get_type();
        "set-times" => set_times(accessed, modified);
        "stat" => stat();
        "stat-at" => stat_at(flags, name: path);
        "readlink-at" => readlink_at(name: path);
        "metadata-hash-at" => metadata_hash_at(flags, name: path);
    }
    types.func_wrap("[method]descriptor.is-same-object", |mut store, (this, other)| {
        Ok((finish(view!(store).is_same_object(this, other))??,))
    })?;
    define(&mut types, "open-at", open_at)?;
    define(&mut types, "set-times-at", set_times_at)?;
    define(&mut types, "metadata-hash", |mut store, (this,): (Fd,)| {
        let resources = resources_of(&mut store);
        resources.locks.subject = Rc::downgrade(&resources.intact(&this)?);
        finish(view!(store).metadata_hash(this)).map_err(FsError::trap)?
    })?;
    add_changes(&mut types)?;
    add_transfers(&mut types)?;

    resources::define::<T, Listing>(&mut types, "directory-entry-stream")?;
    define(&mut types, "read-directory", |mut store, (this,)| {
        resources_of(&mut store).list(&this)
    })?;
    types.func_wrap(
        "[method]directory-entry-stream.read-directory-entry",
        |mut store, (this,): (Resource<Listing>,)| {
            let intact = resources_of(&mut store).intact(&this);
            let listing = resources_of(&mut store).table.get_mut(&this)?;
            Ok((intact.and_then(|_| listing.next_entry().map_err(ErrorCode::from)),))
        },
    )?;
    types.func_wrap("filesystem-error-code", |mut store, (failure,): (Resource<Failure>,)| {
        Ok((Some(resources_of(&mut store).table.get(&failure)?.0),))
    })
}

/// Makes a change to a folder, within the disk quota.
macro_rules! change {
    ($store:ident, $change:ident, $folder:ident, $path:ident, $method:ident($($argument:expr),*)) => {{
        resources_of(&mut $store).intact(&$folder)?;
        let $path = path(&mut $store, &$folder, $path)?;
        let survey = resources_of(&mut $store).survey(&$folder, &$path, Change::$change)?;
        let outcome = finish(view!($store).$method($($argument),*)).map_err(FsError::trap)?;
        resources_of(&mut $store).settle(survey, outcome.is_ok());
        outcome
    }};
}

fn add_changes<T: WasiHost>(types: &mut LinkerInstance<'_, T>) -> wasmtime::Result<()> {
    define(types, "create-directory-at", |mut store, (this, name): (Fd, _)| {
        change!(store, Add, this, name, create_directory_at(this, name))
    })?;
    define(types, "remove-directory-at", |mut store, (this, name): (Fd, _)| {
        change!(store, Remove, this, name, remove_directory_at(this, name))
    })?;
    define(types, "unlink-file-at", |mut store, (this, name): (Fd, _)| {
        change!(store, Remove, this, name, unlink_file_at(this, name))
    })?;
    define(types, "symlink-at", |mut store, (this, target, name): (Fd, _, _)| {
        let target = path(&mut store, &this, target)?;
        change!(store, Add, this, name, symlink_at(this, target, name))
    })?;
    define(types, "link-at", |mut store, (this, flags, old, folder, new): (Fd, _, _, Fd, _)| {
        resources_of(&mut store).intact(&this)?;
        let old = path(&mut store, &this, old)?;
        change!(store, Add, folder, new, link_at(this, flags, old, folder, new))
    })?;
    define(types, "rename-at", |mut store, (this, old, folder, new): (Fd, _, Fd, _)| {
        resources_of(&mut store).intact(&this)?;
        let old = path(&mut store, &this, old)?;
        change!(store, Replace, folder, new, rename_at(this, old, folder, new))
    })?;
    define(types, "set-size", |mut store, (this, size): (Fd, u64)| {
        let file = resources_of(&mut store).intact(&this)?;
        let shrinkage = resources_of(&mut store).allow_size(&file, size)?;
        finish(view!(store).set_size(this, size)).map_err(FsError::trap)??;
        resources_of(&mut store).disk.shrunk(&file, shrinkage);
        Ok(())
    })
}

fn add_transfers<T: WasiHost>(types: &mut LinkerInstance<'_, T>) -> wasmtime::Result<()> {
    define(types, "read", |mut store, (this, len, offset)| {
        resources_of(&mut store).intact(&this)?;
        let len = resources_of(&mut store).chunk_len(len).map_err(FsError::trap)?;
        let read = finish(view!(store).read(this, len as u64, offset)).map_err(FsError::trap)?;
        read.map(|(bytes, at_end)| (bytes, at_end && len > 0))
    })?;
    define(types, "write", write)?;
    define(types, "read-via-stream", |mut store, (this, offset): (Fd, u64)| {
        let file = resources_of(&mut store).file_of(&this);
        let stream = view!(store).read_via_stream(this, offset)?;
        let resources = resources_of(&mut store);
        let stream = Input::File(resources.table.delete(stream)?);
        resources.add_with_file(stream, file).map_err(FsError::trap)
    })?;
    define(types, "write-via-stream", |store, (this, offset)| {
        output_stream(store, this, Some(offset), |view, this| view.write_via_stream(this, offset))
    })?;
    define(types, "append-via-stream", |store, (this,)| {
        output_stream(store, this, None, |view, this| view.append_via_stream(this))
    })
}

/// Defines a method of `descriptor`, whose errors are codes for the guest or else traps.
fn define<T: WasiHost, P, R>(
    types: &mut LinkerInstance<'_, T>,
    name: &str,
    method: impl Fn(StoreContextMut<'_, T>, P) -> FsResult<R> + Send + Sync + 'static,
) -> wasmtime::Result<()>
where
    P: ComponentNamedList + Lift + 'static,
    R: Lower + 'static,
{
    types.func_wrap(&format!("[method]descriptor.{name}"), move |mut store, arguments| {
        store.data_mut().wasi().path_in_use.clear();
        Ok((match method(store.as_context_mut(), arguments) {
            Ok(value) => Ok(value),
            Err(error) => {
                let code = error.downcast()?;
                store.data_mut().wasi().note_failure(code);
                Err(code)
            }
        },))
    })
}

fn resources_of<'a, T: WasiHost>(store: &'a mut StoreContextMut<'_, T>) -> &'a mut Resources {
    &mut store.data_mut().wasi().resources
}

/// Copies a path out of the guest, unless it is too long to be one.
fn path<T: WasiHost>(
    store: &mut StoreContextMut<'_, T>,
    base: &Fd,
    path: WasmStr,
) -> FsResult<String> {
    let path = path.to_str(&*store).map_err(FsError::trap)?;
    if path.len() > MAX_PATH_LEN {
        return Err(ErrorCode::NameTooLong.into());
    }
    let (path, wasi) = (path.into_owned(), store.data_mut().wasi());
    if let Some(base) = wasi.resources.file_of(base) {
        wasi.path_in_use = [base.name.trim_end_matches('/'), &path].join("/");
    }
    Ok(path)
}

fn open_at<T: WasiHost>(
    mut store: StoreContextMut<'_, T>,
    (this, lookup, name, how, access): (Fd, PathFlags, WasmStr, OpenFlags, DescriptorFlags),
) -> FsResult<Fd> {
    resources_of(&mut store).intact(&this)?;
    let path = path(&mut store, &this, name)?;
    let base = Resource::new_borrow(this.rep());
    let stat = finish(view!(store).stat_at(base, lookup, path.clone())).map_err(FsError::trap)?;
    let found = match stat {
        Ok(stat) => Some(stat.type_),
        Err(error)
            if how.contains(OpenFlags::CREATE)
                && error.downcast_ref() == Some(&ErrorCode::NoEntry) =>
        {
            None
        }
        Err(error) => return Err(error),
    };
    let resources = resources_of(&mut store);
    let survey = if found.is_none() { resources.survey(&this, &path, Change::Add)? } else { None };
    let outcome = resources.open(&this, &Request { path: &path, how, access, found });
    resources.settle(survey, outcome.is_ok());
    outcome
}

fn set_times_at<T: WasiHost>(
    mut store: StoreContextMut<'_, T>,
    (this, lookup, name, accessed, modified): (Fd, PathFlags, WasmStr, NewTimestamp, NewTimestamp),
) -> FsResult<()> {
    if cfg!(windows) || !lookup.contains(PathFlags::SYMLINK_FOLLOW) {
        resources_of(&mut store).intact(&this)?;
        let path = path(&mut store, &this, name)?;
        return finish(view!(store).set_times_at(this, lookup, path, accessed, modified))
            .map_err(FsError::trap)?;
    }
    // Here wasmtime-wasi would open the file itself, and wait for ever if it were a pipe.
    let how = (this, lookup, name, OpenFlags::empty(), DescriptorFlags::READ);
    let file = open_at(store.as_context_mut(), how)?;
    let outcome =
        finish(view!(store).set_times(Resource::new_borrow(file.rep()), accessed, modified));
    resources_of(&mut store).remove(file).and(outcome).map_err(FsError::trap)?
}

fn write<T: WasiHost>(
    mut store: StoreContextMut<'_, T>,
    (this, list, offset): (Fd, WasmList<u8>, u64),
) -> FsResult<u64> {
    let mut done = 0;
    loop {
        let left = (list.len() - done) as u64;
        let len = resources_of(&mut store).chunk_len(left).map_err(FsError::trap)?;
        let (file, at) = (Resource::new_borrow(this.rep()), offset.saturating_add(done as u64));
        let opened = resources_of(&mut store).intact(&this)?;
        let allowed = match resources_of(&mut store).allow_write(&opened, Some(at), len) {
            Err(_) if done > 0 => return Ok(done as u64),
            allowed => allowed?,
        };
        let bytes = list.as_le_slice(&store)[done..done + allowed].to_vec();
        let written = finish(view!(store).write(file, bytes, at)).map_err(FsError::trap)??;
        done += written as usize;
        if done == list.len() || written < len as u64 {
            return Ok(done as u64);
        }
        T::checkpoint(store.as_context_mut()).map_err(FsError::trap)?;
    }
}

fn output_stream<T: WasiHost>(
    mut store: StoreContextMut<'_, T>,
    this: Fd,
    position: Option<u64>,
    make: impl FnOnce(&mut WasiFilesystemCtxView<'_>, Fd) -> FsResult<Resource<DynOutputStream>>,
) -> FsResult<Resource<Output>> {
    let file = resources_of(&mut store).file_of(&this);
    let stream = make(&mut view!(store), this)?;
    let resources = resources_of(&mut store);
    let stream = Output::File(resources.table.delete(stream)?, position);
    resources.add_with_file(stream, file).map_err(FsError::trap)
}
