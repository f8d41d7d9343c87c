//! Making channels, and layers on channels, that the guest drives.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::channels::{BLOCK, Posix};
use super::define::{Bytes, Imports, Text};
use super::{Call, Fallible, Guest, require};
use crate::error::Error;
use crate::guest::driver::{GuestChannel, GuestDriver};
use crate::guest::fault::violation;
use crate::guest::handles::{Handle, Held};
use crate::guest::wit::{self, Directions};
use crate::tcl::{Channel, DriverSpec, Errno, Layer, Mask, Obj, Raised, Timer};

/// What Tcl spends on a channel, with its usual buffers.
const CHANNEL_COST: u64 = 16 << 10;
/// Each layer on a channel is a level of recursion for Tcl.
const MAX_LAYERS: usize = 64;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("create-channel", create_channel)?;
    imports.add("register-channel", register_channel)?;
    imports.add("notify-channel", notify_channel)?;
    imports.add("stack-channel", stack_channel)?;
    imports.add("unstack-channel", unstack_channel)?;
    imports.add("read-below", read_below)?;
    imports.add("write-below", write_below)
}

/// Tcl panics when two channels of one name meet in an interpreter. A trusted
/// guest keeps its name, as a native one would, unless it is in use or of a kind that Tcl makes.
fn unique_name(guest: &Guest, wanted: &Obj) -> Obj {
    const TCL_STEMS: [&str; 8] = ["file", "sock", "rc", "rt", "std", "serial", "console", "zipfs"];
    static RENAMED: AtomicU64 = AtomicU64::new(0);
    let name = wanted.to_str();
    let is_free = !guest.interp.is_safe()
        && !name.is_empty()
        && !name.contains('.')
        && !TCL_STEMS.iter().any(|stem| name.starts_with(stem))
        && !guest.channels.borrow().contains_key(wanted.as_text())
        && !Channel::exists(wanted);
    if is_free {
        return wanted.clone();
    }
    Obj::text(format!("{name:.64}.{}", RENAMED.fetch_add(1, Relaxed)))
}

fn open(
    guest: &Guest,
    driver: &wit::Driver,
    open: impl FnOnce(&DriverSpec, Rc<GuestDriver>) -> Result<Layer, Raised>,
    is_created: bool,
) -> Fallible<Handle> {
    require!(guest, guest.needs_live_interp());
    let (handle, charge) = (guest.handles.reserve(1), guest.budget.charge(CHANNEL_COST)?);
    let type_name = Obj::text(&driver.type_name[..driver.type_name.len().min(256)]);
    let spec = DriverSpec {
        type_name,
        mode: Mask { exception: false, ..driver.mode.into() },
        seekable: driver.seekable,
    };
    let callback = driver.callback;
    let driver = Rc::new(GuestDriver {
        instance: guest.clone(),
        callback,
        handle,
        closed: Cell::new(false),
    });
    guest.fallible(open(&spec, Rc::clone(&driver)), |layer| {
        let name = layer.channel().filter(|_| is_created).map(Channel::name);
        if let Some(name) = &name {
            guest.channels.borrow_mut().insert(name.as_text().into(), handle);
        }
        Ok(guest.handles.fill(
            handle,
            Held::Channel(Rc::new(GuestChannel {
                layer,
                callback,
                name,
                driver,
                postponed: Cell::new(None),
            })),
            charge,
        ))
    })
}

fn create_channel(guest: &Guest, Text(name): Text, driver: wit::Driver) -> Fallible<Vec<u8>> {
    require!(guest, guest.needs_command("::tcl::chan::create"));
    let created = open(
        guest,
        &driver,
        |spec, driver| {
            let name = unique_name(guest, &name);
            if guest.interp.is_safe() {
                Layer::create_apart(&name, spec, driver)
            } else {
                Layer::create(&name, spec, driver)
            }
        },
        true,
    )?;
    let name_of = |handle| Some(guest.guest_channel(handle)?.name.as_ref()?.as_text().to_vec());
    Ok(created.map(|handle| name_of(handle).unwrap_or_default()))
}

