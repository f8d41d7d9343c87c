//! The folder in which a build happens. It outlives a build that fails, for the sake of its log.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

/// Marks a folder as one of ours, which the next build may empty.
const MARK: &str = ".wasmload-build";

pub struct Workspace {
    root: PathBuf,
    is_temporary: bool,
}

impl Workspace {
    pub fn create(chosen: Option<&Path>, source: &Path) -> anyhow::Result<Self> {
        let root = match chosen {
            Some(folder) => {
                let holds_source = folder.canonicalize().is_ok_and(|real| source.starts_with(real));
                ensure!(!holds_source, "{folder:?} holds the source: build in another folder");
                if folder.join(MARK).is_file() {
                    fs::remove_dir_all(folder)
                        .with_context(|| format!("cannot empty {folder:?}"))?;
                }
                fs::create_dir_all(folder).with_context(|| format!("cannot make {folder:?}"))?;
                let is_empty = fs::read_dir(folder)?.next().is_none();
                ensure!(is_empty, "{folder:?} has other files in it: build in a new folder");
                folder.to_owned()
            }
            None => tempfile::TempDir::with_prefix("wasmload-build-")
                .context("cannot make a folder to build in")?
                .keep(),
        };
        let work = Self { root: root.canonicalize()?, is_temporary: chosen.is_none() };
        ensure!(
            is_plain(&work.root),
            "makefiles cannot work in {:?}: choose a folder with a plainer name with --work",
            work.root
        );
        fs::write(work.root.join(MARK), "")?;
        fs::create_dir(work.temporary())?;
        Ok(work)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn log(&self) -> PathBuf {
        self.root.join("build.log")
    }

    /// The copy of the source tree.
    pub fn source(&self) -> PathBuf {
        self.root.join("source")
    }

    /// What CMake or critcl makes, apart from the source.
    pub fn objects(&self) -> PathBuf {
        self.root.join("objects")
    }

    /// Stands for an installed Tcl and a compiler.
    pub fn tools(&self) -> PathBuf {
        self.root.join("tools")
    }

    /// Where the build system installs the extension.
    pub fn stage(&self) -> PathBuf {
        self.root.join("stage")
    }

    /// The finished package folder.
    pub fn package(&self) -> PathBuf {
        self.root.join("package")
    }

    pub fn temporary(&self) -> PathBuf {
        self.root.join("tmp")
    }

    /// Where each tclsh notes the tests that it runs.
    pub fn tally(&self) -> PathBuf {
        self.root.join("tests.log")
    }

    /// Removes it, unless the user chose it.
    pub fn finish(self) {
        if self.is_temporary {
            // A leftover temporary folder does not undo the build.
            let _ = fs::remove_dir_all(self.root);
        }
    }
}

/// Whether a path needs no quoting in a shell, a makefile, CMake or Tcl.
pub fn is_plain(path: &Path) -> bool {
    path.to_str()
        .is_some_and(|text| text.chars().all(|c| c.is_alphanumeric() || "/._-+@".contains(c)))
}
