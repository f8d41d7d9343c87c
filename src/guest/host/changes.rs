//! Changes that the guest makes in place to values that scripts have too.
//!
//! A trusted guest changes the value itself, as a native one does. In a safe interpreter the value
//! may also be the parent's, so only the variable that the guest reached it by may see a change.

use wasmtime::component::WasmList;

use super::define::{Imports, Param};
use super::links::readings;
use super::variables::store;
use super::{Call, Fallible, Guest};
use crate::guest::fault::violation;
use crate::guest::handles::Handle;
use crate::guest::instance::Context;
use crate::guest::value::{Content, Unpacker, Value};
use crate::guest::wit::Edit;
use crate::tcl::{Obj, Raised, Shape, VarName};

const REFUSAL: &str = "in a safe interpreter, an extension cannot change a shared value in place: it must make a copy";

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("change", change)?;
    imports.add("attach-deferred", attach_deferred)?;
    imports.add_leaf("has-bytes", |_: &Guest, Comparison(is_same)| Ok(is_same))
}

/// Made while the bytes are still in the guest, so that they need no copy.
struct Comparison(bool);

impl Param for Comparison {
    type Lifted = (Handle, WasmList<u8>);

    fn read(
        (handle, bytes): Self::Lifted,
        store: &mut Context<'_>,
        _: &mut Unpacker<'_>,
    ) -> wasmtime::Result<Self> {
        let value = store.data().instance.held_value(handle)?;
        // A script has converted it since, and natively that would have freed the bytes.
        let is_bytes = value.shape() == Shape::Bytes;
        Ok(Self(!is_bytes || value.to_bytes(None).ok() == Some(bytes.as_le_slice(&*store))))
    }
}

/// How a change can reach those who hold a value.
enum Way {
    /// With the variable that holds it, where that had to be known.
    InPlace(Option<VarName>),
    /// Others have the value too, so the variable gets a new one.
    Replace(VarName),
    Unseen,
    Refused,
}

/// `target` is the caller's only reference.
fn way_to_change(guest: &Guest, handle: Handle, target: &Obj) -> Way {
    if !guest.interp.is_safe() && !guest.is_charged_for_variables() {
        return Way::InPlace(None);
    }
    let link = guest.links.token_of(target);
    let has_target = |variable: &VarName| {
        guest.interp.get_var(variable).is_ok_and(|value| value.is_same(target))
    };
    let holder = link
        .and_then(|token| guest.links.variable(token))
        .filter(|_| guest.needs_idle_drivers().and_then(|()| guest.needs_command("::set")).is_ok())
        .and_then(|variable| readings(&variable).find(has_target));
    let is_argument = guest.frames.arguments_from(handle, |_| ()).is_some();
    match (holder, target.holders() - 1 - usize::from(link.is_some())) {
        (Some(variable), 1) => Way::InPlace(Some(variable)),
        (Some(variable), _) => Way::Replace(variable),
        (None, 0) => Way::InPlace(None),
        (None, 1) if is_argument => Way::Unseen,
        (None, _) if !guest.interp.is_safe() => Way::InPlace(None),
        (None, _) => Way::Refused,
    }
}

/// What a value is to become.
enum Change {
    Deferred(u32),
    To(Obj, Edit),
}

