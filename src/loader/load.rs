//! Loading a component into an interpreter.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use super::library::{Hold, Library, StoreWitness};
use super::site::{Loaded, Phase, Site};
use super::source::Source;
use super::{prefix, wording};
use crate::compile::Description;
use crate::error::{Error, setting};
use crate::guest::{Activity, Code, EntryPoint, Grant, Instance, ShutdownReason};
use crate::measure::Digest;
use crate::sandbox::policy::{Entry, Policy};
use crate::tcl::{self, ERROR, Interp, OK, Obj};

/// `load` for a `.wasm` name. `caller` gets the error.
pub fn load(caller: Interp, target: &Rc<Site>, name: &Obj, prefix: Option<&Obj>) -> tcl::Code {
    // A virtual filesystem runs scripts, and so does init.
    let _alive = target.interp.preserve();
    let Ok(source) = Source::new(caller, name) else { return ERROR };
    // Before the library is held, so that a rebuilt file is read if this was its last user.
    if let Some(loaded) = target.find_loaded(&source) {
        remove_if_faulted(target, &loaded);
    }
    let policy = target.policy();
    match hold_library(&source, prefix, target, &policy) {
        Ok(hold) => attach(caller, target, hold, name.as_text(), &policy),
        Err(error) => caller.raise(&error).into(),
    }
}

/// `load {} prefix`, for a library that is already in the process.
pub fn load_library(caller: Interp, target: &Rc<Site>, library: &Library) -> Option<tcl::Code> {
    let _alive = target.interp.preserve();
    let hold = Hold::find(|known| std::ptr::eq(known, library))?;
    Some(attach(caller, target, hold, &library.name, &target.policy()))
}

/// Makes way for a fresh instance, and says whether it did.
fn remove_if_faulted(target: &Site, loaded: &Rc<Loaded>) -> bool {
    let is_faulted = loaded.instance.activity() == Activity::Faulted;
    if is_faulted {
        target.remove(loaded, Instance::discard);
    }
    is_faulted
}

fn cannot_load(name: &[u8], error: Error) -> Error {
    error.after(&format!("couldn't load file \"{}\": ", tcl::text::from_tcl(name)))
}

fn check_digest(policy: &Policy, digest: &Digest) -> Result<(), Error> {
    let denied =
        || Error::denied(format!("its SHA-256 digest {digest} is not in {}", setting("-digests")));
    policy.allows(digest).then_some(()).ok_or_else(denied)
}

fn hold_library(
    source: &Source,
    given_prefix: Option<&Obj>,
    target: &Site,
    policy: &Policy,
) -> Result<Hold, Error> {
    let hold = match Hold::find(|library| *library.normalized == *source.normalized.as_text()) {
        Some(hold) => hold,
        None => hold_by_identity(source, given_prefix, target, policy)?,
    };
    let prefix = &hold.library.prefix;
    if given_prefix.is_some_and(|given| !prefix::same_prefix(given, prefix)) {
        let (name, noun) = (source.name().to_str(), wording("package", "prefix"));
        let message = format!("file \"{name}\" is already loaded for {noun} \"{prefix}\"");
        return Err(Error::tcl(&["TCL", "OPERATION", "LOAD", "SPLITPERSONALITY"], message));
    }
    Ok(hold)
}

fn hold_by_identity(
    source: &Source,
    given_prefix: Option<&Obj>,
    target: &Site,
    policy: &Policy,
) -> Result<Hold, Error> {
    let identity = source.identity();
    if let Some(hold) = Hold::find(|library| library.identity == identity) {
        return Ok(hold);
    }
    let name = source.name().as_text();
    let in_file = |error| cannot_load(name, error);
    let prefix = prefix::choose(given_prefix, &source.name().to_str())?;
    let bytes = source.read_component().map_err(in_file)?;
    let digest = Digest::of(&bytes);
    // A file that may not load is not even parsed.
    check_digest(policy, &digest).map_err(in_file)?;
    let description = Description::read(&bytes).map_err(in_file)?;
    let entries = description
        .entries(&prefix)
        .filter(|entries| entries.init)
        .ok_or_else(|| no_symbol(&prefix, &description))?;
    let natives_before = count(&target.native_libraries(false));
    Hold::find_or_compile(&identity, || {
        Ok(Library {
            identity: identity.clone(),
            name: name.into(),
            normalized: source.normalized.as_text().into(),
            prefix: prefix.into(),
            entries,
            digest,
            code: Code::compile(&bytes, &digest, description.is_plain()).map_err(in_file)?,
            natives_before,
            stores: 0.into(),
        })
    })
}

