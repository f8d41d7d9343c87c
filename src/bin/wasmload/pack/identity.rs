//! A package's name and version, by Tcl's rules for each.

use anyhow::{Context, ensure};

pub struct Identity {
    pub name: String,
    pub version: String,
}

impl Identity {
    /// Tcl knows a module by its file name alone, so the options cannot contradict that.
    pub fn of_module(
        stem: &str,
        name: Option<String>,
        version: Option<String>,
    ) -> anyhow::Result<Self> {
        let rule = "Tcl finds a module only if it is called NAME-VERSION.tm, as in foo-1.0.tm, \
                    with letters, digits and _ in the name";
        let (file_name, file_version) = stem.split_once('-').context(rule)?;
        let identity = Self::checked(
            name.unwrap_or_else(|| file_name.to_owned()),
            version.unwrap_or_else(|| file_version.to_owned()),
        )?;
        ensure!(is_module_name(&identity.name), "bad name {:?}: {rule}", identity.name);
        ensure!(
            (identity.tail(), identity.version.as_str()) == (file_name, file_version),
            "Tcl finds this module only if it is called {}-{}.tm",
            identity.tail(),
            identity.version
        );
        Ok(identity)
    }

    /// Folders are called `foo-1.0` or `foo1.0` by custom.
    pub fn of_folder(
        folder: &str,
        name: Option<String>,
        version: Option<String>,
    ) -> anyhow::Result<Self> {
        let split = split_folder_name(folder, name.as_deref(), version.as_deref());
        let version = version.or_else(|| Some(split?.1.to_owned())).with_context(|| {
            format!("cannot tell the version from {folder:?}: use NAME-VERSION, or give --version")
        })?;
        let name = name.unwrap_or_else(|| split.map_or(folder, |(name, _)| name).to_owned());
        Self::checked(name, version)
    }

    pub fn checked(name: String, version: String) -> anyhow::Result<Self> {
        ensure!(!name.is_empty(), "the package's name is empty");
        ensure!(is_version(&version), "bad version {version:?}: expected one like 1.0 or 2.1b3");
        Ok(Self { name, version })
    }

    /// The name without its namespaces.
    pub fn tail(&self) -> &str {
        self.name.rsplit("::").find(|part| !part.is_empty()).unwrap_or(&self.name)
    }

    /// What the extension is called in a folder: a name that every file system takes.
    pub fn library_name(&self) -> String {
        self.tail().replace(|c: char| !c.is_ascii_alphanumeric(), "_") + ".wasm"
    }
}

fn split_folder_name<'a>(
    folder: &'a str,
    name: Option<&str>,
    version: Option<&str>,
) -> Option<(&'a str, &'a str)> {
    let fits = |(front, back): &(&str, &str)| {
        !front.is_empty() && is_version(back) && version.is_none_or(|version| version == *back)
    };
    let splits = || folder.char_indices().map(|(at, _)| folder.split_at(at)).filter(fits);
    // Without a dash, the digits of "md5" or "base64" are not a version.
    (folder.rsplit_once('-').filter(fits))
        .or_else(|| splits().find(|(front, _)| Some(*front) == name))
        .or_else(|| splits().find(|(_, back)| back.contains('.')))
}

fn is_module_name(name: &str) -> bool {
    name.split("::").all(|part| {
        !part.is_empty()
            && part.chars().all(|c| c.is_alphabetic() || c.is_ascii_digit() || c == '_')
    }) && !name.starts_with(|c: char| c.is_ascii_digit())
}

/// Numbers joined by dots, of which one may be an `a` or a `b` instead.
fn is_version(text: &str) -> bool {
    let is_number = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
    text.matches(['a', 'b']).count() <= 1 && text.split(['.', 'a', 'b']).all(is_number)
}
