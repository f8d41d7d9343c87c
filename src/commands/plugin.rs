//! `wasmload::plugin`, and the command that stands for one plugin.

use std::ffi::CStr;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::policy::{OPTIONS, parse, timeout};
use super::usage;
use crate::error::{Error, expected};
use crate::measure::Size;
use crate::plugin::message::{Outcome, deliver, take_outcome};
use crate::plugin::{Alias, Plugin, Settings, Setup};
use crate::sandbox::policy::{Entry, Policy};
use crate::tcl::{Code, Command, ERROR, EvalMode, Interp, OK, Obj, Raised};

/// How a plugin is run. The default suits a stranger's: 256M, five seconds for each call,
/// the ordinary entry points, and nothing granted.
///
/// ```
/// let mut options = wasmload::PluginOptions::default();
/// options.import = Some("tools".into());
/// options.aliases.push(("log".into(), "lappend ::notes".into()));
///
/// let tcl = wasmload::Interpreter::new()?;
/// let plugin = tcl.create_plugin("target/examples/markdown.wasm", options)?;
/// assert_eq!(tcl.eval("tools::markdown::render hi")?, "<p>hi</p>\n");
/// plugin.call(&["log", "done"])?;
/// assert_eq!(tcl.eval("set notes")?, "done");
/// # Ok::<(), wasmload::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PluginOptions {
    /// Its limits and grants. `memory` and `timeout` cover its scripts as well as its own code.
    pub policy: Policy,
    /// For a `.wasm` file that has several prefixes.
    pub prefix: Option<String>,
    /// Commands for the plugin, each with the host's command prefix that serves it, as a Tcl list.
    pub aliases: Vec<(String, String)>,
    /// The namespace in which the plugin's commands appear as local ones.
    pub import: Option<String>,
    /// Whether a changed file takes the place of the running one.
    pub reload: bool,
    /// The time for compiling. `None` goes by the size of the code, and zero is no limit.
    pub compile_timeout: Option<Duration>,
    /// The memory for compiling. `None` goes by the size of the code.
    pub compile_memory: Option<Size>,
}

impl Default for PluginOptions {
    fn default() -> Self {
        Self {
            policy: Policy {
                timeout: Some(Duration::from_secs(5)),
                entry: Entry::Init,
                ..Policy::default()
            },
            prefix: None,
            aliases: Vec::new(),
            import: None,
            reload: false,
            compile_timeout: None,
            compile_memory: None,
        }
    }
}

type Setter = fn(&mut PluginOptions, Interp, &Obj) -> Result<(), Raised>;

/// Those that come after the policy's.
const OWN_OPTIONS: [(&CStr, Setter); 6] = [
    (c"-prefix", |options, _, value| text(value).map(|prefix| options.prefix = prefix)),
    (c"-aliases", |options, interp, value| {
        aliases(interp, value).map(|aliases| options.aliases = aliases)
    }),
    (c"-import", |options, _, value| text(value).map(|namespace| options.import = namespace)),
    (c"-reload", |options, interp, value| {
        value.to_boolean(Some(interp)).map(|reload| options.reload = reload)
    }),
    (c"-compiletimeout", |options, interp, value| {
        timeout(interp, value)
            .map(|timeout| options.compile_timeout = Some(timeout.unwrap_or_default()))
    }),
    (c"-compilememory", |options, interp, value| {
        parse(interp, value).map(|size| options.compile_memory = Some(size))
    }),
];

fn text(value: &Obj) -> Result<Option<String>, Raised> {
    Ok(Some(value.to_str().into_owned()).filter(|text| !text.is_empty()))
}

fn aliases(interp: Interp, dict: &Obj) -> Result<Vec<(String, String)>, Raised> {
    let words: Vec<Obj> = dict.to_dict(Some(interp))?.1.collect();
    Ok(words
        .chunks_exact(2)
        .map(|pair| (pair[0].to_str().into_owned(), pair[1].to_str().into_owned()))
        .collect())
}

