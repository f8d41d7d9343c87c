//! Tcl's filesystem functions, behind one call.

use std::ffi::c_int;
use std::ptr;

use crate::tcl::channel::{Errno, adopted, appended, writing};
use crate::tcl::interp::{Code, ERROR, Interp, OK, call};
use crate::tcl::obj::Obj;
use crate::tcl::stubs::{self, ObjPtr, Str};

/// The WIT's `file-operation`, which says what each takes and gives.
#[derive(Clone, Copy, wasmtime::component::ComponentType, wasmtime::component::Lift)]
#[component(enum)]
#[repr(u8)]
#[rustfmt::skip]
#[allow(dead_code, reason = "only wasmtime makes these")]
pub enum FileOperation {
    #[component(name = "access")] Access,
    #[component(name = "stat")] Stat,
    #[component(name = "change-folder")] ChangeFolder,
    #[component(name = "current-folder")] CurrentFolder,
    #[component(name = "copy-file")] CopyFile,
    #[component(name = "copy-folder")] CopyFolder,
    #[component(name = "create-folder")] CreateFolder,
    #[component(name = "delete-file")] DeleteFile,
    #[component(name = "remove-folder")] RemoveFolder,
    #[component(name = "rename")] Rename,
    #[component(name = "set-times")] SetTimes,
    #[component(name = "make-link")] MakeLink,
    #[component(name = "read-link")] ReadLink,
    #[component(name = "match")] Match,
    #[component(name = "attribute-names")] AttributeNames,
    #[component(name = "get-attribute")] GetAttribute,
    #[component(name = "set-attribute")] SetAttribute,
    #[component(name = "system")] System,
    #[component(name = "separator")] Separator,
    #[component(name = "volumes")] Volumes,
    #[component(name = "normalize")] Normalize,
    #[component(name = "translate")] Translate,
    #[component(name = "native-name")] NativeName,
    #[component(name = "join")] Join,
    #[component(name = "split")] Split,
    #[component(name = "path-type")] PathType,
    #[component(name = "host-name")] HostName,
    #[component(name = "executable")] Executable,
}

pub struct FileFailure {
    pub errno: Errno,
    /// The path at fault, from the operations that name one.
    pub culprit: Option<Obj>,
}

impl From<Errno> for FileFailure {
    fn from(errno: Errno) -> Self {
        Self { errno, culprit: None }
    }
}

/// A `Tcl_GlobTypeData`.
#[repr(C)]
struct GlobTypes(c_int, c_int, [usize; 2]);

/// # Safety
/// `raw` is null or a live value.
unsafe fn retained(raw: ObjPtr) -> Option<Obj> {
    // SAFETY: the caller's promise.
    (!raw.is_null()).then(|| unsafe { Obj::retain(raw) })
}

/// # Safety
/// `text` is null or a C string.
unsafe fn copied(text: Str) -> Option<Obj> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { Obj::from_c(text) })
}

fn stat(path: &Obj, follow: bool) -> Option<Obj> {
    // SAFETY: Tcl sizes the buffer, which is read only once it has been filled.
    unsafe {
        let facts = stubs::new_stat();
        let stat = if follow { stubs::fs_stat } else { stubs::fs_lstat };
        let fields = (stat(path.as_ptr(), facts) == 0).then(|| {
            [
                stubs::stat_device(facts).into(),
                stubs::stat_inode(facts).into(),
                stubs::stat_mode(facts).into(),
                stubs::stat_links(facts).into(),
                stubs::stat_user(facts).into(),
                stubs::stat_group(facts).into(),
                stubs::stat_device_type(facts).into(),
                stubs::stat_accessed(facts),
                stubs::stat_modified(facts),
                stubs::stat_changed(facts),
                stubs::stat_size(facts),
                stubs::stat_blocks(facts),
                stubs::stat_block_size(facts).into(),
            ]
        });
        let errno = Errno::last();
        stubs::free(facts);
        stubs::set_errno(errno.0);
        fields.map(|fields| Obj::list(&fields.map(Obj::integer)))
    }
}

fn attribute_names(path: &Obj) -> Option<Obj> {
    let mut list = ptr::null_mut();
    // SAFETY: Tcl gives a table that ends with null, or else a list, or neither.
    unsafe {
        let table = stubs::fs_attribute_names(path.as_ptr(), &raw mut list);
        if table.is_null() {
            return retained(list);
        }
        Some(Obj::list(&(0..).map_while(|index| copied(*table.add(index))).collect::<Vec<_>>()))
    }
}

