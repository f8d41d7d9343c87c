//! Assembles a text fixture: `wat2wasm input.wat output.wasm`.

fn main() -> anyhow::Result<()> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = &paths[..] else {
        anyhow::bail!("usage: wat2wasm input.wat output.wasm");
    };
    Ok(std::fs::write(output, wat::parse_file(input)?)?)
}
