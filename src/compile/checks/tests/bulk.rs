//! Copies and fills.

use super::*;

/// A start function that gives the first 4 MB a pattern, which `pattern` repeats.
const PATTERN: &str = "(start $start) (func $start (local i32) (loop
    (i32.store8 (local.get 0) (i32.rem_u (local.get 0) (i32.const 251)))
    (br_if 0 (i32.lt_u (local.tee 0 (i32.add (local.get 0) (i32.const 1))) (i32.const 0x400000)))))";

fn pattern(length: usize) -> Vec<u8> {
    (0..length).map(|at| (at % 251) as u8).collect()
}

#[test]
fn copies_and_fills_do_what_the_instructions_do() {
    let (copy, fill) = (compile(&guest(PATTERN, COPY)), compile(&guest(PATTERN, FILL)));
    let short = (0..=140).flat_map(|length| [0, 1, 7, 40, 200].map(|gap| (length, gap, 400)));
    let long = [1 << 20, (1 << 20) + 1, (3 << 20) - 5].map(|length| (length, 77, 4 << 20));
    let (mut copying, mut filling) = (Running::start(&copy, 1, 1), Running::start(&fill, 1, 1));
    let (mut copied, mut filled) = (pattern(4 << 20), pattern(4 << 20));
    for (length, gap, compared) in long.into_iter().chain(short) {
        for (to, from) in [(3, 3 + gap), (3 + gap, 3)] {
            copying.run([to, from, length].map(|number| number as u32)).unwrap();
            copied.copy_within(from..from + length, to);
            assert!(copying.peek(compared) == copied[..compared], "copy {to} {from} {length}");
        }
        let value = 0x1200 + length + gap;
        filling.run([gap, value, length].map(|number| number as u32)).unwrap();
        filled[gap..][..length].fill(value as u8);
        assert!(filling.peek(compared) == filled[..compared], "fill {gap} {length}");
    }
}

#[test]
fn a_range_out_of_bounds_traps() {
    const END: u32 = 96 << 16;
    let grow = "(drop (memory.grow (i32.const 65440)))";
    for (before, end) in [("", END), (grow, 0)] {
        let (copy, fill) =
            [COPY, FILL].map(|body| compile(&guest("", &format!("{before} {body}")))).into();
        for length in [2, 9, 33, 128, 129, 3 << 20] {
            let last = end.wrapping_sub(length);
            for (component, at) in [(&copy, 0), (&copy, 1), (&fill, 0)] {
                let outcomes = [last, last + 1].map(|address| {
                    let mut arguments = [0, 0, length];
                    arguments[at] = address;
                    Running::start(component, 1, 1).run(arguments)
                });
                assert_eq!(outcomes, [Ok(()), Err(Trap::MemoryOutOfBounds)], "{last} {length}");
            }
        }
    }
    let mut running = Running::start(&compile(&guest("", COPY)), 1, 1);
    assert_eq!(running.run([END + 1, 0, 0]), Err(Trap::MemoryOutOfBounds));
}

#[test]
fn a_long_copy_or_fill_polls_on_its_way() {
    for body in [COPY, FILL] {
        let mut running = Running::start(&compile(&guest("", body)), 0, 4);
        assert_eq!(running.run([1, 0, 5 << 20]), Err(Trap::Interrupt));
    }
}
