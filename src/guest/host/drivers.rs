//! Making channels, and layers on channels, that the guest drives.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::channels::{Answer, BLOCK, on_channels, whence_number};
use super::define::{Bytes, Imports, Plain, Text, Weighed};
use super::{Call, Guest};
use crate::error::Error;
use crate::guest::driver::{CHANNEL_COST, ChannelId, GuestChannel, GuestDriver, Known};
use crate::guest::fault::violation;
use crate::guest::handles::Held;
use crate::guest::value::{Content, Unpacker, Value};
use crate::guest::wit::generated::wasmload::tcl::channels::{Abilities as Flags, FullDriver};
use crate::guest::wit::{self, Directions, Whence};
use crate::sandbox::budget::Charge;
use crate::tcl::{Abilities, Channel, DriverReport, DriverSpec, Errno, Layer, Mask, Obj, Timer};

/// Each layer on a channel is a level of recursion for Tcl.
const MAX_LAYERS: usize = 64;

impl Plain for FullDriver {}

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    on_channels! { imports:
        "channel-stack" => stack_full(driver, quiet);
        "channel-unstack" => unstack(quiet);
        "channel-notify" => notify(level, ready);
        "level-read" => read(level, count);
        "level-write" => write(level, data);
        "level-seek" => seek(level, offset, whence);
        "level-truncate" => truncate(level, length);
        "level-set-blocking" => set_blocking(level, blocking);
        "level-watch" => watch(level, events);
        "level-get-option" => get_option(level, name, start, quiet);
        "level-set-option" => set_option(level, name, value, quiet);
    }
    imports.add("channel-create", |guest: &Guest, Text(name), driver: FullDriver| {
        Ok(Answer::number(create(guest, &name, Blueprint::full(&driver))?.id.into()))
    })?;
    imports.add("set-driver-error", set_error)?;
    imports.add("take-driver-error", take_error)
}

/// Either of the WIT's records for a driver.
pub struct Blueprint {
    spec: DriverSpec,
    callback: u32,
    is_full: bool,
}

impl Blueprint {
    fn spec(type_name: &[u8], mode: Directions, abilities: Abilities) -> DriverSpec {
        let type_name = Obj::text(&type_name[..type_name.len().min(256)]);
        DriverSpec { type_name, mode: Mask { exception: false, ..mode.into() }, abilities }
    }

    pub fn plain(driver: &wit::Driver) -> Self {
        let always = Abilities::INPUT
            | Abilities::OUTPUT
            | Abilities::GET_OPTION
            | Abilities::SET_OPTION
            | Abilities::SET_BLOCKING
            | Abilities::CLOSE_IN_HALVES;
        let seeking = if driver.seekable { Abilities::SEEK | Abilities::TRUNCATE } else { 0 };
        let spec = Self::spec(&driver.type_name, driver.mode, Abilities(always | seeking));
        Self { spec, callback: driver.callback, is_full: false }
    }

    fn full(driver: &FullDriver) -> Self {
        let each = [
            Flags::INPUT,
            Flags::OUTPUT,
            Flags::SEEK,
            Flags::TRUNCATE,
            Flags::GET_OPTION,
            Flags::SET_OPTION,
            Flags::SET_BLOCKING,
            Flags::FILTER_EVENTS,
            Flags::CLOSE_HALF,
            Flags::CLOSE_IN_HALVES,
        ];
        let abilities = Abilities::from_each(each.map(|flag| driver.abilities.contains(flag)));
        let spec = Self::spec(&driver.type_name, driver.mode, abilities);
        Self { spec, callback: driver.callback, is_full: true }
    }

    fn driver(&self, guest: &Guest) -> Rc<GuestDriver> {
        Rc::new(GuestDriver {
            instance: guest.clone(),
            callback: self.callback,
            handle: guest.handles.reserve(1),
            full: self.is_full.then_some(self.spec.abilities),
            closed: Cell::new(false),
        })
    }
}

