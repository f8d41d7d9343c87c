//! Compression. What Tcl keeps or makes is charged first, and long work is done in pieces, between
//! which the deadline is checked.

use std::cell::RefCell;
use std::rc::Rc;

use super::define::{Bytes, Imports};
use super::{Call, Fallible, Guest};
use crate::guest::fault::violation;
use crate::guest::handles::{Handle, Held};
use crate::guest::value::{MAX_TEXT, Unpacker, Value};
use crate::sandbox::budget::{Charge, ENTRY_COST};
use crate::tcl::{Compression, Flush, Format, Obj, Raised, ZlibStream};

/// Also the most that Tcl inflates when it is given no count.
const PIECE: usize = 1 << 16;
/// What zlib allocates for a stream.
const DEFLATER_COST: u64 = 400 << 10;
const INFLATER_COST: u64 = 48 << 10;
/// No data inflates to more than this many times its size.
const MOST_GROWTH: u64 = 1032;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add_leaf("deflate", deflate)?;
    imports.add_leaf("inflate", inflate)?;
    // Making and deleting a stream's command may run traces.
    imports.add("open-stream", open)?;
    imports.add_leaf("put-stream", put)?;
    imports.add_leaf("get-stream", get)?;
    imports.add_leaf("set-stream-dictionary", set_dictionary)?;
    imports.add_leaf("reset-stream", reset)?;
    imports.add_leaf("stream-ended", |guest: &Guest, handle| {
        Ok(held(guest, handle)?.stream.has_ended())
    })?;
    imports.add_leaf("stream-checksum", |guest: &Guest, handle| {
        held(guest, handle)?.stream.checksum().ok_or_else(|| violation("the stream is closed"))
    })?;
    imports.add_leaf("stream-command", |guest: &Guest, handle| {
        held(guest, handle)?.stream.command().map(|name| guest.reply_text(&name)).transpose()
    })?;
    imports.add("close-stream", |guest: &Guest, handle| {
        held(guest, handle).map(|_| drop(guest.handles.remove(handle)))
    })
}

struct HeldStream {
    stream: ZlibStream,
    /// For what has been put since the stream was last empty.
    waiting: RefCell<Vec<Charge>>,
    dictionary: RefCell<Option<Charge>>,
}

fn held(guest: &Guest, handle: Handle) -> Call<Rc<HeldStream>> {
    let held = guest.handles.other(handle);
    held.ok_or_else(|| violation(format!("{handle} is not the handle of an open zlib stream")))
}

fn format(number: u32) -> Call<Format> {
    Format::new(number).ok_or_else(|| violation(format!("{number} is not a zlib data format")))
}

fn compression(guest: &Guest, number: u32, level: i32, header: Option<Obj>) -> Call<Compression> {
    if let Some(header) = &header {
        guest.check_string_form(header)?;
        Unpacker::new(guest).weigh_as_list(header)?;
        guest.check_dict_time(header)?;
    }
    Compression::new(format(number)?, level, header)
        .ok_or_else(|| violation(format!("cannot compress to format {number} at level {level}")))
}

fn bytes_of(data: &Obj) -> &[u8] {
    data.to_bytes(None).expect("a byte array has bytes")
}

fn needs_pieces(guest: &Guest, data: &Obj) -> bool {
    guest.clock.has_timeout() && bytes_of(data).len() > PIECE
}

fn feed(guest: &Guest, stream: &ZlibStream, data: &Obj, flush: Flush) -> Call<Result<(), Raised>> {
    if !stream.is_deflating() || !needs_pieces(guest, data) {
        return Ok(stream.put(data, flush));
    }
    let mut pieces = bytes_of(data).chunks(PIECE).peekable();
    while let Some(piece) = pieces.next() {
        guest.clock.check()?;
        let flush = if pieces.peek().is_some() { Flush::NONE } else { flush };
        if stream.put(&Obj::bytes(piece), flush).is_err() {
            return Ok(Err(Raised));
        }
    }
    Ok(Ok(()))
}

