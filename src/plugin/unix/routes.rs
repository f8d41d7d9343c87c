//! The ways to get a new process that holds this library and the host's Tcl, and nothing else.
//!
//! The host need not be a tclsh, and none need be installed. A fork would not do: it would hold
//! the host's secrets, and any lock that another thread had taken.

use std::ffi::{CStr, OsStr, c_void};
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};

use super::pipe::Kept;
use crate::loader::Site;
use crate::plugin::MARKER;
use crate::tcl::{self, EvalMode, FilePath, Interp, OK, Obj};

pub const ROUTES: usize = 2;

/// Where a process finds this library when it is handed the open file.
const AS_STDERR: &str = if cfg!(target_os = "linux") { "/proc/self/fd/2" } else { "/dev/fd/2" };

/// The command, and what to write to it first.
pub fn command(route: usize, interp: Interp) -> io::Result<(Command, Vec<u8>)> {
    let (ours, tcl) =
        (Image::at(command as *const c_void)?, Image::at(tcl::create_interp_address())?);
    match route {
        0 => Ok((before_main(&ours, &tcl, interp)?, Vec::new())),
        _ => in_tclsh(&ours, &tcl, interp),
    }
}

/// A file that is mapped into this process.
struct Image {
    path: PathBuf,
    base: *const c_void,
}

impl Image {
    fn at(address: *const c_void) -> io::Result<Self> {
        // SAFETY: `info` is filled before it is read, and then its name is null or a C string.
        unsafe {
            let mut info: libc::Dl_info = std::mem::zeroed();
            if libc::dladdr(address, &raw mut info) == 0 || info.dli_fname.is_null() {
                return Err(io::Error::other(
                    "the system cannot say which files this program is made of",
                ));
            }
            Ok(Self {
                path: OsStr::from_bytes(CStr::from_ptr(info.dli_fname).to_bytes()).into(),
                base: info.dli_fbase,
            })
        }
    }

    #[cfg(target_os = "linux")]
    fn is_program(&self) -> bool {
        Self::at(crate::plugin::program_anchor()).is_ok_and(|program| program.base == self.base)
    }

    #[cfg(not(target_os = "linux"))]
    fn is_program(&self) -> bool {
        let program = std::env::current_exe().and_then(|path| path.canonicalize());
        !self.base.is_null()
            && program
                .is_ok_and(|program| self.path.canonicalize().is_ok_and(|path| path == program))
    }
}

/// The library's initializer takes the process over, before any program's `main` can run.
/// The last argument says where Tcl is: a file, an offset in the program, or nothing if it is loaded.
fn before_main(ours: &Image, tcl: &Image, interp: Interp) -> io::Result<Command> {
    if cfg!(not(any(target_env = "gnu", target_os = "macos"))) {
        return Err(io::Error::other("this C library gives an initializer no arguments"));
    }
    let offset =
        tcl::create_interp_address().addr().wrapping_sub(crate::plugin::program_anchor().addr());
    let in_program = format!("@{offset}");
    if ours.is_program() {
        // The link leads to the running file even if another has taken its name.
        let mut command = Command::new(if cfg!(target_os = "linux") {
            "/proc/self/exe".into()
        } else {
            std::env::current_exe()?
        });
        command.arg(MARKER).arg(if tcl.is_program() {
            in_program.as_ref()
        } else {
            tcl.path.as_os_str()
        });
        command.stderr(Stdio::null());
        return Ok(command);
    }
    let mut command = system_loader()?;
    let library = hand_over(ours, &mut command, interp)?;
    command.arg("--preload").arg(library);
    if tcl.is_program() {
        command.arg(std::env::current_exe()?).args([MARKER, &in_program]);
    } else {
        command.arg(&tcl.path).args([MARKER, ""]);
    }
    Ok(command)
}

/// This process's own dynamic loader, set to find the libraries that it has found here.
#[cfg(target_os = "linux")]
fn system_loader() -> io::Result<Command> {
    extern "C" fn note(info: *mut libc::dl_phdr_info, _: usize, paths: *mut c_void) -> libc::c_int {
        // SAFETY: the loader passes a record whose name is a C string, and our own pointer.
        unsafe {
            let name = OsStr::from_bytes(CStr::from_ptr((*info).dlpi_name).to_bytes());
            (*paths.cast::<Vec<PathBuf>>()).push(name.into());
        }
        0
    }
    let mut loaded = Vec::<PathBuf>::new();
    // SAFETY: the callback takes the pointer for what it is, and only during this call.
    unsafe { libc::dl_iterate_phdr(Some(note), (&raw mut loaded).cast()) };
    let named = |start: &'static str| {
        loaded.iter().filter(move |path| {
            path.file_name().is_some_and(|name| name.as_bytes().starts_with(start.as_bytes()))
        })
    };
    let loader = named("ld-")
        .next()
        .ok_or_else(|| io::Error::other("this program has no dynamic loader"))?;
    // The C library must be the loader's own, so its folder comes first. The others are those of
    // what Tcl and this library need. Any further one might be a folder that others can write.
    let mut folders = Vec::new();
    for path in ["libc.so", "libm.so", "libgcc_s.so", "libz.so", "libtommath.so"]
        .into_iter()
        .flat_map(named)
    {
        let folder = path.parent().filter(|folder| folder.is_absolute()).map(Path::as_os_str);
        folders.extend(folder.filter(|folder| !folders.contains(folder)));
    }
    let mut command = Command::new(loader);
    command.arg("--library-path").arg(folders.join(OsStr::new(":")));
    Ok(command)
}

