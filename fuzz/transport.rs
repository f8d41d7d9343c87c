//! Any bytes as a packed value, against a second reading of docs/guest-interface.md.
//! The host must accept exactly the well-formed ones, make the value that they
//! describe, and pack that value again without changing it.

use crate::puppet::{ARGUMENT, LIST, Program, Word};
use crate::session::{Session, from_hex, to_hex};

const MAX_DEPTH: usize = 1000;
/// Past this, the script that builds a value nests too deeply for Tcl.
const MAX_SCRIPT_DEPTH: usize = 100;

struct Reader<'a> {
    rest: &'a [u8],
    from_host: bool,
    /// Cleared by content whose meaning is not modelled here, such as text that is not UTF-8.
    is_exact: bool,
}

impl<'a> Reader<'a> {
    fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..len)
    }

    fn count(&mut self) -> Option<usize> {
        Some(u32::from_le_bytes(self.take(4)?.try_into().ok()?) as usize)
    }

    fn text(&mut self) -> Option<String> {
        let len = match self.take(1)?[0] {
            1 => self.count()?,
            short => usize::from(short.checked_sub(0x80)?),
        };
        let text = self.take(len)?;
        self.is_exact &= str::from_utf8(text).is_ok();
        Some(format!("[encoding convertfrom utf-8 [binary decode hex {{{}}}]]", to_hex(text)))
    }

    /// A Tcl word that stands for the next value, or `None` if that is malformed.
    fn value(&mut self, depth: usize) -> Option<String> {
        let tag = *self.rest.first()?;
        if tag == 1 || tag >= 0x80 {
            return self.text();
        }
        self.take(1);
        self.is_exact &= depth < MAX_SCRIPT_DEPTH;
        Some(match tag {
            2 => i64::from_le_bytes(self.take(8)?.try_into().ok()?).to_string(),
            3 => {
                let bits = to_hex(self.take(8)?);
                format!("[apply {{{{}} {{binary scan [binary decode hex {bits}] q x; set x}}}}]")
            }
            4 => {
                let len = self.count()?;
                format!("[binary decode hex {{{}}}]", to_hex(self.take(len)?))
            }
            5 => self.text()?,
            6 | 7 if depth < MAX_DEPTH => {
                let (command, per_item) = if tag == 6 { ("list", 1) } else { ("dict create", 2) };
                let elements = (0..self.count()? * per_item).map(|_| self.value(depth + 1));
                let elements =
                    stacker::maybe_grow(1 << 16, 1 << 20, || elements.collect::<Option<Vec<_>>>());
                format!("[{command} {}]", elements?.join(" "))
            }
            8 if self.from_host => self.text().filter(|_| self.value(depth).is_some())?,
            9 if self.from_host => self.opaque(9)?,
            10 if self.from_host => self.opaque(4)?,
            10 => self.take(4).and_then(|_| self.text())?,
            _ => return None,
        })
    }

    fn opaque(&mut self, len: usize) -> Option<String> {
        self.is_exact = false;
        self.take(len).map(|_| String::new())
    }
}

/// Whether the bytes are one value, and if so a script that builds it, where we can write one.
fn read(packed: &[u8], from_host: bool) -> Option<Option<String>> {
    let mut reader = Reader { rest: packed, from_host, is_exact: true };
    let word = reader.value(0).filter(|_| reader.rest.is_empty())?;
    Some(reader.is_exact.then(|| format!("return -level 0 {word}")))
}

pub fn check(input: &[u8]) {
    const BYTES: Word = Word::Is(3);
    const PACKED: Word = Word::Is(4);
    let session = Session::get();
    let mut send = Program::new();
    let [address, len] = send.list(input);
    send.call("set-result", &[PACKED, address, len]);
    let outcome = session.must(&["send", &send.into_hex()]);
    let Some(sent) = read(input, false) else {
        // A handle cannot be guessed but by luck, and a test's luck is fixed by its seed.
        let is_refusal = ["WASM TRAP", "WASM LIMIT SIZE"].contains(&&*outcome);
        return assert!(is_refusal || input.contains(&9), "a malformed value gave {outcome}");
    };
    assert_eq!(outcome, "ok");

    let mut echo = Program::new();
    echo.call("arguments", &[Word::At(ARGUMENT)]);
    echo.call("set-result", &[BYTES, Word::At(LIST), Word::At(LIST + 4)]);
    let echo = echo.into_hex();
    // The comparison gives the value a string form, so the second round packs it with one.
    for _ in 0..2 {
        let repacked = from_hex(&session.must(&["packReceived", &echo]));
        let returned = read(&repacked, true).expect("a well-formed value from the host");
        for script in sent.iter().chain(&returned) {
            assert_eq!(session.must(&["isReceived", script]), "1", "{script}");
        }
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let nested = |depth| [b"\x06\x01\0\0\0".repeat(depth), vec![0x80]].concat();
    let plain: [&[u8]; 9] = [
        b"\x85a b {",
        b"\x01\x07\0\0\0\0\xc3\xa9\xf0\x9f\x98\x80",
        b"\x88\xc0\x80\xed\xa0\xbd\xed\xb8\x80",
        b"\x02\xfe\xff\xff\xff\xff\xff\xff\xff",
        b"\x03\0\0\0\0\0\0\xf8\x3f",
        b"\x04\x03\0\0\0\0\x80\xff",
        b"\x05\x96-123456789012345678901",
        b"\x07\x02\0\0\0\x81k\x840x10\x81k\x06\0\0\0\0",
        b"\x0a\x07\0\0\0\x82hi",
    ];
    let list = [&b"\x06\x08\0\0\0"[..], &plain[..8].concat()].concat();
    let long = [&b"\x01\x00\x04\0\0"[..], &[b'x'; 1024]].concat();
    let made = [list, long, nested(17), nested(MAX_DEPTH), nested(MAX_DEPTH + 1)];
    plain.map(Vec::from).into_iter().chain(made).collect()
}
