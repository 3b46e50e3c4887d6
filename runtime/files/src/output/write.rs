//! One call of `Output.write`: comparing the text with the existing file, and staging it if they
//! differ.

use std::io;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use jtemplate_errors::Phrase;

use super::existing::{Existing, Stamp};
use super::git::Checkout;
use super::history::{History, Origin};
use super::lines::with_crlf;
use super::paths::{Root, Target, is_anchored, is_direct};
use super::record::Digest;
use super::regions::{self, Dropped, Merged};
use super::staging::{self, Tree};
use super::{
    Comparison, Draft, Failure, FileOptions, Mode, OutputFile, Outputs, Preview, diff, disk, twins,
};
use crate::host;

/// How much generated text of unchanged files is kept in memory, to restore a file that changes on
/// disk during the run. Beyond this limit, such a change fails the run instead.
pub(super) const MAX_HELD_BYTES: usize = 16 << 20;

impl Outputs {
    /// Stages a file, unless the existing file is the same. After a failure, the existing file
    /// stays as it is.
    pub fn write(
        &mut self,
        path: &str,
        content: impl AsRef<[u8]>,
        options: FileOptions,
    ) -> Result<(), Failure> {
        let content = content.as_ref();
        if self.options.mode == Mode::Collect {
            return self.collect(path, content, options);
        }
        let target = self.resolve(path)?;
        self.claim(&target.path, path)?;
        let stays = options.if_missing && target.exists;
        if !stays && self.needs_formatting(&target.path, content, options) {
            self.drafts.push(Draft {
                path: target.path.clone(),
                text: content.to_vec(),
                target: Some(target),
                options,
            });
        } else {
            self.add_file(target, content, options)?;
        }
        self.options.progress.fetch_add(1, Relaxed);
        Ok(())
    }

    /// Finds the file that a script means by a path.
    pub(super) fn resolve(&mut self, path: &str) -> Result<Target, Failure> {
        self.root()?.resolve(path).map_err(|cause| {
            self.note_failed_write(path);
            let advice =
                is_anchored(path).then(|| self.options.wording.of(Phrase::HowToSetOutputFolder));
            Failure(format!(
                "{path}: {}{}",
                host::cause(&cause),
                advice.unwrap_or_default()
            ))
        })
    }

    pub(super) fn add_file(
        &mut self,
        target: Target,
        content: &[u8],
        options: FileOptions,
    ) -> Result<(), Failure> {
        let path = target.path.clone();
        let mut file = self
            .stage(target, content, options)
            .map_err(|it| self.failure(&path, it))?;
        let is_left_alone = options.if_missing && file.comparison.is_unchanged();
        if self.history.covers(&path) && !is_left_alone {
            file.digests = match options.is_binary {
                true => [Digest::of(content)].into(),
                false => Digest::of_generated(content),
            };
        }
        self.files.push(file);
        Ok(())
    }

    /// Fails if the path, which the script has spelled as `written`, is taken already.
    pub(super) fn claim(&mut self, path: &str, written: &str) -> Result<(), Failure> {
        if self.claimed.insert(path.to_owned()) {
            return Ok(());
        }
        let is_twin = path != written && twins::fold(path) == twins::fold(written);
        let spelling = if is_twin { &format!(", as {path}") } else { "" };
        Err(Failure(format!(
            "{written}: this run has written that file already{spelling}"
        )))
    }

    /// Keeps pruning from removing a file that the script tried and failed to write.
    pub fn note_failed_write(&mut self, path: &str) {
        let path = if self.options.prune {
            self.root().ok().and_then(|root| root.follow(path))
        } else {
            None
        };
        self.failed.extend(path);
    }

    pub(super) fn stage(
        &mut self,
        target: Target,
        generated: &[u8],
        options: FileOptions,
    ) -> io::Result<OutputFile> {
        let root = self
            .root
            .as_ref()
            .map(|root| root.path().to_owned())
            .unwrap_or_default();
        let existing = target
            .exists
            .then(|| Existing::read(&root.join(&target.path)))
            .transpose()?;
        let old = existing.as_ref().map(|existing| &existing.bytes[..]);
        let Merged { text: new, dropped } = match old {
            Some(old) if options.if_missing => Merged {
                text: old.into(),
                dropped: None,
            },
            _ if options.is_binary => Merged {
                text: generated.into(),
                dropped: None,
            },
            _ => regions::merge(generated, old).map_err(io::Error::other)?,
        };
        let mut file = OutputFile::new(target, options);
        if let Some(Existing {
            bytes: old,
            metadata,
        }) = &existing
        {
            let gains_mode =
                options.executable && !options.if_missing && !disk::is_executable(metadata);
            let is_same = *old == *new
                || !options.is_binary
                    && self.is_converted(&root, &file.target.path, old, &new, generated);
            let comparison = if is_same && !gains_mode {
                Comparison::Unchanged
            } else {
                Comparison::Replaces
            };
            file.comparison = comparison(Stamp::of(metadata));
            file.origin = Origin::Generated;
            if !is_same && options.is_binary {
                file.origin = self.current_origin(&root, |history| {
                    history.origin_of_bytes(&file.target.path, old)
                });
            } else if !is_same {
                (file.origin, file.dropped) =
                    self.assess_replacement(&root, &file.target.path, old, generated, dropped)?;
            }
        }
        self.deliver(&mut file, existing.as_ref(), generated, &new)?;
        Ok(file)
    }

