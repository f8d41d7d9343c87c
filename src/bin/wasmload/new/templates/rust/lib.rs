use wasmload_guest::{Interp, Result, command, extension};

#[command]
fn greet(name: &str, greeting: Option<&str>) -> String {
    format!("{}, {name}!", greeting.unwrap_or("Hello"))
}

fn setup(interp: Interp) -> Result<()> {
    interp.create_command("@name@::greet", greet::COMMAND)?;
    interp.provide_package("@name@", "0.1")
}

extension! {
    @Prefix@ { init = setup, safe_init = setup, unload, safe_unload }
}
