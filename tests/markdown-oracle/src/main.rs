//! Renders stdin to stdout natively, with the options of examples/markdown.

use std::io::{self, Write};

use pulldown_cmark::{Options, Parser, html};

fn main() -> io::Result<()> {
    let text = io::read_to_string(io::stdin())?;
    let options = Options::ENABLE_TABLES
        | Options::ENABLE_FOOTNOTES
        | Options::ENABLE_STRIKETHROUGH
        | Options::ENABLE_TASKLISTS;
    let mut out = io::BufWriter::new(io::stdout().lock());
    html::write_html_io(&mut out, Parser::new_ext(&text, options))?;
    out.flush()
}
