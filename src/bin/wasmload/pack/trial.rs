//! A trial load, to find a conflict of versions before a user's `package require` does.

use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::bail;
use wasmload::{Entry, Interpreter, Policy};

use super::Package;

const PATIENCE: Duration = Duration::from_secs(5);

/// Fails if the extension or a script provides the package with another version.
///
/// Any other failure proves nothing: the package may need more than a safe interpreter has, and
/// this machine may have no Tcl.
pub fn check_version(package: &Package, file: &Path) -> anyhow::Result<()> {
    let Ok(Some(provided)) = conflicting_version(package, file) else { return Ok(()) };
    let (name, version) = (&package.identity.name, &package.identity.version);
    bail!("the package itself provides {name:?} {provided}, so Tcl would refuse it as {version}")
}

fn conflicting_version(package: &Package, file: &Path) -> anyhow::Result<Option<String>> {
    let tcl = Interpreter::new()?;
    let trial = tcl.create_safe_child("trial")?;
    let mut policy = Policy::default();
    policy.entry = Entry::Init;
    policy.timeout = Some(PATIENCE);
    trial.set_policy(policy)?;
    for prefix in &package.prefixes {
        let _ = trial.load(file, Some(prefix));
    }

    let deadline = (SystemTime::UNIX_EPOCH.elapsed()? + PATIENCE).as_secs().to_string();
    tcl.call(&["interp", "limit", "trial", "time", "-seconds", &deadline])?;
    for script in &package.scripts {
        let _ = trial.eval(&script.text);
    }

    let provided = trial.call(&["package", "provide", &package.identity.name])?;
    let order = tcl.call(&["package", "vcompare", &provided, &package.identity.version])?;
    Ok((order != "0").then_some(provided))
}
