//! Ensembles. Under `-scripts none` they must not become a way round `may_call`.

use super::authority::no_scripts;
use super::wit;
use crate::error::Error;
use crate::guest::handles::Handle;
use crate::guest::host::commands::{
    adopt, create_parent_namespace, is_being_replaced, may_create, while_replacing,
};
use crate::guest::host::define::{Imports, Plain, Text};
use crate::guest::host::{Call, Fallible, Guest, require};
use crate::guest::instance::Instance;
use crate::guest::value::{Unpacker, Value};
use crate::tcl::{ERROR, EnsembleOption, EvalMode, Obj};

/// How many of its ensembles a guest's call may pass through under `-scripts none`.
const MAX_DEPTH: u32 = 16;

impl Plain for wit::EnsembleOption {}

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("create-ensemble", create_ensemble)?;
    imports.add_leaf("find-ensemble", |guest: &Guest, Text(name)| {
        guest.interp.find_ensemble(&name).map(|name| guest.reply_text(&name)).transpose()
    })?;
    imports.add("get-ensemble-option", get_option)?;
    imports.add("set-ensemble-option", set_option)
}

fn option(which: wit::EnsembleOption) -> EnsembleOption {
    match which {
        wit::EnsembleOption::Subcommands => EnsembleOption::Subcommands,
        wit::EnsembleOption::Map => EnsembleOption::Map,
        wit::EnsembleOption::Unknown => EnsembleOption::Unknown,
        wit::EnsembleOption::Parameters => EnsembleOption::Parameters,
        wit::EnsembleOption::Prefixes => EnsembleOption::Prefixes,
        wit::EnsembleOption::Namespace => EnsembleOption::Namespace,
    }
}

fn create_ensemble(
    guest: &Guest,
    Text(name): Text,
    Text(namespace): Text,
    prefixes: bool,
    callback: u32,
) -> Fallible<Handle> {
    let name = Obj::text([b"::", name.as_text()].concat());
    let full_name = require!(guest, may_create(guest, &name));
    if is_being_replaced(full_name.as_ref()) {
        return guest.refuse(&Error::denied("a command of that name is being replaced"));
    }
    create_parent_namespace(guest, name.as_text())?;
    // An ensemble that could not be adopted would never be charged for.
    drop(guest.charge_named(&name)?);
    // The old command's traces run now, while nothing of the ensemble exists for them to free.
    // Its imports pass to the placeholder, and from that to the ensemble.
    let create = || guest.interp.create_command(&name, false, |_, _| ERROR, || ());
    let placeholder = while_replacing(guest, full_name, create);
    require!(guest, guest.needs_live_interp());
    let created = guest.interp.create_ensemble(&name, &namespace, prefixes);
    if let (Err(_), Some(placeholder)) = (&created, placeholder) {
        placeholder.delete();
    }
    match created {
        Ok(full_name) => adopt(guest, &full_name, callback),
        Err(raised) => guest.fallible(Err(raised), Ok),
    }
}

fn get_option(
    guest: &Guest,
    Text(name): Text,
    which: wit::EnsembleOption,
) -> Fallible<Option<Value>> {
    guest.fallible(guest.interp.ensemble_option(&name, option(which)), |value| {
        value.map(|value| guest.reply(&value)).transpose()
    })
}

fn set_option(
    guest: &Guest,
    Text(name): Text,
    which: wit::EnsembleOption,
    value: Option<Obj>,
) -> Fallible<()> {
    require!(guest, guest.needs_live_interp());
    if let Some((id, full_name)) = guest.interp.find_command(&name) {
        require!(guest, guest.may_change(id, &full_name));
    }
    let which = option(which);
    if let Some(value) = &value {
        let size = weigh(guest, which, value)?;
        if guest.has_no_scripts() {
            require!(guest, guest.may_configure(which, value));
        }
        // Tcl does not say when it lets go of the value.
        if guest.is_confined() {
            guest.hold(Obj::text(""), size)?;
        }
    }
    guest.fallible(guest.interp.set_ensemble_option(&name, which, value.as_ref()), Ok)
}

