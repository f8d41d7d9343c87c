//! Any bytes as what a plugin's process has written. The first byte says how many arrive at a time.

use wasmload::{ErrorKind, Interpreter, Limit};

/// The most that a message may cost.
const LIMIT: usize = 4096;
const MOST_WORDS: usize = LIMIT / 80;
const KINDS: u8 = 12;

thread_local! {
    // Leaked, because Tcl's own thread data may be gone by the time a destructor would run.
    static TCL: &'static Interpreter = Box::leak(Box::new(Interpreter::new().expect("the system's Tcl")));
}

fn number(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.first_chunk()?) as usize)
}

fn is_well_formed(frame: &[u8]) -> bool {
    let (mut at, mut words) = (9, 0);
    while at < frame.len() {
        at += match (frame[at], number(&frame[at + 1..])) {
            (0 | 1, Some(length)) => 5 + length,
            (2 | 3, _) => 9,
            _ => return false,
        };
        words += 1;
    }
    at == frame.len() && frame[4] < KINDS && words <= MOST_WORDS
}

/// The lengths of the good frames at the start, and whether a bad one follows, worked out apart from the parser.
fn meaning(mut input: &[u8]) -> (Vec<usize>, bool) {
    let mut lengths = Vec::new();
    while let Some(length) = number(input) {
        match input.get(..length) {
            _ if !(9..=LIMIT).contains(&length) => return (lengths, true),
            None => break,
            Some(frame) if !is_well_formed(frame) => return (lengths, true),
            Some(_) => lengths.push(length),
        }
        input = &input[length..];
    }
    (lengths, false)
}

pub fn check(input: &[u8]) {
    let Some((&piece, input)) = input.split_first() else { return };
    let (sizes, error) =
        TCL.with(|tcl| tcl.read_plugin_messages(input, usize::from(piece) + 1, LIMIT));
    let (lengths, is_bad) = meaning(input);
    assert_eq!((sizes.len(), error.is_some()), (lengths.len(), is_bad), "{error:?}");
    assert!(error.is_none_or(|error| matches!(
        error.kind(),
        ErrorKind::Trap | ErrorKind::Limit(Limit::Size)
    )));
    // A number's digits are the most that a word can swell to.
    assert!(sizes.iter().zip(&lengths).all(|(size, length)| *size <= 3 * length));
}

fn frame(kind: u8, words: &[&[u8]]) -> Vec<u8> {
    let body = words.concat();
    [&(9 + body.len() as u32).to_le_bytes()[..], &[kind, 1, 0, 0, 0], &body].concat()
}

fn counted(tag: u8, content: &[u8]) -> Vec<u8> {
    [&[tag][..], &(content.len() as u32).to_le_bytes(), content].concat()
}

pub fn seeds() -> Vec<Vec<u8>> {
    const ALIAS: u8 = 7;
    const DONE: u8 = 8;
    const FAILED: u8 = 9;
    let text = |text: &[u8]| counted(0, text);
    let integer = [&[2][..], &i64::MIN.to_le_bytes()].concat();
    let double = [&[3][..], &f64::NAN.to_le_bytes()].concat();
    let odd_text = text(b"a\0\xC0\x80\xED\xA0\xBD\xED\xB8\x80\xF0\x9F\x98\x80\xFF");
    let result = frame(DONE, &[&odd_text]);
    let error = frame(FAILED, &[&text(b"it broke"), &text(b"A {b c} \"d"), &odd_text]);
    let alias = frame(ALIAS, &[&integer, &double, &counted(1, b"\0\xFF"), &text(b"")]);
    let crowded = frame(ALIAS, &[&text(b"").repeat(MOST_WORDS)]);
    let largest = frame(DONE, &[&counted(1, &[0xFE; LIMIT - 14])]);
    vec![
        [&[0][..], &result].concat(),
        [&[255][..], &error].concat(),
        [&[6][..], &alias, &error, &frame(6, &[]), &result].concat(),
        [&[40][..], &crowded].concat(),
        [&[255][..], &largest, &result].concat(),
    ]
}
