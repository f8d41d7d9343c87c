//! Sorts the arguments of a native compiler into what WebAssembly needs, and drops the rest.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::host_folders;

/// Flags that stop the compiler before it links.
const NO_LINK: &str = "-c -S -E -M -MM -fsyntax-only";

/// Compiler flags whose value is the next argument.
const WITH_VALUE: &str =
    "-D -U -include -imacros -MF -MT -MQ -Xclang -Xpreprocessor -mllvm --param";

/// Flags that name a folder of headers, in the same argument or the next.
const INCLUDE_FLAGS: [&str; 4] = ["-I", "-isystem", "-iquote", "-idirafter"];

/// Flags for macOS's libraries, whose value is the next argument.
const MACOS_ONLY: &str = "-arch -undefined -framework -install_name -current_version \
    -compatibility_version";

/// Beginnings of flags for native code, shared libraries and threads, which mean nothing here.
const NATIVE_ONLY: &str = "-fPIC -fpic -fPIE -fpie -pie -no-pie -pthread -rdynamic -static \
    -m32 -m64 -march= -mtune= -mfpmath= -msse -mavx -mieee -flto -ffat-lto-objects \
    -fno-unit-at-a-time -fstack-protector -fstack-clash-protection -fcf-protection \
    -mbranch-protection -fno-plt -fuse-ld= -nostartfiles -stdlib=";

/// Beginnings of the linker flags that are passed on. The others are about native libraries.
const LINKER_FLAGS: &str = "--wrap= --initial-memory= --max-memory= --fatal-warnings -Map= \
    --Map= --allow-multiple-definition --trace --why-extract=";

const C_EXTENSIONS: &str = "c i s S";
const CXX_EXTENSIONS: &str = "cc cp cpp cxx c++ C CPP ii";

/// A file to compile.
pub struct Source {
    pub path: PathBuf,
    /// From `-x`.
    pub language: Option<OsString>,
}

impl Source {
    pub fn is_cxx(&self) -> bool {
        match &self.language {
            Some(language) => language.to_string_lossy().starts_with("c++"),
            None => is_one_of(extension(&self.path), CXX_EXTENSIONS),
        }
    }
}

pub enum Input {
    Source(Source),
    /// An object or an archive.
    File(PathBuf),
    /// From `-l`.
    Library(String),
    /// Turns `--whole-archive` on or off.
    WholeArchive(bool),
}

#[derive(Default)]
pub struct CommandLine {
    pub compiler_flags: Vec<OsString>,
    pub linker_flags: Vec<String>,
    pub include_folders: Vec<PathBuf>,
    pub library_folders: Vec<PathBuf>,
    pub inputs: Vec<Input>,
    pub output: Option<PathBuf>,
    pub shared: bool,
    pub debug_info: bool,
    /// From `--strict`: what would be an error when it runs is an error now.
    pub strict: bool,
    /// From `-w`, which clang is not given: some of its warnings are needed.
    pub quiet: bool,
    /// From `-fno-exceptions`.
    pub no_exceptions: bool,
    /// Whether a `.c` file is C++, as it is to any C++ compiler.
    c_is_cxx: bool,
    stops_early: bool,
    language: Option<OsString>,
}

impl CommandLine {
    pub fn parse(arguments: Vec<OsString>, c_is_cxx: bool) -> anyhow::Result<Self> {
        let mut line = Self { c_is_cxx, ..Self::default() };
        let mut arguments = with_files_read(arguments)?.into_iter();
        while let Some(argument) = arguments.next() {
            let text = argument.to_string_lossy().into_owned();
            let mut next = || arguments.next().with_context(|| format!("{text} needs a value"));
            if let Some(flag) = INCLUDE_FLAGS.iter().find(|&flag| text.starts_with(flag)) {
                let folder = if text == *flag { next()? } else { text[flag.len()..].into() };
                line.add_include_folder(flag, folder.into());
                continue;
            }
            let mut value = || if text.len() == 2 { next() } else { Ok(text[2..].into()) };
            match text.get(..2).unwrap_or_default() {
                "-o" => line.output = Some(value()?.into()),
                "-L" => line.library_folders.push(value()?.into()),
                "-l" => line.inputs.push(Input::Library(value()?.to_string_lossy().into())),
                "-x" => line.language = Some(value()?).filter(|language| language != "none"),
                "-z" => line.add_linker_flag(&value()?.to_string_lossy()),
                _ if is_one_of(&text, MACOS_ONLY) => drop(next()?),
                _ if text == "-Xlinker" => line.add_linker_flag(&next()?.to_string_lossy()),
                _ if is_one_of(&text, WITH_VALUE) => {
                    line.compiler_flags.extend([argument, next()?])
                }
                _ if text.len() > 1 && text.starts_with('-') => line.add_flag(&text, argument),
                _ => line.add_file(argument.into()),
            }
        }
        Ok(line)
    }

