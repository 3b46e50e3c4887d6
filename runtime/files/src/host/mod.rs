//! How scripts reach files, commands, the network, the environment, the clock and the standard
//! streams. Each access to the system is first checked against the [`Sandbox`].
//!
//! Operations return an [`io::Result`], and [`failure`] turns its error into the fault that a
//! script sees.

#[cfg_attr(not(unix), path = "children_windows.rs")]
mod children;
mod command;
mod descriptor;
mod files;
#[cfg(feature = "http")]
mod http;
mod input;
#[cfg(windows)]
mod input_windows;
#[cfg(unix)]
mod process_tree;
mod sandbox;
mod snapshots;
mod spelling;
mod stream;
mod url;
mod version;
mod witness;

use std::cell::Cell;
use std::fmt::{self, Display};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use jiff::tz::TimeZone;
use jtemplate_errors::{Fault, Interrupt, Wording};

pub use self::children::{claim_children, end_children};
pub use self::command::{Finished, run_filter};
pub use self::descriptor::is_descriptor;
pub(crate) use self::descriptor::open_redirected;
pub(crate) use self::files::STAGING_PREFIX;
pub use self::files::{FilesRead, Use};
pub use self::input::Input;
pub use self::sandbox::{Sandbox, refusal_in, resolve};
pub use self::snapshots::{Snapshot, Snapshots};
pub use self::spelling::{cause, join, with_slashes};
pub use self::stream::Stream;
pub use self::url::{file_path, file_url, local_path, shortest_file_path, url_of_absolute};
pub use self::version::FileVersion;
pub use self::witness::{Observation, Witness};

/// How a path is about to be used, as reported to an [`Observer`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    /// A generated file is written. Its path is relative to the output folder.
    Output,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    File,
    Directory,
}

impl FileKind {
    fn of(metadata: &std::fs::Metadata) -> FileKind {
        if metadata.is_dir() {
            FileKind::Directory
        } else {
            FileKind::File
        }
    }
}

pub type Observer = Box<dyn Fn(&Path, Access)>;

pub struct Host {
    pub stdin: Input,
    pub stdout: Box<dyn Write>,
    pub stderr: Box<dyn Write>,
    /// A file that stands in for standard input until the run ends, and its name.
    pub input_file: Option<(String, Input)>,
    /// A file that stands in for standard output until the run ends, and its name.
    pub output_file: Option<(String, Stream)>,
    /// Whether a person is watching standard output, in which case output must not be delayed.
    pub is_interactive: bool,
    /// Whether commands use the streams of this process. If not, they get no input, and what they
    /// print is copied to `stdout` and `stderr`.
    pub shares_streams: bool,
    /// Silences warnings.
    pub is_quiet: bool,
    /// The global `args`: the script's path, then its arguments.
    pub arguments: Vec<String>,
    /// The folder of the main script, if that is a file. The sandbox lets scripts read under it.
    pub script_directory: Option<PathBuf>,
    /// Makes random numbers repeatable.
    pub seed: Option<u64>,
    pub sandbox: Option<Sandbox>,
    pub files_read: FilesRead,
    /// Callbacks that are told of each path just before it is used.
    pub observers: Vec<Observer>,
    pub witness: Option<Witness>,
    /// Set while the script runs as a test.
    pub snapshots: Option<Snapshots>,
    /// The most bytes that a file, a line or the output of a command may have. The runtime sets it.
    pub read_limit: usize,
    /// The signal that stops the run and ends every wait. It is shared with the runtime.
    pub interrupt: Arc<Interrupt>,
    /// Supplies the parts of messages that name an option of the embedding program.
    pub wording: Wording,
    pub started: Instant,
    /// See [`Host::uses`].
    pub uses: Cell<u64>,
}

impl Default for Host {
    fn default() -> Host {
        Host {
            stdin: Input::standard(),
            stdout: Box::new(io::stdout()),
            stderr: Box::new(io::stderr()),
            input_file: None,
            output_file: None,
            is_interactive: false,
            shares_streams: true,
            is_quiet: false,
            arguments: Vec::new(),
            script_directory: None,
            seed: None,
            sandbox: None,
            files_read: FilesRead::default(),
            observers: Vec::new(),
            witness: None,
            snapshots: None,
            read_limit: usize::MAX,
            interrupt: Arc::default(),
            wording: Wording::default(),
            started: Instant::now(),
            uses: Cell::new(0),
        }
    }
}

/// The body of an HTTP response.
struct Download {
    bytes: Vec<u8>,
    /// The charset that the server declares, in lower case.
    charset: Option<String>,
}

