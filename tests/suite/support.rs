//! Running shell lines in a scratch folder, with the `jtemplate` under test on the path.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, mpsc};
use std::time::Duration;
use std::{env, fs, thread};

use rustix::process::{Pid, Signal, kill_process_group};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_jtemplate");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Tests can share a cache, since its keys cover the folder of the run.
const CACHE_FOLDER: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/cache");
/// How long a test waits for a command. Only a hang takes this long.
pub const PATIENCE: Duration = Duration::from_secs(120);
/// The variables to remove from the environment, so that tests use only their own servers and
/// certificates.
const NETWORK_VARIABLES: [&str; 7] = [
    "ALL_PROXY",
    "HTTP_PROXY",
    "HTTPS_PROXY",
    "NO_PROXY",
    "CURL_CA_BUNDLE",
    "SSL_CERT_DIR",
    "SSL_CERT_FILE",
];

/// A way to run scripts. All modes must give the same results.
#[derive(Clone, Copy)]
pub struct Mode {
    pub name: &'static str,
    pub variables: &'static [(&'static str, &'static str)],
}

pub const MODES: [Mode; 5] = [
    Mode {
        name: "off",
        variables: &[("JTEMPLATE_JIT", "off")],
    },
    Mode {
        name: "on",
        variables: &[("JTEMPLATE_JIT", "on")],
    },
    Mode {
        name: "always",
        variables: &[("JTEMPLATE_JIT", "always")],
    },
    // Compiles after only two calls, so that speculation often fails.
    Mode {
        name: "eager",
        variables: &[("JTEMPLATE_JIT_THRESHOLD", "2")],
    },
    Mode {
        name: "stress",
        variables: &[
            ("JTEMPLATE_JIT_THRESHOLD", "2"),
            ("JTEMPLATE_GC_STRESS", "1"),
        ],
    },
];

/// A scratch folder, which is removed when dropped.
pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Finished {
    /// The exit status, or `None` after a signal or a hang.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    /// Creates a folder with these files, each given as a name and a text.
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn read(&self, name: &str) -> Option<String> {
        fs::read(self.path().join(name))
            .ok()
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
    }

    /// A command that runs shell lines in this folder, and stops at the first line that fails.
    pub fn shell(&self, lines: &str) -> Command {
        let built = Path::new(PROGRAM).parent().unwrap();
        let folders = [env::var_os("PROGRAM_FOLDER").map_or(built.to_owned(), PathBuf::from)];
        let path = env::var_os("PATH").unwrap_or_default();
        let mut command = Command::new("sh");
        command
            .args(["-ec", lines])
            .current_dir(self.path())
            .env("NO_COLOR", "1")
            .env("JTEMPLATE_CACHE_DIR", CACHE_FOLDER);
        command.env(
            "PATH",
            env::join_paths(folders.into_iter().chain(env::split_paths(&path))).unwrap(),
        );
        for (name, _) in MODES.iter().flat_map(|mode| mode.variables) {
            command.env_remove(name);
        }
        for name in NETWORK_VARIABLES {
            command.env_remove(name).env_remove(name.to_lowercase());
        }
        command
    }

    pub fn run(&self, lines: &str, mode: Mode, input: &str) -> Finished {
        finish(
            self.shell(lines).envs(mode.variables.iter().copied()),
            input,
        )
    }
}

/// Whether the program under test is a debug build for another system, which an emulator runs.
pub fn is_emulated() -> bool {
    env::var_os("EMULATED").is_some()
}

/// Runs a command to its end, or kills it and its children after [`PATIENCE`].
pub fn finish(command: &mut Command, input: &str) -> Finished {
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .process_group(0);
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let group = Pid::from_child(&child);
    let (done, is_done) = mpsc::channel::<()>();
    let patience = PATIENCE * if is_emulated() { 10 } else { 1 };
    let output = thread::scope(|scope| {
        // The command need not read its input.
        scope.spawn(move || _ = stdin.write_all(input.as_bytes()));
        scope.spawn(move || {
            if is_done.recv_timeout(patience) == Err(mpsc::RecvTimeoutError::Timeout) {
                let _ = kill_process_group(group, Signal::KILL);
            }
        });
        let output = child.wait_with_output().unwrap();
        drop(done);
        output
    });
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
    Finished {
        status: output.status.code(),
        stdout,
        stderr,
    }
}

/// The files with this extension under a folder of the repository, sorted.
pub fn files_under(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(Path::new(ROOT).join(folder)).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(files_under(path, extension));
        } else if path.extension().is_some_and(|it| it == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// Checks the items on all cores, and fails with every fault found.
pub fn check_all<T: Sync>(items: &[T], check: impl Fn(&T) -> Result<(), String> + Sync) {
    assert!(!items.is_empty(), "there is nothing to check");
    let pending = Mutex::new(items.iter());
    let faults = Mutex::new(Vec::new());
    let next = || pending.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                for fault in std::iter::from_fn(next).filter_map(|item| check(item).err()) {
                    faults.lock().unwrap().push(fault);
                }
            });
        }
    });
    let mut faults = faults.into_inner().unwrap();
    faults.sort();
    assert!(
        faults.is_empty(),
        "{} of {} failed\n\n{}",
        faults.len(),
        items.len(),
        faults.join("\n")
    );
}

/// A short diff of two texts, which is empty if they are the same.
pub fn difference(what: &str, want: &str, got: &str) -> String {
    if want == got {
        return String::new();
    }
    let lines = similar::TextDiff::from_lines(want, got);
    let diff = lines
        .unified_diff()
        .context_radius(1)
        .header("want", "got")
        .to_string();
    let shown: String = diff
        .split_inclusive('\n')
        .take(40)
        .map(|line| format!("    {line:?}\n"))
        .collect();
    format!("  {what} differs:\n{shown}")
}

/// Whether a tool is installed. A missing tool fails the test if `JTEMPLATE_REQUIRE_TOOLS` is set.
pub fn installed(tool: &str) -> bool {
    let found = Command::new(tool)
        .arg("--version")
        .output()
        .is_ok_and(|output| output.status.success());
    if !found {
        assert!(
            env::var_os("JTEMPLATE_REQUIRE_TOOLS").is_none(),
            "{tool} is not installed"
        );
        eprintln!("{tool} is not installed, so its check is passed over");
    }
    found
}
