//! The interfaces that the loader provides, by name and version.

use super::recognise::printable;
use crate::error::Error;

const TCL_PACKAGE: &str = "wasmload:tcl";
const TCL_VERSION: [u64; 3] = [1, 1, 0];
/// The interfaces to import, by the minor version that has them.
const TCL_IMPORTS: [&[&str]; 2] =
    [&["host"], &["host", "values", "calls", "channels", "files", "oo", "codecs"]];

/// The packages of WASI 0.2, with their interfaces.
const WASI: [(&str, &str); 6] = [
    (
        "wasi:cli",
        "environment exit stdin stdout stderr terminal-input terminal-output terminal-stdin \
         terminal-stdout terminal-stderr",
    ),
    ("wasi:clocks", "monotonic-clock wall-clock"),
    ("wasi:filesystem", "preopens types"),
    ("wasi:io", "error poll streams"),
    ("wasi:random", "insecure insecure-seed random"),
    (
        "wasi:sockets",
        "instance-network ip-name-lookup network tcp tcp-create-socket udp udp-create-socket",
    ),
];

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

    /// Fails unless the loader has an interface to give for this import.
    pub fn check_import(&self) -> Result<(), Error> {
        if self.tcl_version()?.is_some()
            && let Some([_, minor, _]) = self.numbers()
            && TCL_IMPORTS[minor as usize].contains(&self.interface)
        {
            return Ok(());
        }
        let is_wasi = WASI.iter().any(|&(package, interfaces)| {
            package == self.package && interfaces.split(' ').any(|name| name == self.interface)
        });
        match self.numbers() {
            _ if !is_wasi => Err(self.unknown_import()),
            Some([0, 2, _]) => Ok(()),
            _ => Err(Error::format(format!(
                "the component imports \"{}\", and this loader has WASI 0.2: \
                 build the extension for wasm32-wasip2",
                printable(self.whole)
            ))),
        }
    }

    pub fn unknown_import(&self) -> Error {
        Error::format(format!(
            "the component has the unknown import \"{}\": \
             an extension may import only {TCL_PACKAGE}/host and WASI 0.2's command-line interfaces",
            printable(self.whole)
        ))
    }

    fn numbers(&self) -> Option<[u64; 3]> {
        let mut numbers = self.version.splitn(3, '.').map(|number| number.parse().ok());
        Some([numbers.next()??, numbers.next()??, numbers.next()??])
    }
}
