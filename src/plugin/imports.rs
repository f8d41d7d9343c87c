//! `-import`: local commands that stand for a plugin's.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::calls::{Plugin, destroyed};
use super::message::deliver;
use crate::error::{Error, Limit};
use crate::tcl::{Command, Interp, Obj};

const MAX_COMMANDS: usize = 10_000;
/// This also bounds how deeply the host's namespaces nest.
const MAX_NAME: usize = 256;

pub struct Imports {
    namespace: String,
    /// By the plugin's name for each.
    commands: RefCell<BTreeMap<Vec<u8>, Command>>,
}

impl Imports {
    pub fn new(namespace: String) -> Self {
        Self {
            namespace: namespace.trim_end_matches("::").to_owned(),
            commands: RefCell::default(),
        }
    }

    fn local_name(&self, name: &[u8]) -> Obj {
        Obj::exact_text(&[self.namespace.as_bytes(), b"::", name].concat())
    }

    /// Makes the local commands be these. It changes nothing if any would replace one of the host's.
    pub fn update(&self, plugin: &Rc<Plugin>, interp: Interp, names: &[Obj]) -> Result<(), Error> {
        if names.len() > MAX_COMMANDS || names.iter().any(|name| name.as_text().len() > MAX_NAME) {
            let message = format!(
                "-import takes at most {MAX_COMMANDS} commands, with names of up to {MAX_NAME} bytes"
            );
            return Err(Error::limit(Limit::Size, message));
        }
        let names: BTreeSet<&[u8]> = names.iter().map(Obj::as_text).collect();
        let is_new = |name: &&[u8]| {
            self.commands.borrow().get(*name).is_none_or(|command| command.id() == 0)
        };
        let new: Vec<&[u8]> = names.iter().copied().filter(is_new).collect();
        if let Some((_, taken)) =
            new.iter().find_map(|name| interp.find_command(&self.local_name(name)))
        {
            let message = format!(
                "cannot import \"{}\": the command already exists, so choose another namespace",
                taken.to_str()
            );
            return Err(Error::tcl(&["TCL", "IMPORT", "OVERWRITE"], message));
        }
        for name in new {
            let (plugin, remote) = (Rc::downgrade(plugin), Obj::exact_text(name));
            let run = move |interp: Interp, words: &[Obj]| {
                let words = [std::slice::from_ref(&remote), &words[1..]].concat();
                deliver(
                    interp,
                    plugin.upgrade().ok_or_else(destroyed).and_then(|plugin| plugin.call(&words)),
                )
            };
            let command = interp.create_command(&self.local_name(name), false, run, || {});
            self.commands.borrow_mut().extend(command.map(|command| (name.to_vec(), command)));
        }
        // Deleting runs traces, so nothing is borrowed meanwhile.
        let gone: Vec<_> = self
            .commands
            .borrow_mut()
            .extract_if(.., |name, _| !names.contains(&name[..]))
            .collect();
        gone.iter().for_each(|(_, command)| command.delete());
        Ok(())
    }

    pub fn remove(&self) {
        self.commands.take().values().for_each(Command::delete);
    }
}