fn register_channel(guest: &Guest, Text(name): Text) -> Fallible<()> {
    require!(guest, guest.needs_live_interp().and_then(|()| guest.needs_idle_drivers()));
    let registered =
        guest.channel(&name).and_then(|channel| match guest.interp.find_channel(&name) {
            Some(_) if guest.interp.has_channel(channel) => Ok(()),
            Some(_) => Err(guest
                .interp
                .raise(&Error::denied(format!("another channel is called \"{}\"", name.to_str())))),
            None => {
                guest.interp.register_channel(channel);
                Ok(())
            }
        });
    guest.fallible(registered, Ok)
}

fn notify_channel(guest: &Guest, Text(name): Text, ready: Directions) -> Call<()> {
    let created = guest.channels.borrow().get(name.as_text()).copied();
    let layered = || {
        let channel = guest.interp.preserving_state(|| guest.channel(&name).ok())?;
        let is_top =
            |held: &Held| matches!(held, Held::Channel(own) if own.layer.is_top_of(channel));
        guest.handles.matching(is_top).pop()
    };
    // The channel may have closed since the guest learned that it was ready.
    if let Some(own) = created.or_else(layered).and_then(|handle| guest.guest_channel(handle)) {
        announce(guest, &own, ready);
    }
    Ok(())
}

/// Runs the channel's handlers: now if scripts may run, and else from the event loop.
fn announce(guest: &Guest, own: &Rc<GuestChannel>, ready: Directions) {
    let ready = own.postponed.take().map_or(ready, |(earlier, _)| earlier | ready);
    if guest.needs_idle_drivers().is_err() {
        let (guest, later) = (guest.clone(), Rc::downgrade(own));
        let timer = Timer::after(0, move || {
            if let Some(own) = later.upgrade() {
                announce(&guest, &own, ready);
            }
        });
        own.postponed.set(Some((ready, timer)));
    } else if let Some(channel) = own.layer.channel() {
        // For a layer, Tcl is told from the bottom up, as it is of any event.
        channel.bottom().notify(ready.into());
    }
}

fn stack_channel(guest: &Guest, Text(name): Text, driver: wit::Driver) -> Fallible<Handle> {
    let stack = |spec: &DriverSpec, driver| {
        let channel = guest.channel_for(&name, "::tcl::chan::push")?;
        if channel.layers() >= MAX_LAYERS {
            return Err(guest
                .interp
                .raise(&Error::denied(format!("a channel may have {MAX_LAYERS} layers"))));
        }
        Layer::stack(guest.interp, channel, spec, driver)
    };
    open(guest, &driver, stack, false)
}

fn unstack_channel(guest: &Guest, Text(name): Text) -> Fallible<()> {
    let channel = guest.channel_for(&name, "::tcl::chan::pop");
    guest.fallible(channel.and_then(|channel| guest.interp.unstack_channel(channel)), Ok)
}

fn below(guest: &Guest, layer: Handle) -> Call<Result<Channel, Errno>> {
    let own = guest
        .guest_channel(layer)
        .ok_or_else(|| violation(format!("{layer} is not the handle of a layer")))?;
    Ok(own.layer.below().ok_or(Errno::BAD_CHANNEL))
}

fn read_below(guest: &Guest, layer: Handle, count: u32) -> Posix<Vec<u8>> {
    let mut content = Vec::new();
    let read = below(guest, layer)?
        .and_then(|below| below.read_raw_into(&mut content, BLOCK.min(count as usize)));
    Ok(read.map(|_| content).map_err(Errno::name))
}

fn write_below(guest: &Guest, layer: Handle, Bytes(data): Bytes) -> Posix<u32> {
    let written = below(guest, layer)?
        .and_then(|below| below.write_raw(data.to_bytes(None).unwrap_or_default()));
    Ok(written.map(|count| count as u32).map_err(Errno::name))
}