impl Interp {
    /// An operation that Tcl has words for leaves them in the interpreter when it fails.
    pub fn use_file(
        self,
        operation: FileOperation,
        words: &[Obj],
        [first, second]: [i64; 2],
    ) -> Result<Obj, FileFailure> {
        use FileOperation::*;
        // Tcl turns these values into paths, and may run scripts meanwhile.
        let words: Vec<Obj> = words.iter().map(|word| Obj::text(word.as_text())).collect();
        let (interp, number, mut culprit) = (self.as_ptr(), first as c_int, ptr::null_mut());
        let done = |code: c_int| (code == 0).then(|| Obj::text(""));
        if let (GetAttribute | SetAttribute, [path, ..]) = (operation, &*words) {
            // Tcl does not check the index.
            let names = attribute_names(path).ok_or_else(Errno::last)?;
            if !(0..names.to_list(None).map_or(0, <[Obj]>::len) as i64).contains(&first) {
                return Err(Errno::INVALID.into());
            }
        }
        // SAFETY: each call gets live values and C strings, and its result is taken with or without
        // a reference as Tcl's manual says.
        let value = writing(|| unsafe {
            match (operation, &*words) {
                (Access, [path]) => done(stubs::fs_access(path.as_ptr(), number)),
                (Stat, [path]) => stat(path, first != 0),
                (ChangeFolder, [path]) => done(stubs::fs_change_folder(path.as_ptr())),
                (CurrentFolder, []) => adopted(stubs::fs_current_folder(interp)),
                (CopyFile, [from, to]) => done(stubs::fs_copy_file(from.as_ptr(), to.as_ptr())),
                (CopyFolder, [from, to]) => {
                    done(stubs::fs_copy_folder(from.as_ptr(), to.as_ptr(), &raw mut culprit))
                }
                (CreateFolder, [path]) => done(stubs::fs_create_folder(path.as_ptr())),
                (DeleteFile, [path]) => done(stubs::fs_delete_file(path.as_ptr())),
                (RemoveFolder, [path]) => {
                    done(stubs::fs_remove_folder(path.as_ptr(), number, &raw mut culprit))
                }
                (Rename, [from, to]) => done(stubs::fs_rename(from.as_ptr(), to.as_ptr())),
                (SetTimes, [path]) => {
                    let mut times = libc::utimbuf { actime: first as _, modtime: second as _ };
                    done(stubs::fs_set_times(path.as_ptr(), &raw mut times))
                }
                (MakeLink, [path, target]) => {
                    retained(stubs::fs_link(path.as_ptr(), target.as_ptr(), number))
                }
                (ReadLink, [path]) => adopted(stubs::fs_link(path.as_ptr(), ptr::null_mut(), 0)),
                (Match, [pattern, folder @ ..]) => {
                    let (found, mut types) =
                        (Obj::list(&[]), GlobTypes(number, second as _, [0; 2]));
                    let types = if first < 0 { ptr::null_mut() } else { (&raw mut types).cast() };
                    let folder = folder.first().map_or(ptr::null_mut(), Obj::as_ptr);
                    let code =
                        stubs::fs_match(interp, found.as_ptr(), folder, pattern.as_c(), types);
                    (code == OK).then_some(found)
                }
                (AttributeNames, [path]) => attribute_names(path),
                (GetAttribute, [path]) => {
                    let mut value = ptr::null_mut();
                    let code =
                        stubs::fs_get_attribute(interp, number, path.as_ptr(), &raw mut value);
                    if code == OK { retained(value) } else { None }
                }
                (SetAttribute, [path, value]) => {
                    done(stubs::fs_set_attribute(interp, number, path.as_ptr(), value.as_ptr()))
                }
                (System, [path]) => retained(stubs::fs_system(path.as_ptr())),
                (Separator, [path]) => retained(stubs::fs_separator(path.as_ptr())),
                (Volumes, []) => retained(stubs::fs_volumes()),
                (Normalize, [path]) => retained(stubs::normalized_path(interp, path.as_ptr())),
                (Translate, [path]) => adopted(stubs::fs_translate(interp, path.as_ptr())),
                (NativeName, [path]) => appended(b"", |name| {
                    if stubs::fs_native_name(interp, path.as_c(), name).is_null() {
                        ERROR
                    } else {
                        OK
                    }
                })
                .ok(),
                (Join, parts) => retained(stubs::fs_join(Obj::list(parts).as_ptr(), -1)),
                (Split, [path]) => retained(stubs::fs_split(path.as_ptr(), ptr::null_mut())),
                (PathType, [path]) => Some(Obj::integer(stubs::fs_path_type(path.as_ptr()).into())),
                (HostName, []) => copied(stubs::system_host_name()),
                (Executable, []) => copied(stubs::system_executable()),
                _ => {
                    stubs::set_errno(Errno::INVALID.0);
                    None
                }
            }
        });
        let errno = Errno::last();
        // SAFETY: Tcl gives a reference with the path at fault.
        let culprit = unsafe { adopted(culprit) };
        value.ok_or(FileFailure { errno, culprit })
    }

    pub fn eval_file(self, path: &Obj, encoding: Option<&Obj>) -> Code {
        call!(self, eval_file, path.as_ptr(), encoding.map_or(ptr::null(), Obj::as_c))
    }
}
