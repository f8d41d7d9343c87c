//! A plugin's files. The host reads them and keeps them, so that a restart finds the same
//! version whatever has become of the disk, and so that they may be in a virtual filesystem.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::compile::{self, MAX_FILE_SIZE, module::module_component};
use crate::error::{Error, Limit};
use crate::tcl::{EvalMode, FilePath, Interp, OK, Obj};

const MAX_ENTRIES: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Component,
    Module,
    Folder,
}

#[derive(PartialEq, Eq)]
pub struct Bundle {
    pub form: Form,
    /// By the names that the plugin's scripts see. A module's script comes first.
    pub files: Vec<(String, Vec<u8>)>,
}

impl Bundle {
    /// The bytes that there are to compile.
    pub fn code_size(&self) -> u64 {
        let components = self.files.iter().filter(|(_, content)| content.starts_with(b"\0asm"));
        components.map(|(_, content)| content.len() as u64).sum()
    }

    /// Equal bundles are one, so that many plugins from one file cost its size once.
    fn shared(self) -> Arc<Self> {
        static LIVE: Mutex<Vec<Weak<Bundle>>> = Mutex::new(Vec::new());
        let mut live = LIVE.lock().unwrap_or_else(PoisonError::into_inner);
        live.retain(|bundle| bundle.strong_count() > 0);
        live.iter().filter_map(Weak::upgrade).find(|known| **known == self).unwrap_or_else(|| {
            let bundle = Arc::new(self);
            live.push(Arc::downgrade(&bundle));
            bundle
        })
    }
}

/// A file, as far as can be told without reading it.
#[derive(PartialEq, Eq)]
struct Entry {
    /// From the plugin's folder, with a leading slash. Empty for a plugin that is one file.
    relative: String,
    size: u64,
    modified: SystemTime,
    /// Changes even when a copy keeps the size and the date.
    changed: (i64, i64),
}

/// What is at a plugin's place now.
#[derive(PartialEq, Eq)]
pub struct Survey(Vec<Entry>);

impl Survey {
    /// Whether a later write would show. Some filesystems keep time in steps of two seconds.
    pub fn is_settled(&self) -> bool {
        let distance = |time: SystemTime| time.elapsed().unwrap_or_else(|ahead| ahead.duration());
        self.0.iter().all(|entry| distance(entry.modified) > Duration::from_secs(3))
    }
}

/// Where a plugin comes from.
pub struct Origin {
    /// As the user wrote it.
    pub name: Obj,
    absolute: String,
    native: Option<PathBuf>,
}

impl Origin {
    pub fn new(interp: Interp, name: &Obj) -> Result<Self, Error> {
        let resolve = || FilePath::new(interp, &FilePath::new(interp, name)?.normalized(interp)?);
        let path = resolve().map_err(|_| interp.take_error())?;
        Ok(Self {
            name: name.clone(),
            absolute: path.name().to_str().into_owned(),
            native: path.native(),
        })
    }

    fn failure(&self, error: Error) -> Error {
        error.after(&format!("couldn't load file \"{}\": ", self.name.to_str()))
    }

    pub fn survey(&self, interp: Interp) -> Result<Survey, Error> {
        let mut walk = Walk { entries: Vec::new(), seen: 0 };
        match &self.native {
            Some(path) => {
                path.canonicalize().map_err(unreadable).and_then(|root| walk.native(&root, ""))
            }
            None => interp.preserving_state(|| walk.through_tcl(interp, &self.absolute, "")),
        }
        .and_then(|()| {
            compile::check_size(
                walk.entries.iter().fold(0, |sum, entry| entry.size.saturating_add(sum)),
            )
        })
        .map_err(|error| self.failure(error))?;
        walk.entries.sort_by(|one, other| one.relative.cmp(&other.relative));
        Ok(Survey(walk.entries))
    }

    pub fn read(&self, interp: Interp, survey: &Survey) -> Result<Arc<Bundle>, Error> {
        self.gather(interp, survey).map(Bundle::shared).map_err(|error| self.failure(error))
    }

