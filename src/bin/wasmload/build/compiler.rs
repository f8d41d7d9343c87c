//! What a build runs as its compiler: `wasmload cc`, kept away from this machine's headers and
//! libraries, and shown the prefix's.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::process::{Command, ExitCode, ExitStatus};

use anyhow::Context;

use super::dependencies::unnamed_archives;
use super::tree::{self, Content};

/// Where systems and their package managers keep what is built for the machine itself.
const SYSTEM_FOLDERS: [&str; 8] =
    ["/usr", "/lib", "/lib64", "/opt", "/sw", "/nix/store", "/Library", "/home/linuxbrew"];

/// The longest first, since each may have its folder joined to it.
const FOLDER_FLAGS: [&str; 5] = ["-idirafter", "-isystem", "-iquote", "-I", "-L"];

const SOURCE_EXTENSIONS: [&str; 5] = ["c", "cc", "cpp", "cxx", "C"];

/// Set for the steps in which no probe runs, so that a program need not link.
pub const PROGRAMS_ARE_OPTIONAL: &str = "WASMLOAD_PROGRAMS_ARE_OPTIONAL";

/// Ends the warning about such a program.
pub const LEFT_OUT: &str = "and is left out";

/// `driver` is `cc` or `c++`.
pub fn run(
    driver: &str,
    arguments: Vec<OsString>,
    prefix: &Path,
    work: &Path,
    is_library: bool,
) -> anyhow::Result<ExitCode> {
    let mut arguments = Confinement { prefix, work }.apply(arguments)?;
    arguments.extend(["-isystem".into(), prefix.join("include").into()]);
    arguments.extend(["-L".into(), prefix.join("lib").into()]);

    let has = |flag: &str| arguments.iter().any(|word| word == flag);
    let is_shared = ["-shared", "-dynamiclib", "-bundle"].into_iter().any(has) && !has("-c");
    let links = !["-c", "-S", "-E", "-M", "-MM"].into_iter().any(has);
    let status = match Link::of(&arguments).filter(|_| is_shared) {
        Some(link) if is_library || !link.may_be_extension() => link.archive(driver)?,
        _ => {
            let unnamed = links.then(|| unnamed_archives(&arguments, &prefix.join("lib")));
            compiler(driver)?.args(&arguments).args(unnamed.unwrap_or_default()).status()?
        }
    };
    let links_program = links && !is_shared;
    if !status.success()
        && links_program
        && env::var_os(PROGRAMS_ARE_OPTIONAL).is_some()
        && let Some(link) = Link::of(&arguments)
    {
        return leave_out_program(link.output).map(|()| ExitCode::SUCCESS);
    }
    Ok(ExitCode::from(status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1)))
}

/// A tree's tools and test programs often need processes or sockets, and the library does not need
/// them. If the build does run one, it fails there.
fn leave_out_program(output: &Path) -> anyhow::Result<()> {
    let message =
        format!("the program {} could not be built", tree::name(output).replace('\'', ""));
    let _ = writeln!(io::stderr(), "wasmload: warning: {message}, {LEFT_OUT}");
    tree::write(output, format!("#!/bin/sh\necho 'wasmload: {message}' >&2\nexit 1\n"))?;
    tree::make_executable(output)
}

fn compiler(driver: &str) -> anyhow::Result<Command> {
    let mut command =
        Command::new(env::current_exe().context("cannot tell where this command is")?);
    command.arg(driver);
    Ok(command)
}

struct Confinement<'a> {
    prefix: &'a Path,
    work: &'a Path,
}

