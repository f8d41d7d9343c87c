//! `wasmload build`: an unchanged source tree, through its own build system, to a package.

mod compiler;
mod dependencies;
mod index;
mod library;
mod log;
mod module;
mod package;
mod recipe;
mod suite;
mod system;
mod tclsh;
mod tools;
mod tree;
mod workspace;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, anyhow, ensure};

use crate::staging;
use log::Log;
use module::Module;
use package::Package;
use recipe::Recipe;
use system::System;
use tclsh::Tclsh;
use tools::Tools;
use workspace::Workspace;

/// Build an unchanged C or C++ source tree into a package
///
/// It finds the tree's build system (TEA or other autoconf, CMake, critcl or a Makefile) and runs
/// it on a copy, with the compiler for WebAssembly and none of this machine's headers or libraries.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  wasmload build tdom-0.9.6 -o ~/tcl/tdom --test
  wasmload build -o foo-1.0.tm -- --enable-bar
  wasmload build zlib-1.3 --library

Environment:
  WASMLOAD_PREFIX  The default for --prefix
  TCLSH            The tclsh that tries and tests the package")]
pub struct Args {
    /// The source tree
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// NAME-VERSION.tm for a module; any other name for a folder with a pkgIndex.tcl
    #[arg(short, long, value_name = "PATH", required_unless_present_any = ["library", "compiler"])]
    output: Option<PathBuf>,
    /// Run the package's own tests on the result
    #[arg(long)]
    test: bool,
    /// Run the tests with this shell command, in the copy of the tree
    #[arg(long, value_name = "COMMAND")]
    test_command: Option<String>,
    /// The tree is a library that extensions need: install it into the prefix
    #[arg(long, conflicts_with_all = ["output", "test", "test_command"])]
    library: bool,
    /// Where libraries for WebAssembly are kept [default: ~/.local/share/wasmload/prefix]
    #[arg(long, value_name = "FOLDER")]
    prefix: Option<PathBuf>,
    /// The build system, where the tree has several
    #[arg(long, value_name = "NAME")]
    system: Option<System>,
    /// The folder inside the tree that has the build files
    #[arg(long, value_name = "PATH")]
    subfolder: Option<PathBuf>,
    /// A target to make in place of the usual ones; may be repeated
    #[arg(long = "target", value_name = "NAME")]
    targets: Vec<String>,
    /// Build in this folder, and keep it and the log afterwards
    #[arg(long, value_name = "FOLDER")]
    work: Option<PathBuf>,
    /// Show all that the build prints
    #[arg(short, long)]
    verbose: bool,
    /// Replace what is already at the output
    #[arg(short, long)]
    force: bool,
    /// Acts as the compiler of a build that is under way.
    #[arg(long, hide = true)]
    compiler: Option<String>,
    /// Arguments for configure, cmake, critcl or make
    #[arg(last = true, value_name = "ARGUMENT")]
    arguments: Vec<OsString>,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    ensure!(cfg!(unix), "building a source tree needs a Unix shell: on Windows, use WSL");
    let prefix = library::prefix(args.prefix.as_deref())?;
    if let Some(driver) = &args.compiler {
        let work = args.work.as_deref().context("--compiler needs --work")?;
        return compiler::run(driver, args.arguments, &prefix, work, args.library);
    }
    // Mistakes that can be seen now are not left until after a build that takes minutes.
    let source = system::Source::find(&args.folder, args.subfolder.as_deref(), args.system)?;
    let module = args.output.as_deref().map(Module::named).transpose()?.flatten();
    match (&args.output, &module) {
        (Some(output), Some(_)) => staging::check_file(output, args.force)?,
        (Some(output), None) => staging::check_folder(output, args.force)?,
        (None, _) => {}
    }
    let tclsh = (!args.library).then(Tclsh::find).transpose()?;

    let work = Workspace::create(args.work.as_deref(), &source.root)?;
    let log = Log::create(work.log(), args.verbose)?;
    let build = || {
        log.step(&format!("copying {}", source.root.display()));
        let left_out = [args.output.as_deref(), Some(work.root()), Some(&prefix)];
        tree::copy_sources(&source.root, &work.source(), left_out.into_iter().flatten())?;
        let tools = Tools::write(&work, &prefix, tclsh.as_ref())?;
        let recipe = Recipe {
            system: source.system,
            folder: work.source().join(&source.subfolder),
            arguments: &args.arguments,
            targets: &args.targets,
            work: &work,
            tools: &tools,
            log: &log,
        };
        let (Some(output), Some(tclsh)) = (&args.output, &tclsh) else {
            return library::install(&recipe, &prefix);
        };
        recipe.build_extension()?;
        let package = Package::assemble(&recipe, tclsh, output)?;
        match module {
            Some(module) => module.write(&package, &recipe, tclsh, output, args.force)?,
            None => package.write(output, args.force)?,
        }
        log.step(&format!("wrote {} to {}", package.names(), output.display()));
        if args.test || args.test_command.is_some() {
            suite::run(&recipe, args.test_command.as_deref())?;
        }
        Ok(())
    };
    build().map_err(|error| anyhow!("{error:#} (the log is {})", work.log().display()))?;
    work.finish();
    Ok(ExitCode::SUCCESS)
}