fn deflate(
    guest: &Guest,
    format: u32,
    Bytes(data): Bytes,
    level: i32,
    header: Option<Obj>,
) -> Fallible<Value> {
    let how = compression(guest, format, level, header)?;
    // If no stream opens, the header is at fault, and Tcl says so before it compresses anything.
    let packed = if needs_pieces(guest, &data)
        && let Ok(stream) = ZlibStream::deflating(None, &how, || ())
    {
        feed(guest, &stream, &data, Flush::FINISH)?.and_then(|()| stream.get(None))
    } else {
        guest.interp.deflate(&how, &data)
    };
    guest.fallible(packed, |packed| guest.reply(&packed))
}

/// How much the data gives before it ends or fails, if there is room and time for that much.
fn inflated_size(guest: &Guest, format: Format, data: &Obj) -> Call<usize> {
    let mut size = 0;
    if let Ok(stream) = ZlibStream::inflating(None, format, || ())
        && stream.put(data, Flush::NONE).is_ok()
    {
        while stream.get(None).is_ok_and(|piece| bytes_of(&piece).len() == PIECE) {
            size += PIECE;
            guest.clock.check()?;
            guest.budget.check(size as u64)?;
            if size as u64 > MAX_TEXT {
                return Err(guest.budget.exceeded());
            }
        }
    }
    Ok(size + PIECE)
}

fn inflate(guest: &Guest, number: u32, Bytes(data): Bytes) -> Fallible<Value> {
    let format = format(number)?;
    let most = MOST_GROWTH * bytes_of(&data).len() as u64;
    let is_safe = most <= guest.budget.available().min(MAX_TEXT) && !needs_pieces(guest, &data);
    let size = if is_safe { 0 } else { inflated_size(guest, format, &data)? };
    guest.fallible(guest.interp.inflate(format, &data, size), |plain| guest.reply(&plain))
}

fn open(
    guest: &Guest,
    deflates: bool,
    number: u32,
    level: i32,
    header: Option<Obj>,
    with_command: bool,
) -> Fallible<Handle> {
    let charge = guest.budget.charge(if deflates { DEFLATER_COST } else { INFLATER_COST })?;
    let (handle, instance) = (guest.handles.reserve(1), Rc::downgrade(guest));
    let forget = move || drop(instance.upgrade().map(|instance| instance.handles.remove(handle)));
    let interp = with_command.then_some(guest.interp);
    let stream = if deflates {
        ZlibStream::deflating(interp, &compression(guest, number, level, header)?, forget)
    } else {
        ZlibStream::inflating(interp, format(number)?, forget)
    };
    guest.fallible(stream, |stream| {
        let held =
            HeldStream { stream, waiting: RefCell::default(), dictionary: RefCell::default() };
        Ok(guest.handles.fill(handle, Held::Other(Rc::new(held)), charge))
    })
}

fn put(guest: &Guest, handle: Handle, Bytes(data): Bytes, flush: u32) -> Fallible<()> {
    let held = held(guest, handle)?;
    let flush =
        Flush::new(flush).ok_or_else(|| violation(format!("{flush} is not a way to flush")))?;
    held.waiting.borrow_mut().push(guest.budget.charge(ENTRY_COST + bytes_of(&data).len() as u64)?);
    guest.fallible(feed(guest, &held.stream, &data, flush)?, Ok)
}

fn get(guest: &Guest, handle: Handle, count: Option<u32>) -> Fallible<Value> {
    let held = held(guest, handle)?;
    guest.budget.check(count.map_or(0, u64::from))?;
    guest.fallible(held.stream.get(count), |data| {
        let most = if held.stream.is_deflating() { usize::MAX } else { PIECE };
        // A stream that has ended keeps what was put after the end.
        if bytes_of(&data).len() < count.map_or(most, |count| count as usize)
            && !held.stream.has_ended()
        {
            held.waiting.take();
        }
        guest.reply(&data)
    })
}

fn set_dictionary(guest: &Guest, handle: Handle, dictionary: Option<Bytes>) -> Call<()> {
    let (held, bytes) = (held(guest, handle)?, dictionary.map(|Bytes(bytes)| bytes));
    let size = bytes.as_ref().map_or(0, |bytes| bytes_of(bytes).len());
    held.dictionary.replace(Some(guest.budget.charge(size as u64)?));
    held.stream.set_dictionary(bytes.as_ref());
    Ok(())
}

fn reset(guest: &Guest, handle: Handle) -> Fallible<()> {
    let held = held(guest, handle)?;
    held.waiting.take();
    guest.fallible(held.stream.reset(), Ok)
}