/// Whether Tcl gives channels such names: a kind, and then a count, a descriptor or an address.
fn is_tcls_name(name: &str) -> bool {
    let rest = |stem| name.strip_prefix(stem).filter(|rest: &&str| !rest.is_empty());
    let is_number = |rest: &str| rest.bytes().all(|byte| byte.is_ascii_digit());
    let is_address =
        |rest: &str| rest.len() > 3 && rest.bytes().all(|byte| byte.is_ascii_hexdigit());
    ["stdin", "stdout", "stderr"].contains(&name)
        || name.starts_with("zipfs_")
        || ["file", "serial", "rc", "rt"].into_iter().filter_map(rest).any(is_number)
        || ["file", "serial", "sock", "console"].into_iter().filter_map(rest).any(is_address)
}

/// Tcl panics when two channels of one name meet in an interpreter.
fn unique_name(wanted: &Obj) -> Obj {
    static RENAMED: AtomicU64 = AtomicU64::new(0);
    let mut name = wanted.clone();
    while is_tcls_name(&name.to_str()) || Channel::exists(&name) {
        let stem = wanted.to_str().replace("zipfs_", "zipfs");
        name = Obj::text(format!("{stem:.64}.{}", RENAMED.fetch_add(1, Relaxed)));
    }
    name
}

fn install(guest: &Guest, own: GuestChannel, charge: Charge) -> Rc<GuestChannel> {
    let own = Rc::new(own);
    let mut layers = own.known.layers.borrow_mut();
    layers.retain(|layer| layer.strong_count() > 0);
    layers.push(Rc::downgrade(&own));
    drop(layers);
    guest.handles.fill(own.driver.handle, Held::Channel(Rc::clone(&own)), charge);
    own
}

pub fn create(guest: &Guest, name: &Obj, blueprint: Blueprint) -> Call<Rc<Known>> {
    let (name, driver, charge) =
        (unique_name(name), blueprint.driver(guest), guest.charge_named(name)?);
    let create = if guest.is_trusted() { Layer::create } else { Layer::create_apart };
    let layer = create(&name, &blueprint.spec, Rc::clone(&driver)).ok();
    let (channel, layer) = layer
        .and_then(|layer| Some((layer.channel()?, layer)))
        .ok_or_else(|| Error::host("Tcl did not create a channel"))?;
    // The guest must not hear of a channel that it never got.
    driver.closed.set(true);
    let known = guest.adopt(channel, true)?;
    driver.closed.set(false);
    let own = GuestChannel { layer, level: 0, known, driver, postponed: Cell::new(None) };
    Ok(Rc::clone(&install(guest, own, charge).known))
}

pub fn stack(
    guest: &Guest,
    known: &Rc<Known>,
    blueprint: Blueprint,
    quiet: bool,
    number: fn(&GuestChannel) -> i64,
) -> Call<Answer> {
    let (driver, charge) = (blueprint.driver(guest), guest.budget.charge(CHANNEL_COST)?);
    let stack = |interp| {
        let channel = guest.channel_for(known, "::tcl::chan::push")?;
        if channel.layers() >= MAX_LAYERS {
            guest.permit(Err(Error::denied(format!("a channel may have {MAX_LAYERS} layers"))))?;
        }
        let layer = Layer::stack(interp, channel, &blueprint.spec, Rc::clone(&driver))?;
        let level = layer.channel().map_or(0, |top| top.layers() as u32 - 1);
        let known = Rc::clone(known);
        Ok(GuestChannel { layer, level, known, driver, postponed: Cell::new(None) })
    };
    guest.reporting(quiet, stack, |own| Ok(Answer::number(number(&install(guest, own, charge)))))
}

fn stack_full(guest: &Guest, known: &Rc<Known>, driver: FullDriver, quiet: bool) -> Call<Answer> {
    stack(guest, known, Blueprint::full(&driver), quiet, |own| own.level.into())
}

