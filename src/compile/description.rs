//! What can be known of an extension without compiling or running it.

use std::collections::BTreeMap;

use wasmparser::{ComponentExport, ComponentExternalKind, ComponentImport, ComponentTypeRef};

use super::interfaces::Name;
use super::manifest::{self, Entries};
use super::sections::{CUSTOM, Span, component, damaged};
use super::{complexity, limits, recognise};
use crate::error::{Error, ErrorKind};

/// An extension's prefixes, entry points and imports.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Description {
    exported: Entries,
    manifest: BTreeMap<String, Entries>,
    interface_version: Option<String>,
    wasi_imports: Vec<String>,
}

impl Description {
    /// Reads the outline of a file. This is quick, because it does not look at code or types.
    ///
    /// # Errors
    /// If the file is not an extension. The message says what it is, and what to do.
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
        complexity::check(bytes)?;
        wasmparser::Validator::new().validate_all(bytes).map_err(damaged)?;
        Ok(description)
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
        let mut is_program = false;
        for section in file.sections() {
            match section? {
                (component::IMPORT, imports) => {
                    for import in imports.items()? {
                        description.add_import(import.map_err(damaged)?)?;
                    }
                }
                (component::EXPORT, exports) => {
                    for export in exports.items::<ComponentExport<'_>>()? {
                        let export = export.map_err(damaged)?;
                        is_program |= export.name.name.starts_with("wasi:cli/run@");
                        description.add_export(&export)?;
                    }
                }
                _ => {}
            }
        }
        if !description.exported.init {
            return Err(not_an_extension(is_program));
        }
        if let Some(text) = search.text {
            description.manifest = manifest::parse(&text)?;
        }
        Ok(description)
    }

    fn add_import(&mut self, import: ComponentImport<'_>) -> Result<(), Error> {
        let name = Name::new(import.name.name);
        match import.ty {
            // A world that names a type imports it, and the loader need give nothing.
            ComponentTypeRef::Type(wasmparser::TypeBounds::Eq(_)) => return Ok(()),
            ComponentTypeRef::Instance(_) => name.check_import()?,
            _ => return Err(name.unknown_import()),
        }
        match name.tcl_version()? {
            Some(version) => self.interface_version = Some(version.to_owned()),
            None => self.wasi_imports.push(import.name.name.to_owned()),
        }
        limits::IMPORTS.check(self.wasi_imports.len() as u64)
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

fn not_an_extension(is_program: bool) -> Error {
    Error::format(if is_program {
        "the component is a WASI program, and does not export pkg-init: \
         build it as a library with a wasmload SDK"
    } else {
        "the component does not export pkg-init, so it is truncated or is not a Tcl extension: \
         build it with a wasmload SDK"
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
