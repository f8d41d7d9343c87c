//! Finding channels, keeping them open, and closing them.

use std::rc::Rc;

use super::{Answer, on_channels};
use crate::error::Error;
use crate::guest::driver::{ChannelId, Known};
use crate::guest::host::define::{Imports, Reply, Text};
use crate::guest::host::{Call, Guest};
use crate::guest::wit::Directions;
use crate::guest::wit::generated::wasmload::tcl::channels::ChannelFacts;
use crate::tcl::{Channel, Errno, Interp, Mask, Obj};

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    on_channels! { imports:
        "channel-name" => name();
        "channel-facts-at" => facts(level);
        "describe-level" => describe_level(level);
        "forget-channel" => forget();
        "hold-channel" => hold();
        "release-channel" => release();
        "share-channel" => share();
        "unshare-channel" => unshare(quiet);
        "end-channel" => end(level, half, quiet);
    }
    imports.add("find-channel", |guest: &Guest, Text(name)| {
        guest.reporting(false, |_| find(guest, &name), |channel| recognise(guest, channel))
    })?;
    imports.add("standard-channel", standard)?;
    imports.add("channel-exists", exists)?;
    imports.add("list-channels", list)?;
    imports.add("end-channels", |guest: &Guest| {
        guest.interp.preserving_state(|| guest.close_channels());
        Ok(())
    })
}

impl Reply for ChannelFacts {
    type Results = (Self,);

    fn into_results(self) -> (Self,) {
        (self,)
    }
}

fn needs_table(guest: &Guest) -> Result<(), Errno> {
    if guest.interp.can_find_channels() { Ok(()) } else { guest.permit(guest.needs_live_interp()) }
}

pub(super) fn find(guest: &Guest, name: &Obj) -> Result<Channel, Errno> {
    needs_table(guest)?;
    guest.interp.channel(name).map_err(|_| Errno::BAD_CHANNEL)
}

fn recognise(guest: &Guest, channel: Channel) -> Call<Answer> {
    Ok(Answer::number(guest.recognise(channel)?.id.into()))
}

fn standard(guest: &Guest, which: u32) -> Call<Answer> {
    let is_visible =
        |&channel: &Channel| !guest.interp.is_safe() || guest.interp.has_channel(channel);
    Channel::standard(which)
        .filter(is_visible)
        .map_or(Ok(Answer::DONE), |channel| recognise(guest, channel))
}

/// A safe interpreter learns nothing of others' channels.
fn exists(guest: &Guest, Text(name): Text) -> Call<bool> {
    if !guest.interp.is_safe() {
        return Ok(Channel::exists(&name));
    }
    let has_name =
        |known: &Rc<Known>| known.name.as_text() == name.as_text() && known.channel().is_some();
    Ok(guest.interp.find_channel(&name).is_some() || guest.known_channels().iter().any(has_name))
}

fn list(guest: &Guest, pattern: Option<Text>) -> Call<Answer> {
    let names = |_| {
        needs_table(guest)?;
        guest.permit(guest.needs_command("::tcl::chan::names"))?;
        Ok(guest.interp.channel_names(pattern.as_ref().map(|pattern| &pattern.0))?)
    };
    guest.reporting(false, names, |names| guest.answer(&names))
}

fn name(guest: &Guest, known: &Rc<Known>) -> Call<Answer> {
    guest.answer(&known.name)
}

pub(super) fn facts(guest: &Guest, known: &Rc<Known>, level: u32) -> Call<ChannelFacts> {
    let channel = known.channel();
    let is = |fact: fn(Channel) -> bool| channel.is_some_and(fact);
    let count = |count: fn(Channel) -> u32| channel.map_or(0, count);
    Ok(ChannelFacts {
        reachable: channel.is_some(),
        mode: channel.map(Channel::mode).unwrap_or_default().into(),
        eof: channel.is_none_or(Channel::at_eof),
        blocked: is(Channel::is_blocked),
        shared: !known.is_new() && is(Channel::is_shared),
        registered: channel.is_some_and(|channel| guest.interp.has_channel(channel)),
        standard: channel
            .and_then(|channel| channel.level(level))
            .is_some_and(Channel::is_standard),
        levels: count(|channel| channel.layers() as u32),
        input_buffered: count(Channel::input_buffered),
        output_buffered: count(Channel::output_buffered),
        level_buffered: channel
            .and_then(|channel| channel.level(level))
            .map_or(0, Channel::level_buffered),
        buffer_size: count(Channel::buffer_size),
    })
}

