//! From an address in a module's code to the lines that it came from.

use addr2line::gimli::{self, AttributeValue, Reader, UnitOffset};
use addr2line::{Context, Frame, Location};

use super::Line;
use super::metered::{Meter, Metered, has_short_declarations};
use crate::compile::recognise::printable;

/// The most inlined functions that are shown for one frame.
const MAX_INLINED: usize = 32;

/// For each address, its lines from the innermost outwards. `sections` are the module's, by name.
pub fn look_up(sections: &[(&[u8], &[u8])], addresses: &[u64]) -> Option<Vec<Vec<Line>>> {
    let section = |name: &str| {
        sections
            .iter()
            .find(|(known, _)| *known == name.as_bytes())
            .map_or(&[][..], |found| found.1)
    };
    has_short_declarations(section(".debug_abbrev")).then_some(())?;
    let meter = Meter::new(sections.iter().map(|(_, bytes)| bytes.len()).sum());
    let dwarf = gimli::Dwarf::load(|id| Ok::<_, ()>(Metered::new(section(id.name()), &meter)));
    let context = Context::from_dwarf(dwarf.ok()?).ok()?;
    // These cost less, and so come first in case the meter runs out.
    let innermost = |&address| line(None, context.find_location(address).ok()??);
    let innermost: Vec<_> = addresses.iter().map(innermost).collect();
    let all = addresses.iter().zip(innermost).map(|(&address, innermost)| {
        with_inlined(&context, address).unwrap_or_else(|| innermost.into_iter().collect())
    });
    Some(all.collect())
}

fn with_inlined(context: &Context<Metered<'_>>, address: u64) -> Option<Vec<Line>> {
    let mut frames = context.find_frames(address).skip_all_loads().ok()?;
    let mut lines = Vec::new();
    while let Some(frame) = frames.next().ok()? {
        if lines.len() == MAX_INLINED {
            lines.pop();
        }
        let function = name_of(context, address, &frame);
        lines.extend(frame.location.and_then(|location| line(function, location)));
    }
    Some(lines)
}

fn line(function: Option<String>, location: Location<'_>) -> Option<Line> {
    Some(Line { function, file: printable(location.file?), number: location.line })
}

fn name_of(
    context: &Context<Metered<'_>>,
    address: u64,
    frame: &Frame<'_, Metered<'_>>,
) -> Option<String> {
    let name = frame.function.as_ref()?.raw_name().ok()?;
    if name.starts_with("_Z") && rustc_demangle::try_demangle(&name).is_err() {
        // Decoding a C++ name can take exponential time, and the source's own name is at hand.
        return source_name(context, address, frame.dw_die_offset?);
    }
    Some(super::function_name(&name))
}

fn source_name(context: &Context<Metered<'_>>, address: u64, mut at: UnitOffset) -> Option<String> {
    let unit = context.find_dwarf_and_unit(address).skip_all_loads()?;
    // From the inlined copy to the definition, and then to the declaration.
    for _ in 0..4 {
        let entry = unit.entry(at).ok()?;
        if let Some(name) = entry.attr_value(gimli::DW_AT_name) {
            return Some(printable(&unit.attr_string(name).ok()?.to_string_lossy().ok()?));
        }
        let next = entry.attr_value(gimli::DW_AT_abstract_origin);
        match next.or(entry.attr_value(gimli::DW_AT_specification))? {
            AttributeValue::UnitRef(next) => at = next,
            _ => return None,
        }
    }
    None
}
