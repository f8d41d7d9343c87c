//! Stands in for the functions that an extension calls and nothing defines.
//!
//! Often one rare command needs such a function, and the rest are of use without it.

use std::collections::BTreeSet;
use std::fmt::Write;

use anyhow::{Context, bail};
use wasmparser::{FuncType, Parser, Payload, TypeRef, ValType};

use super::advise;
use super::objects::{self, Objects};
use super::runtime::Runtime;
use super::symbols::{self, Signatures};

/// Where the linker says that an undefined function comes from.
const UNDEFINED: &str = "env";

const JUMPS: &[&str] = &["setjmp", "longjmp"];

pub struct Missing {
    pub symbol: String,
    /// As the source has it, which for C++ is not the symbol.
    name: String,
    signature: FuncType,
}

/// The functions that a module lacks, if it was linked with `--import-undefined`.
pub fn find(module: &[u8]) -> anyhow::Result<Vec<Missing>> {
    let (signatures, names) = (Signatures::read(module)?, symbols::function_names(module)?);
    let mut missing = Vec::new();
    for payload in Parser::new(0).parse_all(module) {
        let Payload::ImportSection(section) = payload? else { continue };
        let imports = section.into_imports().flatten();
        let functions = imports.filter(|import| matches!(import.ty, TypeRef::Func(_)));
        for (index, import) in (0..).zip(functions).filter(|(_, i)| i.module == UNDEFINED) {
            missing.push(Missing {
                symbol: import.name.into(),
                name: names.get(&index).copied().unwrap_or(import.name).into(),
                signature: signatures.of(index).context("an import has no type")?.clone(),
            });
        }
    }
    missing.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(missing)
}

pub fn warn(missing: &[Missing], objects: &Objects, runtime: &Runtime) {
    let mut may_be_in_library = false;
    for function in missing {
        // The stubs table names all of Tcl, and that is no sign that anything calls it.
        if function.symbol.starts_with("Tcl") && !objects.mention_any(&[&function.symbol]) {
            continue;
        }
        may_be_in_library |= refusal(&function.name, runtime).is_none();
        let complaint = complaint(&function.name, runtime);
        advise(&format!("warning: {complaint}. A call to it will be an error."));
    }
    for name in objects.missing_libraries.iter().filter(|_| may_be_in_library) {
        advise(&format!("warning: {}", objects::library_not_found(name)));
    }
}

/// C source that defines each function as an error, with the message for its name.
pub fn definitions(
    missing: &[Missing],
    message: impl Fn(&str) -> String,
) -> anyhow::Result<String> {
    let mut text = String::new();
    for (number, Missing { symbol, name, signature }) in missing.iter().enumerate() {
        let result = signature.results().first().map_or(Ok("void"), c_type)?;
        let parameters = signature.params().iter().map(c_type).collect::<Result<Vec<_>, _>>()?;
        let parameters = if parameters.is_empty() { "void".into() } else { parameters.join(", ") };
        let head = format!("{result} missing_{number}({parameters})");
        writeln!(text, "_Noreturn void value_panic(const char *message);")?;
        writeln!(text, "{head} __asm__({});", c_string(symbol))?;
        writeln!(text, "{head} {{ value_panic({}); }}", c_string(&message(name)))?;
    }
    Ok(text)
}

/// Gives the reasons for the undefined symbols in a linker's errors.
pub fn explain(messages: &str, objects: &Objects, runtime: &Runtime) {
    let undefined = messages.lines().filter_map(|line| line.split_once("undefined symbol: "));
    let mut may_be_in_library = false;
    for name in undefined.map(|(_, name)| name.trim()).collect::<BTreeSet<_>>() {
        match refusal(name, runtime) {
            Some(refusal) => advise(&refusal),
            None => may_be_in_library = true,
        }
    }
    for name in objects.missing_libraries.iter().filter(|_| may_be_in_library) {
        advise(&objects::library_not_found(name));
    }
}

pub fn complaint(name: &str, runtime: &Runtime) -> String {
    refusal(name, runtime)
        .unwrap_or_else(|| format!("{name} is not defined in the extension or in its libraries"))
}

fn refusal(name: &str, runtime: &Runtime) -> Option<String> {
    let reason = if JUMPS.contains(&name) {
        runtime.toolchain.why_no_exceptions()?
    } else {
        why_unsupported(&runtime.text("unsupported.txt"), name)?.into()
    };
    Some(format!("{name} is not supported: {reason}"))
}

fn c_type(kind: &ValType) -> anyhow::Result<&'static str> {
    Ok(match kind {
        ValType::I32 => "int",
        ValType::I64 => "long long",
        ValType::F32 => "float",
        ValType::F64 => "double",
        ValType::V128 => "int __attribute__((vector_size(16)))",
        ValType::Ref(_) => bail!("an undefined function takes a reference, which C cannot"),
    })
}

fn c_string(text: &str) -> String {
    text.bytes().fold("\"".to_owned(), |quoted, byte| quoted + &format!("\\{byte:03o}")) + "\""
}

/// The table has a line for each reason, followed by indented names. The first match counts.
fn why_unsupported<'a>(table: &'a str, name: &str) -> Option<&'a str> {
    let matches = |pattern: &str| match pattern.strip_suffix('*') {
        Some(beginning) => name.starts_with(beginning),
        None => name == pattern,
    };
    let mut reason = None;
    for line in table.lines().filter(|line| !line.starts_with('#')) {
        if !line.starts_with(' ') {
            reason = Some(line);
        } else if line.split_whitespace().any(matches) {
            return reason;
        }
    }
    None
}