fn describe_level(guest: &Guest, known: &Rc<Known>, level: u32) -> Call<Answer> {
    let Some(layer) = known.channel().and_then(|channel| channel.level(level)) else {
        return Ok(Errno::BAD_CHANNEL.into());
    };
    Ok(Answer { number: layer.abilities().0.into(), ..guest.answer(&layer.type_name())? })
}

fn forget(guest: &Guest, known: &Rc<Known>) -> Call<()> {
    guest.forget(known);
    Ok(())
}

/// The channel, for one more reference.
fn lasting(guest: &Guest, known: &Known) -> Result<Channel, Errno> {
    guest.permit(guest.needs_idle_drivers())?;
    known.channel().filter(|_| !known.is_ending()).ok_or(Errno::BAD_CHANNEL)
}

fn hold(guest: &Guest, known: &Rc<Known>) -> Call<Answer> {
    guest.note_authority(known);
    guest.report(false, |_| lasting(guest, known).map(|channel| known.hold(channel)))
}

fn release(guest: &Guest, known: &Rc<Known>) -> Call<Answer> {
    guest.report(true, |_| {
        guest.permit(guest.needs_idle_drivers())?;
        Ok(known.release(None).ok_or(Errno::INVALID)??)
    })
}

pub(super) fn share(guest: &Guest, known: &Rc<Known>) -> Call<Answer> {
    guest.report(false, |_| {
        guest.permit(guest.needs_live_interp()).map_err(|_| Errno::INVALID)?;
        let channel = lasting(guest, known)?;
        match guest.interp.find_channel(&known.name) {
            Some(_) if guest.interp.has_channel(channel) => return Ok(()),
            // Tcl would panic.
            Some(_) => {
                let message = format!("another channel is called \"{}\"", known.name.to_str());
                return guest.permit(Err(Error::denied(message)));
            }
            None if known.is_own => guest.permit(guest.needs_command("::tcl::chan::create"))?,
            None => {}
        }
        guest.interp.register_channel(channel);
        if known.is_new() {
            known.release(None);
        }
        Ok(())
    })
}

fn unshare(guest: &Guest, known: &Rc<Known>, quiet: bool) -> Call<Answer> {
    guest.report(quiet, |_| {
        Ok(guest.interp.unregister_channel(guest.channel_for(known, "::close")?)?)
    })
}

/// Tcl panics over a channel that has references. Here the interpreter's is given up first.
pub(super) fn close(guest: &Guest, known: &Known, interp: Option<Interp>) -> Result<(), Errno> {
    let channel = guest.channel_for(known, "::close")?;
    if known.is_new() {
        return Ok(known.release(interp).unwrap_or(Ok(()))?);
    }
    if !known.is_held() && (guest.interp.has_channel(channel) || known.is_ending()) {
        return Ok(guest.interp.unregister_channel(channel)?);
    }
    let message = format!("channel \"{}\" is still in use", known.name.to_str());
    guest.interp.raise(&Error::tcl(&["POSIX", "EBUSY", &Errno::BUSY.message()], message));
    Err(Errno::BUSY)
}

fn end(
    guest: &Guest,
    known: &Rc<Known>,
    level: u32,
    half: Directions,
    quiet: bool,
) -> Call<Answer> {
    let half = Mask::from(half);
    guest.report(quiet, |interp| {
        if !half.readable && !half.writable {
            return close(guest, known, interp);
        }
        let layer = guest.channel_for(known, "::close")?.level(level).ok_or(Errno::BAD_CHANNEL)?;
        Ok(layer.close_half(guest.interp, half)?)
    })
}
