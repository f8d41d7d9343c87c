//! Ensembles. Each call finds one by its command's name, since scripts may delete it at any time.

use std::ffi::c_int;
use std::ptr;

use super::interp::{Interp, Raised, call, check};
use super::namespace::{full_name, or_null, retained};
use super::obj::Obj;
use super::stubs::{self, Opaque};
use crate::error::Error;

const PREFIXES: c_int = 2;

/// An option of `namespace ensemble configure`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EnsembleOption {
    Subcommands,
    Map,
    Unknown,
    Parameters,
    Prefixes,
    Namespace,
}

impl Interp {
    /// Gives the command's full name. One that it replaces must have no traces, which could free
    /// the namespace under Tcl.
    pub fn create_ensemble(self, name: &Obj, home: &Obj, prefixes: bool) -> Result<Obj, Raised> {
        let (home, flags) = (self.existing_namespace(home)?, c_int::from(prefixes) * PREFIXES);
        Ok(self.command_name(call!(self, create_ensemble, name.as_c(), home, flags)))
    }

    /// The full name of the ensemble that a command is, or was imported from.
    pub fn find_ensemble(self, name: &Obj) -> Option<Obj> {
        let token = call!(self, find_ensemble, name.as_ptr(), 0);
        (!token.is_null()).then(|| self.command_name(token))
    }

    /// Tcl's functions check for themselves that a command is an ensemble.
    fn ensemble_token(self, name: &Obj) -> Result<Opaque, Raised> {
        self.command_token(name).ok_or_else(|| {
            let name = name.to_str();
            let message = format!("unknown command \"{name}\"");
            self.raise(&Error::tcl(&["TCL", "LOOKUP", "COMMAND", &name], message))
        })
    }

    pub fn ensemble_option(self, name: &Obj, which: EnsembleOption) -> Result<Option<Obj>, Raised> {
        let token = self.ensemble_token(name)?;
        let get = match which {
            EnsembleOption::Subcommands => stubs::get_ensemble_subcommands,
            EnsembleOption::Map => stubs::get_ensemble_map,
            EnsembleOption::Unknown => stubs::get_ensemble_unknown,
            EnsembleOption::Parameters => stubs::get_ensemble_parameters,
            EnsembleOption::Prefixes => {
                let mut flags = 0;
                check(call!(self, get_ensemble_flags, token, &raw mut flags))?;
                return Ok(Some(Obj::integer((flags & PREFIXES != 0).into())));
            }
            EnsembleOption::Namespace => {
                let mut namespace = ptr::null();
                check(call!(self, get_ensemble_namespace, token, &raw mut namespace))?;
                return Ok(full_name(namespace));
            }
        };
        let mut value = ptr::null_mut();
        // SAFETY: the token has just been looked up, and the out-pointer is valid.
        check(unsafe { get(self.as_ptr(), token, &raw mut value) }).map(|()| retained(value))
    }

    pub fn set_ensemble_option(
        self,
        name: &Obj,
        which: EnsembleOption,
        value: Option<&Obj>,
    ) -> Result<(), Raised> {
        let token = self.ensemble_token(name)?;
        let set = match which {
            EnsembleOption::Subcommands => stubs::set_ensemble_subcommands,
            EnsembleOption::Map => {
                value.map_or(Ok(()), |map| self.check_targets(map))?;
                stubs::set_ensemble_map
            }
            EnsembleOption::Unknown => stubs::set_ensemble_unknown,
            EnsembleOption::Parameters => stubs::set_ensemble_parameters,
            EnsembleOption::Prefixes => {
                let on = value.map_or(Ok(false), |value| value.to_boolean(Some(self)))?;
                let mut flags = 0;
                check(call!(self, get_ensemble_flags, token, &raw mut flags))?;
                let flags = flags & !PREFIXES | (c_int::from(on) * PREFIXES);
                return check(call!(self, set_ensemble_flags, token, flags));
            }
            EnsembleOption::Namespace => {
                let code = ["TCL", "ENSEMBLE", "READ_ONLY"];
                return Err(self.raise(&Error::tcl(&code, "option -namespace is read-only")));
            }
        };
        // SAFETY: the token has just been looked up, and Tcl takes its own reference to the value.
        check(unsafe { set(self.as_ptr(), token, or_null(value)) })
    }

    /// The C function, unlike the command, crashes on a target without words.
    fn check_targets(self, map: &Obj) -> Result<(), Raised> {
        let targets: Vec<Obj> = map.to_dict(Some(self))?.1.skip(1).step_by(2).collect();
        for target in targets {
            if target.to_list(Some(self))?.is_empty() {
                let message = "ensemble subcommand implementations must be non-empty lists";
                return Err(self.raise(&Error::tcl(&["TCL", "ENSEMBLE", "EMPTY_TARGET"], message)));
            }
        }
        Ok(())
    }
}
