//! Values in transit. docs/guest-interface.md describes the packed layout.

mod links;
mod pack;
mod render;
mod reply;
mod unpack;

pub use links::Links;
pub use pack::{FRAME_WORDS, Packer, pack_frame, top_level_size};
pub use render::Rendering;
pub use reply::{Completion, Content, Linked, Value};
pub use unpack::{MAX_TEXT, Unpacker, View};

pub mod tag {
    pub const TEXT: u8 = 1;
    pub const INTEGER: u8 = 2;
    pub const DOUBLE: u8 = 3;
    pub const BYTES: u8 = 4;
    pub const BIGNUM: u8 = 5;
    pub const LIST: u8 = 6;
    pub const DICT: u8 = 7;
    pub const SPELLED: u8 = 8;
    pub const HELD: u8 = 9;
    pub const CUSTOM: u8 = 10;
    pub const DEFERRED: u8 = 11;
    pub const SHORT_TEXT: u8 = 0x80;
}

/// What Tcl spends on a value and on a list's pointer to it.
pub const VALUE_COST: u64 = 56;
