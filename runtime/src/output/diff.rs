//! What `--check` prints.

use std::borrow::Cow;
use std::path::Path;
use std::time::Duration;

use similar::TextDiff;

use crate::decode::decode;

/// After this long on one file, the diff stays right but is no longer the shortest.
const PATIENCE: Duration = Duration::from_secs(1);

/// The change of one file, as `patch -p0` takes it. `None` is a file that does not exist.
pub fn unified_diff(name: &Path, old: Option<&[u8]>, new: Option<&[u8]>) -> String {
    if old == new {
        return String::new();
    }
    let name = name.to_string_lossy();
    // A tab tells `patch` where a name with spaces ends.
    let label = if name.contains(' ') { format!("{name}\t") } else { name.to_string() };
    let [from, to] = [old, new].map(|side| if side.is_some() { &label } else { "/dev/null" });
    let [old_text, new_text] = [old, new].map(|side| as_text(side.unwrap_or_default()));
    if old_text == new_text && old.is_some() && new.is_some() {
        return format!("File {name} would change its encoding\n");
    }
    let diff = TextDiff::configure().timeout(PATIENCE).diff_lines(&*old_text, &*new_text);
    format!("--- {from}\n+++ {to}\n{}", diff.unified_diff())
}

pub(super) fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| decode(bytes.to_vec()).text.into(), Cow::from)
}
