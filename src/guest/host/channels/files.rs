//! Tcl's filesystem, for an interpreter whose scripts can use it, and additions to WASI's.

use wasmtime::component::{ComponentNamedList, Lift, Lower, WasmList};

use super::Answer;
use super::opening::permit;
use crate::guest::host::define::{Imports, Plain, Text};
use crate::guest::host::{Call, Guest};
use crate::guest::instance::Context;
use crate::guest::value::{Completion, VALUE_COST};
use crate::sandbox::wasi::{LockKind, RecordLock, Wasi, WasiHost};
use crate::tcl::{ERROR, Errno, FileOperation, Obj};

impl Plain for FileOperation {}

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("use-file", use_file)?;
    imports.add("eval-file", eval_file)?;
    with_store(imports, "is-tcl-path", |mut store, (path,): (WasmList<u8>,)| {
        let path = short_text(&store, &path);
        let is_allowed = store.data().instance.needs_live_command("::open").is_ok();
        (is_allowed && !store.data_mut().wasi().has_own_meaning(&path),)
    })?;
    with_store(imports, "note-refused-path", |mut store, (path,): (WasmList<u8>,)| {
        let path = short_text(&store, &path);
        store.data_mut().wasi().note_ungranted(&path);
    })?;
    with_store(imports, "granted-current-folder", |mut store, ()| {
        (store.data_mut().wasi().current_folder(),)
    })?;
    on_file(imports, "set-record-lock", |wasi, lock: RecordLock| wasi.set_record_lock(lock))?;
    on_file(imports, "test-record-lock", |wasi, lock: RecordLock| wasi.test_record_lock(lock))?;
    on_file(imports, "lock-whole-file", |wasi, kind: LockKind| wasi.lock_whole_file(kind))?;
    on_file(imports, "restrict-file", |wasi, mode: u32| wasi.restrict_file(mode))
}

/// No path is longer than this keeps.
fn short_text(store: &Context<'_>, text: &WasmList<u8>) -> String {
    String::from_utf8_lossy(&text.as_le_slice(store)[..text.len().min(4096)]).into_owned()
}

/// Defines an import that runs no script, and needs the store's data.
fn with_store<P: ComponentNamedList + Lift + 'static, R: ComponentNamedList + Lower + 'static>(
    imports: &mut Imports<'_>,
    name: &str,
    import: impl Fn(Context<'_>, P) -> R + Send + Sync + 'static,
) -> wasmtime::Result<()> {
    if !imports.wanted.contains(&name) {
        return Ok(());
    }
    imports.linker.func_wrap(name, move |store, parameters| Ok(import(store, parameters)))
}

fn on_file<P: Lift + 'static, R: Lower + 'static>(
    imports: &mut Imports<'_>,
    name: &str,
    import: fn(&mut Wasi, P) -> Result<R, i32>,
) -> wasmtime::Result<()> {
    with_store(imports, name, move |mut store, (parameter,)| {
        (import(store.data_mut().wasi(), parameter).map_err(|errno| Errno(errno).name()),)
    })
}

/// The command with which a script would do it. The rest only work on the text of a path.
fn command_for(operation: FileOperation) -> Option<&'static str> {
    use FileOperation::*;
    Some(match operation {
        Access => "::tcl::file::exists",
        Stat => "::tcl::file::stat",
        ChangeFolder => "::cd",
        CurrentFolder => "::pwd",
        CopyFile | CopyFolder => "::tcl::file::copy",
        CreateFolder => "::tcl::file::mkdir",
        DeleteFile | RemoveFolder => "::tcl::file::delete",
        Rename => "::tcl::file::rename",
        SetTimes => "::tcl::file::mtime",
        MakeLink => "::tcl::file::link",
        ReadLink => "::tcl::file::readlink",
        Match => "::glob",
        AttributeNames | GetAttribute | SetAttribute => "::tcl::file::attributes",
        System | Separator | Normalize => "::tcl::file::normalize",
        Volumes => "::tcl::file::volumes",
        Translate | NativeName => "::tcl::file::nativename",
        HostName => "::tcl::info::hostname",
        Executable => "::tcl::info::nameofexecutable",
        Join | Split | PathType => return None,
    })
}

fn use_file(
    guest: &Guest,
    operation: FileOperation,
    words: Vec<Obj>,
    first: i64,
    second: i64,
    quiet: bool,
) -> Call<Answer> {
    // A path may have a part for every other byte.
    let length: u64 = words.iter().map(|word| word.as_text().len() as u64).sum();
    guest.check_allocation(length * VALUE_COST / 2)?;
    let mut culprit = None;
    let operate = |_| {
        if let Some(command) = command_for(operation) {
            permit(guest, command)?;
            // Tcl has no system name for a path with a NUL, and does not always check.
            if words.iter().any(|word| word.to_str().contains('\0')) {
                return Err(Errno::NO_ENTRY);
            }
        }
        guest.interp.use_file(operation, &words, [first, second]).map_err(|failure| {
            culprit = failure.culprit;
            failure.errno
        })
    };
    let mut answer = guest.reporting(quiet, operate, |value| guest.answer(&value))?;
    if let Some(culprit) = culprit.filter(|_| quiet) {
        answer.value = guest.reply(&culprit)?;
    }
    Ok(answer)
}

fn eval_file(guest: &Guest, Text(path): Text, encoding: Option<Text>) -> Call<Completion> {
    let encoding = encoding.as_ref().map(|encoding| &encoding.0);
    let code =
        permit(guest, "::source").map_or(ERROR, |()| guest.interp.eval_file(&path, encoding));
    Ok(Completion { code, value: guest.reply(&guest.interp.result())? })
}
