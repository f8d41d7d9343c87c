//! All that it takes to start a plugin's process again.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use super::bundle::{Bundle, Form};
use super::link::Link;
use super::wire::{Kind, Word};
use crate::error::{Error, Limit};
use crate::measure::Size;
use crate::tcl::{EvalMode, Interp, OK, Obj};

/// What a process may use on top of `-memory`, for the loader's own needs.
pub const MEMORY_MARGIN: u64 = 1 << 20;

/// What is the same for every version of a plugin.
pub struct Settings {
    /// As `wasmload::policy` takes it.
    pub policy: Obj,
    pub memory: Size,
    pub timeout: Option<Duration>,
    pub compile_memory: Option<Size>,
    pub compile_timeout: Option<Duration>,
    pub prefix: Option<String>,
    pub aliases: Vec<Obj>,
    /// Whether the answer to a start lists the plugin's commands.
    pub lists_commands: bool,
}

#[derive(Clone)]
pub struct Recipe {
    pub settings: Rc<Settings>,
    pub name: Obj,
    pub bundle: Arc<Bundle>,
}

impl Recipe {
    /// By default there is several times what the compiler needs for honest code of this size.
    pub fn compile_timeout(&self) -> Option<Duration> {
        let by_size =
            || Duration::from_secs(20) + Duration::from_micros(20 * self.bundle.code_size());
        Some(self.settings.compile_timeout.unwrap_or_else(by_size))
            .filter(|timeout| !timeout.is_zero())
    }

    fn compile_memory(&self) -> Size {
        let by_size = || Size((512 + 64 * self.bundle.code_size().div_ceil(1 << 20)) << 20);
        self.settings.compile_memory.unwrap_or_else(by_size)
    }

    pub fn out_of_time(&self, is_compiling: bool) -> Error {
        let (timeout, option) = match is_compiling {
            true => (self.compile_timeout(), "compiletimeout"),
            false => (self.settings.timeout, "timeout"),
        };
        self.exceeded(
            Limit::Time,
            format!("time limit of {} ms", timeout.unwrap_or_default().as_millis()),
            option,
            is_compiling,
        )
    }

    pub fn out_of_memory(&self, is_compiling: bool) -> Error {
        let (size, option) = match is_compiling {
            true => (self.compile_memory(), "compilememory"),
            false => (self.settings.memory, "memory"),
        };
        self.exceeded(Limit::Memory, format!("memory limit of {size}"), option, is_compiling)
    }

    fn exceeded(&self, limit: Limit, what: String, option: &str, is_compiling: bool) -> Error {
        let when = if is_compiling {
            format!(" while compiling \"{}\"", self.name.to_str())
        } else {
            String::new()
        };
        Error::limit(limit, format!("{what} exceeded{when}: raise it with the plugin's -{option}"))
    }

    /// The message that `child::sandbox` reads.
    pub fn start(&self, interp: Interp) -> Start<'_> {
        let ask = |script: &str| {
            let answer = || {
                (interp.eval(&Obj::text(script), EvalMode::GLOBAL) == OK).then(|| interp.result())
            };
            interp.preserving_state(answer).unwrap_or_else(|| Obj::text(""))
        };
        let number = |number: u64| Obj::integer(i64::try_from(number).unwrap_or(i64::MAX));
        let form = match self.bundle.form {
            Form::Component => "component",
            Form::Module => "module",
            Form::Folder => "folder",
        };
        let settings = Obj::dict(
            [
                ("name", self.name.clone()),
                ("form", Obj::text(form)),
                ("prefix", Obj::text(self.settings.prefix.as_deref().unwrap_or_default())),
                ("policy", self.settings.policy.clone()),
                ("aliases", Obj::list(&self.settings.aliases)),
                ("listsCommands", number(self.settings.lists_commands.into())),
                ("compileMemory", number(self.compile_memory().0)),
                (
                    "compileTimeout",
                    number(self.compile_timeout().unwrap_or_default().as_millis() as u64),
                ),
                // The process has no environment from which Tcl could work these out.
                ("library", ask("::info library")),
                ("encodingDirs", ask("::encoding dirs")),
                ("encoding", ask("::encoding system")),
            ]
            .map(|(name, value)| (Obj::text(name), value)),
        );
        Start { settings, bundle: &self.bundle }
    }
}

pub struct Start<'a> {
    settings: Obj,
    bundle: &'a Bundle,
}

impl Start<'_> {
    pub fn queue(&self, link: &mut Link, may_restart: bool) -> Result<(), Error> {
        let cache = crate::compile::cache_folder()
            .and_then(|folder| std::path::absolute(folder).ok())
            .unwrap_or_default();
        let mut words = vec![
            Word::Text(self.settings.as_text()),
            Word::Bytes(cache.as_os_str().as_encoded_bytes()),
        ];
        for (name, content) in &self.bundle.files {
            words.extend([Word::Text(name.as_bytes()), Word::Bytes(content)]);
        }
        link.queue(Kind::Start, may_restart.into(), &words)
    }
}