fn count(list: &Obj) -> usize {
    list.to_list(None).map_or(0, <[Obj]>::len)
}

fn no_symbol(prefix: &str, description: &Description) -> Error {
    let symbol = format!("{prefix}_Init");
    let known: Vec<&str> = description.prefixes().collect();
    let message =
        format!("cannot find symbol \"{symbol}\": the file has only {}", known.join(", "));
    Error::tcl(&["TCL", "LOOKUP", "LOAD_SYMBOL", &symbol], message)
}

/// Gives the interpreter an instance and runs its init, unless it has one.
fn attach(
    caller: Interp,
    target: &Rc<Site>,
    hold: Hold,
    name: &[u8],
    policy: &Policy,
) -> tcl::Code {
    let existing = target
        .loaded
        .borrow()
        .iter()
        .find(|loaded| Arc::ptr_eq(&loaded.library, &hold.library))
        .cloned();
    if existing.is_some_and(|loaded| !remove_if_faulted(target, &loaded)) {
        return OK;
    }
    let (interp, safe) = (target.interp, target.interp.is_safe());
    let loaded = match prepare(target, hold, name, &Grant { policy, safe }) {
        Ok(loaded) => loaded,
        Err(error) => return caller.raise(&error).into(),
    };
    target.loaded.borrow_mut().push(Rc::clone(&loaded));
    let code = if loaded.library.code.is_plain_component() {
        let started = loaded.instance.start_plain(policy, |error| cannot_load(name, error));
        started.map_or(ERROR, |()| OK)
    } else {
        let entry = EntryPoint::Init { safe: safe && !loaded.uses_trusted_entries };
        loaded.instance.call(entry).unwrap_or_else(|fault| fault.raise(interp).into())
    };
    if code == OK {
        loaded.phase.set(Phase::Ready);
        // As in Tcl, it is newer than whatever its init loaded.
        target.loaded.borrow_mut().sort_by_key(|other| Rc::ptr_eq(other, &loaded));
        loaded.hold.borrow_mut().iter_mut().for_each(|hold| hold.confirm(safe));
    } else {
        target.remove(&loaded, |instance| instance.close(ShutdownReason::Unloaded));
        interp.transfer_result(code, caller);
    }
    code
}

fn prepare(target: &Site, hold: Hold, name: &[u8], grant: &Grant<'_>) -> Result<Rc<Loaded>, Error> {
    let library = Arc::clone(&hold.library);
    let in_file = |error| cannot_load(name, error);
    check_digest(grant.policy, &library.digest).map_err(in_file)?;
    let uses_trusted_entries = grant.policy.entry == Entry::Init;
    if grant.safe && !uses_trusted_entries && !library.entries.safe_init {
        let refusal = wording("can't use package", "cannot use library");
        let message =
            format!("{refusal} in a safe interpreter: no {}_SafeInit procedure", library.prefix);
        return Err(Error::tcl(&["TCL", "OPERATION", "LOAD", "UNSAFE"], message));
    }
    if target.interp.is_deleted() {
        return Err(in_file(Error::denied("the interpreter has been deleted")));
    }
    let (prefix, code) = (Arc::clone(&library.prefix), &library.code);
    Ok(Rc::new(Loaded {
        instance: Instance::create(target.interp, prefix, code, grant, StoreWitness::new(&library))
            .map_err(in_file)?,
        library,
        natives_before: count(&target.native_libraries(true)),
        name: name.into(),
        uses_trusted_entries,
        phase: Cell::new(Phase::Starting),
        hold: RefCell::new(Some(hold)),
    }))
}
