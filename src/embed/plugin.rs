//! Plugins for Rust programs.

use std::path::Path;
use std::rc::Rc;

use super::{Interpreter, absolute_grants, name};
use crate::commands::plugin::{PluginOptions, create};
use crate::error::Error;
use crate::plugin::link::Inbox;
use crate::plugin::message::{self, Failure, Outcome};
use crate::plugin::{self, Alias};
use crate::tcl::{Command, Obj};

/// A Rust function that a plugin can call. It gets the plugin, which it may call in turn,
/// and the arguments. An [`Error`] keeps its code, and any other error gets `NONE`.
pub type PluginAlias =
    Box<dyn Fn(&Plugin, &[String]) -> Result<String, Box<dyn std::error::Error>>>;

/// An extension in a safe interpreter in a process of its own, so that it cannot end this process,
/// hang it or use up its memory. After a trap or a passed limit, the next call finds it fresh.
/// Dropping the value ends its process.
///
/// ```
/// use wasmload::{ErrorKind, Interpreter, Limit, PluginOptions};
///
/// let tcl = Interpreter::new()?;
/// let mut options = PluginOptions::default();
/// options.policy.memory = Some("16M".parse()?);
/// let markdown = tcl.create_plugin("target/examples/markdown.wasm", options)?;
///
/// let error = markdown.eval("set s x; while 1 {append s $s}").unwrap_err();
/// assert_eq!(*error.kind(), ErrorKind::Limit(Limit::Memory));
/// assert_eq!(markdown.call(&["markdown::render", "# hi"])?, "<h1>hi</h1>\n");
/// # Ok::<(), wasmload::Error>(())
/// ```
pub struct Plugin {
    inner: Rc<plugin::Plugin>,
    /// Its Tcl command. The `Plugin` that an alias is given has none, so dropping that ends nothing.
    command: Option<Command>,
}

impl Interpreter {
    /// Starts a plugin from a `.wasm` file, a packed `.tm` module or a package's folder.
    ///
    /// The new process runs this program's own executable, and this crate takes it over before `main`.
    pub fn create_plugin(
        &self,
        file: impl AsRef<Path>,
        options: PluginOptions,
    ) -> Result<Plugin, Error> {
        self.create_plugin_with(file, options, Vec::new())
    }

    /// As [`create_plugin`](Self::create_plugin), with Rust functions as further aliases.
    ///
    /// ```
    /// use wasmload::{Interpreter, PluginAlias, PluginOptions};
    ///
    /// let tcl = Interpreter::new()?;
    /// let shout: PluginAlias = Box::new(|_, words| Ok(words.join(" ").to_uppercase()));
    /// let file = "target/examples/markdown.wasm";
    /// let plugin = tcl.create_plugin_with(file, PluginOptions::default(), vec![("shout", shout)])?;
    /// assert_eq!(plugin.eval("markdown::render [shout hi]")?, "<p>HI</p>\n");
    /// # Ok::<(), wasmload::Error>(())
    /// ```
    pub fn create_plugin_with(
        &self,
        file: impl AsRef<Path>,
        mut options: PluginOptions,
        aliases: Vec<(&str, PluginAlias)>,
    ) -> Result<Plugin, Error> {
        let interp = self.live()?;
        let _alive = interp.preserve();
        absolute_grants(&mut options.policy)?;
        let aliases = aliases
            .into_iter()
            .map(|(name, function)| (name.to_owned(), alias(function)))
            .collect();
        let (inner, command) =
            create(interp, None, &name(file), options, aliases).map_err(|_| interp.take_error())?;
        Ok(Plugin { inner, command: Some(command) })
    }

    /// Reads bytes as a host reads what a plugin's process has written, for the fuzzer.
    /// It returns the length of each message's strings, and the error that ended them.
    #[doc(hidden)]
    pub fn read_plugin_messages(
        &self,
        mut input: &[u8],
        piece: usize,
        limit: usize,
    ) -> (Vec<usize>, Option<Error>) {
        let (mut inbox, mut lengths) = (Inbox::new(limit), Vec::new());
        let mut read = || {
            let interp = self.live()?;
            loop {
                while let Some(message) = inbox.take()? {
                    lengths.push(
                        message.words.iter().map(|word| word.duplicate().as_text().len()).sum(),
                    );
                    let answer = message::answer(message.kind, message.words)
                        .unwrap_or_else(|error| Err(error.into()));
                    message::deliver(interp, answer.and_then(message::only));
                    interp.take_error();
                }
                let room = inbox.room()?;
                let count = piece.min(room.capacity() - room.len()).min(input.len());
                match input.split_off(..count) {
                    Some(bytes @ [_, ..]) => room.extend_from_slice(bytes),
                    _ => return Ok(()),
                }
            }
        };
        let error = read().err();
        (lengths, error)
    }
}

