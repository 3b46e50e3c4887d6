//! Asking git whether it changes the line ends of a file when it checks it out.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

/// Git's line-end settings for a folder. One `git check-attr` process answers for all files of a
/// run.
pub(super) struct Checkout {
    git: Child,
    answers: BufReader<ChildStdout>,
    /// Whether `core.autocrlf` is `true`.
    converts_by_default: bool,
    /// Whether `core.eol` asks for CRLF in the files that are marked as text.
    prefers_crlf: bool,
}

impl Checkout {
    /// Reads the settings for `folder` and starts the process. Returns `None` if git is not
    /// installed.
    pub fn at(folder: &Path) -> Option<Checkout> {
        let setting = |arguments: &[&str]| {
            let output = git(folder).arg("config").args(arguments).output().ok()?;
            Some(String::from_utf8_lossy(output.stdout.trim_ascii()).into_owned())
        };
        let converts_by_default = setting(&["--bool", "core.autocrlf"])? == "true";
        let prefers_crlf = match setting(&["core.eol"])?.as_str() {
            "" | "native" => cfg!(windows),
            line_end => line_end == "crlf",
        };
        let mut command = git(folder);
        command
            .args(["check-attr", "--stdin", "-z", "text", "eol"])
            .env("GIT_FLUSH", "1");
        let mut git = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .ok()?;
        let answers = BufReader::new(git.stdout.take()?);
        Some(Checkout {
            git,
            answers,
            converts_by_default,
            prefers_crlf,
        })
    }

    /// Whether a checkout turns LF into CRLF in this file. `None` outside a repository.
    pub fn gives_crlf(&mut self, path: &str) -> Option<bool> {
        self.git
            .stdin
            .as_mut()?
            .write_all(format!("{path}\0").as_bytes())
            .ok()?;
        let text = self.next_attribute()?;
        let line_end = self.next_attribute()?;
        Some(match (&text[..], &line_end[..]) {
            (b"unset", _) | (_, b"lf") => false,
            (_, b"crlf") => true,
            (b"set" | b"auto", _) => self.converts_by_default || self.prefers_crlf,
            _ => self.converts_by_default,
        })
    }

    /// Reads the value from git's next answer, which consists of the path, the attribute's name and
    /// its value, each ended by NUL.
    fn next_attribute(&mut self) -> Option<Vec<u8>> {
        (&mut self.answers).split(0).nth(2)?.ok()
    }
}

impl Drop for Checkout {
    fn drop(&mut self) {
        // `wait` first closes git's input, which makes git exit.
        _ = self.git.wait();
    }
}

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    // A repository can name any program as its file-system monitor, and reading the index would
    // start that program.
    command
        .args(["-c", "core.fsmonitor=false"])
        .current_dir(folder);
    command.stdin(Stdio::null()).stderr(Stdio::null());
    command
}
