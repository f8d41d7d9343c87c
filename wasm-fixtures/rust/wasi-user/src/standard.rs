//! WASI through Rust's standard library.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream, ToSocketAddrs, UdpSocket};
use std::time::{Duration, Instant, SystemTime};

use wasmload_guest::{Interp, Result, command};

pub fn setup(interp: Interp) -> Result<()> {
    crate::create!(interp, "std": read write append patch size list mkdir remove rename);
    crate::create!(interp, "std": print complain input env args now sleep exit network);
    Ok(())
}

#[command]
fn read(path: &str) -> io::Result<Vec<u8>> {
    fs::read(path)
}

#[command]
fn write(path: &str, content: &[u8]) -> io::Result<()> {
    fs::write(path, content)
}

#[command]
fn append(path: &str, content: &[u8]) -> io::Result<()> {
    File::options().append(true).open(path)?.write_all(content)
}

#[command]
fn patch(path: &str, offset: u64, content: &[u8], new_len: u64) -> io::Result<()> {
    let mut file = File::options().read(true).write(true).open(path)?;
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(content)?;
    file.set_len(new_len)?;
    file.sync_all()
}

#[command]
fn size(path: &str) -> io::Result<u64> {
    Ok(fs::metadata(path)?.len())
}

/// The names in a folder, sorted, with a slash after each folder's.
#[command]
fn list(path: &str) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        let mark = if entry.file_type()?.is_dir() { "/" } else { "" };
        names.push(format!("{}{mark}", entry.file_name().display()));
    }
    names.sort();
    Ok(names)
}

#[command]
fn mkdir(path: &str) -> io::Result<()> {
    fs::create_dir_all(path)
}

#[command]
fn remove(path: &str) -> io::Result<()> {
    if fs::metadata(path)?.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
}

#[command]
fn rename(from: &str, to: &str) -> io::Result<()> {
    fs::rename(from, to)
}

#[command]
fn print(line: &str) {
    println!("{line}");
}

#[command]
fn complain(line: &str) {
    eprintln!("{line}");
}

#[command]
fn input() -> io::Result<String> {
    let mut text = String::new();
    io::stdin().read_to_string(&mut text).map(|_| text)
}

#[command]
fn env() -> Vec<String> {
    std::env::vars().flat_map(|(name, value)| [name, value]).collect()
}

#[command]
fn args() -> Vec<String> {
    std::env::args().collect()
}

#[command]
fn now() -> Result<u64> {
    Ok(SystemTime::UNIX_EPOCH.elapsed()?.as_secs())
}

/// Returns the milliseconds that went by.
#[command]
fn sleep(milliseconds: u64) -> u64 {
    let start = Instant::now();
    std::thread::sleep(Duration::from_millis(milliseconds));
    start.elapsed().as_millis() as u64
}

#[command]
fn exit(status: i32) {
    std::process::exit(status)
}

/// How each use of the network ends. `port` is that of the test's own server.
#[command]
fn network(port: u16) -> Vec<String> {
    let outcomes = [
        TcpStream::connect((Ipv4Addr::LOCALHOST, port)).map(drop),
        TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map(drop),
        UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).map(drop),
        ("localhost", port).to_socket_addrs().map(drop),
    ];
    outcomes.map(|outcome| if outcome.is_ok() { "allowed" } else { "refused" }.into()).into()
}
