//! The files and lines of a trap's frames, for a component that was built with `-g`.
//!
//! A frame has an offset in the component as we rewrote it. Nothing is spent on that until a
//! trap needs it: the rewriting is then done again, noting where each instruction goes.

mod dwarf;
mod metered;

use std::fmt::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use wasmparser::{FunctionBody, Parser, Payload};

use super::checks::{self, Trail};
use super::recognise::printable;
use super::sections::{CUSTOM, Span, component, module};
use crate::system::resources;

/// A place in the source.
pub struct Line {
    /// The function that it is in, which may have been inlined.
    pub function: Option<String>,
    pub file: String,
    /// The compiler gives none to code that it has merged from several lines.
    pub number: Option<u32>,
}

/// A component that has debugging information.
pub struct Sources {
    file: Box<[u8]>,
    has_our_checks: bool,
    /// For each instruction, its offset after the rewriting and before it.
    origins: OnceLock<Option<Vec<(u32, u32)>>>,
}

/// Whether the component's code is worth locating.
pub fn is_debuggable(file: &[u8]) -> bool {
    /// Rewriting more would delay a trap's error for seconds.
    const MAX_CODE: u64 = 32 << 20;
    let modules = modules(Span::file(file));
    let sections = || modules.iter().flat_map(|module| module.sections().flatten());
    let code = sections().filter(|(id, _)| *id == module::CODE).map(|(_, code)| code.len());
    sections().filter_map(custom).any(|(name, _)| name == b".debug_line")
        && code.sum::<u64>() <= MAX_CODE
}

/// A name from a guest, fit to show. The linker has already decoded those of C++.
pub fn function_name(raw: &str) -> String {
    /// A short name of Rust's can stand for a megabyte.
    struct Bounded(String);

    impl Write for Bounded {
        fn write_str(&mut self, text: &str) -> std::fmt::Result {
            self.0.push_str(text);
            if self.0.len() > 2000 { Err(std::fmt::Error) } else { Ok(()) }
        }
    }

    let mut name = Bounded(String::new());
    // What has been written when it fails is more than is shown.
    let _ = write!(name, "{:#}", rustc_demangle::demangle(raw));
    printable(&name.0)
}

impl Sources {
    pub(super) fn of(file: &[u8], has_our_checks: bool) -> Option<Self> {
        let mut copy = Vec::new();
        (is_debuggable(file) && copy.try_reserve_exact(file.len()).is_ok()).then(|| {
            copy.extend_from_slice(file);
            Self { file: copy.into(), has_our_checks, origins: OnceLock::new() }
        })
    }

    /// For each frame's offset, its lines from the innermost outwards. Information that is
    /// missing or damaged gives none, since the trap must be reported all the same.
    pub fn lines(&self, offsets: &[Option<usize>]) -> Vec<Vec<Line>> {
        let mut lines: Vec<_> = offsets.iter().map(|_| Vec::new()).collect();
        let most_needed = self.file.len().saturating_mul(32).min(1 << 30) + (64 << 20);
        if resources::has_room_for(most_needed) {
            let find = || stacker::grow(4 * metered::STACK, || self.find(offsets, &mut lines));
            let _ = catch_unwind(AssertUnwindSafe(find));
        }
        lines
    }

    fn find(&self, offsets: &[Option<usize>], lines: &mut [Vec<Line>]) -> Option<()> {
        let origins = self.origins.get_or_init(|| self.trace()).as_ref()?;
        let origin = |offset: usize| {
            let after = origins.partition_point(|&(new, _)| new as usize <= offset);
            Some(origins[after.checked_sub(1)?].1 as usize)
        };
        for module in modules(Span::file(&self.file)) {
            let sections = || module.sections().flatten();
            let Some((_, code)) = sections().find(|(id, _)| *id == module::CODE) else { continue };
            // DWARF counts from the start of the code section.
            let address = |offset: &Option<usize>| {
                let address = origin((*offset)?)?.checked_sub(code.reader().original_position())?;
                Some(address as u64).filter(|&address| address < code.len())
            };
            let frames = offsets.iter().enumerate();
            let (frames, addresses): (Vec<_>, Vec<_>) =
                frames.filter_map(|(frame, offset)| Some((frame, address(offset)?))).unzip();
            if !frames.is_empty() {
                let found =
                    dwarf::look_up(&sections().filter_map(custom).collect::<Vec<_>>(), &addresses);
                for (frame, found) in frames.into_iter().zip(found.unwrap_or_default()) {
                    lines[frame] = found;
                }
            }
        }
        Some(())
    }

    fn trace(&self) -> Option<Vec<(u32, u32)>> {
        let mut trail = Trail::recording();
        let rewritten = if self.has_our_checks {
            checks::add(&self.file, &mut trail)?
        } else {
            checks::exits::mark(&self.file, &mut trail).ok()?
        };
        let (steps, mut origins) = (trail.into_steps(), Vec::new());
        for (old, new) in bodies(&self.file).into_iter().zip(bodies(&rewritten)) {
            // The functions that we add come last, and are left over.
            for (old, new) in old.iter().zip(new) {
                let (range, start) = (old.range(), new.range().start);
                let first = steps.partition_point(|step| step.old < range.start);
                let steps = &steps[first..steps.partition_point(|step| step.old < range.end)];
                let mut note = |new, old| origins.push(((start + new) as u32, old as u32));
                // A frame that has overflowed the stack is at the very start.
                note(0, range.start);
                if steps.is_empty() {
                    range.clone().for_each(|old| note(old - range.start, old));
                }
                steps.iter().for_each(|step| note(step.new, step.old));
            }
        }
        Some(origins)
    }
}

/// The core modules, in their order in the file. Its nesting has been checked.
fn modules(binary: Span<'_>) -> Vec<Span<'_>> {
    let inside = |(id, section)| match id {
        component::MODULE => vec![section],
        component::COMPONENT => modules(section),
        _ => Vec::new(),
    };
    binary.sections().flatten().flat_map(inside).collect()
}

/// The functions of each core module.
fn bodies(file: &[u8]) -> Vec<Vec<FunctionBody<'_>>> {
    let mut modules = Vec::<Vec<_>>::new();
    for payload in Parser::new(0).parse_all(file).flatten() {
        match (payload, modules.last_mut()) {
            (Payload::ModuleSection { .. }, _) => modules.push(Vec::new()),
            (Payload::CodeSectionEntry(body), Some(module)) => module.push(body),
            _ => {}
        }
    }
    modules
}

/// The name and content of a custom section.
fn custom((id, section): (u8, Span<'_>)) -> Option<(&[u8], &[u8])> {
    let mut reader = (id == CUSTOM).then(|| section.reader())?;
    let length = reader.read_var_u32().ok()?;
    Some((reader.read_bytes(length as usize).ok()?, &section.bytes[reader.current_position()..]))
}
