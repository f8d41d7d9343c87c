//! Converting text with Tcl's encodings.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use wasmtime::component::{ComponentType, Lower};

use super::define::{Bytes, Imports, Reply, Text};
use super::{Call, Guest};
use crate::guest::fault::violation;
use crate::guest::handles::{Handle, Held};
use crate::guest::value::MAX_TEXT;
use crate::sandbox::budget::{Charge, ENTRY_COST};
use crate::tcl::{Direction, Encoding, ShiftState};

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add_leaf("find-encoding", find)?;
    imports.add_leaf("system-encoding", system_encoding)?;
    for (name, direction) in [("decode", Direction::Decode), ("encode", Direction::Encode)] {
        imports.add_leaf(name, move |guest: &Guest, handle, source, flags, state, room| {
            convert(guest, handle, direction, source, flags, state, room)
        })?;
    }
    Ok(())
}

struct HeldEncoding {
    encoding: Encoding,
    /// The states that Tcl has given out, which are the only ones that it may be given back.
    states: RefCell<FxHashMap<(Direction, u32), (ShiftState, Charge)>>,
}

#[derive(ComponentType, Lower)]
#[component(record)]
struct Transcoded {
    status: i32,
    read: u32,
    characters: u32,
    state: u32,
    output: Vec<u8>,
}

impl Reply for Transcoded {
    type Results = (Self,);

    fn into_results(self) -> (Self,) {
        (self,)
    }
}

fn find(guest: &Guest, Text(name): Text) -> Call<Option<(Handle, u32)>> {
    let charge = guest.budget.charge(ENTRY_COST)?;
    Ok(Encoding::find(&name).map(|encoding| {
        let terminator = encoding.terminator_length();
        let held = HeldEncoding { encoding, states: RefCell::default() };
        (guest.handles.insert(Held::Other(Rc::new(held)), charge), terminator)
    }))
}

/// An extension converts file names to this. On Windows WASI takes them in UTF-8, not in the code page.
fn system_encoding(guest: &Guest, initial: bool) -> Call<Vec<u8>> {
    if cfg!(windows) {
        return Ok(b"utf-8".to_vec());
    }
    guest.reply_text(&if initial {
        Encoding::initial_system_name()
    } else {
        Encoding::system_name()
    })
}

fn convert(
    guest: &Guest,
    handle: Handle,
    direction: Direction,
    Bytes(source): Bytes,
    flags: u32,
    state: u32,
    room: u32,
) -> Call<Transcoded> {
    const STATE_COST: u64 = 64;
    let held: Rc<HeldEncoding> = guest
        .handles
        .other(handle)
        .ok_or_else(|| violation(format!("{handle} is not the handle of an encoding")))?;
    let source = source.to_bytes(None).expect("a byte array has bytes");
    // No encoding makes more than this of a source, so more room would change nothing.
    let room = u64::from(room).min(16 * source.len() as u64 + 256).min(MAX_TEXT);
    guest.budget.check(room + source.len() as u64)?;
    let state = held.states.borrow().get(&(direction, state)).map(|(state, _)| *state);
    let converted =
        held.encoding.convert(direction, source, flags, state.unwrap_or_default(), room as usize);
    let state = converted.state.number();
    if state != 0 {
        let charge = guest.budget.charge(STATE_COST)?;
        held.states.borrow_mut().insert((direction, state), (converted.state, charge));
    }
    Ok(Transcoded {
        status: converted.status,
        read: converted.read,
        characters: converted.characters,
        state,
        output: converted.output,
    })
}
