//! Says what a file is when it is not a component.

use wasmparser::Parser;

use super::sections::{HEADER_LEN, truncated};
use crate::error::Error;

const MAGIC: &[u8] = b"\0asm";
const HOW_TO_BUILD: &str = "build the extension with \"wasmload cc\" or for wasm32-wasip2";
const UNPACK: &str = "unpack it first";
const COPY_AS_BINARY: &str = "copy it again in binary mode, and in Git mark *.wasm as binary";
const NATIVE: &str = "load it under its own extension, or compile its source with \"wasmload cc\"";

/// Leading bytes, what they mark, and what to do about it.
const SIGNATURES: &[(&[&[u8]], &str, &str)] = &[
    (&[b"\x7fELF"], "a native library or program (ELF)", NATIVE),
    (&[b"MZ"], "a native library or program (Windows)", NATIVE),
    (
        &[b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe"],
        "a native library or program (Mach-O)",
        NATIVE,
    ),
    (&[b"!<arch>\n"], "a static library", "link it with \"wasmload cc\""),
    (&[b"\x1f\x8b"], "compressed with gzip", "unpack it with gunzip"),
    (&[b"PK\x03\x04"], "a zip archive", UNPACK),
    (&[b"\xfd7zXZ\0"], "compressed with xz", UNPACK),
    (&[b"\x28\xb5\x2f\xfd"], "compressed with zstd", UNPACK),
    (&[b"BZh"], "compressed with bzip2", UNPACK),
    (
        &[b"\xff\xfe\0\0a\0s\0m\0", b"\xc0\x80asm", b"\xef\xbb\xbf\0asm"],
        "WebAssembly that was damaged by a text encoding",
        COPY_AS_BINARY,
    ),
];

/// Passes a file that starts as a component does, and names any other.
pub fn check_header(bytes: &[u8]) -> Result<(), Error> {
    if Parser::is_component(bytes) {
        return Ok(());
    }
    if bytes.is_empty() {
        return Err(Error::format("the file is empty: build or download it again"));
    }
    if bytes.len() < HEADER_LEN && (MAGIC.starts_with(bytes) || bytes.starts_with(MAGIC)) {
        return Err(truncated(bytes.len()));
    }
    Err(match bytes.strip_prefix(MAGIC) {
        Some([1, 0, 0, 0, ..]) => is_a(
            "a core WebAssembly module, not a component",
            &format!("{HOW_TO_BUILD}, or convert it with \"wasm-tools component new\""),
        ),
        // A component's version number happens to be a carriage return.
        Some([b'\n', 0, 1, 0, ..] | [b'\r', b'\n', 0, 1, ..] | [0, 1, 0, ..]) => converted(),
        Some(_) => is_a(
            "WebAssembly of an unknown binary version",
            "upgrade wasmload, or build the extension again",
        ),
        None => other_format(bytes),
    })
}

/// Replaces the error for a broken component if line-end conversion explains it.
pub fn blame_line_ends(bytes: &[u8], error: Error) -> Error {
    let mut before_line_feeds =
        bytes.windows(2).filter(|pair| pair[1] == b'\n').map(|pair| pair[0]).peekable();
    let all_crlf =
        before_line_feeds.peek().is_some() && before_line_feeds.all(|byte| byte == b'\r');
    if all_crlf { converted() } else { error }
}

/// Text from a file, made fit for a one-line message.
pub fn printable(text: &str) -> String {
    const MOST: usize = 300;
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut shown: String = characters.by_ref().take(MOST).collect();
    if characters.next().is_some() {
        shown.push_str("...");
    }
    shown
}

fn other_format(bytes: &[u8]) -> Error {
    let signature =
        SIGNATURES.iter().find(|(starts, ..)| starts.iter().any(|start| bytes.starts_with(start)));
    if let Some((_, what, advice)) = signature {
        return is_a(what, advice);
    }
    let start = &bytes[..bytes.len().min(1024)];
    let text = String::from_utf8_lossy(start).to_ascii_lowercase();
    let text = text.trim_start_matches('\u{feff}').trim_start();
    if text.starts_with("version https://git-lfs") {
        is_a("a Git LFS pointer", "fetch the real file with \"git lfs pull\"")
    } else if text.starts_with('<') {
        is_a("an HTML or XML page", "download the raw file, not the page that shows it")
    } else if text.starts_with('(') || text.starts_with(";;") {
        is_a("WebAssembly text (WAT)", "assemble it with \"wasm-tools parse\"")
    } else if start.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace()) {
        is_a("text, not WebAssembly", HOW_TO_BUILD)
    } else {
        is_a("not WebAssembly", HOW_TO_BUILD)
    }
}

fn converted() -> Error {
    Error::format(format!("the file was damaged by a line-end conversion: {COPY_AS_BINARY}"))
}

fn is_a(what: &str, advice: &str) -> Error {
    Error::format(format!("the file is {what}: {advice}"))
}