    /// False for `-c` and its kin, and for questions such as `--version`.
    pub fn links(&self) -> bool {
        !self.stops_early && self.inputs.iter().any(|input| !matches!(input, Input::Library(_)))
    }

    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.inputs.iter().filter_map(|input| match input {
            Input::Source(source) => Some(source),
            _ => None,
        })
    }

    fn add_include_folder(&mut self, flag: &str, folder: PathBuf) {
        if !host_folders::is_hosts(&folder) {
            self.compiler_flags.extend([flag.into(), folder.clone().into()]);
            self.include_folders.push(folder);
        }
    }

    fn add_flag(&mut self, text: &str, flag: OsString) {
        if let Some(flags) = text.strip_prefix("-Wl,") {
            flags.split(',').for_each(|flag| self.add_linker_flag(flag));
        } else if text == "-shared" || text == "-dynamiclib" {
            self.shared = true;
        } else if text == "--strict" {
            self.strict = true;
        } else if text == "-fexceptions" || text == "-fno-exceptions" {
            self.no_exceptions = text == "-fno-exceptions";
        } else if text == "-w" {
            self.quiet = true;
        } else if text == "-s" {
            self.debug_info = false;
        } else if !starts_with_any(text, NATIVE_ONLY) {
            self.stops_early |= is_one_of(text, NO_LINK);
            if text.starts_with("-g") {
                self.debug_info = text != "-g0";
            }
            self.compiler_flags.push(flag);
        }
    }

    fn add_linker_flag(&mut self, flag: &str) {
        match flag {
            "--whole-archive" => self.inputs.push(Input::WholeArchive(true)),
            "--no-whole-archive" => self.inputs.push(Input::WholeArchive(false)),
            _ if flag.starts_with("stack-size=") => self.linker_flags.push(format!("-z{flag}")),
            _ if starts_with_any(flag, LINKER_FLAGS) => self.linker_flags.push(flag.into()),
            _ => {}
        }
    }

    fn add_file(&mut self, path: PathBuf) {
        let extension = extension(&path);
        let implied = (self.c_is_cxx && extension == "c").then(|| "c++".into());
        let language = self.language.clone().or(implied);
        let is_source = language.is_some()
            || is_one_of(extension, C_EXTENSIONS)
            || is_one_of(extension, CXX_EXTENSIONS);
        self.inputs.push(if is_source || path == Path::new("-") {
            Input::Source(Source { path, language })
        } else {
            Input::File(path)
        });
    }
}

/// Replaces each `@file` by the arguments in it.
fn with_files_read(arguments: Vec<OsString>) -> anyhow::Result<Vec<OsString>> {
    let mut all = Vec::new();
    for argument in arguments {
        match argument.to_str().and_then(|text| text.strip_prefix('@')) {
            // Otherwise it is a flag's value, such as @rpath.
            Some(path) if Path::new(path).is_file() => {
                let text =
                    fs::read_to_string(path).with_context(|| format!("cannot read {path}"))?;
                all.extend(words(&text).into_iter().map(OsString::from));
            }
            _ => all.push(argument),
        }
    }
    Ok(all)
}

/// Splits at white space that is not in quotes or after a backslash.
fn words(text: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => word.get_or_insert_default().extend(characters.next()),
            _ if quote == Some(character) => quote = None,
            '"' | '\'' if quote.is_none() => {
                quote = Some(character);
                word.get_or_insert_default();
            }
            _ if quote.is_none() && character.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}

fn extension(path: &Path) -> &str {
    path.extension().and_then(OsStr::to_str).unwrap_or_default()
}

fn starts_with_any(text: &str, beginnings: &str) -> bool {
    beginnings.split_whitespace().any(|beginning| text.starts_with(beginning))
}

fn is_one_of(text: &str, words: &str) -> bool {
    words.split_whitespace().any(|word| word == text)
}
