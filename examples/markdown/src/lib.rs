//! A Tcl extension that renders Markdown as HTML.

use pulldown_cmark::{Options, Parser, html};
use wasmload_guest::{Interp, Result, command, extension};

/// CommonMark, with tables, footnotes, strikethrough and task lists.
#[command]
fn render(text: &str) -> String {
    let options = Options::ENABLE_TABLES
        | Options::ENABLE_FOOTNOTES
        | Options::ENABLE_STRIKETHROUGH
        | Options::ENABLE_TASKLISTS;
    let mut rendered = String::new();
    html::push_html(&mut rendered, Parser::new_ext(text, options));
    rendered
}

fn setup(interp: Interp) -> Result<()> {
    interp.create_command("markdown::render", render::COMMAND)?;
    interp.provide_package("markdown", env!("CARGO_PKG_VERSION"))
}

extension! {
    Markdown { init = setup, safe_init = setup, unload, safe_unload }
}
