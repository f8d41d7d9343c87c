//! From a file name to the file's identity and its component.

use std::cell::Cell;
use std::path::PathBuf;

use crate::compile::{self, module::module_component};
use crate::error::Error;
use crate::tcl::{FilePath, Interp, Obj, Raised};

const EXTENSION: &[u8] = b".wasm";
/// `foo.tm.wasm` names the component inside `foo.tm`, in a way that the Safe Base accepts.
const IN_MODULE: &[u8] = b".tm.wasm";

thread_local!(static SUPPLIED: Cell<Option<Vec<u8>>> = const { Cell::new(None) });

/// Runs a `load` that gets this component, whatever file it names. A plugin's
/// process is sent its files, and reads none.
pub fn with_component<T>(component: Vec<u8>, load: impl FnOnce() -> T) -> T {
    SUPPLIED.set(Some(component));
    let outcome = load();
    SUPPLIED.set(None);
    outcome
}

fn ends_with(name: &[u8], suffix: &[u8]) -> bool {
    name.len()
        .checked_sub(suffix.len())
        .is_some_and(|start| name[start..].eq_ignore_ascii_case(suffix))
}

pub fn is_wasm_name(name: &Obj) -> bool {
    ends_with(name.as_text(), EXTENSION)
}

/// What is the same for all names of one file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Identity {
    Native(PathBuf),
    Virtual(Box<[u8]>),
}

/// A file that `load` or `unload` named.
pub struct Source {
    interp: Interp,
    path: FilePath,
    pub normalized: Obj,
}

impl Source {
    pub fn new(interp: Interp, name: &Obj) -> Result<Self, Raised> {
        let path = FilePath::new(interp, name)?;
        Ok(Self { interp, normalized: path.normalized(interp)?, path })
    }

    pub fn name(&self) -> &Obj {
        self.path.name()
    }

    /// Where a packed module would be.
    fn module(&self) -> Option<FilePath> {
        let name = self.normalized.as_text();
        let name =
            ends_with(name, IN_MODULE).then(|| Obj::text(&name[..name.len() - EXTENSION.len()]))?;
        FilePath::new(self.interp, &name).ok()
    }

    /// This asks the filesystem, so try `normalized` first.
    pub fn identity(&self) -> Identity {
        let resolve = |path: &FilePath| path.native()?.canonicalize().ok();
        let resolved = resolve(&self.path).or_else(|| resolve(&self.module()?));
        resolved
            .map_or_else(|| Identity::Virtual(self.normalized.as_text().into()), Identity::Native)
    }

    pub fn read_component(&self) -> Result<Vec<u8>, Error> {
        if let Ok(Some(component)) = SUPPLIED.try_with(Cell::take) {
            return Ok(component);
        }
        self.read(&self.path).or_else(|error| {
            match self.module().map(|module| self.read(&module)) {
                Some(Ok(module)) => module_component(&module).map(<[u8]>::to_vec),
                _ => Err(error),
            }
        })
    }

    fn read(&self, path: &FilePath) -> Result<Vec<u8>, Error> {
        if let Some(native) = path.native()
            && let Ok(metadata) = native.metadata()
        {
            if !metadata.is_file() {
                let what =
                    if metadata.is_dir() { "a folder" } else { "a device, a pipe or a socket" };
                return Err(Error::format(format!(
                    "it is {what}, not a component: name the .wasm file itself"
                )));
            }
            compile::check_size(metadata.len())?;
            // A channel would copy it twice more. A failure is left for Tcl to word.
            if let Ok(content) = compile::read_bounded(&native, metadata.len()) {
                return compile::check_size(content.len() as u64).map(|()| content);
            }
        }
        // Tcl gives no error code when it cannot open a native library.
        let unreadable = |errno: crate::tcl::Errno| {
            Error::tcl(&["NONE"], format!("{}: check its name and permissions", errno.message()))
        };
        let content = path.read(self.interp, compile::MAX_FILE_SIZE).map_err(unreadable)?;
        compile::check_size(content.len() as u64).map(|()| content)
    }
}
