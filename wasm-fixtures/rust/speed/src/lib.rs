//! The Rust guest of the benchmarks, written as any author would write it.

use wasmload_guest::{Interp, Result, command, extension};

#[command]
fn add(a: i64, b: i64) -> i64 {
    a.wrapping_add(b)
}

/// 32-bit FNV-1a.
#[command]
fn hash(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0x811c_9dc5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

#[command]
fn sum(list: Vec<i64>) -> i64 {
    list.into_iter().fold(0, i64::wrapping_add)
}

fn setup(interp: Interp) -> Result<()> {
    interp.create_command("speed::add", add::COMMAND)?;
    interp.create_command("speed::hash", hash::COMMAND)?;
    interp.create_command("speed::sum", sum::COMMAND)?;
    Ok(())
}

extension! {
    Speed { init = setup, safe_init = setup, unload, safe_unload }
}