fn unstack(guest: &Guest, known: &Rc<Known>, quiet: bool) -> Call<Answer> {
    guest.report(quiet, |interp| {
        let channel = guest.channel_for(known, "::tcl::chan::pop")?;
        let is_last = known.is_new() && channel.layers() == 1;
        Ok(if is_last { known.release(interp).unwrap_or(Ok(())) } else { channel.unstack(interp) }?)
    })
}

fn notify(guest: &Guest, known: &Rc<Known>, level: u32, ready: Directions) -> Call<Answer> {
    if let Err(errno) = guest.permit(guest.needs_events()) {
        return Ok(errno.into());
    }
    if let Some(own) = known.own_layer(|own| own.layer.channel().is_some()) {
        announce(guest, &own, level, ready);
        return Ok(Answer::DONE);
    }
    Ok(foreign_level(guest, known, level).map(|layer| layer.notify(ready.into())).into())
}

/// Runs the channel's handlers: now if scripts may run, and else from the event loop.
pub fn announce(guest: &Guest, own: &Rc<GuestChannel>, level: u32, ready: Directions) {
    let ready = own.postponed.take().map_or(ready, |(earlier, _)| earlier | ready);
    if guest.needs_idle_drivers().is_err() {
        let (guest, later) = (guest.clone(), Rc::downgrade(own));
        let timer = Timer::after(0, move || {
            if let Some(own) = later.upgrade() {
                announce(&guest, &own, level, ready);
            }
        });
        own.postponed.set(Some((ready, timer)));
    } else if let Some(layer) = own.layer.channel().and_then(|channel| channel.level(level)) {
        layer.notify(ready.into());
    }
}

/// The channel that a driver's report is for. It fails after Tcl has let go of the channel.
fn reported(guest: &Guest, id: ChannelId) -> Call<(Rc<Known>, Option<Channel>)> {
    let known = guest.known(id)?;
    let channel = match known.own_layer(|own| own.is_live()) {
        Some(own) => own.layer.channel().or_else(|| own.layer.below()),
        None => known.channel().filter(|_| guest.is_trusted()),
    };
    Ok((known, channel))
}

fn set_error(guest: &Guest, id: Option<ChannelId>, error: Option<Weighed>) -> Call<Answer> {
    let (mut report, mut charge) = (None, None);
    if let Some(Weighed(error, size)) = error {
        // A copy of the text can call no guest when Tcl comes to read it.
        let error = Obj::text(error.as_text());
        guest.check_return_options(&error)?;
        charge = Some(guest.budget.charge(size)?);
        let not_a_list = || violation("a channel driver's error is not a list");
        report = Some(DriverReport::new(&error).ok_or_else(not_a_list)?);
    }
    match id.map(|id| reported(guest, id)).transpose()? {
        Some((_, None)) => return Ok(Errno::BAD_CHANNEL.into()),
        Some((known, Some(channel))) => {
            channel.set_driver_report(report.as_ref());
            known.report_charge.set(charge);
        }
        None => {
            guest.interp.set_driver_report(report.as_ref());
            guest.channels.report_charge.set(charge);
        }
    }
    Ok(Answer::DONE)
}

fn take_error(guest: &Guest, id: Option<ChannelId>) -> Call<Answer> {
    let report = match id {
        Some(id) => reported(guest, id)?.1.and_then(Channel::take_driver_report),
        None => guest.interp.take_driver_report(),
    };
    report.map_or(Ok(Answer::DONE), |report| Ok(Answer { number: 1, ..guest.answer(&report)? }))
}

/// A level that a layer of the guest's lies on. Only that may be used while a safe driver runs.
fn covered_level(known: &Known, level: u32) -> Option<Channel> {
    known.own_layer(|own| own.level.checked_sub(1) == Some(level) && own.is_live())?.layer.below()
}

/// Any other level, which no script could address.
fn foreign_level(guest: &Guest, known: &Known, level: u32) -> Result<Channel, Errno> {
    let layer = guest.reach(known)?.level(level).ok_or(Errno::BAD_CHANNEL)?;
    if !guest.is_trusted() {
        let message = "in a sandbox, only the layer above a channel driver can call it";
        guest.permit(Err(Error::denied(message)))?;
    }
    Ok(layer)
}

