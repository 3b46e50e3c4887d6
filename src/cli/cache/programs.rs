//! Telling whether a formatter is still the same, without running it.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::SystemTime;
use std::{env, fs};

use glob::Pattern;

use super::Hasher;

/// A larger program is known by its stamp alone, since reading it would take longer than a job.
const MAX_HASHED_BYTES: u64 = 1 << 20;

/// The names of the files in which formatters look for their settings, and of those that choose a
/// formatter's version.
const SETTINGS_FILES: &str = "
    .editorconfig .*rc .*rc.* .*fmt* .*format* .*ignore .*-version .tool-versions
    mise.toml .mise.toml flake.lock
    rustfmt.toml rust-toolchain rust-toolchain.toml go.mod _clang-format uncrustify.cfg
    prettier.config.* eslint.config.* biome.json* deno.json* dprint.json* .dprint.json*
    package.json package.yaml package-lock.json pnpm-lock.yaml yarn.lock bun.lock*
    pyproject.toml ruff.toml .ruff.toml setup.cfg tox.ini .style.yapf .isort.cfg uv.lock poetry.lock
    stylua.toml .stylua.toml taplo.toml .taplo.toml fourmolu.yaml .sqlfluff .rubocop.yml
    .php-cs-fixer* analysis_options.yaml";

/// What changes whenever a file is written or replaced.
#[derive(Debug)]
#[expect(dead_code, reason = "the fields are hashed in their debug form")]
pub struct Stamp {
    size: u64,
    modified: Option<SystemTime>,
    /// Installers may set the time of modification, but not these.
    #[cfg(unix)]
    inode_and_change: (u64, i64, i64),
    #[cfg(windows)]
    created: Option<SystemTime>,
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Stamp> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        let metadata = path.metadata().ok()?;
        Some(Stamp {
            size: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            inode_and_change: (metadata.ino(), metadata.ctime(), metadata.ctime_nsec()),
            #[cfg(windows)]
            created: metadata.created().ok(),
        })
    }
}

/// Hashes the program that a command of this name would run.
///
/// Its stamp counts as well as its content, because many formatters are started by a small script
/// that is the same in every version.
pub fn identify(name: &str, hasher: &mut Hasher) {
    let Ok(program) = which::which(name) else {
        return;
    };
    let mut files = vec![program.clone()];
    files.extend(rustup_files(&program));
    if program.file_name().is_some_and(is_python) {
        // In `python -m black`, the formatter is a package. Installing one changes this folder.
        files.extend(program.parent().map(Path::to_owned));
    }
    for file in files {
        hasher
            .add_path(&file)
            .add(format!("{:?}", Stamp::of(&file)));
    }
    let is_small = |it: fs::Metadata| it.len() <= MAX_HASHED_BYTES;
    if program.metadata().is_ok_and(is_small) {
        hasher.add(fs::read(&program).unwrap_or_default());
    }
}

fn is_python(name: &std::ffi::OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b"python")
}

/// If rustup stands in for the program: the real one in each toolchain, and the file that chooses.
fn rustup_files(program: &Path) -> Vec<PathBuf> {
    let rustup = program.with_file_name(format!("rustup{}", env::consts::EXE_SUFFIX));
    let home = env::var_os("RUSTUP_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(env::home_dir()?.join(".rustup")));
    let Some((home, name)) = home.zip(program.file_name()).filter(|_| rustup.exists()) else {
        return Vec::new();
    };
    let toolchains = fs::read_dir(home.join("toolchains")).into_iter().flatten();
    let mut files: Vec<_> = toolchains
        .flatten()
        .map(|toolchain| toolchain.path().join("bin").join(name))
        .collect();
    files.sort();
    files.push(home.join("settings.toml"));
    files
}

/// The files in a folder that may steer a formatter, sorted.
pub fn settings_files(folder: &Path) -> Vec<PathBuf> {
    static PATTERNS: LazyLock<Vec<Pattern>> = LazyLock::new(|| {
        let patterns = SETTINGS_FILES.split_whitespace().map(Pattern::new);
        patterns.collect::<Result<_, _>>().expect("they are globs")
    });
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| PATTERNS.iter().any(|pattern| pattern.matches(name)))
        .map(|name| folder.join(name))
        .filter(|path| path.is_file())
        .collect();
    files.sort();
    files
}
