//! The files of a new project. The command carries them all, since the SDKs are in no registry.

/// The language of a new project.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Language {
    Rust,
    C,
    Python,
    #[value(alias = "javascript")]
    Js,
}

/// Paths in the project, and their text.
type Files = &'static [(&'static str, &'static str)];

/// Each is `"path in the project" = "template" + "template" ...`.
macro_rules! templates {
    ($($path:literal = $first:literal $(+ $more:literal)*),+ $(,)?) => {
        &[$((
            $path,
            concat!(include_str!(concat!("templates/", $first)) $(, include_str!(concat!("templates/", $more)))*),
        )),+]
    };
}

/// Files of guest-sdk/, which keep their places under the project's sdk/.
macro_rules! sdk {
    ($($path:literal),+ $(,)?) => {
        &[$((concat!("sdk/", $path), include_str!(concat!("../../../../guest-sdk/", $path)))),+]
    };
}

const COMMON: Files = templates! {
    "tests/@name@.test" = "common/test.tcl",
    ".gitignore" = "common/gitignore",
};

// No template is called Cargo.toml, or `cargo package` would leave its folder out.
const RUST: Files = templates! {
    "Makefile" = "common/head.mk" + "rust/rules.mk",
    "README.md" = "common/README.md" + "common/version.md" + "rust/README.md",
    "Cargo.toml" = "rust/extension.toml",
    "src/lib.rs" = "rust/lib.rs",
    "sdk/rust/crates/wasmload-guest/Cargo.toml" = "rust/guest.toml",
    "sdk/rust/crates/wasmload-guest-macros/Cargo.toml" = "rust/macros.toml",
};

const C: Files = templates! {
    "Makefile" = "common/head.mk" + "c/rules.mk",
    "README.md" = "common/README.md" + "common/version.md" + "c/README.md",
    "src/@name@.c" = "c/extension.c",
};

const PYTHON: Files = templates! {
    "Makefile" = "common/head.mk" + "python/rules.mk",
    "README.md" = "common/README.md" + "common/version.md" + "python/README.md",
    "src/extension.py" = "python/extension.py",
};

const JS: Files = templates! {
    "Makefile" = "common/head.mk" + "js/rules.mk",
    "README.md" = "common/README.md" + "js/README.md",
    "package.json" = "js/package.json",
    "src/extension.js" = "js/extension.js",
    "wit/world.wit" = "js/world.wit",
};

const INTERFACE: Files = sdk!["wit/1.0.0/tcl.wit"];
const SDK_LICENCE: Files = &[("sdk/LICENSE", include_str!("../../../../LICENSE-MIT"))];

const RUST_SDK: Files = sdk![
    "rust/macros/command.rs",
    "rust/macros/extension.rs",
    "rust/macros/lib.rs",
    "rust/src/bindings.rs",
    "rust/src/callbacks.rs",
    "rust/src/channel.rs",
    "rust/src/command.rs",
    "rust/src/error.rs",
    "rust/src/exports.rs",
    "rust/src/interp.rs",
    "rust/src/lib.rs",
    "rust/src/state.rs",
    "rust/src/stdout.rs",
    "rust/src/value/bigint.rs",
    "rust/src/value/collections.rs",
    "rust/src/value/mod.rs",
    "rust/src/value/numbers.rs",
    "rust/src/value/packed.rs",
    "rust/src/value/text.rs",
    "rust/src/variable.rs",
    "rust/src/words.rs",
];

const PYTHON_SDK: Files = sdk![
    "python/wasmload_guest/__init__.py",
    "python/wasmload_guest/_extension.py",
    "python/wasmload_guest/_interp.py",
    "python/wasmload_guest/_values.py",
];

/// The paths and texts of a project. The name must be a lower-case ASCII word.
pub fn files(language: Language, name: &str) -> Vec<(String, String)> {
    let groups: &[Files] = match language {
        Language::Rust => &[COMMON, RUST, INTERFACE, RUST_SDK, SDK_LICENCE],
        Language::C => &[COMMON, C],
        Language::Python => &[COMMON, PYTHON, INTERFACE, PYTHON_SDK, SDK_LICENCE],
        Language::Js => &[COMMON, JS],
    };
    let prefix = name[..1].to_ascii_uppercase() + &name[1..];
    let fill = |text: &str| {
        // A checkout on Windows may have given the templates CRLF, which make does not take.
        text.replace("\r\n", "\n")
            .replace("@name@", name)
            .replace("@Prefix@", &prefix)
            .replace("@SDK_VERSION@", env!("CARGO_PKG_VERSION"))
    };
    groups.concat().into_iter().map(|(path, text)| (fill(path), fill(text))).collect()
}
