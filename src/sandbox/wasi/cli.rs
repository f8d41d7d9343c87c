//! `wasi:cli`: the environment, `exit`, and the standard streams.

use wasmtime::component::{Linker, Resource};

use super::streams::{Input, Output};
use super::{Stream, WasiHost, interface, resources};
use crate::error::{Error, ErrorKind};

struct TerminalInput;
struct TerminalOutput;

pub fn add_to_linker<T: WasiHost>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    let mut environment = interface(linker, "cli/environment")?;
    environment
        .func_wrap("get-environment", |mut store, ()| Ok((store.data_mut().wasi().env.clone(),)))?;
    environment.func_wrap("get-arguments", |_, ()| Ok((Vec::<String>::new(),)))?;
    environment.func_wrap("initial-cwd", |_, ()| Ok((None::<String>,)))?;

    let mut exit = interface(linker, "cli/exit")?;
    exit.func_wrap("exit", |_, (status,): (Result<(), ()>,)| exited(status.is_err().into()))?;
    exit.func_wrap("exit-with-code", |_, (status,): (u8,)| exited(status))?;

    interface(linker, "cli/stdin")?.func_wrap("get-stdin", |mut store, ()| {
        Ok((store.data_mut().wasi().resources.add(Input::Empty)?,))
    })?;
    resources::define::<T, TerminalInput>(
        &mut interface(linker, "cli/terminal-input")?,
        "terminal-input",
    )?;
    interface(linker, "cli/terminal-stdin")?
        .func_wrap("get-terminal-stdin", |_, ()| Ok((None::<Resource<TerminalInput>>,)))?;

    resources::define::<T, TerminalOutput>(
        &mut interface(linker, "cli/terminal-output")?,
        "terminal-output",
    )?;
    add_output(linker, "stdout", Stream::Stdout)?;
    add_output(linker, "stderr", Stream::Stderr)
}

fn add_output<T: WasiHost>(
    linker: &mut Linker<T>,
    name: &str,
    stream: Stream,
) -> wasmtime::Result<()> {
    interface(linker, &format!("cli/{name}"))?.func_wrap(
        &format!("get-{name}"),
        move |mut store, ()| {
            Ok((store.data_mut().wasi().resources.add(Output::Console(stream))?,))
        },
    )?;
    // C and Python hold back output that is not for a terminal until they exit, and an
    // extension never does. As terminals, the streams get each line when it is printed.
    interface(linker, &format!("cli/terminal-{name}"))?
        .func_wrap(&format!("get-terminal-{name}"), |mut store, ()| {
            Ok((Some(store.data_mut().wasi().resources.add(TerminalOutput)?),))
        })
}

fn exited(status: u8) -> wasmtime::Result<()> {
    Err(Error::new(ErrorKind::Trap, format!("the extension exited with status {status}")).into())
}
