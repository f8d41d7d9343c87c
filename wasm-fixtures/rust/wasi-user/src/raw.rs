//! WASI with no library in between to tidy a path or to shorten a length.
//! Paths start in the first granted folder, and a failure is its error code's name.

use std::mem::forget;

use wasip2::cli::{exit, stdout};
use wasip2::clocks::monotonic_clock::subscribe_duration;
use wasip2::filesystem::preopens::get_directories;
use wasip2::filesystem::types::{
    Descriptor, DescriptorFlags, ErrorCode, NewTimestamp, OpenFlags, PathFlags,
};
use wasip2::io::poll;
use wasip2::random::random::get_random_bytes;
use wasmload_guest::{Error, Interp, Result, command};

const FOLLOW: PathFlags = PathFlags::SYMLINK_FOLLOW;

pub fn setup(interp: Interp) -> Result<()> {
    crate::create!(interp, "raw": grants attempt across read write hoard);
    crate::create!(interp, "raw": random zeroes timers wait quit);
    Ok(())
}

fn grant(index: usize) -> Descriptor {
    get_directories().swap_remove(index).0
}

fn open(path: &str, how: OpenFlags, access: DescriptorFlags) -> Result<Descriptor, ErrorCode> {
    grant(0).open_at(FOLLOW, path, how, access)
}

fn open_to_read(path: &str) -> Result<Descriptor, ErrorCode> {
    open(path, OpenFlags::empty(), DescriptorFlags::READ)
}

fn named(outcome: Result<(), ErrorCode>) -> &'static str {
    outcome.map_or_else(|code| code.name(), |()| "ok")
}

#[command]
fn grants() -> Vec<String> {
    get_directories().into_iter().map(|(_, path)| path).collect()
}

#[command]
fn attempt(operation: &str, path: &str, other: Option<&str>) -> &'static str {
    let (root, other, now) = (grant(0), other.unwrap_or("other"), NewTimestamp::Now);
    let (plain, reading) = (OpenFlags::empty(), DescriptorFlags::READ);
    named(match operation {
        "open" => open_to_read(path).map(drop),
        "open-link" => root.open_at(PathFlags::empty(), path, plain, reading).map(drop),
        "open-folder" => open(path, OpenFlags::DIRECTORY, reading).map(drop),
        "open-to-write" => open(path, plain, DescriptorFlags::WRITE).map(drop),
        "create" => open(path, OpenFlags::CREATE, reading).map(drop),
        "create-new" => open(path, OpenFlags::CREATE | OpenFlags::EXCLUSIVE, reading).map(drop),
        "truncate" => open(path, OpenFlags::TRUNCATE, reading).map(drop),
        "write" => open_to_read(path).and_then(|file| file.write(b"x", 0)).map(drop),
        "stream" => open_to_read(path).and_then(|file| file.append_via_stream()).map(drop),
        "resize" => open_to_read(path).and_then(|file| file.set_size(0)),
        "touch-open" => open_to_read(path).and_then(|file| file.set_times(now, now)),
        "touch" => root.set_times_at(FOLLOW, path, now, now),
        "stat" => root.stat_at(FOLLOW, path).map(drop),
        "mkdir" => root.create_directory_at(path),
        "mkdir-in" => open_to_read(path).and_then(|folder| folder.create_directory_at(other)),
        "rmdir" => root.remove_directory_at(path),
        "unlink" => root.unlink_file_at(path),
        "rename" => root.rename_at(path, &root, other),
        "link" => root.link_at(PathFlags::empty(), path, &root, other),
        "symlink" => root.symlink_at(path, other),
        _ => panic!("unknown operation"),
    })
}

/// Links, then renames, a file of the first grant into the second.
#[command]
fn across(path: &str) -> [&'static str; 2] {
    let (from, to) = (grant(0), grant(1));
    [from.link_at(PathFlags::empty(), path, &to, path), from.rename_at(path, &to, path)].map(named)
}

/// How many bytes one `read` gives, directly and from a stream.
#[command]
fn read(path: &str, len: u64) -> Result<[usize; 2]> {
    let file = open_to_read(path)?;
    Ok([file.read(len, 0)?.0.len(), file.read_via_stream(0)?.read(len)?.len()])
}

#[command]
fn write(path: &str, content: &[u8], offset: u64) -> Result<u64> {
    Ok(open(path, OpenFlags::CREATE, DescriptorFlags::WRITE)?.write(content, offset)?)
}

/// Opens things until it is refused, and returns how many and why. It keeps them if told to.
#[command]
fn hoard(what: &str, path: &str, keep: bool) -> (usize, &'static str) {
    let mut held: Vec<Box<dyn std::any::Any>> = Vec::new();
    let refusal = loop {
        let next: Result<Box<dyn std::any::Any>, _> = match what {
            "files" => open_to_read(path).map(|file| Box::new(file) as _),
            "listings" => grant(0).read_directory().map(|listing| Box::new(listing) as _),
            // The descriptor is dropped, and the stream keeps the file open.
            _ => open_to_read(path)
                .and_then(|file| file.read_via_stream(0))
                .map(|s| Box::new(s) as _),
        };
        match next {
            Ok(thing) => held.push(thing),
            Err(code) => break code.name(),
        }
    };
    let count = held.len();
    if keep {
        forget(held);
    }
    (count, refusal)
}

#[command]
fn random(len: u64) -> Vec<u8> {
    get_random_bytes(len)
}

#[command]
fn zeroes(len: u64) -> Result<()> {
    stdout::get_stdout().write_zeroes(len).map_err(Error::from)
}

#[command]
fn timers(count: u32, keep: bool) {
    (0..count).map(|_| subscribe_duration(1)).filter(|_| keep).for_each(forget);
}

/// Polls timers of these many milliseconds, each listed `repeats` times, and returns those ready.
#[command]
fn wait(milliseconds: Vec<u64>, repeats: usize) -> Vec<u32> {
    let timers: Vec<_> = milliseconds
        .iter()
        .map(|time| subscribe_duration(time.saturating_mul(1_000_000)))
        .collect();
    poll::poll(&timers.iter().collect::<Vec<_>>().repeat(repeats))
}

#[command]
fn quit(status: u8) {
    exit::exit_with_code(status);
}