    fn gather(&self, interp: Interp, survey: &Survey) -> Result<Bundle, Error> {
        // Where the plugin lies on the host is none of its business.
        let inside = format!("/{}", self.absolute.rsplit('/').next().unwrap_or_default());
        let mut total = 0;
        let mut read = |entry: &Entry| {
            let content = match &self.native {
                Some(root) => compile::read_bounded(&below(root, &entry.relative), entry.size)
                    .map_err(unreadable)?,
                None => FilePath::new(
                    interp,
                    &Obj::text(format!("{}{}", self.absolute, entry.relative)),
                )
                .map_err(|_| interp.take_error())?
                .read(interp, MAX_FILE_SIZE)
                .map_err(|errno| unreadable(errno.message()))?,
            };
            total += content.len() as u64;
            compile::check_size(total).map(|()| content)
        };
        match &survey.0[..] {
            [file] if file.relative.is_empty() && inside.to_ascii_lowercase().ends_with(".tm") => {
                let module = read(file)?;
                let component = (format!("{inside}.wasm"), module_component(&module)?.to_vec());
                let script = module.split(|byte| *byte == 0x1A).next().unwrap_or_default();
                Ok(Bundle { form: Form::Module, files: vec![(inside, script.to_vec()), component] })
            }
            [file] if file.relative.is_empty() => {
                Ok(Bundle { form: Form::Component, files: vec![(inside, read(file)?)] })
            }
            files if files.iter().any(|file| file.relative == "/pkgIndex.tcl") => {
                let files = files
                    .iter()
                    .map(|file| Ok((format!("{inside}{}", file.relative), read(file)?)));
                Ok(Bundle { form: Form::Folder, files: files.collect::<Result<_, Error>>()? })
            }
            _ => Err(Error::format(
                "the folder has no pkgIndex.tcl: name a package's folder, or a .wasm or .tm file",
            )),
        }
    }
}

fn below(root: &Path, relative: &str) -> PathBuf {
    relative.split('/').skip(1).fold(root.to_owned(), |path, part| path.join(part))
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string().to_lowercase();
    let cause = cause.split(" (os error").next().unwrap_or_default();
    Error::tcl(&["NONE"], format!("{cause}: check its name and permissions"))
}

struct Walk {
    entries: Vec<Entry>,
    seen: usize,
}

impl Walk {
    fn count(&mut self) -> Result<(), Error> {
        self.seen += 1;
        let message = || format!("the folder has more than {MAX_ENTRIES} entries");
        if self.seen > MAX_ENTRIES { Err(Error::limit(Limit::Size, message())) } else { Ok(()) }
    }

    fn native(&mut self, root: &Path, relative: &str) -> Result<(), Error> {
        let path = below(root, relative);
        let mut metadata = path.symlink_metadata().map_err(unreadable)?;
        if metadata.is_symlink() {
            // A stranger's link must not bring one of the host's files into the sandbox.
            let target = path
                .canonicalize()
                .ok()
                .filter(|target| target.starts_with(root) && target.is_file());
            let Some(target) = target else { return Ok(()) };
            metadata = target.metadata().map_err(unreadable)?;
        }
        if metadata.is_dir() {
            for child in path.read_dir().map_err(unreadable)? {
                self.count()?;
                let name = child.map_err(unreadable)?.file_name();
                if let Some(name) = name.to_str().filter(|name| !name.starts_with('.')) {
                    self.native(root, &format!("{relative}/{name}"))?;
                }
            }
        } else if metadata.is_file() {
            #[cfg(unix)]
            let changed = {
                use std::os::unix::fs::MetadataExt;
                (metadata.ctime(), metadata.ctime_nsec())
            };
            #[cfg(not(unix))]
            let changed = (0, 0);
            let modified = metadata.modified().map_err(unreadable)?;
            self.entries.push(Entry {
                relative: relative.to_owned(),
                size: metadata.len(),
                modified,
                changed,
            });
        } else if relative.is_empty() {
            return Err(Error::format(
                "it is a device, a pipe or a socket: name a .wasm or .tm file, or a folder",
            ));
        }
        Ok(())
    }

    fn through_tcl(&mut self, interp: Interp, root: &str, relative: &str) -> Result<(), Error> {
        let path = format!("{root}{relative}");
        let ask = |words: &[&str]| {
            let code = interp
                .eval_words(&words.iter().map(Obj::text).collect::<Vec<_>>(), EvalMode::GLOBAL);
            if code == OK { Ok(interp.result()) } else { Err(interp.take_error()) }
        };
        let number = |what| {
            ask(&["::file", what, &path])?.to_integer(Some(interp)).map_err(|_| interp.take_error())
        };
        if number("isdirectory")? == 0 {
            let (size, seconds) = (number("size")?.unsigned_abs(), number("mtime")?);
            let modified =
                UNIX_EPOCH + Duration::from_secs(seconds.clamp(0, u32::MAX.into()).unsigned_abs());
            self.entries.push(Entry {
                relative: relative.to_owned(),
                size,
                modified,
                changed: (0, 0),
            });
            return Ok(());
        }
        let names = ask(&["::glob", "-nocomplain", "-tails", "-directory", &path, "*"])?;
        for name in names.to_list(Some(interp)).map_err(|_| interp.take_error())?.to_vec() {
            self.count()?;
            self.through_tcl(interp, root, &format!("{relative}/{}", name.to_str()))?;
        }
        Ok(())
    }
}
