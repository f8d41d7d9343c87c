//! Which extensions are loaded where: the process's libraries, their two counts,
//! and each interpreter's instances.

mod library;
mod load;
mod native_name;
mod prefix;
mod site;
mod source;
mod unload;

pub use library::{Library, libraries, summaries};
pub use load::{load, load_library};
pub use native_name::{holds_wasm, is_loaded_file, was_loaded};
pub use prefix::same_prefix;
pub use site::{Loaded, Natives, Site};
pub use source::{is_wasm_name, with_component};
pub use unload::{discard, unload};

use crate::tcl::is_tcl9;

/// The running Tcl's choice of words.
fn wording<'a>(tcl8: &'a str, tcl9: &'a str) -> &'a str {
    if is_tcl9() { tcl9 } else { tcl8 }
}
