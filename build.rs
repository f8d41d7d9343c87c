//! Tells the crate what it must know of its own files.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

const C_RUNTIME: &str = "guest-sdk/c";
const COMPILE: &str = "src/compile";

fn main() -> io::Result<()> {
    list_c_runtime()?;
    digest_compile()
}

/// Cached code has been rewritten, and must not outlive a change to how.
fn digest_compile() -> io::Result<()> {
    println!("cargo::rerun-if-changed={COMPILE}");
    let (mut files, mut digest) = (Vec::new(), DefaultHasher::new());
    list_files(Path::new(COMPILE), &mut files)?;
    files.sort();
    for path in files {
        fs::read(path)?.hash(&mut digest);
    }
    println!("cargo::rustc-env=COMPILE_DIGEST={:x}", digest.finish());
    Ok(())
}

/// `wasmload cc` carries these files inside it.
fn list_c_runtime() -> io::Result<()> {
    println!("cargo::rerun-if-changed={C_RUNTIME}");
    let root = env::current_dir()?.join(C_RUNTIME);
    let mut files = Vec::new();
    list_files(&root, &mut files)?;
    files.sort();

    let mut table = String::from("&[\n");
    for path in files {
        let name = path.strip_prefix(&root).map_err(io::Error::other)?;
        let name = name.to_string_lossy().replace('\\', "/");
        // Cargo does not run this again when the checkout moves, so no path here may be absolute.
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{C_RUNTIME}/\", {name:?})");
        writeln!(table, "({name:?}, include_bytes!({path})),").map_err(io::Error::other)?;
    }
    let out_dir = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("OUT_DIR is not set"))?;
    fs::write(Path::new(&out_dir).join("c_runtime.rs"), table + "]")
}

fn list_files(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            list_files(&path, files)?;
        } else {
            files.push(path);
        }
    }
    Ok(())
}
