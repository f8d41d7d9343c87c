//! The steps of each build system.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::compiler::PROGRAMS_ARE_OPTIONAL;
use super::log::{Log, Outcome};
use super::system::{self, System};
use super::tools::Tools;
use super::tree::{self, Content};
use super::workspace::Workspace;

/// Older install rules take these to be there.
const USUAL_FOLDERS: [&str; 9] = [
    "bin",
    "include",
    "lib",
    "man/man1",
    "man/man3",
    "man/mann",
    "share/man/man1",
    "share/man/man3",
    "share/man/mann",
];

pub struct Recipe<'a> {
    pub system: System,
    /// The folder of the copy that has the build files.
    pub folder: PathBuf,
    pub arguments: &'a [OsString],
    /// The user's choice, if not empty.
    pub targets: &'a [String],
    pub work: &'a Workspace,
    pub tools: &'a Tools,
    pub log: &'a Log,
}

impl Recipe<'_> {
    /// Builds an extension, and installs it into the stage if the tree knows how.
    pub fn build_extension(&self) -> anyhow::Result<()> {
        let stage = self.work.stage();
        // A makefile that ignores either the prefix or DESTDIR still stays inside the stage.
        let prefix = stage.join("usr");
        for folder in USUAL_FOLDERS {
            std::fs::create_dir_all(prefix.join(folder))?;
        }
        self.configure(&prefix, false)?;
        let outcome = match self.system {
            System::Critcl => self.run_critcl(&prefix)?,
            System::Cmake => self.build_with_cmake()?,
            System::Autoconf | System::Make => {
                // The manuals are left out: they often need tools that the extension does not.
                let mut usual = self.targets_among(&["critcl", "binaries"]);
                if !usual.is_empty() {
                    usual.extend(self.targets_among(&["libraries"]));
                }
                self.build_with_make(&usual)?
            }
        };
        self.check_component(&outcome)?;
        if let Err(error) = self.install_into(&stage) {
            self.log.step(&format!(
                "warning: {error:#}; taking the library and its scripts from the tree instead"
            ));
            std::fs::remove_dir_all(&stage)?;
            std::fs::create_dir(&stage)?;
        }
        Ok(())
    }

    fn install_into(&self, stage: &Path) -> anyhow::Result<()> {
        let mut install = match self.system {
            System::Critcl => return Ok(()),
            System::Cmake => self.cmake_install(),
            System::Autoconf | System::Make => {
                let targets = self.install_targets(stage);
                if targets.is_empty() {
                    return Ok(());
                }
                let rehearsal = self.log.capture(self.make_into(stage, &targets).arg("-n"))?;
                let mut words = rehearsal.lines.iter().flat_map(|line| line.split_whitespace());
                if let Some(place) = words.find_map(|word| self.outside_place(word)) {
                    anyhow::bail!("its install rule would reach {place}");
                }
                self.make_into(stage, &targets)
            }
        };
        self.log.run("gathering its files", install.env("DESTDIR", stage)).map(drop)
    }

    fn make_into(&self, stage: &Path, targets: &[&str]) -> Command {
        let mut make = self.make(targets);
        make.arg(setting("DESTDIR=", stage));
        make
    }

    /// TEA's parts leave out the manual. Some trees keep them, but install in a way of their own.
    fn install_targets(&self, stage: &Path) -> Vec<&'static str> {
        let mut parts = self.targets_among(&["install-binaries", "install-libraries"]);
        // A rule may be under a condition that does not hold.
        parts.retain(|part| {
            let rehearsal = self.log.capture(self.make_into(stage, &[part]).arg("-n"));
            rehearsal.is_ok_and(|rehearsal| rehearsal.status.success())
        });
        let whole = self.targets_among(&["install"]);
        let makefile = self.makefile();
        let has_parts = rules(&makefile).any(|(targets, needs)| {
            targets.split_whitespace().any(|target| target == "install")
                && (needs.contains('$') || parts.iter().any(|part| needs.contains(part)))
        });
        if whole.is_empty() || has_parts && !parts.is_empty() { parts } else { whole }
    }

    /// The place outside the work folder that a word of a command names, unless it is a program.
    fn outside_place<'w>(&self, word: &'w str) -> Option<&'w str> {
        let word = word.trim_matches(['"', '\'', '`', ';', '>', '(', ')']);
        let path = Path::new(word);
        let top: PathBuf = path.iter().take(2).collect();
        let is_real = path.is_absolute() && top.parent().is_some() && top.is_dir();
        let is_program = path.is_file() && path.iter().any(|part| part == "bin" || part == "sbin");
        let is_harmless =
            path.starts_with(self.work.root()) || path.starts_with("/dev") || is_program;
        let is_home = ["~/", "$HOME", "${HOME"].iter().any(|start| word.starts_with(start));
        (is_real && !is_harmless || is_home).then_some(word)
    }

    /// Builds a static library, and installs it into the prefix.
    pub fn build_library(&self, prefix: &Path) -> anyhow::Result<()> {
        self.configure(prefix, true)?;
        let mut install = match self.system {
            System::Critcl => anyhow::bail!("critcl makes extensions: leave out --library"),
            System::Cmake => self.build_with_cmake().map(|_| self.cmake_install())?,
            System::Autoconf => self.build_with_make(&[]).map(|_| self.make(&["install"]))?,
            System::Make => {
                let names = ["PREFIX", "prefix"];
                anyhow::ensure!(
                    names.iter().any(|name| self.makefile().contains(name)),
                    "its makefile has no PREFIX, and so cannot be told where to install"
                );
                self.build_with_make(&[])?;
                let mut make = self.make(&["install"]);
                make.args(names.map(|name| setting(&format!("{name}="), prefix)));
                make
            }
        };
        self.log.run(&format!("installing into {}", prefix.display()), &mut install).map(drop)
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = self.tools.command(program);
        command.current_dir(&self.folder);
        command
    }

    fn configure(&self, prefix: &Path, is_library: bool) -> anyhow::Result<()> {
        match self.system {
            System::Autoconf => self.run_configure(prefix, is_library),
            System::Cmake => self.run_cmake(prefix, is_library),
            System::Make | System::Critcl => Ok(()),
        }
    }

    fn run_configure(&self, prefix: &Path, is_library: bool) -> anyhow::Result<()> {
        let script = self.folder.join("configure");
        if !script.is_file() {
            self.log.run("making configure", self.command("autoreconf").arg("--install"))?;
        }
        tree::make_executable(&script)?;
        let text = tree::text(&script);
        // Its first line may be missing, and then the shell runs it.
        let mut configure = self.command("sh");
        configure
            .args(["-c", "exec ./configure \"$@\"", "configure"])
            .arg(setting("--prefix=", prefix));
        // Hand-written scripts refuse an option that they do not know.
        let knows = |option: &str| text.contains(option);
        let options = [
            ("--exec-prefix", setting("--exec-prefix=", prefix)),
            ("--with-tcl=", setting("--with-tcl=", &self.tools.tcl_config_folder())),
            ("--with-tcl ", setting("--with-tcl=", &self.tools.tcl_config_folder())),
            ("--with-tclconfig", setting("--with-tclconfig=", &self.tools.tcl_config_folder())),
        ];
        let mut known: Vec<_> =
            options.into_iter().filter(|(option, _)| knows(option)).map(|(_, word)| word).collect();
        known.dedup();
        configure.args(known);
        if is_library && (knows("enable_shared") || knows("--disable-shared")) {
            configure.arg("--disable-shared");
        }
        self.log.run("configuring", configure.args(self.arguments)).map(drop)
    }

    fn run_cmake(&self, prefix: &Path, is_library: bool) -> anyhow::Result<()> {
        let mut cmake = self.command("cmake");
        cmake.args(["-S", ".", "-G", "Unix Makefiles", "--no-warn-unused-cli"]);
        cmake.arg("-B").arg(self.work.objects());
        cmake.arg(setting("-DCMAKE_TOOLCHAIN_FILE=", &self.tools.cmake_toolchain()));
        cmake.arg(setting("-DCMAKE_INSTALL_PREFIX=", prefix));
        cmake.args(["-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_INSTALL_LIBDIR=lib"]);
        // CMake 4 refuses an older tree without this.
        cmake.arg("-DCMAKE_POLICY_VERSION_MINIMUM=3.5");
        if is_library {
            cmake.args(["-DBUILD_SHARED_LIBS=OFF", "-DBUILD_TESTING=OFF"]);
        }
        self.log.run("configuring with CMake", cmake.args(self.arguments)).map(drop)
    }

    fn build_with_cmake(&self) -> anyhow::Result<Outcome> {
        let mut cmake = self.command("cmake");
        cmake.arg("--build").arg(self.work.objects()).env(PROGRAMS_ARE_OPTIONAL, "1");
        cmake.args(self.targets.iter().flat_map(|target| ["--target", target]));
        self.log.run("compiling", &mut cmake)
    }

    fn cmake_install(&self) -> Command {
        let mut cmake = self.command("cmake");
        cmake.arg("--install").arg(self.work.objects());
        cmake
    }

    fn run_critcl(&self, prefix: &Path) -> anyhow::Result<Outcome> {
        let mut last = None;
        for script in system::critcl_scripts(&self.folder) {
            let mut critcl = self.command("critcl");
            critcl.arg("-cache").arg(self.work.objects()).arg("-libdir").arg(prefix.join("lib"));
            critcl.arg("-includedir").arg(prefix.join("include"));
            critcl.args(self.arguments).arg("-pkg").arg(tree::name(&script));
            let what = format!("compiling {} with critcl", tree::name(&script));
            last = Some(self.log.run(&what, &mut critcl)?);
        }
        last.ok_or_else(|| anyhow::anyhow!("found no script for critcl"))
    }

    fn build_with_make(&self, usual: &[&str]) -> anyhow::Result<Outcome> {
        let chosen: Vec<&str> = self.targets.iter().map(String::as_str).collect();
        self.log.run("compiling", &mut self.make(if chosen.is_empty() { usual } else { &chosen }))
    }

    pub fn make(&self, targets: &[&str]) -> Command {
        let mut make = self.command("make");
        // The tools on the path cannot stand in for one that is named by its place.
        for line in self.makefile().lines() {
            if let Some((name, value)) = line.split_once('=')
                && let Some(tool) =
                    self.tools.for_variable(name.trim_end_matches([' ', '\t', ':', '?']))
                && let Some(place) = value.trim().strip_prefix('/')
                && !Path::new(value.trim()).starts_with(self.work.root())
            {
                let flags = place.split_once(char::is_whitespace).map_or("", |(_, flags)| flags);
                let name = name.trim_end_matches([' ', '\t', ':', '?']);
                make.arg(format!("{name}={tool} {flags}").trim_end());
            }
        }
        if self.system == System::Make {
            make.args(self.arguments);
        } else if !targets.contains(&"critcl") {
            // critcl and hand-written makefiles probe as they go, and need true answers.
            make.env(PROGRAMS_ARE_OPTIONAL, "1");
        }
        make.args(targets);
        make
    }

    fn makefile(&self) -> String {
        system::makefile(&self.folder).map(|path| tree::text(&path)).unwrap_or_default()
    }

    /// Those that the makefile has a rule for.
    pub fn targets_among<'t>(&self, wanted: &[&'t str]) -> Vec<&'t str> {
        let makefile = self.makefile();
        let targets: Vec<&str> =
            rules(&makefile).flat_map(|(targets, _)| targets.split_whitespace()).collect();
        wanted.iter().copied().filter(|target| targets.contains(target)).collect()
    }

    /// Some builds report a failed compiler and then succeed, and some pick a compiler of their own.
    fn check_component(&self, outcome: &Outcome) -> anyhow::Result<()> {
        let root = self.work.root();
        let files = tree::files(root)?;
        let kind = |file: &PathBuf| tree::content(&root.join(file));
        if files.iter().any(|file| kind(file) == Content::Component) {
            return Ok(());
        }
        let library = |content| {
            files.iter().find(|file| tree::has_library_name(file) && kind(file) == content)
        };
        if let Some(native) = library(Content::Native) {
            anyhow::bail!(
                "it built {native:?} with a native compiler: set its compiler to \"cc\" after --"
            );
        }
        if let Some(archive) = library(Content::Archive) {
            anyhow::bail!(
                "{archive:?} has no _Init function: if it is not an extension, use --library"
            );
        }
        Err(self.log.failure("the build made no extension", outcome))
    }
}

/// Each rule's targets, and what they need.
fn rules(makefile: &str) -> impl Iterator<Item = (&str, &str)> {
    (makefile.lines().filter(|line| !line.starts_with(['\t', '#'])))
        .filter_map(|line| line.split_once(':'))
        .filter(|(head, rest)| !head.contains('=') && !rest.starts_with('='))
}

fn setting(name: &str, path: &Path) -> OsString {
    [name.as_ref(), path.as_os_str()].join(OsStr::new(""))
}
