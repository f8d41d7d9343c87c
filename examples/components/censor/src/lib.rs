//! A plugin for the editor of docs/components.md.

#![allow(missing_docs, reason = "wit-bindgen writes the public items")]

use example::editor::host;

wit_bindgen::generate!({ path: "editor.wit" });

struct Censor;

impl Guest for Censor {
    fn transform(text: String) -> String {
        let word = host::setting("secret").unwrap_or_else(|_| "password".into());
        host::log(&format!("hid {} of them", text.matches(&word).count()));
        text.replace(&word, "***")
    }
}

export!(Censor);
