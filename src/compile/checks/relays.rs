//! Finds the imports that only call a slot of a table, which a module can then call itself.
//!
//! Linking them is a tenth of the cost of a small instance. A file could mislead this,
//! but only into calling another slot of a table that it has.

use rustc_hash::FxHashMap;
use wasmparser::{ExternalKind, Instance};

use crate::compile::spaces::{RELAY_TABLE, Spaces};

/// The name under which a module is given the instance that has the table.
pub const RELAY: &str = "wasmload-relay";

/// A bound on the work, since any number of instances may be given the same exports.
const MAX_EXPORTS: usize = 10_000;

#[derive(Default)]
pub struct Relays<'a> {
    /// The core instance that has the table.
    pub instance: u32,
    /// The modules that can use it, by index.
    pub users: Vec<u32>,
    /// By the module's order of definition, and the two names of its import.
    slots: FxHashMap<(usize, &'a str, &'a str), u32>,
}

impl<'a> Relays<'a> {
    pub fn of(bytes: &'a [u8]) -> Self {
        Self::find(&Spaces::of(bytes)).unwrap_or_default()
    }

    pub fn slot(&self, module: usize, interface: &'a str, name: &'a str) -> Option<u32> {
        self.slots.get(&(module, interface, name)).copied()
    }

    fn find(spaces: &Spaces<'a>) -> Option<Self> {
        let instance = spaces.tables.iter().find(|table| table.name == RELAY_TABLE)?.instance;
        let (mut this, mut made, mut exports) =
            (Self { instance, ..Self::default() }, Vec::new(), 0);
        for (at, core) in (0..).zip(&spaces.core_instances) {
            let Instance::Instantiate { module_index, args } = &core.definition else { continue };
            let module = (*spaces.modules.get(*module_index as usize)?)?;
            // A second instance could have other imports.
            (!made.contains(&module)).then(|| made.push(module))?;
            if at <= instance {
                continue;
            }
            this.users.push(*module_index);
            for arg in args {
                let gathered = spaces.gathered(arg.index);
                exports += gathered.len();
                (exports <= MAX_EXPORTS).then_some(())?;
                for export in gathered.iter().filter(|export| export.kind == ExternalKind::Func) {
                    let relay = spaces
                        .aliased_function(export.index)
                        .filter(|one| one.instance == instance);
                    let slot = relay.and_then(|relay| relay.name.parse().ok());
                    this.slots.extend(slot.map(|slot| ((module, arg.name, export.name), slot)));
                }
            }
        }
        Some(this)
    }
}
