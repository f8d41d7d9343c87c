//! The interfaces that the loader provides, by name and version.

use super::recognise::printable;
use crate::error::Error;
use crate::world::{is_standard_wasi, is_wasi_0_2};

const TCL_PACKAGE: &str = "wasmload:tcl";
const TCL_VERSION: [u64; 3] = [1, 1, 0];
/// The interfaces to import, by the minor version that has them.
const TCL_IMPORTS: [&[&str]; 2] =
    [&["host"], &["host", "values", "calls", "channels", "files", "oo", "codecs"]];

/// An import or export name, `package/interface@version`, taken apart.
pub struct Name<'a> {
    whole: &'a str,
    package: &'a str,
    interface: &'a str,
    version: &'a str,
}

impl<'a> Name<'a> {
    pub fn new(whole: &'a str) -> Self {
        let (path, version) = whole.split_once('@').unwrap_or((whole, ""));
        let (package, interface) = path.split_once('/').unwrap_or((path, ""));
        Self { whole, package, interface, version }
    }

    /// The version, if this names a part of the Tcl interface. An error if we lack that version.
    pub fn tcl_version(&self) -> Result<Option<&'a str>, Error> {
        if self.package != TCL_PACKAGE {
            return Ok(None);
        }
        let (age, advice) = match self.numbers() {
            Some([1, minor, _]) if minor <= TCL_VERSION[1] => return Ok(Some(self.version)),
            Some(version) if version > TCL_VERSION => ("a newer", "upgrade wasmload"),
            _ => ("an unknown", "build the extension again with a released SDK"),
        };
        let [major, minor, patch] = TCL_VERSION;
        Err(Error::format(format!(
            "the component needs {age} interface, \"{}\", and this loader has \
             {TCL_PACKAGE}@{major}.{minor}.{patch}: {advice}",
            printable(self.whole)
        )))
    }

    /// Whether an extension may import this interface.
    pub fn is_for_extensions(&self) -> bool {
        let has_interface = |[_, minor, _]: [u64; 3]| {
            TCL_IMPORTS.get(minor as usize).is_some_and(|names| names.contains(&self.interface))
        };
        is_wasi_0_2(self.whole)
            || self.package == TCL_PACKAGE && self.numbers().is_some_and(has_interface)
    }

    /// Fails for a part of WASI in a version that the loader lacks.
    pub fn check_wasi_version(&self) -> Result<(), Error> {
        if !is_standard_wasi(self.whole) || matches!(self.numbers(), Some([0, 2, _])) {
            return Ok(());
        }
        Err(Error::format(format!(
            "the component imports \"{}\", and this loader has WASI 0.2: build it for wasm32-wasip2",
            printable(self.whole)
        )))
    }

    pub fn unknown_import(&self) -> Error {
        Error::format(format!(
            "the component has the unknown import \"{}\": \
             an extension may import only {TCL_PACKAGE} and WASI 0.2",
            printable(self.whole)
        ))
    }

    fn numbers(&self) -> Option<[u64; 3]> {
        let mut numbers = self.version.splitn(3, '.').map(|number| number.parse().ok());
        Some([numbers.next()??, numbers.next()??, numbers.next()??])
    }
}