pub fn plugin(interp: Interp, words: &[Obj]) -> Result<Obj, Raised> {
    let subcommand = words.get(1).ok_or_else(|| usage(interp, words, "subcommand ?arg ...?"))?;
    let is_named = subcommand.to_index(interp, &[c"create", c"new"], c"subcommand")? == 0;
    let (name, file, settings) = match (is_named, &words[2..]) {
        (true, [name, file, settings @ ..]) if settings.len() % 2 == 0 => {
            (Some(name), file, settings)
        }
        (false, [file, settings @ ..]) if settings.len() % 2 == 0 => (None, file, settings),
        (true, _) => return Err(wrong_args(interp, words, "name fileName ?-option value ...?")),
        (false, _) => return Err(wrong_args(interp, words, "fileName ?-option value ...?")),
    };
    let names: Vec<&CStr> =
        OPTIONS.iter().map(|option| option.name).chain(OWN_OPTIONS.map(|(name, _)| name)).collect();
    let mut options = PluginOptions::default();
    for pair in settings.chunks_exact(2) {
        let index = pair[0].to_index(interp, &names, c"option")?;
        match index.checked_sub(OPTIONS.len()) {
            None => (OPTIONS[index].set)(&mut options.policy, interp, &pair[1])?,
            Some(own) => OWN_OPTIONS[own].1(&mut options, interp, &pair[1])?,
        }
    }
    create(interp, name, file, options, Vec::new()).map(|(_, command)| command.full_name())
}

/// Starts a plugin, and makes its command. `functions` are further aliases.
pub fn create(
    interp: Interp,
    name: Option<&Obj>,
    file: &Obj,
    options: PluginOptions,
    functions: Vec<(String, Alias)>,
) -> Result<(Rc<Plugin>, Command), Raised> {
    let name = name.map_or_else(|| unused_name(interp), |name| qualified(interp, &name.to_str()));
    if interp.find_command(&name).is_some() || name.as_text().ends_with(b"::") {
        let problem = if name.as_text().ends_with(b"::") {
            "the name is empty"
        } else {
            "command already exists with that name"
        };
        let message = format!("can't create plugin \"{}\": {problem}", name.to_str());
        return Err(interp.raise(&Error::tcl(&["TCL", "OPERATION", "PLUGIN", "NAME"], message)));
    }
    let prefixes = options
        .aliases
        .iter()
        .map(|(name, prefix)| Ok((name.clone(), command_alias(interp, prefix)?)));
    let aliases: Vec<(String, Alias)> =
        prefixes.chain(functions.into_iter().map(Ok)).collect::<Result<_, Raised>>()?;
    let policy = &options.policy;
    let settings = Settings {
        policy: Obj::dict(
            OPTIONS
                .iter()
                .map(|option| (Obj::text(option.name.to_bytes()), (option.get)(policy, true))),
        ),
        memory: policy.memory_limit(true),
        timeout: policy.timeout.filter(|timeout| !timeout.is_zero()),
        compile_memory: options.compile_memory,
        compile_timeout: options.compile_timeout,
        prefix: options.prefix,
        aliases: aliases.iter().map(|(name, _)| Obj::text(name)).collect(),
        lists_commands: options.import.is_some(),
    };
    let setup = Setup {
        file: file.clone(),
        settings,
        aliases: aliases.into_iter().map(|(_, alias)| alias).collect(),
        import: options.import.map(|namespace| qualified(interp, &namespace).to_str().into_owned()),
        reload: options.reload,
    };
    let plugin = Plugin::new(interp, setup).map_err(|error| interp.raise(&error))?;
    // The command comes first, since an alias may use it while the plugin's init runs.
    let command = make_command(interp, &name, &plugin)?;
    plugin.start().map(|()| (plugin, command.clone())).map_err(|failure| {
        command.delete();
        failure.raise(interp)
    })
}

fn unused_name(interp: Interp) -> Obj {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    loop {
        let name = Obj::text(format!("::wasmload::plugin{}", NEXT.fetch_add(1, Relaxed)));
        if interp.find_command(&name).is_none() {
            return name;
        }
    }
}

fn qualified(interp: Interp, name: &str) -> Obj {
    match interp.current_namespace().to_str() {
        _ if name.starts_with("::") => Obj::text(name),
        current => Obj::text(format!("{}::{name}", current.trim_end_matches("::"))),
    }
}

fn prefix_words(interp: Interp, prefix: &Obj) -> Result<Vec<Obj>, Raised> {
    match prefix.to_list(Some(interp))? {
        [] => Err(interp.raise(&expected("a command prefix", &prefix.to_str()))),
        words => Ok(words.to_vec()),
    }
}

