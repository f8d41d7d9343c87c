//! What can be known of a file without compiling or running it.

use std::collections::BTreeMap;

use wasmparser::{ComponentExport, ComponentExternalKind, ComponentImport, ComponentTypeRef};

use super::interfaces::Name;
use super::manifest::{self, Entries};
use super::sections::{CUSTOM, Span, component, damaged};
use super::{features, limits, recognise};
use crate::error::{Error, ErrorKind};
use crate::world::{World, is_wasi_0_2};

/// The prefixes, entry points and imports of an extension or a plain component.
///
/// ```
/// let bytes = wasmload::read_component("target/examples/markdown.wasm".as_ref())?;
/// let description = wasmload::Description::read(&bytes)?;
/// assert!(description.prefixes().eq(["Markdown"]));
/// assert!(description.entries("Markdown").is_some_and(|entries| entries.safe_init));
/// # Ok::<(), wasmload::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Description {
    exported: Entries,
    manifest: BTreeMap<String, Entries>,
    interface_version: Option<String>,
    wasi_imports: Vec<String>,
    is_plain: bool,
    world: Option<World>,
}

impl Description {
    /// Reads the outline of a file. This is quick, because it does not look at code or types.
    ///
    /// # Errors
    /// If the file is not one that loads. The message says what it is, and what to do.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        limits::check_size(bytes.len() as u64)?;
        recognise::check_header(bytes)?;
        Self::read_component(Span::file(bytes)).map_err(|error| match error.kind() {
            ErrorKind::Format => recognise::blame_line_ends(bytes, error),
            _ => error,
        })
    }

    /// As [`read`](Self::read), and also checks all the code and types, as a compile would.
    ///
    /// # Errors
    /// Those of `read`, or if the component is invalid or too complex.
    pub fn read_and_validate(bytes: &[u8]) -> Result<Self, Error> {
        let description = Self::read(bytes)?;
        features::validate(bytes)?;
        let world = description.is_plain.then(|| World::read(bytes)).transpose()?;
        Ok(Self { world, ..description })
    }

    /// Whether the file is a plain component: one that knows nothing of Tcl, and whose typed
    /// exports become commands. It loads and unloads anywhere, as if it had every entry point.
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// A plain component's commands and imports, after [`read_and_validate`](Self::read_and_validate).
    pub fn world(&self) -> Option<&World> {
        self.world.as_ref()
    }

    /// The entry points of a prefix, or `None` if the file does not answer to it.
    pub fn entries(&self, prefix: &str) -> Option<Entries> {
        if self.manifest.is_empty() {
            return Some(self.exported);
        }
        Some(self.manifest.get(prefix)?.shared_with(self.exported))
    }

    /// The prefixes, sorted. There are none in a file that answers to any prefix.
    pub fn prefixes(&self) -> impl Iterator<Item = &str> {
        self.manifest.keys().map(String::as_str)
    }

    /// The version of `wasmload:tcl` that the file was built against, if it uses any of it.
    pub fn interface_version(&self) -> Option<&str> {
        self.interface_version.as_deref()
    }

    /// The WASI interfaces that the file imports, such as `wasi:clocks/wall-clock@0.2.6`.
    pub fn wasi_imports(&self) -> impl Iterator<Item = &str> {
        self.wasi_imports.iter().map(String::as_str)
    }

    fn read_component(file: Span<'_>) -> Result<Self, Error> {
        // Damage is looked for first, or it could pass for a wrong import.
        let mut search = ManifestSearch::default();
        search.visit(file, Some(0))?;

        let mut description = Self::default();
        let (mut imports, mut unknown_import, mut has_exports) = (0, None, false);
        for section in file.sections() {
            match section? {
                (component::IMPORT, section) => {
                    for import in section.items()? {
                        imports += 1;
                        limits::IMPORTS.check(imports)?;
                        let unknown = description.add_import(import.map_err(damaged)?)?;
                        unknown_import = unknown_import.or(unknown);
                    }
                }
                (component::EXPORT, section) => {
                    for export in section.items::<ComponentExport<'_>>()? {
                        has_exports = true;
                        description.add_export(&export.map_err(damaged)?)?;
                    }
                }
                _ => {}
            }
        }
        if !description.exported.init {
            // A file that has any part of an extension is not to pass for a plain component.
            let knows_tcl = description.interface_version.is_some() || search.text.is_some();
            if knows_tcl || !has_exports {
                return Err(without_init(knows_tcl));
            }
            let exported = Entries { init: true, safe_init: true, unload: true, safe_unload: true };
            return Ok(Self { exported, is_plain: true, ..description });
        }
        if let Some(name) = unknown_import {
            return Err(name.unknown_import());
        }
        if let Some(text) = search.text {
            description.manifest = manifest::parse(&text)?;
        }
        Ok(description)
    }

    /// Returns the import's name if only a plain component may have it.
    fn add_import<'a>(&mut self, import: ComponentImport<'a>) -> Result<Option<Name<'a>>, Error> {
        let name = Name::new(import.name.name);
        name.check_wasi_version()?;
        if let Some(version) = name.tcl_version()? {
            self.interface_version = Some(version.to_owned());
        } else if is_wasi_0_2(import.name.name) {
            self.wasi_imports.push(import.name.name.to_owned());
        }
        Ok(match import.ty {
            // A world that names a type imports it, and the loader need give nothing.
            ComponentTypeRef::Type(wasmparser::TypeBounds::Eq(_)) => None,
            ComponentTypeRef::Instance(_) if name.is_for_extensions() => None,
            _ => Some(name),
        })
    }

    fn add_export(&mut self, export: &ComponentExport<'_>) -> Result<(), Error> {
        if let Some(version) = Name::new(export.name.name).tcl_version()? {
            self.interface_version = Some(version.to_owned());
        }
        if let (ComponentExternalKind::Func, Some(word)) =
            (export.kind, export.name.name.strip_prefix("pkg-"))
        {
            self.exported.add(word);
        }
        Ok(())
    }
}

fn without_init(knows_tcl: bool) -> Error {
    Error::format(if knows_tcl {
        "the component is part of a Tcl extension and does not export pkg-init, so it is \
         truncated: download or build it again"
    } else {
        "the component exports nothing, so it is truncated or has nothing to call: \
         download it again, or export a function from its WIT world"
    })
}

/// Joins the manifest sections of a component and of everything inside it.
#[derive(Default)]
struct ManifestSearch {
    text: Option<Vec<u8>>,
    sections: u64,
}

impl ManifestSearch {
    /// `depth` is `None` in a core module, where nothing nests.
    fn visit(&mut self, binary: Span<'_>, depth: Option<u64>) -> Result<(), Error> {
        limits::NESTING.check(depth.unwrap_or(0))?;
        for section in binary.sections() {
            self.sections += 1;
            limits::SECTIONS.check(self.sections)?;
            match (section?, depth) {
                ((CUSTOM, custom), _) => self.add(custom)?,
                ((component::MODULE, module), Some(_)) => self.visit(module, None)?,
                ((component::COMPONENT, inner), Some(depth)) => {
                    self.visit(inner, Some(depth + 1))?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add(&mut self, custom: Span<'_>) -> Result<(), Error> {
        let mut reader = custom.reader();
        let name_len = reader.read_var_u32().map_err(damaged)?;
        if reader.read_bytes(name_len as usize).map_err(damaged)? == manifest::SECTION_NAME {
            let content = &custom.bytes[reader.current_position()..];
            let text = self.text.get_or_insert_default();
            limits::MANIFEST_BYTES.check((text.len() + content.len()) as u64)?;
            text.extend_from_slice(content);
        }
        Ok(())
    }
}
