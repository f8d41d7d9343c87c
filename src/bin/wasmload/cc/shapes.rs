//! Tells the runtime what arguments each function pointer takes.
//!
//! Extensions cast clean-up procedures to Tcl's types, and a call through such a pointer traps.
//! With this table the runtime makes the call that the function expects. See `loose_call.c`.

use wasmparser::{ElementItems, FuncType, Parser, Payload, ValType};

use super::symbols::Signatures;

/// Starts the table in the module's data, where it is filled in after linking.
const MARK: &str = "wasmload shapes";
/// Slots for the function pointers of the runtime and the C library.
const LIBRARY_SLOTS: usize = 512;
const MOST_ARGUMENTS: usize = 4;

pub struct Shapes {
    slots: usize,
}

impl Shapes {
    pub fn for_functions(count: usize) -> Self {
        Self { slots: count + LIBRARY_SLOTS }
    }

    /// C source for the empty table.
    pub fn definition(&self) -> String {
        let size = self.slots + MARK.len();
        format!(
            "const char wasmload_shapes[{size}] = \"{MARK}\";\n\
             const unsigned wasmload_shape_count = {};\n",
            self.slots
        )
    }

    pub fn fill(&self, module: &mut [u8]) -> anyhow::Result<()> {
        let signatures = Signatures::read(module)?;
        // Slot 0 is the null pointer.
        let mut shapes = vec![0];
        let mut start = None;
        for payload in Parser::new(0).parse_all(module) {
            match payload? {
                Payload::ElementSection(section) => {
                    for element in section {
                        let ElementItems::Functions(functions) = element?.items else { continue };
                        let types = functions.into_iter().flatten().map(|f| signatures.of(f));
                        shapes
                            .extend(types.map(|signature| signature.and_then(shape).unwrap_or(0)));
                    }
                }
                Payload::DataSection(section) => {
                    let empty = [MARK.as_bytes(), &vec![0; self.slots]].concat();
                    let mut places = module[section.range()].windows(empty.len());
                    start = places
                        .position(|place| place == empty)
                        .map(|at| section.range().start + at);
                }
                _ => {}
            }
        }
        // The linker drops a table that nothing uses.
        if let Some(start) = start {
            shapes.resize(self.slots + MARK.len(), 0);
            module[start..][..shapes.len()].copy_from_slice(&shapes);
        }
        Ok(())
    }
}

fn shape(signature: &FuncType) -> Option<u8> {
    let (arguments, results) = (signature.params(), signature.results());
    let is_plain = arguments.iter().chain(results).all(|&kind| kind == ValType::I32);
    let fits = is_plain && arguments.len() <= MOST_ARGUMENTS && results.len() <= 1;
    u8::try_from(1 + 2 * arguments.len() + results.len()).ok().filter(|_| fits)
}
