//! Prefixes, by the running Tcl's rules.

use super::wording;
use crate::error::Error;
use crate::tcl::{Obj, is_tcl9};

/// The prefix of a library's entry points, from the one given or else from the file's name.
pub fn choose(given: Option<&Obj>, file_name: &str) -> Result<String, Error> {
    let prefix = match given {
        Some(given) if is_tcl9() => given.clone(),
        Some(given) => given.to_titlecase(),
        None => Obj::text(guess(file_name, is_tcl9()).ok_or_else(|| no_guess(file_name))?)
            .to_titlecase(),
    };
    Ok(prefix.to_str().into_owned())
}

/// Tcl 8.6 ignores case, and Tcl 9 does not.
pub fn same_prefix(given: &Obj, prefix: &str) -> bool {
    given.as_text() == prefix.as_bytes()
        || !is_tcl9()
            && given.to_lowercase().as_text() == Obj::text(prefix).to_lowercase().as_text()
}

fn guess(file_name: &str, tcl9: bool) -> Option<&str> {
    let tail = file_name
        .rsplit(|letter| std::path::is_separator(letter) || cfg!(windows) && letter == ':')
        .next()?;
    let tail = tail.strip_prefix("lib").unwrap_or(tail);
    let on_macos = || tail.strip_prefix("Tcl9").filter(|_| cfg!(target_os = "macos"));
    let tail = tail.strip_prefix("tcl9").or_else(on_macos).filter(|_| tcl9).unwrap_or(tail);
    let in_prefix = |letter: char| {
        letter == '_' || if tcl9 { letter.is_alphabetic() } else { letter.is_ascii_alphabetic() }
    };
    tail.split(|letter| !in_prefix(letter)).next().filter(|prefix| !prefix.is_empty())
}

fn no_guess(file_name: &str) -> Error {
    Error::tcl(
        &["TCL", "OPERATION", "LOAD", wording("WHATPACKAGE", "WHATLIBRARY")],
        format!(
            "{} for {file_name}",
            wording("couldn't figure out package name", "cannot figure out prefix")
        ),
    )
}
