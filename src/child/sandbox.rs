//! The safe interpreter in a plugin's process, and loading the plugin's files into it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::{TOP_LEVEL, Worker};
use crate::commands;
use crate::compile::{self, CacheUse, Description};
use crate::error::Error;
use crate::loader::{self, Site};
use crate::measure::{Digest, Size};
use crate::plugin::message::{Failure, Message, Outcome, deliver, take_outcome};
use crate::sandbox::policy::Policy;
use crate::tcl::{Code, ERROR, Interp, OK, Obj};

/// Gives the sandbox what a package's scripts expect, and runs them.
const LOAD_PACKAGE: &str = include_str!("package.tcl");

/// What the host has sent: see `Recipe::start`.
pub struct Order {
    settings: Obj,
    /// By name, and for a module its script first.
    files: Vec<(Obj, Obj)>,
    pub may_restart: bool,
    pub lists_commands: bool,
    pub compile_memory: u64,
    pub compile_timeout: Option<Duration>,
}

impl Order {
    pub fn read(message: Message) -> Option<Self> {
        let [settings, cache, files @ ..] = &message.words[..] else { return None };
        // SAFETY: the host made these bytes from a path. No other thread reads the environment.
        unsafe {
            let cache = OsStr::from_encoded_bytes_unchecked(cache.to_bytes(None).ok()?);
            let no_folder = if cfg!(windows) { "NUL" } else { "/dev/null" };
            std::env::set_var(
                "WASMLOAD_CACHE",
                if cache.is_empty() { no_folder.as_ref() } else { cache },
            );
        }
        let number = |name| {
            u64::try_from(settings.dict_value(&Obj::text(name))?.to_integer(None).ok()?).ok()
        };
        Some(Self {
            files: files.chunks_exact(2).map(|file| (file[0].clone(), file[1].clone())).collect(),
            may_restart: message.number == 1,
            lists_commands: number("listsCommands")? == 1,
            compile_memory: number("compileMemory")?,
            compile_timeout: Some(Duration::from_millis(number("compileTimeout")?))
                .filter(|timeout| !timeout.is_zero()),
            settings: settings.clone(),
        })
    }

    fn setting(&self, name: &str) -> Obj {
        self.settings.dict_value(&Obj::text(name)).unwrap_or_else(|| Obj::text(""))
    }

    fn is_package(&self) -> bool {
        self.setting("form").as_text() != b"component"
    }
}

pub struct Sandbox {
    pub interp: Interp,
    pub memory: Size,
    pub timeout: Option<Duration>,
    site: Rc<Site>,
    /// The commands that are not the plugin's own.
    given: RefCell<FxHashSet<Box<[u8]>>>,
}

fn run(interp: Interp, command: &[&str], arguments: &[Obj]) -> Outcome {
    let words: Vec<Obj> = command.iter().map(Obj::text).chain(arguments.iter().cloned()).collect();
    take_outcome(interp, interp.eval_words(&words, TOP_LEVEL))
}

fn define(interp: Interp, name: &str, command: impl Fn(Interp, &[Obj]) -> Code + 'static) {
    interp.create_command(&Obj::text(name), false, command, || {});
}

fn elements(list: &Obj) -> Vec<Obj> {
    list.to_list(None).unwrap_or_default().to_vec()
}

impl Sandbox {
    pub fn new(trusted: Interp, order: &Order, worker: &Rc<Worker>) -> Result<Self, Failure> {
        prepare_tcl(trusted, order);
        commands::install(trusted)?;
        let name = run(trusted, &["::interp", "create", "-safe", "sandbox"], &[])?;
        run(trusted, &["::wasmload::policy", "sandbox"], &elements(&order.setting("policy")))?;
        let site = commands::target(trusted, Some(&name)).map_err(|_| trusted.take_error())?;
        // The watchdog keeps the time, since it alone can leave out what aliases take.
        let mut policy = Policy::clone(&site.policy());
        let (memory, timeout) = (policy.memory_limit(true), policy.timeout.take());
        // An alias serves the import of its name. What `-imports` says comes later, and so wins.
        let aliases = elements(&order.setting("aliases"));
        let import = |alias: &Obj| {
            (alias.to_str().into_owned(), Obj::words([alias.as_text()]).to_str().into_owned())
        };
        policy.imports.splice(..0, aliases.iter().map(import));
        site.set_policy(policy);

        let caller = Rc::clone(worker);
        define(trusted, "::callHost", move |interp, words| {
            match words.get(1).map(|index| index.to_integer(Some(interp))) {
                Some(Ok(index)) => deliver(interp, caller.call_alias(index as u32, &words[2..])),
                _ => ERROR,
            }
        });
        for (index, alias) in (0..).zip(aliases) {
            run(
                trusted,
                &["::interp", "alias", "sandbox"],
                &[alias, Obj::text(""), Obj::text("::callHost"), Obj::integer(index)],
            )?;
        }
        // This is the handler that an interpreter starts with.
        let reporter = Rc::clone(worker);
        define(site.interp, "::tcl::Bgerror", move |interp, words| {
            let [_, message, options] = words else { return OK };
            let failure = Failure::from_options(message.clone(), options);
            let unhandled = match interp.has_command("::bgerror") {
                true => {
                    failure.raise(interp);
                    run(interp, &["::bgerror"], std::slice::from_ref(message)).err()
                }
                false => Some(failure),
            };
            unhandled.into_iter().for_each(|failure| reporter.report(failure));
            OK
        });
        Ok(Self { interp: site.interp, memory, timeout, site, given: RefCell::default() })
    }

