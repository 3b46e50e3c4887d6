//! The settings of an engine.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use jtemplate_files::host::{Host, Input, Sandbox};

use super::Engine;
use crate::capture::Capture;
use crate::instance::{Instance, Options};
use crate::jit::JitMode;

const DEFAULT_MAX_MEMORY: usize = 1 << 30;

/// The settings of an [`Engine`]. It can be cloned, and sent to other threads.
///
/// ```
/// use std::time::Duration;
///
/// let mut engine = jtemplate::Engine::builder()
///     .timeout(Duration::from_millis(50))
///     .sandbox()
///     .build();
/// assert_eq!(engine.load("spin.jtp", "for (;;) {}").unwrap_err().code(), "RUN-03");
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    options: Options,
    timeout: Option<Duration>,
    is_sandboxed: bool,
    readable: Vec<PathBuf>,
    output_directory: PathBuf,
    seed: Option<u64>,
}

impl Builder {
    pub(super) fn new() -> Builder {
        let builder = Builder {
            options: Options::default(),
            timeout: None,
            is_sandboxed: false,
            readable: Vec::new(),
            output_directory: PathBuf::new(),
            seed: None,
        };
        builder.max_memory(DEFAULT_MAX_MEMORY)
    }

    /// The most bytes that the values of scripts may take, and the most output that is buffered.
    /// The default is 1 GiB. A script that needs more ends with `RUN-02`.
    pub fn max_memory(mut self, bytes: usize) -> Builder {
        self.options.heap.memory_limit = bytes.min(Options::default().heap.memory_limit);
        self
    }

    /// How long each load, evaluation or call may take before it ends with `RUN-03`. There is no
    /// limit by default.
    ///
    /// A host function that is running is not interrupted.
    pub fn timeout(self, timeout: Duration) -> Builder {
        Builder {
            timeout: Some(timeout),
            ..self
        }
    }

    /// Refuses commands, the network, the environment and all writes but those of `Output`, with
    /// `RUN-04`. Scripts may read only under [`allow_read`](Self::allow_read) paths, and in the
    /// folder of the file that [`Engine::load_file`] has loaded last.
    pub fn sandbox(self) -> Builder {
        Builder {
            is_sandboxed: true,
            ..self
        }
    }

    /// Lets sandboxed scripts read this file, or anything in this folder.
    pub fn allow_read(mut self, path: impl Into<PathBuf>) -> Builder {
        self.readable.push(path.into());
        self
    }

    /// The folder that `Output.write` writes to. The default is the current one.
    pub fn output_directory(self, path: impl Into<PathBuf>) -> Builder {
        Builder {
            output_directory: path.into(),
            ..self
        }
    }

    /// Ends template lines and `println` with CR LF instead of LF.
    pub fn crlf(mut self) -> Builder {
        self.options.newline = "\r\n";
        self
    }

    /// Makes `Integer.random` repeatable.
    pub fn seed(self, seed: u64) -> Builder {
        Builder {
            seed: Some(seed),
            ..self
        }
    }

    /// Sets when code is compiled to machine code.
    pub fn jit(mut self, mode: JitMode) -> Builder {
        self.options.jit.mode = mode;
        self
    }

    /// Makes an engine, in which nothing is loaded yet.
    pub fn build(&self) -> Engine {
        let output = Capture::new(self.options.heap.memory_limit);
        let messages = Capture::new(self.options.heap.memory_limit);
        let host = Host {
            stdin: Input::new(io::empty()),
            stdout: Box::new(output.clone()),
            stderr: Box::new(messages.clone()),
            shares_streams: false,
            seed: self.seed,
            sandbox: self.is_sandboxed.then(|| Sandbox {
                readable: self.readable.clone(),
            }),
            ..Host::default()
        };
        Engine {
            instance: Instance::new(&self.options, host),
            timeout: self.timeout,
            output_directory: self.output_directory.clone(),
            output,
            messages,
        }
    }
}