fn command_alias(interp: Interp, prefix: &str) -> Result<Alias, Raised> {
    let prefix = prefix_words(interp, &Obj::text(prefix))?;
    Ok(Box::new(move |_, interp, arguments| {
        let mode = EvalMode { allow_exceptions: true, ..EvalMode::GLOBAL };
        take_outcome(interp, interp.eval_words(&[&prefix[..], &arguments].concat(), mode))
    }))
}

fn make_command(interp: Interp, name: &Obj, plugin: &Rc<Plugin>) -> Result<Command, Raised> {
    let itself = Rc::new(std::cell::OnceCell::<Command>::new());
    let (called, deleted, command) = (Rc::clone(plugin), Rc::clone(plugin), Rc::clone(&itself));
    let run = move |interp: Interp, words: &[Obj]| {
        method(interp, &called, command.get(), words).unwrap_or_else(Code::from)
    };
    let command = interp.create_command(name, false, run, move || deleted.destroy());
    let command =
        command.ok_or_else(|| interp.raise(&Error::denied("the interpreter has been deleted")))?;
    Ok(itself.get_or_init(|| command).clone())
}

fn wrong_args(interp: Interp, words: &[Obj], usage: &str) -> Raised {
    interp.wrong_args(&words[..2], Some(&Obj::text(usage)).filter(|_| !usage.is_empty()))
}

fn method(
    interp: Interp,
    plugin: &Rc<Plugin>,
    command: Option<&Command>,
    words: &[Obj],
) -> Result<Code, Raised> {
    const METHODS: [&CStr; 6] = [c"call", c"commands", c"destroy", c"eval", c"send", c"status"];
    let method = match words.get(1) {
        None => return Err(usage(interp, words, "subcommand ?arg ...?")),
        Some(word) if word.as_text() == b"call" => b"call",
        Some(word) => METHODS[word.to_index(interp, &METHODS, c"subcommand")?].to_bytes(),
    };
    let nothing = || Obj::text("");
    let outcome = match (method, &words[2..]) {
        (b"call", command @ [_, ..]) => plugin.call(command),
        (b"call", _) => return Err(wrong_args(interp, words, "command ?arg ...?")),
        (b"eval", [script]) => plugin.eval(script),
        (b"eval", _) => return Err(wrong_args(interp, words, "script")),
        (b"send", [callback, command @ ..]) if !command.is_empty() => {
            let prefix = prefix_words(interp, callback)?;
            plugin
                .send(command.to_vec(), move |interp, outcome| call_back(interp, &prefix, outcome))
                .map(|()| nothing())
        }
        (b"send", _) => return Err(wrong_args(interp, words, "callback command ?arg ...?")),
        (b"commands", []) => plugin.commands().map(|names| Obj::list(&names)),
        (b"status", []) => Ok(status(plugin)),
        (b"destroy", []) => {
            command.into_iter().for_each(Command::delete);
            Ok(nothing())
        }
        _ => return Err(wrong_args(interp, words, "")),
    };
    Ok(deliver(interp, outcome))
}

fn status(plugin: &Plugin) -> Obj {
    let fields = [
        ("pid", plugin.process_id().map_or_else(|| Obj::text(""), |id| Obj::integer(id.into()))),
        ("starts", Obj::integer(plugin.starts())),
        ("reloadError", plugin.reload_error().unwrap_or_else(|| Obj::text(""))),
    ];
    Obj::dict(fields.map(|(name, value)| (Obj::text(name), value)))
}

/// Passes on the result and the options, as `catch` gives them.
fn call_back(interp: Interp, prefix: &[Obj], outcome: Outcome) {
    let (result, code, details) = match outcome {
        Ok(result) => (result, OK, Vec::new()),
        Err(failure) => (
            failure.message,
            ERROR,
            vec![("-errorcode", failure.code), ("-errorinfo", failure.info)],
        ),
    };
    let options = [("-code", Obj::integer(code.into())), ("-level", Obj::integer(0))]
        .into_iter()
        .chain(details);
    let options = Obj::dict(options.map(|(name, value)| (Obj::text(name), value)));
    interp.preserving_state(|| {
        let code = interp.eval_words(&[prefix, &[result, options]].concat(), EvalMode::GLOBAL);
        if code != OK {
            interp.background_error(code);
        }
    });
}
