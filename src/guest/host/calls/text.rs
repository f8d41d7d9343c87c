//! Character classes and regular expressions.

use super::wit;
use crate::error::Error;
use crate::guest::host::define::{Imports, Plain};
use crate::guest::host::{Fallible, Guest, require};
use crate::tcl::{CharacterClass, LetterCase, MatchOptions, Obj};

impl Plain for wit::CharacterClass {}
impl Plain for wit::LetterCase {}
impl Plain for wit::MatchOptions {}

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add_leaf("is-in-class", |_: &Guest, code_point, class: wit::CharacterClass| {
        Ok(CharacterClass(class as usize).contains(code_point))
    })?;
    imports.add_leaf("change-case", |_: &Guest, code_point, to| {
        let to = match to {
            wit::LetterCase::Lowercase => LetterCase::Lower,
            wit::LetterCase::Uppercase => LetterCase::Upper,
            wit::LetterCase::Titlecase => LetterCase::Title,
        };
        Ok(to.of(code_point))
    })?;
    imports.add("compile-regexp", compile_regexp)?;
    imports.add("match-regexp", match_regexp)
}

/// Nothing can interrupt a match, so it takes a command with which a script could start one.
fn may_match(guest: &Guest) -> Result<(), Error> {
    guest.needs_any("::regexp", &["::regsub", "::lsearch", "::switch"])
}

fn compile_regexp(guest: &Guest, pattern: Obj, flags: i32) -> Fallible<u32> {
    require!(guest, may_match(guest));
    guest.check_string_form(&pattern)?;
    guest.fallible(guest.interp.regexp_groups(&pattern, flags), Ok)
}

fn match_regexp(
    guest: &Guest,
    pattern: Obj,
    flags: i32,
    subject: Obj,
    options: wit::MatchOptions,
) -> Fallible<Vec<i32>> {
    require!(guest, may_match(guest));
    guest.check_string_form(&pattern)?;
    guest.check_string_form(&subject)?;
    let wit::MatchOptions { offset, groups, tcl_flags } = options;
    let options = MatchOptions { offset, groups, flags: tcl_flags };
    guest.fallible(guest.interp.match_regexp(&pattern, flags, &subject, &options), Ok)
}
