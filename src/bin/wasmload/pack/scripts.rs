//! The Tcl code in a package: the author's scripts, and the code that loads it all.
//!
//! Packages outlive the release that made them, so this code may use only what every later
//! release keeps, and only what a Safe Base interpreter has.

use std::fs;
use std::path::Path;

use anyhow::{Context, bail, ensure};

use super::Package;

/// A safe interpreter cannot require the loader: its `load` goes to the parent's.
pub const REQUIRE_LOADER: &str = "if {![interp issafe]} {package require wasmload}";

/// A companion script, as `source -encoding utf-8` would read it.
pub struct Script {
    pub name: String,
    pub text: String,
}

impl Script {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let bytes = fs::read(path).with_context(|| format!("cannot read {path:?}"))?;
        ensure!(!bytes.starts_with(b"\0asm"), "{path:?} is no script: a package has one extension");
        let text = match String::from_utf8(bytes) {
            Ok(text) if !text.contains('\0') => text,
            _ => bail!("{path:?} is not UTF-8 text: save it in that encoding"),
        };
        let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
        let (text, unread) = text.split_once('\x1A').unwrap_or((&text, ""));
        ensure!(unread.trim().is_empty(), "{path:?} has data after a ^Z, which would be lost");
        let name = path.file_name().and_then(|name| name.to_str());
        let name = name.with_context(|| format!("the name of {path:?} is not UTF-8"))?;
        Ok(Self { name: name.to_owned(), text: text.to_owned() })
    }
}

/// The part of a module that comes before its ^Z.
pub fn module_head(package: &Package) -> String {
    let mut lines = vec![
        "# A Tcl module made by \"wasmload pack\", format 1.".to_owned(),
        "# A WebAssembly component follows this script: copy the file as binary, not as text."
            .to_owned(),
        REQUIRE_LOADER.to_owned(),
    ];
    for prefix in &package.prefixes {
        lines.push(format!("uplevel #0 [list load [info script].wasm {}]", word(prefix)));
    }
    for script in &package.scripts {
        // Inside apply, a "return" ends only that script, as it would under source.
        lines.push(format!("# {}", word(&script.name)));
        lines.push(format!("apply {{script {{uplevel #0 $script}}}} {}", page(&script.text)));
    }
    lines.push(format!("package provide {}\n", name_and_version(package)));
    lines.join("\n")
}

/// The `pkgIndex.tcl` of a folder in which the extension is called `library`.
pub fn package_index(package: &Package, library: &str) -> String {
    let package_words = name_and_version(package);
    let mut steps = vec![REQUIRE_LOADER.to_owned()];
    for prefix in &package.prefixes {
        steps.push(format!("uplevel #0 [list load $dir/{} {}]", word(library), word(prefix)));
    }
    for script in &package.scripts {
        steps.push(format!("uplevel #0 [list source -encoding utf-8 $dir/{}]", word(&script.name)));
    }
    steps.push(format!("package provide {package_words}"));
    format!(
        "# Made by \"wasmload pack\".\n\
         package ifneeded {package_words} [list apply {{dir {{\n    {}\n}}}} $dir]\n",
        steps.join("\n    ")
    )
}

fn name_and_version(package: &Package) -> String {
    format!("{} {}", word(&package.identity.name), package.identity.version)
}

/// Text as one Tcl word on one line, which is also safe inside braces, in a comment, and in a
/// file that is read in the system's encoding.
pub fn word(text: &str) -> String {
    if text.is_empty() {
        return "{}".to_owned();
    }
    let escape = |c: char| match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '_' | '.' | ':' | '-' => c.to_string(),
        ' '..='~' => format!("\\{c}"),
        '\0'..='\u{FFFF}' => format!("\\u{:04x}", u32::from(c)),
        // Tcl 8.6 and 9 have no escape in common for these.
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

/// Text as one Tcl word that keeps its lines, so that the reader of a module can check it.
pub fn page(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        if matches!(c, '\\' | '"' | '$' | '[') {
            quoted.push('\\');
        }
        quoted.push(c);
    }
    quoted + "\""
}
