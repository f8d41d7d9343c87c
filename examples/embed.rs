//! A Rust program that runs a plugin in a safe interpreter, under a typed policy.
//!
//! `cargo run --release --example embed -- markdown.wasm`

use std::time::Duration;

use wasmload::{ErrorKind, Interpreter, Limit, Policy};

fn main() -> anyhow::Result<()> {
    let file =
        std::env::args_os().nth(1).ok_or_else(|| anyhow::anyhow!("usage: embed markdown.wasm"))?;

    // A program that has its own Tcl_Interp calls Interpreter::install instead.
    let tcl = Interpreter::new()?;
    let plugin = tcl.create_safe_child("plugin")?;

    let mut policy = Policy::default();
    policy.memory = Some("8M".parse()?);
    policy.timeout = Some(Duration::from_secs(20));
    plugin.set_policy(policy)?;

    plugin.load(&file, Some("Markdown"))?;
    print!("{}", plugin.call(&["markdown::render", "# Hello from *wasm*"])?);

    match plugin.eval("markdown::render [string repeat {*too much* } 1000000]") {
        Err(error) if *error.kind() == ErrorKind::Limit(Limit::Memory) => {
            println!("stopped: {}", error.code().join(" "))
        }
        other => anyhow::bail!("the limit did not hold: {:?}", other.err()),
    }

    plugin.unload(&file)?;
    println!("loaded: {{{}}}", plugin.eval("info loaded {}")?);
    Ok(())
}
