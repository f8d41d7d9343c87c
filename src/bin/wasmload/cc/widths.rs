//! Code that takes `long` to have 64 bits, as far as clang's warnings show it.
//!
//! A format is mended in a copy of its file. A pointer to the wrong size would damage what lies
//! beside its target, and is refused. Anything else gets a warning that a build does not hide.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::ops::Range;
use std::path::Path;

use anyhow::bail;

use super::advise;

/// Has clang say which bytes of a file each wrong conversion is.
pub const LOCATE: [&str; 2] = ["-fdiagnostics-parseable-fixits", "-ferror-limit=0"];

const WHY: &str = "long has 32 bits in WebAssembly, and int64_t, time_t and off_t have 64";

/// The kind of mistake that a line of clang's is about, if it is one of ours.
#[derive(PartialEq)]
enum Mistake {
    /// With the length modifier that the argument needs.
    Format(&'static str),
    Pointer,
    Number,
}

/// The place and the text of a warning, which `-Werror` may have made an error.
fn parts(line: &str) -> Option<(&str, &str)> {
    let (place, text) = line.split_once(": warning: ").or_else(|| line.split_once(": error: "))?;
    Some((place, text.rsplit_once(" [-W")?.0))
}

/// The types that a message names, without their aliases and signs.
fn types(text: &str) -> Vec<String> {
    let (mut found, pieces) = (Vec::new(), text.split('\'').collect::<Vec<_>>());
    for pair in pieces.chunks_exact(2) {
        if pair[0].ends_with("(aka ") {
            found.pop();
        }
        let words =
            pair[1].split(' ').filter(|word| !["const", "volatile", "unsigned"].contains(word));
        found.push(words.collect::<Vec<_>>().join(" "));
    }
    found
}

fn mistake(line: &str) -> Option<Mistake> {
    let text = parts(line)?.1;
    let types = types(text);
    let types: Vec<&str> = types.iter().map(String::as_str).collect();
    if text.starts_with("format specifies type") {
        match types[..] {
            ["long" | "int" | "", "long long"] | ["long *", "long long *"] => {
                Some(Mistake::Format("ll"))
            }
            ["long long", "long"] | ["long long *", "long *"] => Some(Mistake::Format("l")),
            _ => None,
        }
    } else if text.starts_with("incompatible pointer types") {
        matches!(types[..], ["long *", "long long *"] | ["long long *", "long *"])
            .then_some(Mistake::Pointer)
    } else {
        let is_cut = types == ["long long", "long"] && text.contains("changes value");
        (is_cut || text.starts_with("shift count >= width")).then_some(Mistake::Number)
    }
}

pub fn has_wrong_format(messages: &str) -> bool {
    messages.lines().any(|line| matches!(mistake(line), Some(Mistake::Format(_))))
}

/// The file, line and columns, counted from 0, of `fix-it:"a.c":{3:9-3:12}:"%lld"`.
fn fix_place(line: &str) -> Option<(&str, usize, Range<usize>)> {
    let (file, rest) = line.strip_prefix("fix-it:\"")?.split_once("\":{")?;
    let numbers = rest.split_once('}')?.0.split([':', '-']);
    let numbers: Option<Vec<usize>> =
        numbers.map(|text| text.parse::<usize>().ok()?.checked_sub(1)).collect();
    let [row, start, last_row, end] = numbers?[..] else { return None };
    (row == last_row).then_some((file, row, start..end))
}

/// Clang's own suggestion may change the sign too, and so the text.
fn with_modifier(conversion: &[u8], modifier: &str) -> Option<Vec<u8>> {
    let (letter, head) = conversion.split_last()?;
    let kept = head.len() - head.iter().rev().take_while(|byte| b"ljzt".contains(byte)).count();
    let is_whole = head.starts_with(b"%") && !head.contains(&b'"') && b"diouxX".contains(letter);
    is_whole.then(|| [&head[..kept], modifier.as_bytes(), &[*letter]].concat())
}

/// Writes mended copies into `scratch`, and gives the flags that put them in their files' places.
pub fn mend_formats(located: &str, scratch: &Path) -> anyhow::Result<Vec<OsString>> {
    let mut edits: BTreeMap<&str, BTreeMap<_, _>> = BTreeMap::new();
    let mut current = None;
    for line in located.lines() {
        if parts(line).is_some() {
            current = mistake(line);
        } else if let Some((file, row, columns)) = fix_place(line)
            && let Some(Mistake::Format(modifier)) = current.take()
        {
            edits.entry(file).or_default().insert((row, columns.start), (columns, modifier));
        }
    }
    let mut flags = Vec::new();
    // Clang parts the two names at a semicolon.
    for (number, (file, edits)) in edits.iter().filter(|(file, _)| !file.contains(';')).enumerate()
    {
        let Ok(text) = fs::read(file) else { continue };
        let mut rows: Vec<Vec<u8>> = text.split(|&byte| byte == b'\n').map(Vec::from).collect();
        for (&(row, _), (columns, modifier)) in edits.iter().rev() {
            let old = rows.get(row).and_then(|row| row.get(columns.clone()));
            if let Some(new) = old.and_then(|old| with_modifier(old, modifier)) {
                rows[row].splice(columns.clone(), new);
            }
        }
        let copy = scratch.join(number.to_string());
        fs::write(&copy, rows.join(&b'\n'))?;
        let mut pair = OsString::from(format!("{file};"));
        pair.push(copy);
        flags.extend(["-Xclang".into(), "-remap-file".into(), "-Xclang".into(), pair]);
    }
    Ok(flags)
}

/// Tells of the mistakes that are left.
pub fn check(messages: &str, strict: bool) -> anyhow::Result<()> {
    for line in messages.lines() {
        let (Some(mistake), Some((place, text))) = (mistake(line), parts(line)) else { continue };
        if mistake == Mistake::Pointer {
            bail!(
                "{place}: {text}: {WHY}; mend the type, or give -Wno-incompatible-pointer-types if this code never runs"
            );
        } else if strict {
            bail!("{place}: {text}: {WHY}");
        }
        advise(&format!("warning: {place}: {text}: {WHY}"));
    }
    Ok(())
}
