//! The custom section that lists a file's prefixes and their entry points.

use std::collections::BTreeMap;

use super::recognise::printable;
use crate::error::Error;

pub const SECTION_NAME: &[u8] = b"wasmload-manifest";

/// Which entry points a prefix has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entries {
    /// `Foo_Init` in C and `pkg-init` in WIT, for trusted interpreters.
    pub init: bool,
    /// `Foo_SafeInit` in C and `pkg-safe-init` in WIT, for safe interpreters.
    pub safe_init: bool,
    /// `Foo_Unload` in C and `pkg-unload` in WIT, for trusted interpreters.
    pub unload: bool,
    /// `Foo_SafeUnload` in C and `pkg-safe-unload` in WIT, for safe interpreters.
    pub safe_unload: bool,
}

impl Entries {
    /// Adds the entry point that the manifest calls `word`, and says whether there is one.
    pub(super) fn add(&mut self, word: &str) -> bool {
        match word {
            "init" => self.init = true,
            "safe-init" => self.safe_init = true,
            "unload" => self.unload = true,
            "safe-unload" => self.safe_unload = true,
            _ => return false,
        }
        true
    }

    pub(super) fn shared_with(self, other: Self) -> Self {
        Self {
            init: self.init && other.init,
            safe_init: self.safe_init && other.safe_init,
            unload: self.unload && other.unload,
            safe_unload: self.safe_unload && other.safe_unload,
        }
    }
}

/// Reads the joined sections. A prefix on several lines gets the words of them all.
pub fn parse(bytes: &[u8]) -> Result<BTreeMap<String, Entries>, Error> {
    let text = str::from_utf8(bytes).map_err(|_| malformed("is not UTF-8"))?;
    if !text.ends_with('\n') {
        return Err(malformed("does not end in a line feed"));
    }
    let mut prefixes = BTreeMap::<String, Entries>::new();
    for line in text.lines() {
        let mut words = line.split_ascii_whitespace();
        let Some(prefix) = words.next() else { continue };
        if prefix.contains(char::is_control) {
            return Err(malformed("has a control character in a prefix"));
        }
        let entries = prefixes.entry(prefix.to_owned()).or_default();
        if let Some(word) = words.find(|word| !entries.add(word)) {
            return Err(malformed(&format!("has the unknown word \"{}\"", printable(word))));
        }
    }
    if prefixes.is_empty() { Err(malformed("lists no prefix")) } else { Ok(prefixes) }
}

fn malformed(problem: &str) -> Error {
    Error::format(format!(
        "the component's wasmload-manifest section {problem}: build the extension again"
    ))
}
