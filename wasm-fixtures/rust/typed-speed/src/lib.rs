//! The work of the `speed` fixture, as a plain component.

#![allow(missing_docs, reason = "wit-bindgen writes the public items")]

wit_bindgen::generate!({
    inline: "
        package example:speed;
        world speed {
            export add: func(a: s64, b: s64) -> s64;
            export hash: func(bytes: list<u8>) -> u32;
            export sum: func(numbers: list<s64>) -> s64;
        }",
});

struct Speed;

impl Guest for Speed {
    fn add(a: i64, b: i64) -> i64 {
        a.wrapping_add(b)
    }

    /// 32-bit FNV-1a.
    fn hash(bytes: Vec<u8>) -> u32 {
        let step = |hash: u32, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        bytes.iter().fold(0x811c_9dc5, step)
    }

    fn sum(numbers: Vec<i64>) -> i64 {
        numbers.into_iter().fold(0, i64::wrapping_add)
    }
}

export!(Speed);
