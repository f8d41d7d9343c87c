//! Finds an extension's entry points in its objects and archives.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use anyhow::{Context, bail};
use wasmparser::{
    FuncType, KnownCustom, Linking, Name, Parser, Payload, SymbolFlags, SymbolInfo, TypeRef,
    ValType,
};

const ARCHIVE_MAGIC: &[u8] = b"!<arch>\n";
const WASM_MAGIC: &[u8] = b"\0asm";

/// For each entry point: the end of its C name, its manifest word, and how many arguments it takes.
const ENTRY_POINTS: [(&str, &str, usize); 4] = [
    ("_Init", "init", 1),
    ("_SafeInit", "safe-init", 1),
    ("_Unload", "unload", 2),
    ("_SafeUnload", "safe-unload", 2),
];

/// The types of a module's functions.
#[derive(Default)]
pub struct Signatures {
    pub types: Vec<FuncType>,
    /// For each function, an index of `types`.
    pub functions: Vec<u32>,
    /// How many of the functions are imports, which come first.
    pub imported: u32,
}

impl Signatures {
    pub fn read(module: &[u8]) -> anyhow::Result<Self> {
        let mut found = Self::default();
        for payload in Parser::new(0).parse_all(module) {
            match payload? {
                Payload::TypeSection(section) => {
                    found.types = section.into_iter_err_on_gc_types().collect::<Result<_, _>>()?;
                }
                Payload::ImportSection(section) => {
                    for import in section.into_imports() {
                        if let TypeRef::Func(index) = import?.ty {
                            found.functions.push(index);
                            found.imported += 1;
                        }
                    }
                }
                Payload::FunctionSection(section) => {
                    found.functions.extend(section.into_iter().collect::<Result<Vec<_>, _>>()?);
                }
                _ => {}
            }
        }
        Ok(found)
    }

    pub fn of(&self, function: u32) -> Option<&FuncType> {
        self.types.get(*self.functions.get(function as usize)? as usize)
    }
}

/// The names of a linked module's functions, by index.
pub fn function_names(module: &[u8]) -> anyhow::Result<BTreeMap<u32, &str>> {
    let mut found = BTreeMap::new();
    for payload in Parser::new(0).parse_all(module) {
        let Payload::CustomSection(section) = payload? else { continue };
        let KnownCustom::Name(names) = section.as_known() else { continue };
        for names in names {
            let Name::Function(names) = names? else { continue };
            found.extend(names.into_iter().flatten().map(|naming| (naming.index, naming.name)));
        }
    }
    Ok(found)
}

struct Function {
    /// How many arguments it takes, if they and its result are all pointers or ints.
    arguments: Option<usize>,
    hidden: bool,
}

/// The global functions that some objects define.
#[derive(Default)]
pub struct Symbols {
    defined: BTreeMap<String, Function>,
    /// The functions that they call but may not define, and all global data that they name.
    mentioned: BTreeSet<String>,
}

pub fn is_archive(file: &[u8]) -> bool {
    file.starts_with(ARCHIVE_MAGIC)
}

impl Symbols {
    /// Adds an object, or all the objects of an archive.
    pub fn add(&mut self, file: &[u8]) -> anyhow::Result<()> {
        let Some(mut rest) = file.strip_prefix(ARCHIVE_MAGIC) else { return self.add_object(file) };
        while let Some((header, body)) = rest.split_first_chunk::<60>() {
            let number = |field: &[u8]| str::from_utf8(field).ok()?.trim().parse::<usize>().ok();
            let member = number(&header[48..58]).and_then(|size| body.get(..size));
            let member = member.context("it is a damaged archive")?;
            // BSD's ar puts a long name before the content; GNU's keeps tables in members named "/".
            let name_length = header[..16].strip_prefix(b"#1/").and_then(number).unwrap_or(0);
            let content = member.get(name_length..).unwrap_or_default();
            if content.starts_with(WASM_MAGIC) || content.starts_with(b"\x7fELF") {
                self.add_object(content)?;
            }
            rest = body.get(member.len().next_multiple_of(2)..).unwrap_or_default();
        }
        Ok(())
    }

