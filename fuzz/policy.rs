//! Any words as sizes, digests and options of `wasmload::policy`. An input has a word on each line.

use wasmload::{Digest, Size};

use crate::session::Session;

/// What a size means, worked out apart from the parser.
fn meaning(word: &str) -> Option<u64> {
    let word = word.trim();
    let (digits, unit) =
        word.split_at(word.find(|c: char| !c.is_ascii_digit()).unwrap_or(word.len()));
    let power = ["", "k", "m", "g"].iter().position(|known| known.eq_ignore_ascii_case(unit))?;
    let bytes = digits.parse::<i64>().ok()?.checked_mul(1024_i64.pow(power as u32))?;
    u64::try_from(bytes).ok().filter(|&bytes| bytes > 0)
}

pub fn check(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let words: Vec<&str> = text.split('\n').collect();
    for word in &words {
        let size = word.parse::<Size>().ok();
        assert_eq!(size.map(|size| size.0), meaning(word));
        assert_eq!(size.and_then(|size| size.to_string().parse().ok()), size);

        let is_digest = word.len() == 64 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
        let printed = word.parse::<Digest>().ok().map(|digest| digest.to_string());
        assert_eq!(printed, is_digest.then(|| word.to_ascii_lowercase()));
    }
    // Tcl 8.6 would look up `~name` as a user, which may ask a directory service.
    if !text.contains(['~', '\\']) {
        Session::get().must(&[&["checkPolicy"], &words[..]].concat());
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let digests = format!("-digests\n{}", Digest::of(b""));
    [
        "-memory\n64M\n-timeout\n500",
        "-mem\n8589934591G\n-entry\ninit",
        "-memory\n9223372036854775807",
        "-timeout\n0xffffffff",
        "-dirs\n{./data /data ro} {{a b/../c} . rw}",
        "-env\nHOME / {a b} \u{e9}\u{1f600}",
        "-entry",
        &digests,
    ]
    .map(Vec::from)
    .into()
}
