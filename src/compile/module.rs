//! The component inside a packed Tcl module. It follows the `^Z` at which `source` stops.

use crate::error::Error;
use crate::measure::Digest;

const END_OF_SCRIPT: u8 = 0x1A;
const FORMAT_NAME: &[u8] = b"wasmload-";
/// Any conversion of line ends changes these bytes.
const MAGIC: &[u8; 16] = b"wasmload-1\r\n\n\r\0\0";

/// What follows the script in a packed module: `^Z`, a header and the component.
///
/// ```
/// let component = wasmload::read_component("target/examples/markdown.wasm".as_ref())?;
/// let script = b"package require wasmload; load [info script].wasm Markdown\n";
/// # let folder = tempfile::tempdir()?;
/// # let folder = folder.path();
/// let module = folder.join("markdown-0.1.0.tm");
/// std::fs::write(&module, [&script[..], &wasmload::module_payload(&component)].concat())?;
/// assert_eq!(wasmload::read_component(&module)?, component);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn module_payload(component: &[u8]) -> Vec<u8> {
    let length = (component.len() as u64).to_le_bytes();
    [&[END_OF_SCRIPT][..], MAGIC, &length, &Digest::of(component).0, component].concat()
}

/// The component in a packed module.
pub fn module_component(module: &[u8]) -> Result<&[u8], Error> {
    let payload = memchr::memchr(END_OF_SCRIPT, module).map_or(&[][..], |end| &module[end + 1..]);
    let Some(version) = payload.strip_prefix(FORMAT_NAME) else {
        return Err(Error::format(
            "it is not a packed module, or its component was cut off: make one with wasmload pack",
        ));
    };
    if !matches!(version, [] | [b'1'] | [b'1', b'\r' | b'\n', ..]) {
        return Err(Error::format("the module was packed by a newer wasmload: upgrade wasmload"));
    }
    let truncated = || Error::format("the module is truncated: copy it again");
    let (magic, rest) = payload.split_first_chunk::<16>().ok_or_else(truncated)?;
    if magic != MAGIC {
        return Err(Error::format(
            "the module was damaged by a line-end conversion: copy it again as a binary file",
        ));
    }
    let (length, rest) = rest.split_first_chunk().ok_or_else(truncated)?;
    let (digest, rest) = rest.split_first_chunk().ok_or_else(truncated)?;
    let component = usize::try_from(u64::from_le_bytes(*length))
        .ok()
        .and_then(|length| rest.get(..length))
        .ok_or_else(truncated)?;
    if Digest::of(component) != Digest(*digest) {
        return Err(Error::format(
            "the module is damaged, since its component does not match its digest: copy it again",
        ));
    }
    Ok(component)
}
