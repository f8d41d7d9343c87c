//! The flags that the checks watch. A tick raises them all, and a poll lowers one.
//!
//! Which one changes with each tick. With a single flag, a guest that polls at once
//! would lower it before those on other threads had seen it.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed, Ordering::SeqCst};

const RAISED: u64 = 1;

static ALWAYS_RAISED: AtomicU64 = AtomicU64::new(RAISED);
static FLAGS: [AtomicU64; 8] = [const { AtomicU64::new(RAISED) }; 8];
static TICKS: AtomicUsize = AtomicUsize::new(0);

/// The flag that a guest is to watch. It reads this as it starts and after each poll,
/// so the data of a store that runs our checks must start with one.
#[repr(transparent)]
pub struct Alarm(pub(super) &'static AtomicU64);

impl Alarm {
    /// Has the very next check poll.
    pub fn at_once() -> Self {
        Self(&ALWAYS_RAISED)
    }

    /// The caller must see to it that another tick comes.
    pub fn at_next_tick() -> Self {
        let flag = &FLAGS[TICKS.load(SeqCst) % FLAGS.len()];
        flag.store(0, SeqCst);
        Self(flag)
    }
}

/// How many ticks there have been.
#[inline]
pub fn ticks() -> usize {
    TICKS.load(Relaxed)
}

pub fn tick() {
    TICKS.fetch_add(1, SeqCst);
    FLAGS.iter().for_each(|flag| flag.store(RAISED, SeqCst));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guest_that_polls_first_does_not_hide_the_tick_from_others() {
        let is_raised = |alarm: &Alarm| alarm.0.load(SeqCst) == RAISED;
        let mut slow = Alarm::at_next_tick();
        for _ in 0..2 * FLAGS.len() {
            assert!(!is_raised(&slow));
            tick();
            let quick = Alarm::at_next_tick();
            assert!(is_raised(&slow) && is_raised(&Alarm::at_once()));
            slow = quick;
        }
    }
}