fn alias(function: PluginAlias) -> Alias {
    Box::new(move |plugin, _, words| {
        let arguments: Vec<String> = words.iter().map(|word| word.to_str().into_owned()).collect();
        let outcome = function(&Plugin { inner: Rc::clone(plugin), command: None }, &arguments);
        outcome.map(Obj::text).map_err(|error| {
            error
                .downcast()
                .map_or_else(
                    |other| Error::tcl(&["NONE"], other.to_string()),
                    |ours: Box<Error>| *ours,
                )
                .into()
        })
    })
}

fn to_text(outcome: Outcome) -> Result<String, Error> {
    outcome.map(|result| result.to_str().into_owned()).map_err(|failure| failure.to_error())
}

impl Plugin {
    /// Calls one of its commands with exactly these words.
    pub fn call(&self, words: &[&str]) -> Result<String, Error> {
        to_text(self.inner.call(&words.iter().map(Obj::text).collect::<Vec<_>>()))
    }

    /// Calls a command with byte arrays, and takes its result as one.
    pub fn call_bytes(&self, command: &str, arguments: &[&[u8]]) -> Result<Vec<u8>, Error> {
        let words: Vec<Obj> = [Obj::text(command)]
            .into_iter()
            .chain(arguments.iter().map(|bytes| Obj::bytes(bytes)))
            .collect();
        let result = self.inner.call(&words).map_err(|failure| failure.to_error())?;
        // Tcl 8.6 would drop the high bits of a character that is no byte.
        let is_bytes = result.existing_text().is_none()
            || result.to_str().chars().all(|letter| letter <= '\u{FF}');
        let bytes = result.to_bytes(None).ok().filter(|_| is_bytes).map(<[u8]>::to_vec);
        bytes
            .ok_or_else(|| Error::tcl(&["TCL", "VALUE", "BYTES"], "the result is not a byte array"))
    }

    /// Evaluates a script in its interpreter.
    pub fn eval(&self, script: &str) -> Result<String, Error> {
        to_text(self.inner.eval(&Obj::text(script)))
    }

    /// Calls a command without waiting. Tcl's event loop, as in `vwait` or `update`, calls `done`.
    ///
    /// ```
    /// let tcl = wasmload::Interpreter::new()?;
    /// let plugin = tcl.create_plugin("target/examples/markdown.wasm", Default::default())?;
    /// let (sender, pages) = std::sync::mpsc::channel();
    /// plugin.send(&["markdown::render", "hi"], move |page| sender.send(page).unwrap())?;
    /// let page = loop {
    ///     tcl.eval("after 1; update")?;
    ///     if let Ok(page) = pages.try_recv() {
    ///         break page?;
    ///     }
    /// };
    /// assert_eq!(page, "<p>hi</p>\n");
    /// # Ok::<(), wasmload::Error>(())
    /// ```
    pub fn send(
        &self,
        words: &[&str],
        done: impl FnOnce(Result<String, Error>) + 'static,
    ) -> Result<(), Error> {
        let sent = self
            .inner
            .send(words.iter().map(Obj::text).collect(), |_, outcome| done(to_text(outcome)));
        sent.map_err(|failure: Failure| failure.to_error())
    }

    /// The names of the commands that it has made.
    pub fn commands(&self) -> Result<Vec<String>, Error> {
        let names = self.inner.commands().map_err(|failure| failure.to_error())?;
        Ok(names.iter().map(|name| name.to_str().into_owned()).collect())
    }

    /// The Tcl command through which scripts can use it, unless that has been deleted.
    pub fn name(&self) -> Option<String> {
        Some(self.command.as_ref()?.full_name().to_str().into_owned())
            .filter(|name| !name.is_empty())
    }

    /// The id of its process. After a fault there is none, until the next call starts one.
    pub fn process_id(&self) -> Option<u32> {
        self.inner.process_id()
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        self.command.iter().for_each(Command::delete);
    }
}