    /// Compiles all that may be loaded, and says whether that added to the cache.
    /// What is wrong with a file is left for its `load` to say.
    pub fn compile(&self, order: &Order) -> bool {
        let mut has_stored = false;
        for (_, content) in &order.files {
            let bytes = content.to_bytes(None).unwrap_or_default();
            if let Some(digest) = bytes.starts_with(b"\0asm").then(|| Digest::of(bytes))
                && self.site.policy().allows(&digest)
                && Description::read(bytes).is_ok()
            {
                has_stored |= compile::compile_ahead(bytes, &digest) == Some(CacheUse::Miss);
            }
        }
        has_stored
    }

    pub fn load(&self, mut order: Order) -> Outcome {
        let files = std::mem::take(&mut order.files);
        let first = files.first().map_or_else(|| Obj::text(""), |(name, _)| name.clone());
        if !order.is_package() {
            self.note_given_commands();
            let component = files
                .into_iter()
                .flat_map(|(_, content)| content.to_bytes(None).map(<[u8]>::to_vec))
                .next();
            let code = load(
                &self.site,
                &order.setting("name"),
                component.unwrap_or_default(),
                &order.setting("prefix"),
            );
            return take_outcome(self.interp, code);
        }
        self.check_pins(&order, &files)?;
        self.offer(files);
        // A package's scripts may ask for the loader.
        run(self.interp, &["::package", "provide", "wasmload", env!("CARGO_PKG_VERSION")], &[])?;
        take_outcome(self.interp, self.interp.eval(&Obj::text(LOAD_PACKAGE), TOP_LEVEL))?;
        self.note_given_commands();
        run(
            self.interp,
            &["::wasmload::start"],
            &[order.setting("form"), first, order.setting("name")],
        )
    }

    /// Without this, a package that loads nothing would pass any `-digests`.
    fn check_pins(&self, order: &Order, files: &[(Obj, Obj)]) -> Result<(), Error> {
        let policy = self.site.policy();
        let is_pinned = |(_, content): &(Obj, Obj)| {
            policy.allows(&Digest::of(content.to_bytes(None).unwrap_or_default()))
        };
        if policy.digests.is_empty() || files.iter().any(is_pinned) {
            return Ok(());
        }
        let name = order.setting("name");
        Err(Error::denied(format!(
            "couldn't load file \"{}\": it has no component whose SHA-256 digest is in -digests",
            name.to_str()
        )))
    }