    fn add_object(&mut self, object: &[u8]) -> anyhow::Result<()> {
        if !Parser::is_core_wasm(object) {
            bail!("it was not compiled for WebAssembly; build it again with wasmload cc -c");
        }
        let signatures = Signatures::read(object)?;
        for payload in Parser::new(0).parse_all(object) {
            let payload = payload?;
            if let Payload::ImportSection(section) = &payload {
                let imports = section.clone().into_imports().flatten();
                self.mentioned.extend(imports.map(|import| import.name.into()));
            }
            let Payload::CustomSection(section) = payload else { continue };
            for symbol in symbol_table(section.as_known())? {
                match symbol {
                    SymbolInfo::Func { flags, index, name: Some(name) }
                        if !flags
                            .intersects(SymbolFlags::UNDEFINED | SymbolFlags::BINDING_LOCAL) =>
                    {
                        let arguments = signatures.of(index).and_then(int_arguments);
                        let hidden = flags.contains(SymbolFlags::VISIBILITY_HIDDEN);
                        self.defined.insert(name.into(), Function { arguments, hidden });
                    }
                    SymbolInfo::Data { flags, name, .. }
                        if !flags.contains(SymbolFlags::BINDING_LOCAL) =>
                    {
                        self.mentioned.insert(name.into());
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    pub fn defined(&self) -> impl Iterator<Item = &str> {
        self.defined.keys().map(String::as_str)
    }

    pub fn mentioned(&self) -> impl Iterator<Item = &str> {
        self.mentioned.iter().map(String::as_str)
    }

    pub fn has_main(&self) -> bool {
        ["main", "__main_void", "__main_argc_argv"]
            .iter()
            .any(|&name| self.defined.contains_key(name))
    }

    /// The prefixes that a native library would export, or failing that, the hidden ones.
    pub fn extensions(&self) -> Extensions {
        let prefixes = |hidden: bool| -> BTreeSet<&str> {
            let inits =
                self.defined.iter().filter(|(_, f)| f.hidden == hidden && f.arguments == Some(1));
            let prefixes = inits.filter_map(|(name, _)| name.strip_suffix("_Init"));
            prefixes.filter(|prefix| is_identifier(prefix)).collect()
        };
        let found = Some(prefixes(false)).filter(|found| !found.is_empty());
        let entries = found.unwrap_or_else(|| prefixes(true)).into_iter().map(|prefix| {
            let arguments = |suffix| self.defined.get(&format!("{prefix}{suffix}"))?.arguments;
            let usable = |(suffix, _, most)| arguments(suffix).filter(|n| (1..=most).contains(n));
            (prefix.to_owned(), ENTRY_POINTS.map(usable))
        });
        Extensions(entries.collect())
    }
}

fn is_identifier(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

fn int_arguments(signature: &FuncType) -> Option<usize> {
    let all_ints = signature.params().iter().all(|&param| param == ValType::I32);
    (all_ints && signature.results() == [ValType::I32]).then_some(signature.params().len())
}

fn symbol_table(section: KnownCustom<'_>) -> anyhow::Result<Vec<SymbolInfo<'_>>> {
    let KnownCustom::Linking(linking) = section else { return Ok(Vec::new()) };
    for subsection in linking.subsections() {
        if let Linking::SymbolTable(table) = subsection? {
            return Ok(table.into_iter().collect::<Result<_, _>>()?);
        }
    }
    Ok(Vec::new())
}

/// Each prefix, with how many arguments each of its entry points takes if it exists.
pub struct Extensions(Vec<(String, [Option<usize>; 4])>);

impl Extensions {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The content of the `wasmload-manifest` section.
    pub fn manifest(&self) -> String {
        let lines = self.0.iter().map(|(prefix, entries)| {
            let words = ENTRY_POINTS.iter().zip(entries).filter(|(_, entry)| entry.is_some());
            words.fold(prefix.clone(), |line, ((_, word, _), _)| line + " " + word) + "\n"
        });
        lines.collect()
    }

    /// C source for the table through which the runtime calls the entry points.
    pub fn table(&self) -> anyhow::Result<String> {
        let mut functions = String::from("#include \"entry.h\"\n");
        let mut rows = String::new();
        for (prefix, entries) in &self.0 {
            write!(rows, "{{\"{prefix}\", {{")?;
            for ((suffix, ..), arguments) in ENTRY_POINTS.iter().zip(entries) {
                match arguments {
                    Some(count) => {
                        writeln!(functions, "ENTRY_POINT_{count}({prefix}{suffix})")?;
                        write!(rows, "call_{prefix}{suffix}, ")?;
                    }
                    None => rows.push_str("0, "),
                }
            }
            rows.push_str("}},\n");
        }
        Ok(format!("{functions}const Extension wasmload_extensions[] = {{\n{rows}{{0}}}};\n"))
    }
}