fn change(guest: &Guest, handle: Handle, content: Obj, how: Edit) -> Fallible<bool> {
    if guest.rendering.is_running() {
        return Err(violation("a value was changed while a string was being made"));
    }
    let target = if handle == 0 { content.clone() } else { guest.held_value(handle)? };
    let is_deferred = |token: &u32| {
        how == Edit::Replace
            && guest.tokens.deferred_value(*token).is_some_and(|value| value.is_same(&content))
    };
    let token = content.token(&guest.tokens).filter(is_deferred);
    if content.is_same(&target) && (token.is_none() || target.is_unrendered()) {
        return Ok(Ok(true));
    }
    if token.is_none() && contains(&content, &target, &mut Unpacker::new(guest))? {
        return Err(violation("a value cannot contain itself"));
    }
    let change = match token {
        Some(token) => (drop(content), Change::Deferred(token)).1,
        None => Change::To(content, how),
    };
    let link = guest.links.token_of(&target);
    let outcome =
        guest.interp.preserving_state(|| match way_to_change(guest, handle, &target) {
            Way::InPlace(variable) => {
                let added = change.size(guest)?;
                change.apply(guest, &target)?;
                if target.holders() > 2 + usize::from(link.is_some())
                    || link != handle.try_into().ok()
                {
                    guest.links.announce_change(&target, handle.try_into().ok());
                }
                variable.map_or(Ok(()), |variable| guest.charge_variable(&variable, added, how))?;
                Ok(Some(true))
            }
            Way::Replace(variable) => {
                let copy = change.applied_to_copy(guest, &target)?;
                let Ok(Ok(stored)) = store(guest, &variable, &copy, Edit::Replace)? else {
                    return Ok(None);
                };
                let token = link.unwrap_or_default();
                guest.links.insert(&guest.budget, token, copy.clone(), Some(variable))?;
                Call::Ok(Some(stored.is_same(&copy)))
            }
            Way::Unseen => Ok(Some(false).inspect(|_| target.detach())),
            Way::Refused => {
                let copy = change.applied_to_copy(guest, &target)?;
                guest.check_string_form(&copy)?;
                guest.check_string_form(&target)?;
                Ok((copy.as_text() == target.as_text()).then_some(false))
            }
        })?;
    Ok(outcome.ok_or_else(|| Value::Text(Content::Owned(REFUSAL.into()))))
}

impl Change {
    /// What it adds to a variable, if that is charged for.
    fn size(&self, guest: &Guest) -> Call<u64> {
        match self {
            Self::To(content, _) => guest.size_in_variable(content),
            Self::Deferred(_) => Ok(0),
        }
    }

    fn apply(self, guest: &Guest, target: &Obj) -> Call<()> {
        match self {
            Self::Deferred(token) => {
                guest.take_token_from_others(token, target);
                target.defer(&guest.tokens, token);
            }
            Self::To(content, Edit::Replace) => target.replace_content(content),
            Self::To(text, Edit::AppendText) => {
                guest.check_string_form(target)?;
                guest.check_string_form(&text)?;
                target.append_text(&text);
            }
            Self::To(list, Edit::AppendElement) => {
                let mut scale = Unpacker::new(guest);
                [target, &list].into_iter().try_for_each(|value| scale.weigh_as_list(value))?;
                let append = |elements: &[Obj]| target.append_elements(guest.interp, elements);
                list.to_list(None)
                    .map(<[Obj]>::to_vec)
                    .and_then(|elements| append(&elements))
                    .map_err(|Raised| violation("elements were appended to what is not a list"))?;
            }
        }
        guest.check_grown(target)
    }

    fn applied_to_copy(self, guest: &Guest, target: &Obj) -> Call<Obj> {
        // The target keeps its value when its token moves to the copy.
        if matches!(self, Self::Deferred(_)) {
            target.detach();
        }
        let is_appended = matches!(self, Self::To(_, Edit::AppendText | Edit::AppendElement));
        let copy = if is_appended { target.duplicate() } else { Obj::text("") };
        self.apply(guest, &copy).map(|()| copy)
    }
}

/// Whether making the string of `outer` would need that of `inner`. `scale` bounds the search.
fn contains(outer: &Obj, inner: &Obj, scale: &mut Unpacker<'_>) -> Call<bool> {
    let mut waiting = vec![outer.clone()];
    while let Some(value) = waiting.pop() {
        if value.is_same(inner) {
            return Ok(true);
        }
        let before = waiting.len();
        match value.shape() {
            _ if value.existing_text().is_some() => {}
            Shape::List => waiting.extend_from_slice(value.to_list(None).unwrap_or_default()),
            Shape::LazyList => {
                scale.count_elements(value.list_length())?;
                waiting.extend(value.lazy_elements());
            }
            Shape::Dict => waiting.extend(value.to_dict(None).into_iter().flat_map(|(_, all)| all)),
            _ => {}
        }
        scale.count_elements(waiting.len() - before)?;
    }
    Ok(false)
}

fn attach_deferred(guest: &Guest, handle: Handle, token: u32, has_text: bool) -> Call<bool> {
    let target = guest.held_value(handle)?;
    let had_text = target.existing_text().is_some();
    guest.check_released()?;
    guest.take_token_from_others(token, &target);
    if !has_text && !had_text && matches!(way_to_change(guest, handle, &target), Way::InPlace(_)) {
        target.defer(&guest.tokens, token);
    } else {
        guest.check_string_form(&target)?;
        target.attach_deferred(&guest.tokens, token);
    }
    Ok(had_text)
}
