//! Opening files, pipelines and sockets, for an interpreter whose scripts could.

use std::ffi::c_int;

use super::Answer;
use crate::guest::fault::violation;
use crate::guest::host::define::{Imports, Text};
use crate::guest::host::{Call, Guest};
use crate::tcl::{Channel, Errno, OK, Obj};

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("open-file", open_file)?;
    imports.add("open-command", open_command)?;
    imports.add("open-pipe", open_pipe)?;
    imports.add("open-client", open_client)?;
    imports.add("open-server", open_server)
}

pub(super) fn permit(guest: &Guest, command: &str) -> Result<(), Errno> {
    guest.permit(guest.needs_idle_drivers().and_then(|()| guest.needs_live_command(command)))
}

fn adopt(guest: &Guest, channel: Channel) -> Call<Answer> {
    Ok(Answer::number(guest.adopt(channel, false)?.id.into()))
}

fn open_file(
    guest: &Guest,
    Text(path): Text,
    Text(mode): Text,
    permissions: i32,
    quiet: bool,
) -> Call<Answer> {
    let open = |interp| {
        permit(guest, "::open")?;
        Ok(Channel::open_file(interp, &path, &mode, permissions)?)
    };
    guest.reporting(quiet, open, |channel| adopt(guest, channel))
}

fn open_command(guest: &Guest, words: Vec<Obj>, how: i32, quiet: bool) -> Call<Answer> {
    let words: Vec<Obj> = words.iter().map(|word| Obj::text(word.as_text())).collect();
    let open = |_| {
        permit(guest, "::open")?;
        Ok(Channel::open_command(guest.interp, &words, how)?)
    };
    guest.reporting(quiet, open, |channel| adopt(guest, channel))
}

fn open_pipe(guest: &Guest) -> Call<Answer> {
    let open = |_| {
        guest.permit(guest.needs_live_interp())?;
        permit(guest, "::tcl::chan::pipe")?;
        Ok(Channel::open_pipe(guest.interp)?)
    };
    guest.reporting(false, open, |ends| guest.answer(&Obj::list(&ends.map(Channel::name))))
}

fn address(words: &Obj) -> Call<(c_int, Option<Obj>)> {
    let parts = words.to_list(None).ok().and_then(<[Obj]>::split_first);
    let address = parts.and_then(|(port, host)| {
        Some((port.to_integer(None).ok()? as c_int, host.first().cloned()))
    });
    address.ok_or_else(|| violation("an address is not a list of a port and a host"))
}

fn open_client(
    guest: &Guest,
    remote: Obj,
    local: Obj,
    in_background: bool,
    quiet: bool,
) -> Call<Answer> {
    let ((port, host), (own_port, own_host)) = (address(&remote)?, address(&local)?);
    let open = |_| {
        permit(guest, "::socket")?;
        let (remote, local) = ((port, host.as_ref()), (own_port, own_host.as_ref()));
        Ok(Channel::open_client(guest.interp, remote, local, in_background)?)
    };
    guest.reporting(quiet, open, |channel| adopt(guest, channel))
}

fn open_server(guest: &Guest, local: Obj, callback: u32, quiet: bool) -> Call<Answer> {
    let ((port, host), owner) = (address(&local)?, guest.clone());
    let open = |_| {
        permit(guest, "::socket")?;
        let accept = move |client, address, port| accept(&owner, callback, client, address, port);
        Ok(Channel::open_server(guest.interp, (port, host.as_ref()), accept)?)
    };
    guest.reporting(quiet, open, |(channel, listener)| {
        let known = guest.adopt(channel, false)?;
        known.listener.set(Some(listener));
        Ok(Answer::number(known.id.into()))
    })
}

fn accept(guest: &Guest, callback: u32, client: Channel, address: Obj, port: c_int) {
    if guest.is_stopped() {
        return client.close_if_unused();
    }
    let interp = guest.interp;
    let _alive = interp.preserve();
    interp.preserving_state(|| {
        interp.reset_result();
        let code = match guest.adopt(client, false) {
            Ok(known) => {
                let [id, port] = [known.id.into(), port.into()].map(Obj::integer);
                guest.invoke(callback, &[id, address, port])
            }
            Err(error) => interp.raise(&error).into(),
        };
        if code != OK {
            interp.background_error(code);
        }
    });
}
