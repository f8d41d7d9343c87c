//! `wasmload::policy`.

use std::ffi::CStr;
use std::str::FromStr;
use std::time::Duration;

use super::{target, usage};
use crate::error::{Error, expected};
use crate::sandbox::policy::{DirGrant, Policy};
use crate::tcl::{FilePath, Interp, Obj, Raised};

pub(super) struct PolicyOption {
    pub name: &'static CStr,
    /// The flag says whether the interpreter is safe.
    pub get: fn(&Policy, bool) -> Obj,
    pub set: fn(&mut Policy, Interp, &Obj) -> Result<(), Raised>,
}

pub(super) const OPTIONS: [PolicyOption; 9] = [
    PolicyOption {
        name: c"-memory",
        get: |policy, safe| Obj::text(policy.memory_limit(safe).to_string()),
        set: |policy, interp, value| parse(interp, value).map(|size| policy.memory = Some(size)),
    },
    PolicyOption {
        name: c"-timeout",
        get: |policy, _| Obj::text(policy.timeout.unwrap_or_default().as_millis().to_string()),
        set: |policy, interp, value| timeout(interp, value).map(|timeout| policy.timeout = timeout),
    },
    PolicyOption {
        name: c"-dirs",
        get: |policy, _| Obj::list(&policy.dirs.iter().map(describe_grant).collect::<Vec<_>>()),
        set: |policy, interp, value| each(interp, value, dir_grant).map(|dirs| policy.dirs = dirs),
    },
    PolicyOption {
        name: c"-env",
        get: |policy, _| Obj::words(policy.env.iter().flat_map(|(name, value)| [name, value])),
        set: |policy, interp, value| environment(interp, value).map(|env| policy.env = env),
    },
    PolicyOption {
        name: c"-digests",
        get: |policy, _| Obj::words(policy.digests.iter().map(ToString::to_string)),
        set: |policy, interp, value| {
            each(interp, value, parse).map(|digests| policy.digests = digests)
        },
    },
    PolicyOption {
        name: c"-entry",
        get: |policy, _| Obj::text(policy.entry.to_string()),
        set: |policy, interp, value| parse(interp, value).map(|entry| policy.entry = entry),
    },
    PolicyOption {
        name: c"-scripts",
        get: |policy, _| Obj::text(policy.scripts.to_string()),
        set: |policy, interp, value| parse(interp, value).map(|scripts| policy.scripts = scripts),
    },
    PolicyOption {
        name: c"-disk",
        get: |policy, _| Obj::text(policy.disk.map(|size| size.to_string()).unwrap_or_default()),
        set: |policy, interp, value| {
            let quota = (!value.as_text().is_empty()).then(|| parse(interp, value));
            quota.transpose().map(|quota| policy.disk = quota)
        },
    },
    PolicyOption {
        name: c"-imports",
        get: |policy, _| Obj::words(policy.imports.iter().flat_map(|(name, words)| [name, words])),
        set: |policy, interp, value| imports(interp, value).map(|imports| policy.imports = imports),
    },
];

pub fn policy(interp: Interp, words: &[Obj]) -> Result<Obj, Raised> {
    let (path, settings) = match words {
        [_, path, settings @ ..] if settings.len() % 2 == 0 || settings.len() == 1 => {
            (path, settings)
        }
        _ => return Err(usage(interp, words, "interp ?-option value ...?")),
    };
    let site = target(interp, Some(path))?;
    let _alive = site.interp.preserve();
    let (mut policy, safe) = (Policy::clone(&site.policy()), site.interp.is_safe());
    let option = |word: &Obj| {
        word.to_index(interp, &OPTIONS.map(|option| option.name), c"option")
            .map(|index| &OPTIONS[index])
    };
    match settings {
        [] => Ok(Obj::dict(
            OPTIONS
                .iter()
                .map(|option| (Obj::text(option.name.to_bytes()), (option.get)(&policy, safe))),
        )),
        [word] => Ok((option(word)?.get)(&policy, safe)),
        _ => {
            // On a copy, so that a bad value changes nothing.
            settings
                .chunks_exact(2)
                .try_for_each(|pair| (option(&pair[0])?.set)(&mut policy, interp, &pair[1]))?;
            site.set_policy(policy);
            Ok(Obj::text(""))
        }
    }
}

