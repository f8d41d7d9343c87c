//! Keeps the cache within its size, by removing what was used longest ago.

use std::fs::Metadata;
use std::io;
use std::time::{Duration, SystemTime};

use cap_std::fs::{Dir, OpenOptions};

use super::{ENTRY_SUFFIX, PARTIAL_SUFFIX};

/// The most that all entries together may take, in bytes.
pub const MAX_TOTAL: u64 = 1 << 30;

/// How exact the time of last use is, and when a writer is taken to have died.
const A_WHILE: Duration = Duration::from_secs(60 * 60);

/// Records a use in the modification time, since many systems keep no access time.
pub fn note_use(folder: &Dir, name: &str, metadata: &Metadata) {
    if metadata.modified().is_ok_and(is_old)
        && let Ok(file) = folder.open_with(name, OpenOptions::new().write(true))
    {
        // A read-only cache still serves.
        let _ = file.into_std().set_modified(SystemTime::now());
    }
}

/// Removes abandoned writes, and entries until `needed` more bytes fit.
pub fn make_room(folder: &Dir, needed: u64) -> io::Result<()> {
    let mut entries = Vec::new();
    for entry in folder.entries()?.flatten() {
        let Some(name) = entry.file_name().into_string().ok().filter(|name| is_ours(name)) else {
            continue;
        };
        // Another process may be removing the same files, so no failure here matters.
        let Ok(metadata) = entry.metadata() else { continue };
        let used = metadata.modified().map_or(SystemTime::UNIX_EPOCH, |time| time.into_std());
        if name.ends_with(PARTIAL_SUFFIX) && is_old(used) {
            let _ = folder.remove_file(name);
        } else {
            entries.push((used, metadata.len(), name));
        }
    }
    entries.sort_unstable();
    let mut total = needed;
    for (_, len, name) in entries.into_iter().rev() {
        total = total.saturating_add(len);
        if total > MAX_TOTAL {
            let _ = folder.remove_file(name);
        }
    }
    Ok(())
}

/// The folder may hold other files, and those are never touched.
fn is_ours(name: &str) -> bool {
    let is_digest = |text: &str| text.parse::<crate::measure::Digest>().is_ok();
    (name.ends_with(ENTRY_SUFFIX) || name.ends_with(PARTIAL_SUFFIX))
        && name.split_once('-').is_some_and(|(digest, _)| is_digest(digest))
}

fn is_old(time: SystemTime) -> bool {
    time.elapsed().is_ok_and(|age| age > A_WHILE)
}
