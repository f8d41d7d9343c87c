//! The world that a build sees: stand-ins for the compilers, pkg-config, tclsh and an installed Tcl.

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Context;

use super::tclsh::Tclsh;
use super::tree;
use super::workspace::Workspace;
use crate::pack::word;

/// Each would lead a build to this machine's headers or libraries, or out of the stage.
const HOST_SETTINGS: [&str; 12] = [
    "CPATH",
    "C_INCLUDE_PATH",
    "CPLUS_INCLUDE_PATH",
    "LIBRARY_PATH",
    "PKG_CONFIG_PATH",
    "PKG_CONFIG_SYSROOT_DIR",
    "CMAKE_PREFIX_PATH",
    "CMAKE_GENERATOR",
    "CONFIG_SITE",
    "CPP",
    "CXXCPP",
    "DESTDIR",
];

const C_COMPILERS: [&str; 4] = ["cc", "gcc", "clang", "c99"];
const CXX_COMPILERS: [&str; 3] = ["c++", "g++", "clang++"];
/// They would damage a component, or change the machine.
const NO_OPS: [&str; 2] = ["strip", "ldconfig"];
const SHELLS: [&str; 6] = ["tclsh", "tclsh8.6", "tclsh86", "tclsh8.5", "tclsh9.0", "tclsh9.1"];

/// Builds only look for these. The compiler driver has the real headers, and is the library.
const HEADERS: [&str; 6] = [
    "include/tcl.h",
    "lib/tcl.h",
    "lib/include/tcl.h",
    "generic/tcl.h",
    "generic/tclInt.h",
    "unix/tclUnixPort.h",
];
const LIBRARIES: [&str; 4] = ["libtcl8.6.a", "libtclstub8.6.a", "libtcl.a", "libtclstub.a"];

pub struct Tools {
    root: PathBuf,
    environment: Vec<(&'static str, OsString)>,
}

impl Tools {
    /// Without a tclsh, the build is of a library.
    pub fn write(work: &Workspace, prefix: &Path, tclsh: Option<&Tclsh>) -> anyhow::Result<Self> {
        let (root, host_path) = (work.tools(), env::var_os("PATH").unwrap_or_default());
        let folders = [root.join("bin"), prefix.join("bin")];
        let path = env::join_paths(folders.into_iter().chain(env::split_paths(&host_path)))?;
        let descriptions = [prefix.join("lib"), prefix.join("share"), root.join("lib")];
        let descriptions = env::join_paths(descriptions.map(|folder| folder.join("pkgconfig")))?;
        let environment = vec![
            ("PATH", path),
            ("CC", "cc".into()),
            ("CXX", "c++".into()),
            ("STRIP", "strip".into()),
            ("PKG_CONFIG_LIBDIR", descriptions),
            ("TMPDIR", work.temporary().into()),
        ];
        let mut tools = Self { root, environment };
        tools.write_compilers(work, prefix, &host_path, tclsh.is_none())?;
        tools.write_tcl(work, prefix)?;
        for name in NO_OPS {
            tools.write_program(name, "exit 0")?;
        }
        if let Some(real) = on_path("pkg-config", &host_path) {
            // Every library is static, and so needs its own dependencies named.
            tools.write_program("pkg-config", &format!("exec {} --static \"$@\"", quoted(real)))?;
        }
        if let Some(real) = on_path("ld", &host_path) {
            // Old makefiles link with it. libtool only asks it questions.
            let body = format!(
                "case \" $* \" in *' -shared '*) exec cc \"$@\";; esac\nexec {} \"$@\"",
                quoted(real)
            );
            tools.write_program("ld", &body)?;
        }
        if let Some(real) = on_path("cc", &host_path) {
            tools.environment.push(("CC_FOR_BUILD", real.into()));
        }
        if let Some(tclsh) = tclsh {
            tools.write_shells(work, tclsh)?;
        }
        Ok(tools)
    }

    /// A program that runs in this world.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        HOST_SETTINGS.iter().for_each(|name| _ = command.env_remove(name));
        command.envs(self.environment.iter().cloned());
        command
    }

