//! Usage: markdown-oracle FOLDER DOCUMENT...
//!
//! Writes the cases of tests/markdown.test: each NAME.md, and the NAME.html that native
//! pulldown-cmark makes of it. As files, they also serve a Tcl under Wine or qemu.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use pulldown_cmark::{Options, Parser, html};

const ODD: &str = "# NUL \0 and emoji 😀\n\n`\0`, *🦀👩‍🔬*, &#0; &#x1F600; &nbsp;\r\n\r\n\
                   | é | 漢字 |\n|---|---|\n| \u{ffff} | ~~\u{10ffff}~~[^1] |\n\n- [x] ü\n\n[^1]: \0\n";

/// The options are those of examples/markdown.
fn write_case(folder: &Path, name: &str, text: &str) -> io::Result<()> {
    let options = Options::ENABLE_TABLES
        | Options::ENABLE_FOOTNOTES
        | Options::ENABLE_STRIKETHROUGH
        | Options::ENABLE_TASKLISTS;
    let mut rendered = String::new();
    html::push_html(&mut rendered, Parser::new_ext(text, options));
    fs::write(folder.join(format!("{name}.md")), text)?;
    fs::write(folder.join(format!("{name}.html")), rendered)
}

fn main() -> io::Result<()> {
    let mut paths = env::args_os().skip(1).map(PathBuf::from);
    let folder = paths.next().ok_or_else(|| io::Error::other("no folder was named"))?;
    fs::create_dir_all(&folder)?;
    let mut all = ODD.to_owned();
    for path in paths {
        let text = fs::read_to_string(&path)?;
        let stem = path.file_stem().unwrap_or_default().display();
        write_case(&folder, &format!("real-{stem}"), &text)?;
        all += &text;
    }
    write_case(&folder, "empty", "")?;
    write_case(&folder, "odd", ODD)?;
    write_case(&folder, "large", &all.repeat((10_usize << 20).div_ceil(all.len())))
}
