//! A Rust guest that fails in the ways that safe Rust can.

use std::hint::black_box;

use wasmload_guest::{Interp, Result, command, extension};

#[inline(never)]
fn give_up(message: &str) -> i64 {
    if black_box(true) {
        panic!("gave up: {message}");
    }
    0
}

#[inline(never)]
fn descend(depth: i64) -> i64 {
    let frame = black_box([depth; 64]);
    if black_box(true) { descend(depth + 1) + black_box(frame)[0] } else { 0 }
}

#[command]
fn panicky(deed: String) -> i64 {
    match deed.as_str() {
        "count" => 1,
        "index" => black_box(vec![1, 2, 3])[black_box(7)],
        "exit" => std::process::exit(3),
        "recurse" => descend(0),
        "hog" => black_box(vec![1_u8; 1 << 30]).len() as i64,
        message => give_up(message) + 1,
    }
}

fn setup(interp: Interp) -> Result<()> {
    interp.create_command("panicky", panicky::COMMAND)?;
    Ok(())
}

extension! {
    Panicky { init = setup, safe_init = setup, unload, safe_unload }
}
