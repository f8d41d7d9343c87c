//! The Tcl commands: words in, results and error codes out.

mod family;
mod info_loaded;
mod load;
mod make_index;
pub mod plugin;
mod policy;
mod status;
mod unload;

use std::rc::Rc;

use crate::error::Error;
use crate::loader::{Natives, Site};
use crate::tcl::{Code, Interp, OK, Obj, Raised, check_hooks, install_hook};

/// Puts the loader into an interpreter and all that descend from it.
pub fn install(interp: Interp) -> Result<(), Error> {
    check_hooks(interp)?;
    install_in(interp);
    make_index::adapt(interp);
    for (_, descendant) in family::descendants(interp) {
        install_in(descendant);
    }
    Ok(())
}

/// As `install`, for a script that has asked for the package and so expects `load` to change.
pub fn install_for_scripts(interp: Interp) -> Result<(), Error> {
    load::check_reachable(interp)?;
    install(interp)
}

/// Puts the loader into one interpreter, unless it is there.
pub fn install_in(interp: Interp) -> Rc<Site> {
    let site = Site::of(interp);
    if site.natives.get().is_none() {
        interp.preserving_state(|| {
            site.natives.set(Some(Natives {
                load: install_hook::<load::Load>(interp),
                unload: install_hook::<unload::Unload>(interp),
                info_loaded: install_hook::<info_loaded::InfoLoaded>(interp),
                interp: install_hook::<family::InterpCreate>(interp),
            }));
            if !interp.is_safe() {
                provide_package(interp);
            }
        });
    }
    site
}

type Subcommand = fn(Interp, &[Obj]) -> Result<Obj, Raised>;

fn provide_package(interp: Interp) {
    let commands: [(&str, Subcommand); 4] = [
        ("::wasmload::plugin", plugin::plugin),
        ("::wasmload::policy", policy::policy),
        ("::wasmload::status", status::status),
        ("::wasmload::discard", unload::discard),
    ];
    for (name, command) in commands {
        let run = move |interp: Interp, words: &[Obj]| {
            finish(command(interp, words).map(|result| interp.set_result(&result)))
        };
        interp.create_command(&Obj::text(name), false, run, || {});
    }
    let _ = interp.provide_package(&Obj::text("wasmload"), &Obj::text(env!("CARGO_PKG_VERSION")));
}

fn finish(outcome: Result<(), Raised>) -> Code {
    outcome.map_or_else(Code::from, |()| OK)
}

fn natives(interp: Interp) -> Option<Natives> {
    Site::find(interp)?.natives.get()
}

/// The interpreter at a path from this one, which C code may have made without our knowing.
pub fn target(interp: Interp, path: Option<&Obj>) -> Result<Rc<Site>, Raised> {
    Ok(install_in(path.map_or(Ok(interp), |path| interp.child(path))?))
}

fn usage(interp: Interp, words: &[Obj], usage: &str) -> Raised {
    interp.wrong_args(&words[..1], Some(&Obj::text(usage)).filter(|_| !usage.is_empty()))
}

/// Whether a word is `option`, or an abbreviation of at least `shortest` bytes.
fn abbreviates(word: &Obj, option: &str, shortest: usize) -> bool {
    word.as_text().len() >= shortest && option.as_bytes().starts_with(word.as_text())
}