impl Confinement<'_> {
    fn apply(&self, arguments: Vec<OsString>) -> anyhow::Result<Vec<OsString>> {
        let (mut kept, mut library_folders) = (Vec::new(), Vec::new());
        let is_critcl =
            arguments.iter().any(|word| word.to_string_lossy().contains("/critcl_c/tcl"));
        let mut arguments = arguments.into_iter();
        while let Some(word) = arguments.next() {
            let text = word.to_string_lossy().into_owned();
            if let Some(flag) = FOLDER_FLAGS.iter().find(|flag| text.starts_with(*flag)) {
                let joined = Some(&text[flag.len()..]).filter(|folder| !folder.is_empty());
                let Some(folder) = joined.map(OsString::from).or_else(|| arguments.next()) else {
                    break;
                };
                if self.allows(Path::new(&folder))? {
                    library_folders.extend((*flag == "-L").then(|| PathBuf::from(&folder)));
                    kept.extend([flag.into(), folder]);
                } else if let Some(counterpart) = self.headers_in_prefix(Path::new(&folder)) {
                    kept.extend([flag.into(), counterpart.into()]);
                }
            } else if text == "-o" {
                kept.push(word);
                kept.extend(arguments.next());
            } else if let Some(name) = self.system_library(Path::new(&word))? {
                kept.push(format!("-l{name}").into());
            } else if !(is_critcl && text == "-DUSE_TCL_STUBS") {
                // With stubs, critcl would look for their table inside the interpreter.
                kept.push(word);
            }
        }
        Ok(kept
            .into_iter()
            .map(|word| helper_library(&word, &library_folders).unwrap_or(word))
            .collect())
    }

    fn is_systems(&self, path: &Path) -> io::Result<bool> {
        let path = tree::tidy(path)?;
        let is_ours = path.starts_with(self.prefix) || path.starts_with(self.work);
        Ok(!is_ours && SYSTEM_FOLDERS.iter().any(|folder| path.starts_with(folder)))
    }

    /// The driver has its own copy of Tcl's headers. critcl keeps some portable ones with its scripts.
    fn allows(&self, folder: &Path) -> io::Result<bool> {
        let text = folder.to_string_lossy();
        if folder.starts_with(self.work.join("tools")) || text.contains("/critcl_c/tcl") {
            return Ok(false);
        }
        Ok(text.contains("/critcl") || !self.is_systems(folder)?)
    }

    /// The prefix's folder for one such as `/usr/include/libxml2`, which many builds name outright.
    fn headers_in_prefix(&self, folder: &Path) -> Option<PathBuf> {
        let below = ["/usr/include", "/usr/local/include"]
            .iter()
            .find_map(|top| folder.strip_prefix(top).ok())?;
        let is_plain = below.components().all(|part| matches!(part, Component::Normal(_)));
        let counterpart = self.prefix.join("include").join(below);
        (is_plain && below.file_name().is_some() && counterpart.is_dir()).then_some(counterpart)
    }

    /// The name of a system library that is given by its path, so that the prefix's can stand in.
    fn system_library<'p>(&self, path: &'p Path) -> io::Result<Option<&'p str>> {
        let is_library = tree::has_library_name(path) || tree::extension(path) == "a";
        if !(path.is_absolute() && is_library && self.is_systems(path)?) {
            return Ok(None);
        }
        let name = tree::name(path).strip_prefix("lib").unwrap_or_default();
        let stem = name.split_once(".so").or_else(|| name.rsplit_once('.'));
        Ok(stem.map(|(stem, _)| stem))
    }
}

/// The file for a `-l` that names a shared library which this build has made as an archive.
fn helper_library(word: &OsString, folders: &[PathBuf]) -> Option<OsString> {
    let name = word.to_str()?.strip_prefix("-l")?;
    let mut paths = folders.iter().map(|folder| folder.join(format!("lib{name}.so")));
    paths.find(|path| tree::content(path) == Content::Archive).map(OsString::from)
}

/// A command line that links.
struct Link<'a> {
    output: &'a Path,
    inputs: Vec<&'a Path>,
    flags: Vec<&'a OsString>,
}

impl<'a> Link<'a> {
    fn of(arguments: &'a [OsString]) -> Option<Self> {
        let (mut output, mut inputs, mut flags) = (None, Vec::new(), Vec::new());
        let mut arguments = arguments.iter();
        while let Some(word) = arguments.next() {
            let path = Path::new(word);
            if word == "-o" {
                output = arguments.next().map(Path::new);
            } else if is_source(path)
                || matches!(tree::content(path), Content::Module | Content::Archive)
            {
                inputs.push(path);
            } else {
                flags.push(word);
            }
        }
        Some(Self { output: output?, inputs, flags })
    }

    /// A source may put its entry point's name together with macros, so only objects can say no.
    fn may_be_extension(&self) -> bool {
        let mentions = |path: &Path, text: &[u8]| {
            fs::read(path).is_ok_and(|bytes| memchr::memmem::find(&bytes, text).is_some())
        };
        self.inputs
            .iter()
            .any(|input| mentions(input, if is_source(input) { b"Init" } else { b"_Init" }))
    }

    /// WebAssembly has no shared libraries. An archive under the same name serves later links.
    fn archive(&self, driver: &str) -> anyhow::Result<ExitStatus> {
        let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
        // Only a script makes ar add the members of another archive.
        let mut script = "create all.a\n".to_owned();
        for (position, input) in self.inputs.iter().enumerate() {
            let member = format!("m{position}.o");
            let copy = scratch.path().join(&member);
            if is_source(input) {
                let status = compiler(driver)?
                    .args(&self.flags)
                    .arg("-c")
                    .arg(input)
                    .arg("-o")
                    .arg(&copy)
                    .status()?;
                if !status.success() {
                    return Ok(status);
                }
            } else {
                fs::copy(input, &copy)?;
            }
            let verb = if tree::content(&copy) == Content::Archive { "addlib" } else { "addmod" };
            script += &format!("{verb} {member}\n");
        }
        let mut ar = Command::new("ar");
        ar.arg("-M").current_dir(scratch.path()).stdin(std::process::Stdio::piped());
        let mut ar = ar.spawn().context("cannot run ar")?;
        ar.stdin
            .take()
            .context("ar has no input")?
            .write_all(format!("{script}save\nend\n").as_bytes())?;
        let status = ar.wait()?;
        if status.success() {
            tree::write(self.output, fs::read(scratch.path().join("all.a"))?)?;
        }
        Ok(status)
    }
}

fn is_source(path: &Path) -> bool {
    SOURCE_EXTENSIONS.contains(&tree::extension(path)) && path.is_file()
}