/// Builds the fault for a failed operation. `attempt` is a phrase like "cannot read model.json".
#[cold]
pub fn failure(attempt: impl Display, error: &io::Error) -> Fault {
    if let Some(refusal) = refusal_in(error) {
        refusal.clone()
    } else if is_too_large(error) {
        Fault::InputTooLarge {
            attempt: attempt.to_string(),
        }
    } else if error.kind() == io::ErrorKind::OutOfMemory {
        Fault::NoRoom {
            cause: format!("{attempt}: {error}"),
        }
    } else {
        Fault::Library {
            cause: format!("{attempt}: {}", cause(error)),
        }
    }
}

/// Reads to the end, appending to `bytes`, which may be preallocated. More than `limit` bytes are
/// an error.
fn read_within(reader: impl Read, mut bytes: Vec<u8>, limit: usize) -> io::Result<Vec<u8>> {
    reader
        .take((limit as u64).saturating_add(1))
        .read_to_end(&mut bytes)?;
    if bytes.len() > limit {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

/// The error for an input that is larger than [`Host::read_limit`].
#[derive(Debug)]
struct PastReadLimit;

impl Display for PastReadLimit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("it is larger than the memory limit allows")
    }
}

impl std::error::Error for PastReadLimit {}

fn too_large() -> io::Error {
    io::Error::new(io::ErrorKind::OutOfMemory, PastReadLimit)
}

fn is_too_large(error: &io::Error) -> bool {
    error
        .get_ref()
        .is_some_and(|inner| inner.is::<PastReadLimit>())
}

pub fn not_text() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, crate::decode::NOT_TEXT)
}

fn stopped() -> io::Error {
    io::Error::other("the run was stopped")
}

impl Host {
    /// Tells the observers that a path is about to be used.
    pub fn announce(&self, path: &Path, access: Access) {
        self.note_use();
        if access == Access::Write {
            self.observe(Observation::Unrepeatable);
        }
        self.observers
            .iter()
            .for_each(|observer| observer(path, access));
    }

    /// How often the host has been used. Debug builds use the count to check that pure built-ins do
    /// not touch the host.
    pub fn uses(&self) -> u64 {
        self.uses.get()
    }

    /// Counts one use. Call this before using one of the streams or [`Host::seed`] directly.
    pub fn note_use(&self) {
        self.uses.set(self.uses.get() + 1);
    }

    /// Writes to standard error. A failure is ignored, since there is nowhere left to report it.
    pub fn write_error(&mut self, text: &str) {
        self.note_use();
        let _ = self
            .stderr
            .write_all(text.as_bytes())
            .and_then(|()| self.stderr.flush());
    }

    /// Writes a warning as one line to standard error, unless warnings are silenced.
    pub fn warn(&mut self, message: impl Display) {
        self.write_warning(&format!("warning: {message}\n"));
    }

    /// Like [`Host::warn`], for a warning that is already laid out.
    pub fn write_warning(&mut self, text: &str) {
        self.note_use();
        if !self.is_quiet {
            self.write_error(text);
        }
    }

    /// The environment variables that scripts may see, sorted by name.
    pub fn environment(&self) -> Vec<(String, String)> {
        if self.sandbox.is_some() {
            return Vec::new();
        }
        let lossy = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        let mut variables: Vec<_> = std::env::vars_os()
            .map(|(name, value)| (lossy(name), lossy(value)))
            .collect();
        variables.sort();
        variables
    }

    pub fn now(&self) -> (SystemTime, TimeZone) {
        self.note_use();
        self.observe(Observation::Unrepeatable);
        (SystemTime::now(), TimeZone::system())
    }

    /// The time since the host was made.
    pub fn elapsed(&self) -> Duration {
        self.note_use();
        self.observe(Observation::Unrepeatable);
        self.started.elapsed()
    }

    /// [`Host::seed`], or else a number that differs from run to run.
    pub fn random_seed(&self) -> u64 {
        self.seed.unwrap_or_else(|| {
            self.observe(Observation::Unrepeatable);
            RandomState::new().hash_one(0)
        })
    }

    /// The fixed time that a reproducible build asks for. It applies in the sandbox too.
    pub fn source_date_epoch(&self) -> Option<String> {
        const NAME: &str = "SOURCE_DATE_EPOCH";
        self.observe(Observation::Variable(NAME));
        std::env::var(NAME).ok().filter(|text| !text.is_empty())
    }

    /// Fails in the sandbox. Call this before making any connection.
    pub fn check_network(&self, address: &str) -> io::Result<()> {
        self.observe(Observation::Unrepeatable);
        self.refuse_in_sandbox(format_args!("fetching {address}"))
    }
}
