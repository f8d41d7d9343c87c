//! Wraps a linked module as a component.

use anyhow::Context;
use wasi_preview1_component_adapter_provider::{
    WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME as PREVIEW1, WASI_SNAPSHOT_PREVIEW1_COMMAND_ADAPTER,
    WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER,
};
use wasm_encoder::{CustomSection, Section};
use wasmparser::{Parser, Payload, Validator, WasmFeatures};
use wit_component::{ComponentEncoder, StringEncoding};

macro_rules! joined_wit {
    ($($file:literal),*) => {
        concat!($(include_str!(concat!("../../../../guest-sdk/wit/1.1.0/", $file, ".wit"))),*)
    };
}

/// The first file names the package.
const WIT: &str = joined_wit!("tcl", "values", "calls", "channels", "files", "oo", "codecs");

pub fn extension(mut module: Vec<u8>, manifest: &str) -> anyhow::Result<Vec<u8>> {
    let mut resolve = wit_parser::Resolve::default();
    let package = resolve.push_str("tcl.wit", WIT)?;
    let world = resolve.select_world(&[package], Some("full-extension"))?;
    wit_component::embed_component_metadata(&mut module, &resolve, world, StringEncoding::UTF8)?;
    CustomSection { name: "wasmload-manifest".into(), data: manifest.as_bytes().into() }
        .append_to(&mut module);
    encode(&module, WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER)
}

pub fn program(module: &[u8]) -> anyhow::Result<Vec<u8>> {
    encode(module, WASI_SNAPSHOT_PREVIEW1_COMMAND_ADAPTER)
}

fn encode(module: &[u8], adapter: &[u8]) -> anyhow::Result<Vec<u8>> {
    Validator::new_with_features(WasmFeatures::all())
        .validate_all(module)
        .context("the linker's output is not valid WebAssembly")?;
    let mut encoder = ComponentEncoder::default().module(module)?;
    // The adapter doubles an idle instance's size, so only those who need it get it.
    if imports_wasi(module)? {
        encoder = encoder.adapter(PREVIEW1, adapter)?;
    }
    encoder.encode().context("cannot make a component of the linked module")
}

fn imports_wasi(module: &[u8]) -> anyhow::Result<bool> {
    for payload in Parser::new(0).parse_all(module) {
        if let Payload::ImportSection(section) = payload? {
            let mut imports = section.into_imports().flatten();
            return Ok(imports.any(|import| import.module == PREVIEW1));
        }
    }
    Ok(false)
}
