//! Tcl's string encoding: UTF-8 in which NUL is `C0 80` and surrogates may
//! occur. Tcl 8.6 holds a character past U+FFFF as a pair of them.

use std::borrow::Cow;

use super::stubs;

const HIGH: std::ops::Range<u32> = 0xD800..0xDC00;
const LOW: std::ops::Range<u32> = 0xDC00..0xE000;

/// Rewrites any bytes as a well-formed string of the running Tcl, whose string
/// routines are not all safe on anything else.
#[inline]
pub fn to_tcl(bytes: &[u8]) -> Cow<'_, [u8]> {
    if is_short_and_plain(bytes) {
        Cow::Borrowed(bytes)
    } else {
        normalize(bytes, !stubs::is_tcl9())
    }
}

/// A Tcl string as Rust text. Lone surrogates become U+FFFD.
pub fn from_tcl(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len());
    let mut rest = bytes;
    while !rest.is_empty() {
        let (point, length) = decode_joined(rest);
        text.push(char::from_u32(point).unwrap_or(char::REPLACEMENT_CHARACTER));
        rest = &rest[length..];
    }
    Cow::Owned(text)
}

fn normalize(bytes: &[u8], pairs: bool) -> Cow<'_, [u8]> {
    let mut rewritten = Vec::new();
    let (mut copied, mut at) = (0, 0);
    loop {
        at += plain_prefix(&bytes[at..]);
        if at == bytes.len() {
            break;
        }
        let (point, length) = decode_joined(&bytes[at..]);
        // Well-formed sequences for one character differ in length, so the length tells the form.
        if length != encoded_length(point, pairs) {
            rewritten.extend_from_slice(&bytes[copied..at]);
            encode(point, pairs, &mut rewritten);
            copied = at + length;
        }
        at += length;
    }
    if copied == 0 {
        return Cow::Borrowed(bytes);
    }
    rewritten.extend_from_slice(&bytes[copied..]);
    Cow::Owned(rewritten)
}

/// Names and most values are like this, and are checked a word at a time.
#[inline]
fn is_short_and_plain(bytes: &[u8]) -> bool {
    const ONES: u64 = u64::MAX / 0xFF;
    let is_plain = |word: &[u8; 8]| {
        let word = u64::from_le_bytes(*word);
        (word | word.wrapping_sub(ONES)) & (ONES << 7) == 0
    };
    match bytes.first_chunk().zip(bytes.last_chunk()) {
        Some((head, tail)) => bytes.len() <= 16 && is_plain(head) && is_plain(tail),
        None => bytes.iter().all(|byte| byte.cast_signed() > 0),
    }
}

/// How many leading bytes are ASCII and not NUL.
#[inline]
fn plain_prefix(bytes: &[u8]) -> usize {
    let plain = |byte: &u8| byte.cast_signed() > 0;
    // Without an early exit inside a block, the compiler can vectorize it.
    let blocks = bytes.as_chunks::<16>().0.iter();
    let whole = 16
        * blocks.take_while(|block| block.iter().fold(true, |all, byte| all & plain(byte))).count();
    whole + bytes[whole..].iter().take_while(|byte| plain(byte)).count()
}

/// The first character, with a surrogate pair taken as one, and its length.
fn decode_joined(bytes: &[u8]) -> (u32, usize) {
    let (first, length) = decode(bytes);
    if HIGH.contains(&first) && bytes.len() > length {
        let (second, _) = decode(&bytes[length..]);
        if LOW.contains(&second) {
            return (0x10000 + ((first - HIGH.start) << 10) + (second - LOW.start), 6);
        }
    }
    (first, length)
}

/// A byte that starts no sequence stands for itself, as it does in Tcl.
fn decode(bytes: &[u8]) -> (u32, usize) {
    let lead = u32::from(bytes[0]);
    let (length, range) = match bytes {
        [0xC0, 0x80, ..] => return (0, 2),
        [0xC2..=0xDF, ..] => (2, 0x80..0x800),
        [0xE0..=0xEF, ..] => (3, 0x800..0x1_0000),
        [0xF0..=0xF4, ..] => (4, 0x1_0000..0x11_0000),
        _ => return (lead, 1),
    };
    bytes
        .get(1..length)
        .filter(|tail| tail.iter().all(|byte| byte & 0xC0 == 0x80))
        .map(|tail| {
            tail.iter()
                .fold(lead & (0x7F >> length), |point, byte| point << 6 | u32::from(byte & 0x3F))
        })
        .filter(|point| range.contains(point))
        .map_or((lead, 1), |point| (point, length))
}

fn encoded_length(point: u32, pairs: bool) -> usize {
    match point {
        1..0x80 => 1,
        0 | 0x80..0x800 => 2,
        0x800..0x1_0000 => 3,
        _ if pairs => 6,
        _ => 4,
    }
}

fn encode(point: u32, pairs: bool, out: &mut Vec<u8>) {
    match encoded_length(point, pairs) {
        1 => out.push(point as u8),
        6 => {
            encode(HIGH.start + ((point - 0x10000) >> 10), pairs, out);
            encode(LOW.start + (point & 0x3FF), pairs, out);
        }
        length => {
            out.push((0xFF00_u32 >> length | point >> (6 * (length - 1))) as u8);
            out.extend(
                (0..length - 1).rev().map(|place| 0x80 | (point >> (6 * place)) as u8 & 0x3F),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAIR: &[u8] = b"\xED\xA0\xBD\xED\xB8\x80";

    #[test]
    fn each_form_becomes_the_running_tcls() {
        assert_eq!(normalize("a😀".as_bytes(), true), [b"a", PAIR].concat());
        assert_eq!(normalize(PAIR, false), "😀".as_bytes());
        assert_eq!(normalize(b"a\0b\xC0\x80", true), &b"a\xC0\x80b\xC0\x80"[..]);
        assert!(matches!(normalize(b"\xED\xA0\xBDx\xC3\xA9", false), Cow::Borrowed(_)));
    }

    #[test]
    fn stray_bytes_become_latin_1() {
        assert_eq!(normalize(b"\xE9 \xF0\x9F", true), "é ð\u{9F}".as_bytes());
        assert_eq!(normalize(b"\xC1\x81", true), "Á\u{81}".as_bytes());
    }

    #[test]
    fn one_odd_byte_anywhere_makes_a_short_text_not_plain() {
        for length in 0..20 {
            assert_eq!(is_short_and_plain(&vec![1; length]), length <= 16);
            for (at, odd) in (0..length).flat_map(|at| [0, 0x80, 0xFF].map(|odd| (at, odd))) {
                let mut bytes = vec![0x7F; length];
                bytes[at] = odd;
                assert!(!is_short_and_plain(&bytes), "{bytes:?}");
            }
        }
    }

    #[test]
    fn any_bytes_normalize_once_and_keep_their_characters() {
        let mut random = fastrand::Rng::with_seed(1);
        let alphabet = b"a\0\xC0\x80\xED\xA0\xB8\xBD\xF0\x9F\x98\xC3\xFF";
        for _ in 0..20_000 {
            let bytes: Vec<u8> =
                (0..random.usize(..24)).map(|_| alphabet[random.usize(..alphabet.len())]).collect();
            for pairs in [true, false] {
                let once = normalize(&bytes, pairs);
                assert_eq!(normalize(&once, pairs), once);
                assert_eq!(from_tcl(&once), from_tcl(&bytes));
            }
        }
    }
}
