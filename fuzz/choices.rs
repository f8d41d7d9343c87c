//! Reads a fuzzer's input as a series of choices. Past its end, each is the first.

pub struct Choices<'a>(pub &'a [u8]);

impl<'a> Choices<'a> {
    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(self.byte()) % bound
    }

    /// True for about one byte in `odds`, and never past the end.
    pub fn rarely(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    pub fn bytes(&mut self) -> &'a [u8] {
        let len = self.below(32).min(self.0.len());
        self.0.split_off(..len).unwrap_or_default()
    }

    /// Mostly a small number, and sometimes one at the edge of a type.
    pub fn number(&mut self) -> u64 {
        const EDGES: [i64; 8] = [-1, -2, 4096, 1 << 20, (1 << 31) - 1, 1 << 31, i64::MAX, i64::MIN];
        if self.rarely(4) { self.one_of(&EDGES).cast_unsigned() } else { self.below(12) as u64 }
    }
}
