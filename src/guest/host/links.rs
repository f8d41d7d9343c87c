//! Variables' values and arguments that the guest keeps objects for.

use wasmtime::component::WasmList;

use super::define::{Imports, Param};
use super::variables::{accessed, store};
use super::{Call, Fallible, Guest, require};
use crate::guest::fault::violation;
use crate::guest::handles::Handle;
use crate::guest::instance::Context;
use crate::guest::value::{Linked, Packer, Unpacker, Value};
use crate::guest::wit::{Edit, LinkFacts, News};
use crate::tcl::{Lookup, Obj, VarName};

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("read-var", read_var)?;
    imports.add("write-var", write_var)?;
    imports.add_leaf("link-value", link_value)?;
    imports.add_leaf("unlink", |guest: &Guest, Tokens(ended), Tokens(loosened)| {
        guest.links.unlink(&ended, &loosened);
        Ok(())
    })?;
    imports.add("relink", relink)?;
    imports.add_leaf("count-holders", |guest: &Guest, token: u32| {
        // The result is the guest's to keep while it runs, so the host's may be out of date.
        let result = guest.interp.result().id();
        let others = |value: Obj| value.holders() - 2 - usize::from(value.id() == result);
        let holders = guest.links.value(token).map_or(0, others);
        Ok(u32::try_from(holders).unwrap_or(u32::MAX))
    })?;
    imports.add_leaf("take-news", take_news)?;
    imports.add_leaf("memory-limit", |guest: &Guest| {
        Ok(guest.budget.used() + guest.budget.available())
    })
}

struct Tokens(Vec<u32>);

impl Param for Tokens {
    type Lifted = WasmList<u32>;

    fn read(
        lifted: Self::Lifted,
        store: &mut Context<'_>,
        _: &mut Unpacker<'_>,
    ) -> wasmtime::Result<Self> {
        Ok(Self(lifted.as_le_slice(&*store).iter().copied().map(u32::from_le).collect()))
    }
}

#[inline(always)]
pub fn read_var(guest: &Guest, variable: VarName, spare: u32) -> Fallible<Linked> {
    require!(guest, guest.needs_idle_drivers());
    let value = guest.interp.get_var(&variable);
    accessed(guest, variable.lookup, value, |value| link(guest, variable, value, None, spare))
}

#[inline(always)]
pub fn write_var(
    guest: &Guest,
    variable: VarName,
    content: Obj,
    how: Edit,
    own: u32,
    spare: u32,
) -> Fallible<Linked> {
    let stored = require!(guest, store(guest, &variable, &content, how)?);
    accessed(guest, variable.lookup, stored, |stored| {
        let own = Some(own).filter(|&own| own != 0 && stored.is_same(&content));
        drop(content);
        link(guest, variable, stored, own, spare)
    })
}

/// `own` is the token of an object that is known to have this value.
#[inline(always)]
fn link(
    guest: &Guest,
    variable: VarName,
    value: Obj,
    own: Option<u32>,
    spare: u32,
) -> Call<Linked> {
    let linked = guest.links.token_of(&value);
    let known = linked.or(own).or_else(|| value.token(&guest.tokens));
    let token = known.or_else(|| guest.links.loosened_from(&variable)).unwrap_or(spare);
    let mut facts = LinkFacts::empty();
    // This function and the variable hold it.
    if value.holders() > 2 + usize::from(linked.is_some()) {
        facts |= LinkFacts::SHARED;
    }
    let content = if known.is_some() {
        Value::Integer(0)
    } else {
        facts |= LinkFacts::HAS_CONTENT;
        Packer::reply_as(guest, &value, Some(token.into()))?
    };
    let has_news = guest.links.insert(&guest.budget, token, value, Some(variable))?;
    if has_news || guest.tokens.has_released() {
        facts |= LinkFacts::HAS_NEWS;
    }
    Ok(Linked { token, facts, content })
}

fn link_value(guest: &Guest, argument: Handle, token: u32) -> Call<bool> {
    let value = guest.frames.arguments_from(argument, |words| words[0].clone());
    let value = value.ok_or_else(|| violation(format!("{argument} is not an argument")))?;
    // This function and the running command hold it.
    let may_come_again = value.holders() > 2 && guest.links.token_of(&value).is_none();
    // Having no room to remember it is no failure.
    Ok(may_come_again && guest.links.insert(&guest.budget, token, value, None).is_ok())
}

fn relink(guest: &Guest, token: u32) -> Call<bool> {
    guest.needs_idle_drivers()?;
    let Some(variable) = guest.links.variable(token) else { return Ok(false) };
    let Some(value) = readings(&variable).find_map(|variable| guest.interp.get_var(&variable).ok())
    else {
        return Ok(false);
    };
    guest.links.insert(&guest.budget, token, value, Some(variable)).map(|_| true)
}

/// What an earlier call may have meant by a name. It may have run at the global level.
pub fn readings(variable: &VarName) -> impl Iterator<Item = VarName> {
    let as_named = Lookup { quiet: true, ..variable.lookup };
    let global = Lookup { quiet: true, global_only: true, namespace_only: false };
    [as_named, global].into_iter().map(|lookup| VarName { lookup, ..variable.clone() })
}

pub fn take_news(guest: &Guest) -> Call<Vec<(u32, News)>> {
    let released = guest.tokens.take_released().into_iter().map(|token| (token, News::Released));
    Ok(released.chain(guest.links.take_news()).collect())
}
