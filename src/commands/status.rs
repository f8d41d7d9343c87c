//! `wasmload::status`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{family, usage};
use crate::guest::Activity;
use crate::loader::{self, Loaded, Site};
use crate::tcl::{Interp, Obj, Raised};

fn record<const N: usize>(fields: [(&str, Obj); N]) -> Obj {
    Obj::dict(fields.map(|(name, value)| (Obj::text(name), value)))
}

fn number(count: impl TryInto<i64>) -> Obj {
    Obj::integer(count.try_into().unwrap_or(i64::MAX))
}

pub fn status(interp: Interp, words: &[Obj]) -> Result<Obj, Raised> {
    if words.len() != 1 {
        return Err(usage(interp, words, ""));
    }
    let mut instances = FxHashMap::<_, Vec<Obj>>::default();
    for (path, member) in [(Obj::text(""), interp)].into_iter().chain(family::descendants(interp)) {
        for loaded in Site::find(member).map(|site| site.extensions()).unwrap_or_default() {
            instances
                .entry(Arc::as_ptr(&loaded.library))
                .or_default()
                .push(describe(&path, member, &loaded));
        }
    }
    Ok(Obj::dict(loader::summaries().iter().map(|summary| {
        let library = &summary.library;
        let fields = [
            ("prefix", Obj::text(&*library.prefix)),
            ("digest", Obj::text(library.digest.to_string())),
            ("trusted", number(summary.trusted)),
            ("safe", number(summary.safe)),
            ("cache", Obj::text(library.code.cache_use.to_string())),
            ("compiles", number(summary.compiles)),
            ("stores", number(summary.stores)),
            ("instances", Obj::list(&instances.remove(&Arc::as_ptr(library)).unwrap_or_default())),
        ];
        (Obj::text(&library.normalized), record(fields))
    })))
}

fn describe(path: &Obj, interp: Interp, loaded: &Loaded) -> Obj {
    let state = match loaded.instance.activity() {
        Activity::Idle => "idle",
        Activity::Running => "running",
        Activity::Faulted => "faulted",
    };
    let memory = number(loaded.instance.memory());
    record([
        ("interp", path.clone()),
        ("safe", number(interp.is_safe())),
        ("memory", memory),
        ("state", Obj::text(state)),
    ])
}