/// A level to move data through, as a script could with `command` once it had popped the others.
fn data_level(guest: &Guest, known: &Known, level: u32, command: &str) -> Result<Channel, Errno> {
    covered_level(known, level).map(Ok).unwrap_or_else(|| {
        let layer = guest.channel_for(known, command)?.level(level).ok_or(Errno::BAD_CHANNEL)?;
        if layer != layer.top() {
            guest.channel_for(known, "::tcl::chan::pop")?;
        }
        Ok(layer)
    })
}

/// A level whose driver is to do what a script would ask for with `command`.
fn driver_level(guest: &Guest, known: &Known, level: u32, command: &str) -> Result<Channel, Errno> {
    if !known.is_own {
        guest.permit(guest.needs_live_command(command))?;
    }
    covered_level(known, level).map_or_else(|| foreign_level(guest, known, level), Ok)
}

pub fn read(guest: &Guest, known: &Rc<Known>, level: u32, count: u32) -> Call<Answer> {
    let (mut content, count) = (Vec::new(), BLOCK.min(count as usize));
    let read = data_level(guest, known, level, "::read").and_then(|layer| match count {
        0 => Ok(0),
        _ => layer.read_raw_into(&mut content, count),
    });
    let value = Value::Bytes(Content::Owned(content));
    Ok(Answer { value, ..read.map(|count| count as u64).into() })
}

pub fn write(guest: &Guest, known: &Rc<Known>, level: u32, Bytes(data): Bytes) -> Call<Answer> {
    let write = |layer: Channel| layer.write_raw(data.to_bytes(None).unwrap_or_default());
    Ok(data_level(guest, known, level, "::puts").and_then(write).into())
}

fn seek(guest: &Guest, known: &Rc<Known>, level: u32, offset: i64, whence: Whence) -> Call<Answer> {
    let seek = |layer: Channel| layer.driver_seek(offset, whence_number(whence));
    Ok(driver_level(guest, known, level, "::seek").and_then(seek).into())
}

fn truncate(guest: &Guest, known: &Rc<Known>, level: u32, length: i64) -> Call<Answer> {
    let layer = driver_level(guest, known, level, "::tcl::chan::truncate");
    Ok(layer.and_then(|layer| layer.driver_truncate(length)).into())
}

fn set_blocking(guest: &Guest, known: &Rc<Known>, level: u32, blocking: bool) -> Call<Answer> {
    let layer = driver_level(guest, known, level, "::fconfigure");
    Ok(layer.and_then(|layer| layer.driver_set_blocking(blocking)).into())
}

fn watch(guest: &Guest, known: &Rc<Known>, level: u32, events: Directions) -> Call<Answer> {
    let layer = covered_level(known, level).map_or_else(|| foreign_level(guest, known, level), Ok);
    Ok(layer.map(|layer| layer.driver_watch(events.into())).into())
}

fn get_option(
    guest: &Guest,
    known: &Rc<Known>,
    level: u32,
    name: Option<Text>,
    Text(start): Text,
    quiet: bool,
) -> Call<Answer> {
    let get = |interp| {
        let layer = driver_level(guest, known, level, "::fconfigure")?;
        Ok(layer.driver_option(interp, name.as_ref().map(|name| &name.0), &start)?)
    };
    guest.reporting(quiet, get, |value| guest.answer_text(&value))
}

fn set_option(
    guest: &Guest,
    known: &Rc<Known>,
    level: u32,
    Text(name): Text,
    Text(value): Text,
    quiet: bool,
) -> Call<Answer> {
    Unpacker::new(guest).weigh_as_list(&value)?;
    guest.report(quiet, |interp| {
        let layer = driver_level(guest, known, level, "::fconfigure")?;
        Ok(layer.driver_set_option(interp, &name, &value)?)
    })
}
