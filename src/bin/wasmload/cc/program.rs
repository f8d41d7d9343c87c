//! Programs with a `main`, which configure scripts build and run to learn about the target.
//!
//! A program is a shell script that hands itself back to `wasmload cc`, followed by its module.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, bail};
use wasmtime::component::{Component, Linker, ResourceTable};
use wasmtime::{Config, Engine, OptLevel, Store};
use wasmtime_wasi::p2::bindings::sync::Command;
use wasmtime_wasi::{FsPerms, I32Exit, WasiCtx, WasiCtxView, WasiView};

use super::component;

pub const RUN_FLAG: &str = "--run-program";

pub fn script(module: &[u8]) -> anyhow::Result<Vec<u8>> {
    let wasmload = env::current_exe().context("cannot tell where this command is")?;
    let quoted = wasmload.to_string_lossy().replace('\'', r"'\''");
    let script = format!("#!/bin/sh\nexec '{quoted}' cc {RUN_FLAG} \"$0\" \"$@\"\n");
    Ok([script.as_bytes(), module].concat())
}

struct Host {
    wasi: WasiCtx,
    table: ResourceTable,
}

impl WasiView for Host {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

/// Runs a program with the standard streams and the current folder.
pub fn run(path: &Path, arguments: &[OsString]) -> anyhow::Result<ExitCode> {
    let file = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let Some(start) = file.iter().position(|&byte| byte == 0) else {
        bail!("{} is not a program that wasmload cc made", path.display());
    };
    let component = component::program(&file[start..])
        .context("cannot run a program that calls Tcl, which only an extension can do")?;

    let engine = Engine::new(Config::new().cranelift_opt_level(OptLevel::None))?;
    let mut linker = Linker::new(&engine);
    wasmtime_wasi::p2::add_to_linker_sync(&mut linker)?;
    let mut wasi = WasiCtx::builder();
    wasi.inherit_stdio().arg(path.to_string_lossy());
    wasi.args(&arguments.iter().map(|argument| argument.to_string_lossy()).collect::<Vec<_>>());
    wasi.preopened_dir(".", ".", FsPerms::ReadWrite)?;
    let mut store = Store::new(&engine, Host { wasi: wasi.build(), table: ResourceTable::new() });

    let command = Command::instantiate(&mut store, &Component::new(&engine, component)?, &linker)?;
    let succeeded = match command.wasi_cli_run().call_run(&mut store) {
        Ok(outcome) => outcome.is_ok(),
        Err(error) => match error.downcast_ref::<I32Exit>() {
            Some(exit) => exit.0 == 0,
            None => return Err(error.into()),
        },
    };
    Ok(if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