    /// Does with a compared file what the mode asks for. `new` is `generated` with the kept lines.
    pub(super) fn deliver(
        &mut self,
        file: &mut OutputFile,
        existing: Option<&Existing>,
        generated: &[u8],
        new: &[u8],
    ) -> io::Result<()> {
        let path = &file.target.path;
        let options = file.options;
        let old = existing.map(|existing| &existing.bytes[..]);
        let content = old.filter(|_| file.comparison.is_unchanged());
        let checksum = self.options.checksum;
        file.checksum = checksum.map(|checksum| checksum(content.unwrap_or(new)));
        match self.options.mode {
            Mode::Preview(_) => self.preview(path, generated, new),
            Mode::Collect => unreachable!("collected files are not staged"),
            Mode::Check if file.comparison.is_unchanged() => {}
            Mode::Check
                if options.is_binary
                    && [new, old.unwrap_or_default()]
                        .into_iter()
                        .any(diff::is_binary) =>
            {
                self.report
                    .diff
                    .add_binary(&self.options.name_of(path), "change");
            }
            Mode::Check => {
                self.report.diff.add(
                    &self.options.name_of(path),
                    existing,
                    new,
                    options.executable,
                );
            }
            Mode::Write if file.comparison.is_unchanged() => {
                self.held_bytes += generated.len();
                file.held_text = (self.held_bytes <= MAX_HELD_BYTES).then(|| generated.into());
            }
            Mode::Write => {
                let like = existing.map(|existing| &existing.metadata);
                self.tree(path)?.add(path, new, like, options.executable)?;
            }
        }
        Ok(())
    }

    /// Whether `old` is `new` with the line ends that a git checkout gave it. Any other difference
    /// in line ends counts as a change, because the chosen line end must take effect, and an
    /// editor's accidental conversion must be repaired.
    fn is_converted(
        &mut self,
        root: &Path,
        path: &str,
        old: &[u8],
        new: &[u8],
        generated: &[u8],
    ) -> bool {
        if old.len() <= new.len() || memchr::memchr(b'\r', old).is_none() || with_crlf(new) != old {
            return false;
        }
        let record = &self.history.record;
        if record.has_crlf && record.has(path, &Digest::of(generated)) {
            return true;
        }
        let checkout = self
            .checkout
            .get_or_insert_with(|| self.options.asks_git.then(|| Checkout::at(root))?);
        checkout.as_mut().and_then(|git| git.gives_crlf(path)) == Some(true)
    }

    /// Determines the origin of a file that is about to be replaced, and what would be dropped from
    /// it. Fails if the file must not be replaced.
    fn assess_replacement(
        &mut self,
        root: &Path,
        path: &str,
        old: &[u8],
        generated: &[u8],
        dropped: Option<Dropped>,
    ) -> io::Result<(Origin, Option<Dropped>)> {
        let origin = self.current_origin(root, |history| history.origin(path, old, generated));
        let dropped =
            dropped.filter(|dropped| !(dropped.is_on_marker_line() && origin == Origin::Generated));
        match dropped
            .as_ref()
            .and_then(|dropped| dropped.refusal(self.options.wording))
        {
            Some(refusal) if !self.options.force => Err(io::Error::other(refusal)),
            _ => Ok((origin, dropped)),
        }
    }

    /// What `classify` makes of a file. Another run may have written it since the record was read.
    fn current_origin(&mut self, root: &Path, classify: impl Fn(&History) -> Origin) -> Origin {
        match classify(&self.history) {
            Origin::Edited | Origin::Foreign if self.history.refresh(root, &self.options) => {
                classify(&self.history)
            }
            origin => origin,
        }
    }

    /// Fills the preview if `path` is the wanted file. That file may be named as the script names
    /// it or, failing that, relative to the current folder.
    fn preview(&mut self, path: &str, generated: &[u8], new: &[u8]) {
        let Mode::Preview(wanted) = &self.options.mode else {
            return;
        };
        let Some(root) = &self.root else {
            return;
        };
        let is_as_written = root.follow(wanted).is_some_and(|wanted| wanted == path);
        let is_as_printed =
            || host::resolve(wanted.as_ref()).is_ok_and(|it| it == root.path().join(path));
        if is_as_written || !self.is_preview_final && is_as_printed() {
            let [generated, text] = [generated, new].map(|bytes| diff::as_text(bytes).into_owned());
            self.report.preview = Some(Preview { generated, text });
            self.is_preview_final = is_as_written;
        }
    }

    /// Returns the output folder. The first call resolves it and reads its record.
    pub(super) fn root(&mut self) -> Result<&mut Root, Failure> {
        let root = match self.root.take() {
            Some(root) => root,
            None => {
                let root =
                    Root::find(&self.options.folder).map_err(|cause| self.failure("", cause))?;
                if self.options.mode == Mode::Write {
                    root.path().ancestors().take(2).for_each(staging::sweep);
                }
                self.history = History::read(root.path(), &self.options);
                root
            }
        };
        Ok(self.root.insert(root))
    }

    /// Returns the staging tree, creating it on first use. `path` is the file that needs it.
    pub(super) fn tree(&mut self, path: &str) -> io::Result<&mut Tree> {
        let tree = match self.tree.take() {
            Some(tree) => tree,
            None => Tree::create(self.root().map_err(io::Error::other)?.path(), path)?,
        };
        Ok(self.tree.insert(tree))
    }
}

/// Fails unless the path, which was resolved earlier, still names a regular file or nothing.
pub(super) fn refuse_if_displaced(full_path: &Path) -> io::Result<()> {
    let is_other_kind = full_path.symlink_metadata().is_ok_and(|it| !it.is_file());
    if is_other_kind || !is_direct(full_path)? {
        return Err(io::Error::other(
            "a link or a folder took its place during the run",
        ));
    }
    Ok(())
}
