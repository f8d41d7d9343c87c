//! Opening files, pipelines and sockets. No interpreter has the new channel.

use std::ffi::c_int;
use std::ptr;
use std::rc::Rc;

use super::Channel;
use crate::tcl::callback::{Registration, dispatch};
use crate::tcl::interp::{Interp, Raised, call, check, raw_or_null};
use crate::tcl::obj::Obj;
use crate::tcl::stubs::{self, Opaque, Str};

type Accept = Box<dyn Fn(Channel, Obj, c_int)>;

/// A server's callback. Once it is dropped, the server hangs up on each client.
pub struct Listener {
    _registration: Registration,
}

unsafe extern "C" fn accepted(data: Opaque, client: Opaque, address: Str, port: c_int) {
    let Some(client) = Channel::new(client) else { return };
    // SAFETY: Tcl passes a C string.
    let address = unsafe { Obj::from_c(address) };
    if dispatch(data, |accept: &Accept| accept(client, address, port)).is_none() {
        client.close_if_unused();
    }
}

fn text_or_null(text: Option<&Obj>) -> Str {
    text.map_or(ptr::null(), Obj::as_c)
}

impl Channel {
    pub fn open_file(
        interp: Option<Interp>,
        path: &Obj,
        mode: &Obj,
        permissions: c_int,
    ) -> Result<Self, Raised> {
        // SAFETY: a live value and a C string.
        let raw = unsafe {
            stubs::open_file(raw_or_null(interp), path.as_ptr(), mode.as_c(), permissions)
        };
        Self::new(raw).ok_or(Raised)
    }

    pub fn open_command(interp: Interp, words: &[Obj], how: c_int) -> Result<Self, Raised> {
        let texts: Vec<Str> = words.iter().map(Obj::as_c).chain([ptr::null()]).collect();
        Self::new(call!(interp, open_command, words.len() as isize, texts.as_ptr(), how))
            .ok_or(Raised)
    }

    /// Unlike the others, both ends are in the interpreter.
    pub fn open_pipe(interp: Interp) -> Result<[Self; 2], Raised> {
        let [mut reader, mut writer] = [ptr::null_mut(); 2];
        check(call!(interp, open_pipe, &raw mut reader, &raw mut writer, 0))?;
        Self::new(reader).zip(Self::new(writer)).map(Into::into).ok_or(Raised)
    }

    pub fn open_client(
        interp: Interp,
        (port, host): (c_int, Option<&Obj>),
        (own_port, own_host): (c_int, Option<&Obj>),
        in_background: bool,
    ) -> Result<Self, Raised> {
        let (host, own_host) = (text_or_null(host), text_or_null(own_host));
        Self::new(call!(interp, open_client, port, host, own_host, own_port, in_background.into()))
            .ok_or(Raised)
    }

    pub fn open_server(
        interp: Interp,
        (port, host): (c_int, Option<&Obj>),
        accept: impl Fn(Self, Obj, c_int) + 'static,
    ) -> Result<(Self, Listener), Raised> {
        let registration = Registration::new::<Accept>(Rc::new(Box::new(accept)));
        let raw =
            call!(interp, open_server, port, text_or_null(host), accepted, registration.data());
        Ok((Self::new(raw).ok_or(Raised)?, Listener { _registration: registration }))
    }
}
