//! A guest that makes whatever host calls it is told to. It is generated from
//! the WIT, so it can call every function, with any arguments at all.
//!
//! `puppet PROGRAM ?VALUE ...?` starts a program. Each later call into the
//! guest, nested or not, carries on with it up to the next `answer`.

use std::fmt::Write;
use std::sync::LazyLock;

use wit_component::{ComponentEncoder, StringEncoding, embed_component_metadata};
use wit_parser::abi::{AbiVariant, WasmType};
use wit_parser::{Function, Resolve, WorldId};

use crate::session::trace;

/// Where a call's result is put. A plain number is put as if it were `ok(number)`.
const RESULT: u32 = 64;
/// Where the payload of a `result` with a 64-bit part is.
pub const PAYLOAD: u32 = RESULT + 8;
/// Where a bare list's address and length are.
pub const LIST: u32 = RESULT;
/// Holds the handle of the first `VALUE`.
pub const ARGUMENT: u32 = 192;
/// Where a program is loaded.
const ORIGIN: u32 = 1024;

const COPY: u32 = 0;
const COPY_IF_OK: u32 = 1;
const ANSWER: u32 = 2;
const FIRST_CALL: u32 = 3;

pub struct Wit {
    pub resolve: Resolve,
    world: WorldId,
    pub functions: Vec<Function>,
    notify: Function,
}

pub static WIT: LazyLock<Wit> = LazyLock::new(|| {
    let mut resolve = Resolve::new();
    let text = include_str!("../guest-sdk/wit/1.0.0/tcl.wit");
    let package = resolve.push_str("tcl.wit", text).expect("valid WIT");
    let package = &resolve.packages[package];
    let functions = |name: &str| &resolve.interfaces[package.interfaces[name]].functions;
    Wit {
        world: package.worlds["full-extension"],
        functions: functions("host").values().cloned().collect(),
        notify: functions("guest")["notify"].clone(),
        resolve,
    }
});

/// One flat argument: a constant, or the eight bytes at an address when the call is made.
#[derive(Clone, Copy, Debug)]
pub enum Word {
    Is(u64),
    At(u32),
}

/// Data, then steps of three numbers each. The first eight bytes say where the steps start and end.
pub struct Program {
    data: Vec<u8>,
    steps: Vec<[u32; 3]>,
}

impl Program {
    pub fn new() -> Self {
        Self { data: vec![0; 8], steps: Vec::new() }
    }

    /// The address of the next byte of data.
    pub fn here(&self) -> u32 {
        ORIGIN + self.data.len() as u32
    }

    pub fn put(&mut self, bytes: &[u8]) {
        self.data.extend_from_slice(bytes);
    }

    pub fn put_word(&mut self, word: Word) {
        match word {
            Word::Is(number) => self.put(&number.to_le_bytes()),
            Word::At(source) => {
                self.steps.push([COPY, self.here(), source]);
                self.put(&[0; 8]);
            }
        }
    }

    /// Stores aligned words, and returns their address.
    pub fn words(&mut self, words: &[Word]) -> u32 {
        self.data.resize(self.data.len().next_multiple_of(8), 0);
        let start = self.here();
        words.iter().for_each(|&word| self.put_word(word));
        start
    }

    /// Stores bytes, and returns the flat form of a list of them.
    pub fn list(&mut self, bytes: &[u8]) -> [Word; 2] {
        trace(format_args!("  {}: \"{}\"", self.here(), bytes.escape_ascii()));
        let start = self.here();
        self.put(bytes);
        [Word::Is(start.into()), Word::Is(bytes.len() as u64)]
    }

    pub fn call(&mut self, name: &str, arguments: &[Word]) {
        trace(format_args!("{name} {arguments:?}"));
        let index = WIT.functions.iter().position(|function| function.name == name);
        let arguments = self.words(arguments);
        self.steps.push([FIRST_CALL + index.expect("a host function") as u32, arguments, 0]);
    }

    /// Keeps the payload of the last call's result, if that was a success.
    pub fn keep_result(&mut self, address: u32) {
        trace(format_args!("  kept at {address}"));
        self.steps.push([COPY_IF_OK, address, PAYLOAD]);
    }

    /// Returns from `invoke` with the word at one address, or from `notify` with the result at another.
    pub fn answer(&mut self, invoke: u32, notify: u32) {
        let end = self.data[(invoke - ORIGIN) as usize..].chunks(8);
        let words = end.flat_map(<[u8; 8]>::try_from).map(u64::from_le_bytes);
        trace(format_args!("answer {:?}", words.collect::<Vec<_>>()));
        self.steps.push([ANSWER, invoke, notify]);
    }

    pub fn into_hex(mut self) -> String {
        let start = self.here();
        self.data.extend(self.steps.as_flattened().iter().flat_map(|number| number.to_le_bytes()));
        let bounds = [start.to_le_bytes(), self.here().to_le_bytes()];
        self.data[..8].copy_from_slice(bounds.as_flattened());
        crate::session::to_hex(&self.data)
    }
}

fn type_name(kind: WasmType) -> &'static str {
    match kind {
        WasmType::I32 | WasmType::Pointer | WasmType::Length => "i32",
        WasmType::I64 | WasmType::PointerOrI64 => "i64",
        WasmType::F32 => "f32",
        WasmType::F64 => "f64",
    }
}

fn type_names(kinds: &[WasmType]) -> String {
    kinds.iter().map(|&kind| type_name(kind)).collect::<Vec<_>>().join(" ")
}

/// The import of a function, and the code that calls it with the words at `$a`.
fn binding(function: &Function) -> (String, String) {
    let signature = WIT.resolve.wasm_signature(AbiVariant::GuestImport, function);
    assert!(!signature.indirect_params);
    let (name, params, results) =
        (&function.name, type_names(&signature.params), type_names(&signature.results));
    let import = format!(
        "(import \"wasmload:tcl/host@1.0.0\" \"{name}\" (func ${name} (param {params}) (result {results})))"
    );
    let mut call = format!("(call ${name}");
    let flat = signature.params.len() - usize::from(signature.retptr);
    for (index, &kind) in signature.params[..flat].iter().enumerate() {
        write!(call, " ({}.load offset={} (local.get $a))", type_name(kind), 8 * index).unwrap();
    }
    call += &if signature.retptr { format!(" (i32.const {RESULT}))") } else { ")".into() };
    let call = match &*results {
        "" => call,
        _ => format!(
            "({results}.store (i32.const {PAYLOAD}) {call}) (i32.store (i32.const {RESULT}) (i32.const 0))"
        ),
    };
    (import, call)
}

pub fn component() -> Vec<u8> {
    let (mut imports, mut calls) = (String::new(), String::new());
    for (step, function) in (FIRST_CALL..).zip(&WIT.functions) {
        let (import, call) = binding(function);
        imports += &import;
        writeln!(calls, "(if (i32.eq (local.get $step) (i32.const {step})) (then {call}))")
            .unwrap();
    }
    let notify = WIT.resolve.wasm_signature(AbiVariant::GuestExport, &WIT.notify);
    let text = include_str!("puppet.wat")
        .replace(";; IMPORTS", &imports)
        .replace(";; CALLS", &calls)
        .replace("(; NOTIFY ;)", &type_names(&notify.params));
    let mut module = wat::parse_str(text).expect("valid text");
    embed_component_metadata(&mut module, &WIT.resolve, WIT.world, StringEncoding::UTF8)
        .expect("a world");
    ComponentEncoder::default().module(&module).expect("a module").encode().expect("a component")
}