    /// What a makefile's variable should name.
    pub fn for_variable(&self, name: &str) -> Option<&'static str> {
        match name {
            "CC" => Some("cc"),
            "CXX" => Some("c++"),
            "TCLSH" | "TCLSH_PROG" => Some("tclsh"),
            _ => None,
        }
    }

    pub fn tcl_config_folder(&self) -> PathBuf {
        self.root.join("lib")
    }

    pub fn cmake_toolchain(&self) -> PathBuf {
        self.root.join("toolchain.cmake")
    }

    /// Any tclsh that has this as its `TCL_LIBRARY` starts with the loader.
    pub fn tcl_library(&self) -> PathBuf {
        self.root.join("library")
    }

    fn write_program(&self, name: &str, body: &str) -> anyhow::Result<()> {
        let path = self.root.join("bin").join(name);
        tree::write(&path, format!("#!/bin/sh\n{body}\n"))?;
        tree::make_executable(&path)
    }

    fn write_compilers(
        &self,
        work: &Workspace,
        prefix: &Path,
        host_path: &OsStr,
        is_library: bool,
    ) -> anyhow::Result<()> {
        let wasmload = env::current_exe().context("cannot tell where this command is")?;
        let installed = env::split_paths(host_path).flat_map(fs::read_dir).flatten().flatten();
        let installed: Vec<String> =
            installed.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        for (driver, usual) in [("cc", &C_COMPILERS[..]), ("c++", &CXX_COMPILERS)] {
            // With the machine's own path, the driver finds the real clang and not us.
            let body = format!(
                "PATH={} exec {} build --compiler {driver} --work {} --prefix {} {}-- \"$@\"",
                quoted(host_path),
                quoted(&wasmload),
                quoted(work.root()),
                quoted(prefix),
                if is_library { "--library " } else { "" },
            );
            let variants =
                installed.iter().map(String::as_str).filter(|name| is_variant(name, usual));
            for name in usual.iter().copied().chain(variants) {
                self.write_program(name, &body)?;
            }
        }
        Ok(())
    }

    fn write_tcl(&self, work: &Workspace, prefix: &Path) -> anyhow::Result<()> {
        let fill = |template: &str| {
            (template.replace("@TOOLS@", &self.root.to_string_lossy()))
                .replace("@WORK@", &work.root().to_string_lossy())
                .replace("@PREFIX@", &prefix.to_string_lossy())
        };
        // Some scripts take --with-tcl for the top of an installation, and not for its lib folder.
        for name in ["lib/tclConfig.sh", "lib/lib/tclConfig.sh"] {
            tree::write(&self.root.join(name), fill(include_str!("templates/tclConfig.sh.in")))?;
        }
        tree::write(&self.cmake_toolchain(), fill(include_str!("templates/toolchain.cmake")))?;
        tree::write(
            &self.root.join("cmake/FindThreads.cmake"),
            include_str!("templates/FindThreads.cmake"),
        )?;
        for name in ["tcl.pc", "tcl8.6.pc"] {
            tree::write(
                &self.root.join("lib/pkgconfig").join(name),
                fill(include_str!("templates/tcl.pc")),
            )?;
        }
        for name in HEADERS {
            tree::write(&self.root.join(name), "#define TCL_VERSION \"8.6\"\n")?;
        }
        LIBRARIES
            .iter()
            .try_for_each(|name| tree::write(&self.root.join("lib").join(name), "!<arch>\n"))
    }

    /// Makefiles set `TCLLIBPATH` and `TCL_LIBRARY` for themselves, so the last word is had here.
    /// Unlike a name on the path, the variable also reaches `[info nameofexecutable]`.
    fn write_shells(&self, work: &Workspace, tclsh: &Tclsh) -> anyhow::Result<()> {
        let tcl_word = |path: &Path| word(&path.to_string_lossy());
        let start_up = include_str!("templates/init.tcl")
            .replace("@LIBRARY@", &tcl_word(&tclsh.library))
            .replace("@LOADER@", &tcl_word(&tclsh.loader))
            .replace("@WORK@", &tcl_word(work.root()))
            .replace("@PACKAGE@", &tcl_word(&work.package()))
            .replace("@TALLY@", &tcl_word(&work.tally()));
        tree::write(&self.tcl_library().join("init.tcl"), start_up)?;
        let body = format!(
            "TCL_LIBRARY={} exec {} \"$@\"",
            quoted(self.tcl_library()),
            quoted(&tclsh.program)
        );
        SHELLS.iter().try_for_each(|name| self.write_program(name, &body))
    }
}

/// Such as `gcc-12` or `x86_64-linux-gnu-gcc`, which a build may take from the machine's `tclConfig.sh`.
fn is_variant(name: &str, usual: &[&str]) -> bool {
    let unnumbered = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    let stem = unnumbered.strip_suffix('-').unwrap_or(name);
    stem.rsplit('-').next().is_some_and(|tool| usual.contains(&tool))
}

fn on_path(name: &str, path: &OsStr) -> Option<PathBuf> {
    env::split_paths(path).map(|folder| folder.join(name)).find(|path| path.is_file())
}

/// One word for the shell.
fn quoted(text: impl AsRef<OsStr>) -> String {
    format!("'{}'", text.as_ref().to_string_lossy().replace('\'', r"'\''"))
}