    /// Lets the sandbox read and load these files, and no others.
    fn offer(&self, files: Vec<(Obj, Obj)>) {
        let names = Obj::list(&files.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>());
        define(self.interp, "::wasmload::files", move |interp, _| {
            deliver(interp, Ok(names.clone()))
        });
        let files: BTreeMap<_, _> =
            files.into_iter().map(|(name, content)| (name.as_text().to_vec(), content)).collect();
        let files = Rc::new(RefCell::new(files));
        let missing = |name: &Obj| {
            let message =
                format!("couldn't read file \"{}\": no such file in the plugin", name.to_str());
            Failure::from(Error::tcl(&["POSIX", "ENOENT", "no such file or directory"], message))
        };
        let readable = Rc::clone(&files);
        define(self.interp, "::wasmload::content", move |interp, words| {
            let [_, name] = words else {
                return interp.wrong_args(&words[..1], Some(&Obj::text("name"))).into();
            };
            let content = readable.borrow().get(name.as_text()).cloned();
            deliver(interp, content.ok_or_else(|| missing(name)))
        });
        let site = Rc::clone(&self.site);
        define(self.interp, "::wasmload::instantiate", move |interp, words| {
            let [_, name, prefix] = words else {
                return interp.wrong_args(&words[..1], Some(&Obj::text("name prefix"))).into();
            };
            // The loader keeps what it has loaded, so the bytes can go.
            let content = files
                .borrow_mut()
                .get_mut(name.as_text())
                .map(|content| std::mem::replace(content, Obj::bytes(b"")));
            let Some(content) = content else { return missing(name).raise(interp).into() };
            let code =
                load(&site, name, content.to_bytes(None).unwrap_or_default().to_vec(), prefix);
            if code != OK {
                files.borrow_mut().insert(name.as_text().to_vec(), content);
            }
            code
        });
    }

    fn note_given_commands(&self) {
        self.given.replace(
            self.interp.command_names().iter().map(|name| name.as_text().into()).collect(),
        );
    }

    /// What the plugin has made, sorted, and without the leading colons.
    pub fn commands(&self) -> Vec<Obj> {
        let (all, given) = (self.interp.command_names(), self.given.borrow());
        // TclOO keeps each object's private commands there.
        let is_own = |name: &&[u8]| !given.contains(*name) && !name.starts_with(b"::oo::");
        let mut names: Vec<&[u8]> = all.iter().map(Obj::as_text).filter(is_own).collect();
        names.sort_unstable();
        names.iter().map(|name| Obj::exact_text(name.strip_prefix(b"::").unwrap_or(name))).collect()
    }

    /// What stopped an extension, if anything has.
    pub fn fault(&self) -> Option<Failure> {
        let fault =
            self.site.extensions().iter().find_map(|loaded| loaded.instance.fault().cloned())?;
        take_outcome(self.interp, fault.raise(self.interp).into()).err()
    }

    /// Lets the extensions clean up. The sandbox must not be used afterwards.
    pub fn close(&self) {
        self.interp.delete();
    }
}

/// Loads a component. Where it has only one prefix, that need not be given or be the file's name.
fn load(site: &Rc<Site>, name: &Obj, component: Vec<u8>, prefix: &Obj) -> Code {
    let only = || match Description::read(&component).ok()?.prefixes().collect::<Vec<_>>()[..] {
        [only] => Some(Obj::text(only)),
        _ => None,
    };
    let prefix = if prefix.as_text().is_empty() { only() } else { Some(prefix.clone()) };
    loader::with_component(component, || loader::load(site.interp, site, name, prefix.as_ref()))
}

/// Gives Tcl the host's settings. Its start-up script is put off until a safe interpreter needs
/// it, as for `clock format`, because it takes longer than all the rest.
fn prepare_tcl(trusted: Interp, order: &Order) {
    // Without these Tcl still runs, and says what it lacks when that is asked for.
    let _ = run(trusted, &["::encoding", "dirs"], &[order.setting("encodingDirs")]);
    let _ = run(trusted, &["::encoding", "system"], &[order.setting("encoding")]);
    let library = order.setting("library");
    define(trusted, "::initialize", move |interp, _| {
        if !library.as_text().is_empty() {
            let _ = run(interp, &["::set", "::tcl_library"], std::slice::from_ref(&library));
        }
        // Tcl 9 may keep its scripts in a zip archive inside its library, which this mounts.
        let _ = run(interp, &["::catch", "::tcl::zipfs::tcl_library_init"], &[]);
        deliver(interp, interp.initialize().map(|()| Obj::text("")).map_err(Failure::from))
    });
    // Tcl would call `unknown` for the parts of `clock` from their namespace, where the script cannot run.
    let parts = ["::tcl::clock::add", "::tcl::clock::format", "::tcl::clock::scan"];
    for name in parts.into_iter().chain(["::unknown"]).filter(|name| !trusted.has_command(name)) {
        define(trusted, name, move |interp, words| {
            interp.delete_command(&Obj::text(name));
            // The script defines the real command of this name.
            let again = |_| run(interp, &[name], &words[1..]);
            let direct = |_| run(interp, &[], &words[1..]);
            let started = run(interp, &["::initialize"], &[]);
            deliver(
                interp,
                if name == "::unknown" {
                    started.and_then(direct)
                } else {
                    started.and_then(again)
                },
            )
        });
    }
}
