//! Surroundings in which other embedders of wasmtime have failed.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use wasmload::{Access, DirGrant, Interpreter, Policy};

/// A fork must not happen while another test holds a lock.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

fn fixture(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("target/fixtures/{name}.wasm"));
    assert!(path.exists(), "{} is not built: run \"make fixtures\"", path.display());
    path
}

fn use_wasi() {
    let folder = tempfile::tempdir().unwrap();
    let tcl = Interpreter::new().unwrap();
    let guest = tcl.create_safe_child("guest").unwrap();
    let mut policy = Policy::default();
    let host = folder.path().into();
    policy.dirs.push(DirGrant { host, guest: "/data".into(), access: Access::ReadWrite });
    guest.set_policy(policy).unwrap();
    guest.load(fixture("wasi-user"), Some("Wasi")).unwrap();

    guest.eval("std::write /data/file one; std::append /data/file two; std::print hi").unwrap();
    assert_eq!(guest.eval("std::read /data/file").unwrap(), "onetwo");
    assert_eq!(guest.eval("std::list /data").unwrap(), "file");
    assert_eq!(guest.eval("expr {[std::sleep 5] >= 5}").unwrap(), "1");
}

#[test]
fn wasi_works_inside_a_tokio_runtime() {
    let _turn = ONE_AT_A_TIME.lock();
    let on_this_thread = tokio::runtime::Builder::new_current_thread().build().unwrap();
    on_this_thread.block_on(async { use_wasi() });
    let on_workers = tokio::runtime::Builder::new_multi_thread().worker_threads(1).build().unwrap();
    on_workers.block_on(on_workers.spawn(async { use_wasi() })).unwrap();
}

#[cfg(target_os = "linux")]
#[test]
fn a_child_forked_after_a_compile_can_compile() {
    let _turn = ONE_AT_A_TIME.lock();
    let folder = tempfile::tempdir().unwrap();
    let tcl = Interpreter::new().unwrap();
    // The random name of the folder, in a custom section, makes a file that no cache has.
    let compile = |name: &str| {
        let path = folder.path().join(name);
        let tag = &path.as_os_str().as_encoded_bytes().rchunks(20).next().unwrap();
        let section = [&[0, tag.len() as u8 + 1, 0], *tag].concat();
        std::fs::write(&path, [std::fs::read(fixture("wasi-user")).unwrap(), section].concat())
            .unwrap();
        tcl.load(&path, Some("Wasi")).unwrap();
        assert_ne!(tcl.eval("dict get [lindex [wasmload::status] end] cache").unwrap(), "hit");
        assert_eq!(tcl.eval("string length [raw::random 9]").unwrap(), "9");
        tcl.unload(&path).unwrap();
    };
    compile("one.wasm");

    // SAFETY: no other thread holds a lock that the child needs, and the child leaves by `_exit`.
    let status = unsafe {
        let child = libc::fork();
        assert!(child >= 0);
        if child == 0 {
            // A deadlock ends in a signal.
            libc::alarm(120);
            let outcome =
                std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| compile("two.wasm")));
            libc::_exit(outcome.is_err().into());
        }
        let mut status = -1;
        libc::waitpid(child, &raw mut status, 0);
        status
    };
    assert_eq!(status, 0);
}
