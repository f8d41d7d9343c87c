//! Fuzz targets. `make fuzz` runs them under libFuzzer, and `cargo test` on seeded random inputs.
//!
//!     fuzz TARGET FILE...         runs a target on these inputs, such as a finding
//!     fuzz TARGET [ARGUMENT...]   when built by `make fuzz`: libFuzzer's own arguments
//!
//! With `FUZZ_TRACE` set, the host calls and scripts that an input stands for are printed.

mod calls;
mod choices;
mod file;
mod plugin;
mod policy;
mod puppet;
mod rewriter;
mod session;
mod transport;

/// A function that panics if an input shows a fault.
type Body = fn(&[u8]);

struct Target {
    name: &'static str,
    body: Body,
    /// Well-formed inputs to start from.
    seeds: fn() -> Vec<Vec<u8>>,
}

const TARGETS: [Target; 6] = [
    Target { name: "plugin", body: plugin::check, seeds: plugin::seeds },
    Target { name: "file", body: file::check, seeds: file::seeds },
    Target { name: "policy", body: policy::check, seeds: policy::seeds },
    Target { name: "transport", body: transport::check, seeds: transport::seeds },
    Target { name: "rewriter", body: rewriter::check, seeds: rewriter::seeds },
    Target { name: "calls", body: calls::check, seeds: calls::seeds },
];

fn target(name: &str) -> &'static Target {
    TARGETS.iter().find(|target| target.name == name).expect("a target's name")
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    drive(target(arguments.first().expect("a target's name")), &arguments);
}

#[cfg(not(fuzzing))]
fn drive(target: &Target, arguments: &[String]) {
    let read = |path| std::fs::read(path).expect("a readable input");
    let inputs = if arguments.len() > 1 {
        arguments[1..].iter().map(read).collect()
    } else {
        (target.seeds)()
    };
    inputs.iter().for_each(|input| (target.body)(input));
}

#[cfg(fuzzing)]
fn drive(target: &Target, arguments: &[String]) {
    use std::ffi::{CString, c_char, c_int};

    type Callback = extern "C" fn(*const u8, usize) -> c_int;
    unsafe extern "C" {
        fn LLVMFuzzerRunDriver(argc: &mut c_int, argv: &mut *const *const c_char, run: Callback);
    }
    static BODY: std::sync::OnceLock<Body> = std::sync::OnceLock::new();
    extern "C" fn run(input: *const u8, len: usize) -> c_int {
        // SAFETY: libFuzzer passes `len` bytes that last for the call.
        BODY.wait()(unsafe { std::slice::from_raw_parts(input, len) });
        0
    }

    BODY.get_or_init(|| target.body);
    if let Some(corpus) = arguments.get(1).map(std::path::Path::new).filter(|path| path.is_dir()) {
        for (index, seed) in (target.seeds)().iter().enumerate() {
            std::fs::write(corpus.join(format!("seed-{index}")), seed).expect("a writable corpus");
        }
    }
    // libFuzzer saves the input only if it, not Rust's runtime, handles the signal.
    for signal in [libc::SIGSEGV, libc::SIGBUS] {
        // SAFETY: nothing relies on a handler yet, since wasmtime has not started.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
    // The loader catches panics, and each is a finding all the same.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
    let words: Vec<_> =
        arguments.iter().map(|word| CString::new(&**word).expect("no NUL")).collect();
    let argv: Vec<_> = words.iter().map(|word| word.as_ptr()).chain([std::ptr::null()]).collect();
    // SAFETY: `argv` holds that many strings and a null, and outlives the call.
    unsafe { LLVMFuzzerRunDriver(&mut (words.len() as c_int), &mut argv.as_ptr(), run) }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use fastrand::Rng;

    fn mutate(rng: &mut Rng, input: &mut Vec<u8>) {
        let at = rng.usize(..=input.len());
        let end = input.len().min(at + rng.usize(1..16));
        match rng.u8(..8) {
            0 => input.truncate(at),
            1 => drop(input.drain(at..end)),
            2 => drop(input.splice(at..at, input[at..end].to_vec())),
            3 => input.insert(at, rng.u8(..)),
            _ if at == input.len() => {}
            4 => input[at] ^= 1 << rng.u8(..8),
            5 => input[at] = rng.u8(..12),
            _ => input[at] = rng.u8(..),
        }
    }

    fn holds_for_mutants(name: &str, count: usize) {
        let target = super::target(name);
        let seeds = (target.seeds)();
        let mut rng = Rng::with_seed(1);
        for index in 0..seeds.len() + count {
            let mut input = seeds[index % seeds.len()].clone();
            if index >= seeds.len() {
                (0..rng.u8(1..4)).for_each(|_| mutate(&mut rng, &mut input));
            }
            let outcome = catch_unwind(|| (target.body)(&input));
            assert!(outcome.is_ok(), "input {index} of {name}: b\"{}\"", input.escape_ascii());
        }
    }

    #[test]
    fn any_file_is_described_or_refused() {
        holds_for_mutants("file", 20_000);
    }

    #[test]
    fn any_policy_is_kept_exactly_or_changes_nothing() {
        holds_for_mutants("policy", 5_000);
    }

    #[test]
    fn any_packed_value_means_what_the_manual_says() {
        holds_for_mutants("transport", 2_000);
    }

    #[test]
    fn any_bytes_from_a_plugin_are_read_or_refused() {
        holds_for_mutants("plugin", 20_000);
    }

    #[test]
    fn any_module_runs_as_on_plain_wasmtime_or_is_stopped() {
        let counts =
            super::rewriter::seeds().into_iter().map(|seed| super::rewriter::compare(&seed));
        let (same, stopped) = counts.fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
        assert!(
            same > 100 && stopped > 5,
            "{same} gave the same values, and {stopped} were stopped"
        );
    }

    #[test]
    fn any_host_calls_leave_the_host_whole() {
        holds_for_mutants("calls", 1_000);
    }
}
