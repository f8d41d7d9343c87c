//! What a plain component exports and imports, with its types, read from the file.
//!
//! A plain component is one without `pkg-init`: it knows nothing of Tcl. `load` and `inspect`
//! both work from this outline, so they agree on its commands and on what is wrong with it.

mod read;
mod read_types;
mod synopsis;
mod types;

pub(crate) use types::{Field, Function, Scalar, Type};

/// A plain component's commands, and the imports that Tcl supplies to it.
///
/// ```
/// let bytes = wasmload::read_component("target/examples/censor.wasm".as_ref())?;
/// let description = wasmload::Description::read_and_validate(&bytes)?;
/// let world = description.world().expect("it is a plain component");
/// assert_eq!(world.synopses("censor"), ["censor::transform text:string -> string"]);
/// assert_eq!(world.required_imports(), ["example:editor/host"]);
/// # Ok::<(), wasmload::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct World {
    pub(crate) commands: Vec<Command>,
    pub(crate) exports: Vec<Export>,
    pub(crate) imports: Vec<Import>,
    pub(crate) resources: Vec<Resource>,
}

/// The names that lead to an import or an export: those of its interfaces, and then its own.
pub(crate) type Path = Vec<String>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Command {
    /// Its name within the component's namespace, such as `cart::total`.
    pub name: String,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// Calls the export of this number.
    Call(usize),
    /// A resource's constructor and static functions.
    Choose(Vec<Subcommand>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Subcommand {
    pub word: String,
    pub export: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Export {
    pub path: Path,
    pub function: Function,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Import {
    pub path: Path,
    pub function: Function,
    /// Its name in `-imports`. A method has none, since it is called on its first argument.
    pub key: Option<String>,
    /// What comes between the command prefix, or the object, and the arguments.
    pub words: Vec<String>,
    /// A proposal for WASI 0.2 need not be supplied, and then refuses when it is called.
    pub is_optional: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Resource {
    pub path: Path,
    pub maker: Maker,
    /// How the names of its object commands start, within the component's namespace.
    pub stem: String,
    pub methods: Vec<Subcommand>,
}

/// Who implements a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Maker {
    Component,
    Tcl,
    Wasi,
}

impl Resource {
    pub fn name(&self) -> &str {
        self.path.last().map_or("", String::as_str)
    }
}

impl World {
    /// The names that `wasmload::policy -imports` must have before the component loads.
    pub fn required_imports(&self) -> Vec<&str> {
        self.import_keys(false)
    }

    /// The names that `-imports` may also have. Without them, those functions refuse when called.
    pub fn optional_imports(&self) -> Vec<&str> {
        self.import_keys(true)
    }

    fn import_keys(&self, optional: bool) -> Vec<&str> {
        let imports = self.imports.iter().filter(|import| import.is_optional == optional);
        let mut keys: Vec<_> = imports.filter_map(|import| import.key.as_deref()).collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }
}

const WASI_PACKAGES: [&str; 7] = ["cli", "clocks", "filesystem", "http", "io", "random", "sockets"];

/// Whether an import is of a package of WASI itself, in any version, and not of a proposal for it.
pub(crate) fn is_standard_wasi(import: &str) -> bool {
    let package = import.strip_prefix("wasi:").and_then(|name| name.split_once('/'));
    package.is_some_and(|(package, _)| WASI_PACKAGES.contains(&package))
}

/// Whether an import is of WASI 0.2, or of a proposal for it.
pub(crate) fn is_wasi_0_2(import: &str) -> bool {
    import.starts_with("wasi:") && import.contains("@0.2.")
}

/// An import's or an export's name, without its version.
pub(crate) fn unversioned(name: &str) -> &str {
    name.split_once('@').map_or(name, |(name, _)| name)
}
