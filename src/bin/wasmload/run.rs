//! `wasmload run`: a tclsh with the loader in it.

use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, bail};
use wasmload::{Access, Digest, DirGrant, Entry, Interpreter, Policy, Scripts, Size};

/// Sets up and runs the script for `--safe`.
const RUN_SAFELY: &str = include_str!("run_safely.tcl");

/// Run a Tcl script, or a shell, in which `load` understands .wasm
#[derive(clap::Args)]
#[command(after_help = "Examples:
  wasmload run app.tcl input.txt
  wasmload run --safe --memory 64M --timeout 500 --dir ./data::/data::ro plugin-test.tcl")]
pub struct Args {
    /// Run the script in a safe interpreter, which can write to the terminal and load only .wasm files
    #[arg(long, requires = "script")]
    safe: bool,
    /// Memory for each instance, in bytes or with K, M or G [default: 256M with --safe, else 4G]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Size>,
    /// Time for each call into an extension; 0 is no limit
    #[arg(long, value_name = "MS", default_value_t = 0)]
    timeout: u32,
    /// Grant extensions a folder, read-only unless it ends in ::rw
    #[arg(long = "dir", value_name = "HOST[::GUEST[::ro|rw]]", value_parser = dir_grant)]
    dirs: Vec<DirGrant>,
    /// Give extensions an environment variable
    #[arg(long, value_name = "NAME=VALUE", value_parser = variable)]
    env: Vec<(String, String)>,
    /// Load only files with one of these SHA-256 digests
    #[arg(long = "digest", value_name = "HEX")]
    digests: Vec<Digest>,
    /// With `init`, a safe interpreter runs an extension's ordinary entry points
    #[arg(long, value_name = "auto|init", default_value = "auto")]
    entry: Entry,
    /// With `none`, extensions can call only their own commands and the interpreter's aliases
    #[arg(long, value_name = "all|none", default_value = "all")]
    scripts: Scripts,
    /// What each instance may add to the folders that it can write [default: no limit]
    #[arg(long, value_name = "SIZE")]
    disk: Option<Size>,
    /// The script, in UTF-8, and its arguments. Without one, commands come from standard input
    #[arg(trailing_var_arg = true, value_name = "SCRIPT [ARG]")]
    script: Vec<OsString>,
}

fn dir_grant(text: &str) -> anyhow::Result<DirGrant> {
    let (host, guest, access) = match text.split("::").collect::<Vec<_>>()[..] {
        [host] => (host, host, Access::ReadOnly),
        [host, guest] => (host, guest, Access::ReadOnly),
        [host, guest, access] => (host, guest, access.parse()?),
        _ => bail!("expected HOST::GUEST::ro or HOST::GUEST::rw"),
    };
    if guest.is_empty() || !std::path::Path::new(host).is_dir() {
        bail!("expected an existing folder and a path for the guest");
    }
    Ok(DirGrant { host: host.into(), guest: guest.into(), access })
}

fn variable(text: &str) -> anyhow::Result<(String, String)> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).context("expected NAME=VALUE")?;
    Ok((name.into(), value.into()))
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut policy = Policy::default();
    policy.memory = args.memory;
    policy.timeout = (args.timeout > 0).then(|| Duration::from_millis(args.timeout.into()));
    (policy.dirs, policy.env, policy.digests, policy.entry) =
        (args.dirs, args.env, args.digests, args.entry);
    (policy.scripts, policy.disk) = (args.scripts, args.disk);

    let tcl = Interpreter::new()?;
    if args.safe {
        tcl.create_safe_child("sandbox")?.set_policy(policy)?;
        let words: Vec<_> = args.script.iter().map(|word| word.to_string_lossy()).collect();
        tcl.eval(RUN_SAFELY)?;
        let call = ["runSafely", "sandbox"].into_iter().chain(words.iter().map(AsRef::as_ref));
        tcl.call(&call.collect::<Vec<_>>())?;
        return Ok(ExitCode::SUCCESS);
    }
    tcl.set_policy(policy)?;
    let program = std::env::args_os().next().unwrap_or_else(|| "wasmload".into());
    // Whatever the locale, so that a byte-order mark is skipped.
    let encoding = if args.script.is_empty() { &[][..] } else { &["-encoding", "utf-8"] };
    let arguments =
        [program].into_iter().chain(encoding.iter().map(OsString::from)).chain(args.script);
    Err(tcl.run_shell(arguments.collect()).into())
}
