//! Lets the runtime name a C++ exception that nothing catches, which the host could not do.

use wasm_encoder::{BlockType, Catch, Function};
use wasmparser::ExternalKind;

use super::module::Module;

/// Exported by `exceptions/terminate.cpp`, and so only where there are exceptions.
const REPORTER: &str = "wasmload_uncaught";

/// Puts a handler for everything around each export.
pub fn report(module: &mut Module<'_>) {
    let Some(at) = module.exports.iter().position(|export| export.name == REPORTER) else { return };
    let reporter = module.exports.remove(at).index;
    for at in 0..module.exports.len() {
        let export = module.exports[at];
        if export.kind != ExternalKind::Func || export.name == "cabi_realloc" {
            continue;
        }
        let Some(signature) = module.signatures.of(export.index).cloned() else { continue };
        let mut body = Function::new([]);
        let mut code = body.instructions();
        code.block(BlockType::Empty).try_table(BlockType::Empty, [Catch::All { label: 0 }]);
        for local in 0..signature.params().len() as u32 {
            code.local_get(local);
        }
        code.call(export.index).return_().end().end().call(reporter).unreachable().end();
        module.exports[at].index = module.add_function("wasmload_guard".into(), &signature, body);
    }
}
