//! The process around Tcl: finding the system's library, and staying loaded.

use std::ffi::{CString, OsStr, OsString, c_int, c_void};
use std::mem::ManuallyDrop;
use std::ptr;

use libloading::Library;

use super::interp::{Interp, call, check};
use super::stubs::{InterpPtr, Str};
use crate::error::Error;

#[cfg(all(unix, not(target_os = "macos")))]
const LIBRARY_NAMES: &[&str] =
    &["libtcl8.6.so", "libtcl8.6.so.0", "libtcl9.0.so", "libtcl86.so", "libtcl90.so"];
// Apple's own Tcl is 8.5, so look where Homebrew and MacPorts put theirs.
#[cfg(target_os = "macos")]
const LIBRARY_NAMES: &[&str] = &[
    "libtcl8.6.dylib",
    "libtcl9.0.dylib",
    "/opt/homebrew/opt/tcl-tk@8/lib/libtcl8.6.dylib",
    "/opt/homebrew/opt/tcl-tk/lib/libtcl9.0.dylib",
    "/usr/local/opt/tcl-tk@8/lib/libtcl8.6.dylib",
    "/usr/local/opt/tcl-tk/lib/libtcl9.0.dylib",
    "/opt/local/lib/libtcl8.6.dylib",
];
#[cfg(windows)]
const LIBRARY_NAMES: &[&str] = &["tcl86t.dll", "tcl86.dll", "tcl90.dll"];

type AppInit = extern "C" fn(InterpPtr) -> c_int;

/// The system's shared Tcl library. It is never closed.
pub struct SystemTcl(ManuallyDrop<Library>);

impl SystemTcl {
    /// Opens `$WASMLOAD_TCL`, or else the first Tcl that the system's loader finds.
    pub fn open() -> Result<Self, Error> {
        let chosen = std::env::var_os("WASMLOAD_TCL").filter(|name| !name.is_empty());
        let names = chosen
            .map_or_else(|| LIBRARY_NAMES.iter().map(OsString::from).collect(), |name| vec![name]);
        let library = names.iter().find_map(open_library).ok_or_else(|| {
            let names = names.join(", ".as_ref());
            missing(format!(
                "cannot open Tcl's shared library ({}): install Tcl 8.6 or 9.0, or set WASMLOAD_TCL to its path",
                names.display()
            ))
        })?;
        let tcl = Self(ManuallyDrop::new(library));
        static STARTED: std::sync::OnceLock<Result<(), Error>> = std::sync::OnceLock::new();
        STARTED.get_or_init(|| tcl.find_executable()).clone().map(|()| tcl)
    }

    /// The library at this path, or with an empty one, the Tcl that the process holds already.
    /// It is told nothing of the program, and so has no encodings or scripts until it is given their folders.
    pub fn at(path: &OsStr) -> Result<Self, Error> {
        #[cfg(unix)]
        if path.is_empty() {
            return Ok(Self(ManuallyDrop::new(libloading::os::unix::Library::this().into())));
        }
        let library = open_library(&path.to_owned());
        library
            .map(ManuallyDrop::new)
            .map(Self)
            .ok_or_else(|| missing(format!("cannot open {}", path.display())))
    }

    /// # Safety
    /// `T` is the type of a pointer to the named function.
    unsafe fn function<T: Copy>(&self, name: &str) -> Result<T, Error> {
        // SAFETY: the caller's promise; the library stays open.
        let symbol = unsafe { self.0.get::<T>(name.as_bytes()) };
        symbol.map(|symbol| *symbol).map_err(|_| missing(format!("the Tcl library has no {name}")))
    }

    fn find_executable(&self) -> Result<(), Error> {
        let program = std::env::current_exe().map(|path| c_string(path.into())).unwrap_or_default();
        // SAFETY: the signatures are Tcl's, and both functions accept these arguments.
        unsafe {
            self.function::<extern "C" fn(Str)>("Tcl_FindExecutable")?(program.as_ptr());
            // Tcl 9 may keep its scripts in a zip archive inside the library.
            if let Ok(mount) =
                self.function::<extern "C" fn(*mut c_int, *mut *mut Str)>("TclZipfs_AppHook")
            {
                let mut argv = [program.as_ptr(), ptr::null()];
                mount(&mut 1, &mut argv.as_mut_ptr());
            }
        }
        Ok(())
    }