pub(super) fn parse<T: FromStr<Err = Error>>(interp: Interp, value: &Obj) -> Result<T, Raised> {
    value.to_str().parse().map_err(|error| interp.raise(&error))
}

fn each<T>(
    interp: Interp,
    list: &Obj,
    read: fn(Interp, &Obj) -> Result<T, Raised>,
) -> Result<Vec<T>, Raised> {
    let elements = list.to_list(Some(interp))?.to_vec();
    elements.iter().map(|element| read(interp, element)).collect()
}

pub(super) fn timeout(interp: Interp, value: &Obj) -> Result<Option<Duration>, Raised> {
    let milliseconds =
        value.to_integer(None).ok().and_then(|milliseconds| u32::try_from(milliseconds).ok());
    let milliseconds = milliseconds
        .ok_or_else(|| interp.raise(&expected("a number of milliseconds", &value.to_str())))?;
    Ok((milliseconds > 0).then(|| Duration::from_millis(milliseconds.into())))
}

fn dir_grant(interp: Interp, grant: &Obj) -> Result<DirGrant, Raised> {
    let wrong = |what: &str, got: &Obj| interp.raise(&expected(what, &got.to_str()));
    let fields = grant.to_list(Some(interp))?.to_vec();
    let [host, guest, access] = &fields[..] else { return Err(wrong("{host guest ro|rw}", grant)) };
    if guest.as_text().is_empty() {
        return Err(wrong("a path for the guest", guest));
    }
    // Made absolute now, so that a later `cd` cannot move the grant.
    let absolute = FilePath::new(interp, &FilePath::new(interp, host)?.normalized(interp)?)?;
    let host = absolute
        .native()
        .filter(|_| !host.as_text().is_empty())
        .ok_or_else(|| wrong("a folder of the real filesystem", host))?;
    Ok(DirGrant { host, guest: guest.to_str().into_owned(), access: parse(interp, access)? })
}

fn describe_grant(grant: &DirGrant) -> Obj {
    let host = grant.host.to_string_lossy();
    let host = if cfg!(windows) {
        host.trim_start_matches(r"\\?\").replace('\\', "/")
    } else {
        host.into_owned()
    };
    Obj::words([host, grant.guest.clone(), grant.access.to_string()])
}

fn environment(interp: Interp, dict: &Obj) -> Result<Vec<(String, String)>, Raised> {
    let words: Vec<Obj> = dict.to_dict(Some(interp))?.1.collect();
    let variable = |pair: &[Obj]| match (pair[0].to_str(), pair[1].to_str()) {
        (name, _) if name.is_empty() || name.contains(['=', '\0']) => {
            Err(interp.raise(&expected("a variable name", &name)))
        }
        (_, value) if value.contains('\0') => {
            Err(interp.raise(&expected("a value without NUL", &value)))
        }
        (name, value) => Ok((name.into_owned(), value.into_owned())),
    };
    words.chunks_exact(2).map(variable).collect()
}

fn imports(interp: Interp, dict: &Obj) -> Result<Vec<(String, String)>, Raised> {
    let words: Vec<Obj> = dict.to_dict(Some(interp))?.1.collect();
    let import = |pair: &[Obj]| {
        if pair[1].to_list(Some(interp))?.is_empty() {
            return Err(interp.raise(&expected("a command prefix", &pair[1].to_str())));
        }
        Ok((pair[0].to_str().into_owned(), pair[1].to_str().into_owned()))
    };
    words.chunks_exact(2).map(import).collect()
}