#[cfg(not(target_os = "linux"))]
fn system_loader() -> io::Result<Command> {
    Err(io::Error::other("this system's dynamic loader is no program"))
}

/// A tclsh loads the library. This serves under an emulator, where a script stands for the tclsh.
fn in_tclsh(ours: &Image, tcl: &Image, interp: Interp) -> io::Result<(Command, Vec<u8>)> {
    if ours.is_program() {
        return Err(io::Error::other("no tclsh can load this program"));
    }
    let [major, minor, _] = tcl::version();
    let name = format!("tclsh{major}.{minor}");
    let own = own_executable(interp)
        .filter(|path| path.file_name().is_some_and(|name| name.as_bytes().starts_with(b"tclsh")));
    let beside_tcl = tcl.path.ancestors().skip(2).take(2).map(|prefix| prefix.join("bin"));
    let on_path = std::env::var_os("PATH").unwrap_or_default();
    let others = beside_tcl.chain(std::env::split_paths(&on_path)).map(|folder| folder.join(&name));
    let shell = own.into_iter().chain(others).find(|path| path.is_absolute() && path.is_file());
    let mut command =
        Command::new(shell.ok_or_else(|| io::Error::other(format!("there is no {name}")))?);
    let library = hand_over(ours, &mut command, interp)?;
    let hex: String =
        library.as_os_str().as_bytes().iter().map(|byte| format!("{byte:02x}")).collect();
    let script = format!(
        "catch {{load [encoding convertfrom [binary decode hex {hex}]] Wasmloadplugin}}; exit 1\n"
    );
    Ok((command, script.into_bytes()))
}

fn own_executable(interp: Interp) -> Option<PathBuf> {
    interp.preserving_state(|| {
        let code =
            interp.eval_words(&[Obj::text("::tcl::info::nameofexecutable")], EvalMode::GLOBAL);
        FilePath::new(interp, &Some(interp.result()).filter(|_| code == OK)?).ok()?.native()
    })
}

/// The name under which the command's process can load this library.
fn hand_over(ours: &Image, command: &mut Command, interp: Interp) -> io::Result<PathBuf> {
    // The loader would split the name at these.
    let is_plain = !ours.path.as_os_str().as_bytes().iter().any(|byte| b" :$".contains(byte));
    match virtual_name(interp) {
        Some(name) => command.stderr(copy_of(&name, interp)?),
        None if is_plain || cfg!(not(target_os = "linux")) => {
            command.stderr(Stdio::null());
            return ours.path.metadata().map(|_| ours.path.clone());
        }
        None => command.stderr(File::open(&ours.path)?),
    };
    Ok(AS_STDERR.into())
}

/// The library's name, if it is in a virtual filesystem. Tcl has then loaded a temporary copy
/// and deleted it, and anybody may have put a file in that place.
fn virtual_name(interp: Interp) -> Option<FilePath> {
    let libraries = Site::find(interp)?.native_libraries(false);
    let name =
        libraries.to_list(None).ok()?.iter().find_map(|entry| match entry.to_list(None) {
            Ok([name, prefix]) if prefix.as_text().eq_ignore_ascii_case(b"wasmload") => {
                Some(name.clone())
            }
            _ => None,
        })?;
    FilePath::new(interp, &name)
        .ok()
        .filter(|path| !name.as_text().is_empty() && path.native().is_none())
}

/// One copy without a name, which all plugins share.
fn copy_of(name: &FilePath, interp: Interp) -> io::Result<File> {
    static COPY: Mutex<Option<Kept>> = Mutex::new(None);
    let copy = || COPY.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = copy().as_ref().and_then(Kept::get) {
        return known.try_clone().map(File::from);
    }
    // A virtual filesystem runs scripts, so the lock is not held meanwhile.
    let content = name.read(interp, u64::MAX).map_err(|errno| {
        io::Error::other(format!("cannot read \"{}\": {}", name.name().to_str(), errno.message()))
    })?;
    let mut file = tempfile::tempfile()?;
    file.write_all(&content)?;
    *copy() = Some(Kept::new(file.try_clone()?.into())?);
    Ok(file)
}