    /// A new interpreter, before `Interp::initialize`. End it with `Interp::delete`.
    pub fn create_interp(&self) -> Result<Interp, Error> {
        // SAFETY: the address is that function's.
        unsafe { Interp::create_by(self.function("Tcl_CreateInterp")?) }
    }

    /// Runs Tcl's own shell in `interp`, and exits the process. `arguments` start with the program.
    pub fn main(&self, interp: Interp, arguments: Vec<OsString>) -> Error {
        extern "C" fn ready(_: InterpPtr) -> c_int {
            0
        }
        #[cfg(unix)]
        let (name, arguments) =
            ("Tcl_MainEx", arguments.into_iter().map(c_string).collect::<Vec<_>>());
        #[cfg(windows)]
        let (name, arguments) = {
            let wide = |text: &OsString| {
                std::os::windows::ffi::OsStrExt::encode_wide(&**text).chain([0]).collect()
            };
            ("Tcl_MainExW", arguments.iter().map(wide).collect::<Vec<Vec<u16>>>())
        };
        let argv: Vec<Str> = arguments
            .iter()
            .map(|argument| argument.as_ptr().cast())
            .chain([ptr::null()])
            .collect();
        // SAFETY: the signature is Tcl's, with a count that reads the same as `int` or `Tcl_Size`.
        match unsafe {
            self.function::<extern "C" fn(isize, *const Str, AppInit, InterpPtr) -> !>(name)
        } {
            Ok(main) => main(arguments.len() as isize, argv.as_ptr(), ready, interp.as_ptr()),
            Err(error) => error,
        }
    }
}

impl Interp {
    /// A new interpreter, as from `SystemTcl::create_interp`.
    ///
    /// # Safety
    /// `function` is the address of `Tcl_CreateInterp`.
    pub unsafe fn create_by(function: *const c_void) -> Result<Self, Error> {
        // SAFETY: the caller's promise. The signature is Tcl's, and it returns a live interpreter.
        unsafe {
            Self::adopt(std::mem::transmute::<*const c_void, extern "C" fn() -> InterpPtr>(
                function,
            )())
        }
    }

    /// Runs Tcl's start-up script, which sets up packages and auto-loading.
    pub fn initialize(self) -> Result<(), Error> {
        check(call!(self, init)).map_err(|_| self.take_error())
    }

    /// Deletes an interpreter from `SystemTcl::create_interp`, which must not be used again.
    pub fn delete(self) {
        call!(self, delete_interp);
    }
}

fn missing(message: String) -> Error {
    Error::tcl(&["WASM", "NOTCL"], message)
}

fn c_string(text: OsString) -> CString {
    // The system's arguments and paths hold no NUL.
    CString::new(text.into_encoded_bytes()).unwrap_or_default()
}

#[cfg(unix)]
fn open_library(name: &OsString) -> Option<Library> {
    use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY};
    // Global, as in tclsh, for native extensions that were linked without stubs.
    // SAFETY: opening Tcl runs no code of note.
    unsafe { Library::open(Some(name), RTLD_LAZY | RTLD_GLOBAL) }.ok().map(Into::into)
}

#[cfg(windows)]
fn open_library(name: &OsString) -> Option<Library> {
    use libloading::os::windows::{LOAD_WITH_ALTERED_SEARCH_PATH, Library};
    // Tcl's zlib lies beside it, and a plugin's process has no PATH to find that by.
    let flags =
        if std::path::Path::new(name).is_absolute() { LOAD_WITH_ALTERED_SEARCH_PATH } else { 0 };
    // SAFETY: opening Tcl runs no code of note.
    unsafe { Library::load_with_flags(name, flags) }.ok().map(Into::into)
}

/// Keeps this library mapped when Tcl closes it at finalization: the signal
/// handlers and the ticker thread cannot be removed.
pub fn stay_resident() {
    let address = stay_resident as *const c_void;
    #[cfg(unix)]
    // SAFETY: `info` is filled before it is read, and the extra handle is never closed.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(address, &raw mut info) != 0 {
            libc::dlopen(info.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE);
        }
    }
    #[cfg(windows)]
    {
        const PIN_MODULE_AT_ADDRESS: u32 = 1 | 4;
        unsafe extern "system" {
            fn GetModuleHandleExW(
                flags: u32,
                name: *const c_void,
                module: *mut *mut c_void,
            ) -> c_int;
        }
        // SAFETY: with these flags the name is an address inside the module.
        unsafe { GetModuleHandleExW(PIN_MODULE_AT_ADDRESS, address, &mut ptr::null_mut()) };
    }
}
