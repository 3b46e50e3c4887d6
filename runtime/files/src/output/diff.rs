//! The result of [`Mode::Check`](super::Mode::Check): a patch of the changes that a run would make,
//! which `git apply -p0` and `patch -p0` accept.

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use similar::udiff::UnifiedHunkHeader;
use similar::{Algorithm, ChangeTag};

use super::disk;
use super::existing::Existing;
use super::paths::without_dots;
use crate::decode::decode;
use crate::host;

/// The time limit for diffing one file. Beyond it, the diff is still correct but may not be
/// minimal.
const TIME_LIMIT: Duration = Duration::from_secs(1);
const CONTEXT_LINES: usize = 3;

#[derive(Debug, Default)]
pub struct Diff {
    /// Sentences about changes that hunks do not show clearly. `git apply` and `patch` skip them.
    notes: String,
    changes: Vec<Change>,
}

#[derive(Debug)]
struct Change {
    name: String,
    /// Git's mode of the file before and after. `None` where there is no file.
    modes: [Option<&'static str>; 2],
    hunks: Vec<u8>,
}

const PLAIN: &str = "100644";
const EXECUTABLE: &str = "100755";

impl Diff {
    pub(super) fn add(
        &mut self,
        path: &Path,
        old: Option<&Existing>,
        new: &[u8],
        executable: bool,
    ) {
        let old_mode = old.map(mode_of);
        let lacks_mode = old.is_none_or(|old| !disk::is_executable(&old.metadata));
        let new_mode = if executable && lacks_mode {
            EXECUTABLE
        } else {
            old_mode.unwrap_or(PLAIN)
        };
        let name = name_in_patch(path);
        if old_mode.is_some_and(|old_mode| old_mode != new_mode) {
            self.notes += &format!("File {name} would become executable\n");
        }
        if old.is_some_and(|old| old.bytes != new && as_text(&old.bytes) == as_text(new)) {
            self.notes += &format!("File {name} would change its encoding\n");
        }
        let hunks = hunks(old.map_or(&[], |old| &old.bytes), new);
        self.changes.push(Change {
            name,
            modes: [old_mode, Some(new_mode)],
            hunks,
        });
    }

    /// Names a file whose bytes are not fit for a terminal. The patch leaves it as it is.
    pub(super) fn add_binary(&mut self, path: &Path, fate: &str) {
        self.notes += &format!("Binary file {} would {fate}\n", name_in_patch(path));
    }

    pub(super) fn add_removal(&mut self, path: &Path, old: &Existing) {
        if old.bytes.contains(&0) && decode(old.bytes.clone()).is_binary() {
            return self.add_binary(path, "be removed");
        }
        let hunks = hunks(&old.bytes, &[]);
        self.changes.push(Change {
            name: name_in_patch(path),
            modes: [Some(mode_of(old)), None],
            hunks,
        });
    }

    /// Renders the patch. It is not a string, because it quotes existing files in whatever encoding
    /// they have.
    pub fn to_bytes(&self) -> Vec<u8> {
        // `git apply` and `patch` would read a file without a git header as part of the preceding
        // file that has one, so either all files get a header or none does.
        let has_git_headers = self.changes.iter().any(Change::needs_git_header);
        let mut patch = self.notes.clone().into_bytes();
        for change in &self.changes {
            if has_git_headers {
                patch.extend(change.git_header().bytes());
            }
            if !change.hunks.is_empty() {
                // A tab marks the end of a name that contains spaces.
                let label = format!(
                    "{}{}",
                    change.name,
                    if change.name.contains(' ') { "\t" } else { "" }
                );
                let [from, to] = change
                    .modes
                    .map(|mode| if mode.is_some() { &label } else { "/dev/null" });
                patch.extend(format!("--- {from}\n+++ {to}\n").bytes());
                patch.extend(&change.hunks);
            }
        }
        patch
    }
}

/// The patch that turns the file at `path` from `old` into `new`.
pub fn unified_diff(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let mut diff = Diff::default();
    diff.changes.extend((old != new).then(|| Change {
        name: name_in_patch(path),
        modes: [Some(PLAIN); 2],
        hunks: hunks(old, new),
    }));
    diff.to_bytes()
}

impl Change {
    /// A plain unified diff cannot express a file's mode, or an empty file.
    fn needs_git_header(&self) -> bool {
        let [old, new] = self.modes;
        self.hunks.is_empty() || new == Some(EXECUTABLE) && old != new
    }

    fn git_header(&self) -> String {
        // Without the hash of an empty file, `patch` asks whether to remove one.
        let index = if self.hunks.is_empty() {
            "index e69de29..0000000\n"
        } else {
            ""
        };
        let modes = match self.modes {
            [None, Some(mode)] => format!("new file mode {mode}\n"),
            [Some(mode), None] => format!("deleted file mode {mode}\n{index}"),
            [Some(old), Some(new)] if old != new => format!("old mode {old}\nnew mode {new}\n"),
            _ => String::new(),
        };
        // The `diff --git` line cannot end a name with a tab, so a name with spaces is quoted.
        let name = if self.name.contains(' ') && !self.name.starts_with('"') {
            &format!("\"{}\"", self.name)
        } else {
            &self.name
        };
        format!("diff --git {name} {name}\n{modes}")
    }
}

fn mode_of(file: &Existing) -> &'static str {
    if cfg!(unix) && disk::is_executable(&file.metadata) {
        EXECUTABLE
    } else {
        PLAIN
    }
}

/// Renders the hunks of a unified diff. Only LF ends a line, as in the tools that apply patches.
fn hunks(old: &[u8], new: &[u8]) -> Vec<u8> {
    let [old, new] =
        [old, new].map(|text| Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n')));
    let deadline = Some(Instant::now() + TIME_LIMIT);
    let steps = similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline);
    let mut text = Vec::new();
    for hunk in similar::group_diff_ops(steps, CONTEXT_LINES) {
        _ = writeln!(text, "{}", UnifiedHunkHeader::new(&hunk));
        for line in hunk.iter().flat_map(|step| step.iter_changes(&old, &new)) {
            text.push(match line.tag() {
                ChangeTag::Equal => b' ',
                ChangeTag::Delete => b'-',
                ChangeTag::Insert => b'+',
            });
            text.extend(line.value());
            if !line.value().ends_with(b"\n") {
                text.extend(b"\n\\ No newline at end of file\n");
            }
        }
    }
    text
}

/// Spells a path for the patch. Git accepts only a path that leads straight down from the current
/// folder, without `.` or a link.
fn name_in_patch(path: &Path) -> String {
    let from_here = || {
        let full_path = host::resolve(path).ok()?;
        let here = host::resolve(Path::new(".")).ok()?;
        Some(full_path.strip_prefix(here).ok()?.to_owned())
    };
    let path = from_here().unwrap_or_else(|| without_dots(path));
    let name = path
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    let needs_escape =
        |character: char| character.is_ascii_control() || matches!(character, '"' | '\\');
    if !name.contains(needs_escape) {
        return name;
    }
    let escaped = |it: char| {
        if needs_escape(it) {
            format!("\\{:03o}", it as u32)
        } else {
            it.into()
        }
    };
    format!("\"{}\"", name.chars().map(escaped).collect::<String>())
}

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    bytes.contains(&0) || str::from_utf8(bytes).is_err()
}

pub(super) fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| decode(bytes.to_vec()).text.into(), Cow::from)
}
