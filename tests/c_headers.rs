//! The C runtime declares the host's functions by hand. They must say what the WIT says.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use wit_parser::{Function, Resolve, SizeAlign, Type, TypeDefKind};

/// The start of the C names for a WIT type's cases or flags.
const CONSTANTS: [(&str, &str); 11] = [
    ("kind", "HOST_KIND_"),
    ("eval-flags", "HOST_EVAL_"),
    ("command-ops", "HOST_COMMAND_"),
    ("lookup", "HOST_LOOKUP_"),
    ("variable-ops", "HOST_VAR_"),
    ("directions", "HOST_"),
    ("whence", "HOST_SEEK_"),
    ("unit", "HOST_UNIT_"),
    ("link-facts", "HOST_LINK_"),
    ("edit", "HOST_EDIT_"),
    ("news", "HOST_NEWS_"),
];

const RECORDS: [(&str, &str); 4] = [
    ("completion", "HostCompletion"),
    ("interp-info", "HostInterpInfo"),
    ("channel-info", "HostChannelInfo"),
    ("linked", "HostLinked"),
];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn headers(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            headers(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "h") {
            found.push(path);
        }
    }
}

struct Declared {
    wit_name: String,
    c_name: String,
    /// What its last parameter points to, if that is called `out`.
    out_type: Option<String>,
}

fn declarations(header: &str) -> Vec<Declared> {
    let read = |rest: &str| {
        let (names, declaration) = rest.split_once("\")")?;
        let (start, parameters) = declaration.split_once(';')?.0.split_once('(')?;
        let last = parameters.trim_end_matches(')').rsplit(',').next()?;
        Some(Declared {
            wit_name: names.rsplit('"').next()?.into(),
            c_name: start.rsplit([' ', '\n', '*']).next()?.into(),
            out_type: last.strip_suffix("*out").map(|name| name.trim().into()),
        })
    };
    let starts = header.match_indices("IMPORT(\"").chain(header.match_indices("IMPORT_FROM(\""));
    let is_macro = |at: usize| header[..at].rsplit('\n').next().unwrap().starts_with("#define");
    starts.filter(|&(at, _)| !is_macro(at)).map(|(at, _)| read(&header[at..]).unwrap()).collect()
}

fn c_word(name: &str) -> String {
    name.trim_end_matches("-only").replace('-', "_")
}

/// Assertions about constants, and about the fields of records.
fn check_types(resolve: &Resolve, sizes: &SizeAlign, source: &mut String) {
    let definition = |name| {
        let mut all = resolve.types.iter().map(|(_, definition)| definition);
        let is_it = |definition: &&wit_parser::TypeDef| {
            definition.name.as_deref() == Some(name)
                && !matches!(definition.kind, TypeDefKind::Type(_))
        };
        &all.find(is_it).unwrap().kind
    };
    for (name, prefix) in CONSTANTS {
        let values: Vec<(&String, usize)> = match definition(name) {
            TypeDefKind::Enum(all) => all.cases.iter().map(|case| &case.name).zip(0..).collect(),
            TypeDefKind::Flags(all) => {
                all.flags.iter().enumerate().map(|(bit, flag)| (&flag.name, 1 << bit)).collect()
            }
            _ => panic!("{name} has no cases"),
        };
        for (case, value) in values {
            let constant = c_word(case).to_uppercase();
            writeln!(source, "_Static_assert({prefix}{constant} == {value}, \"{name}\");").unwrap();
        }
    }
    for (name, c_type) in RECORDS {
        let TypeDefKind::Record(record) = definition(name) else { panic!("{name} is no record") };
        let offsets = sizes.field_offsets(record.fields.iter().map(|field| &field.ty));
        for (field, (offset, _)) in record.fields.iter().zip(offsets) {
            let (field, offset) = (c_word(&field.name), offset.size_wasm32());
            writeln!(
                source,
                "_Static_assert(offsetof({c_type}, {field}) == {offset}, \"{name}\");"
            )
            .unwrap();
        }
    }
}

#[test]
fn the_c_headers_agree_with_the_wit() {
    let mut resolve = Resolve::default();
    resolve.push_dir(root().join("guest-sdk/wit/1.1.0")).unwrap();
    let mut sizes = SizeAlign::default();
    sizes.fill(&resolve);
    let functions: Vec<&Function> =
        resolve.interfaces.iter().flat_map(|(_, interface)| interface.functions.values()).collect();
    let result_of = |name: &str| -> Option<Type> {
        let named: Vec<_> = functions.iter().filter(|function| function.name == name).collect();
        assert_eq!(named.len(), 1, "the package must have one function called {name}");
        named[0].result
    };

    let (mut paths, mut declared) = (Vec::new(), Vec::new());
    let mut source = String::from("#include <stddef.h>\n#include <tcl.h>\n");
    headers(&root().join("guest-sdk/c/src"), &mut paths);
    for path in paths {
        let found = declarations(&fs::read_to_string(&path).unwrap());
        if !found.is_empty() {
            writeln!(source, "#include {path:?}").unwrap();
        }
        declared.extend(found);
    }
    assert!(declared.len() > 100, "only {} declarations were found", declared.len());

    check_types(&resolve, &sizes, &mut source);
    for Declared { wit_name, out_type, .. } in &declared {
        if let (Some(result), Some(c_type)) = (result_of(wit_name), out_type) {
            let (size, align) =
                (sizes.size(&result).size_wasm32(), sizes.align(&result).align_wasm32());
            let fits = format!("sizeof({c_type}) >= {size} && _Alignof({c_type}) == {align}");
            writeln!(source, "_Static_assert({fits}, \"the result of {wit_name}\");").unwrap();
        }
    }
    // Making a component of them all checks each one's interface and flat parameters.
    let all: Vec<&str> = declared.iter().map(|declared| &*declared.c_name).collect();
    writeln!(source, "void *volatile all[] = {{{}}};", all.join(", ")).unwrap();
    source += "int All_Init(Tcl_Interp *interp) { return all[(size_t)interp] == NULL; }\n";

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("all.c"), source).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_wasmload"))
        .args(["cc", "-DWASMLOAD_RUNTIME", "-o", "all.wasm", "all.c", "-I"])
        .arg(root().join("guest-sdk/c/src"))
        .current_dir(&folder)
        .output()
        .unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && messages.is_empty(), "{messages}");
}