/// Tcl splits the value, and each target of a map, and keeps a table of the names.
fn weigh(guest: &Guest, which: EnsembleOption, value: &Obj) -> Call<u64> {
    let mut scale = Unpacker::new(guest);
    scale.weigh(value)?;
    scale.weigh_as_list(value)?;
    if which == EnsembleOption::Map {
        guest.check_dict_time(value)?;
        targets(value).iter().try_for_each(|target| scale.weigh_as_list(target))?;
    }
    Ok(2 * scale.memory())
}

/// The command prefixes of a map. Tcl refuses one that is no dict.
fn targets(map: &Obj) -> Vec<Obj> {
    map.to_dict(None).map(|(_, pairs)| pairs.skip(1).step_by(2).collect()).unwrap_or_default()
}

fn words_of(list: Option<Obj>) -> Vec<Obj> {
    list.and_then(|list| list.to_list(None).map(<[Obj]>::to_vec).ok()).unwrap_or_default()
}

impl Instance {
    /// A script that calls the ensemble must not be led to run what the guest could not.
    fn may_configure(&self, which: EnsembleOption, value: &Obj) -> Result<(), Error> {
        // Such a handler returns the command to run.
        if which == EnsembleOption::Unknown && !words_of(Some(value.clone())).is_empty() {
            return Err(no_scripts("give an ensemble an unknown handler"));
        }
        if which != EnsembleOption::Map {
            return Ok(());
        }
        for words in targets(value).into_iter().map(Some).map(words_of) {
            let Some(name) = words.first() else { continue };
            // The guest may create a target after the map.
            let Some((id, full_name)) = self.interp.resolve_command(name, EvalMode::GLOBAL) else {
                continue;
            };
            if !self.owns_command(id) && !self.is_granted_alias(&full_name) {
                return Err(no_scripts(format_args!("map a subcommand to \"{}\"", name.to_str())));
            }
        }
        Ok(())
    }

    /// If one of the guest's commands is an ensemble, checks the command that it would go on to.
    pub(super) fn may_enter_ensemble(
        &self,
        name: &Obj,
        arguments: &[Obj],
        depth: u32,
    ) -> Result<(), Error> {
        if self.interp.find_ensemble(name).is_none() {
            return Ok(());
        }
        let option = |which| self.interp.ensemble_option(name, which).ok().flatten();
        let parameters = words_of(option(EnsembleOption::Parameters)).len();
        // Without a subcommand, Tcl only complains.
        let Some(subcommand) = arguments.get(parameters) else { return Ok(()) };
        let (map, listed) = (option(EnsembleOption::Map), option(EnsembleOption::Subcommands));
        let home = option(EnsembleOption::Namespace).unwrap_or_else(|| Obj::text(""));
        let is_listed = listed
            .is_some()
            .then(|| words_of(listed).iter().any(|name| name.as_text() == subcommand.as_text()));
        let mapped = map.as_ref().and_then(|map| map.dict_value(subcommand));
        // Tcl takes a name that the ensemble lacks for an abbreviation of some other.
        let is_exact = is_listed.unwrap_or_else(|| match map {
            Some(_) => mapped.is_some(),
            None => self.exports_plainly(&home, subcommand),
        });
        if !is_exact || depth == MAX_DEPTH || option(EnsembleOption::Unknown).is_some() {
            return Err(no_scripts("call its ensemble unless it names a subcommand in full"));
        }
        let own =
            || Obj::list(&[Obj::text([home.as_text(), b"::", subcommand.as_text()].concat())]);
        let mut words = words_of(Some(mapped.unwrap_or_else(own)));
        words.extend_from_slice(&arguments[..parameters]);
        words.extend_from_slice(&arguments[parameters + 1..]);
        self.may_dispatch(&words, EvalMode::GLOBAL, depth + 1)
    }

    /// Whether a namespace exports a name as it is, or by a start of it and a star.
    fn exports_plainly(&self, namespace: &Obj, name: &Obj) -> bool {
        let name = name.as_text();
        let is_plain = |text: &[u8]| !text.iter().any(|byte| b"*?[\\:".contains(byte));
        is_plain(name)
            && words_of(self.interp.exports(namespace).ok()).iter().any(|pattern| {
                let pattern = pattern.as_text();
                pattern == name
                    || pattern.strip_suffix(b"*").is_some_and(|start| name.starts_with(start))
            })
    }
}
