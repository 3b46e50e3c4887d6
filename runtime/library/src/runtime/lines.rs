//! Reading input line by line, with the same detection of encodings as for scripts.
//!
//! UTF-8 and Windows-1252 are streamed. Wide encodings such as UTF-16 are rare, so input in them is
//! read and decoded whole.

use std::io;

use encoding_rs::WINDOWS_1252;
use jtemplate_files::host::{self, Input};
use jtemplate_values::{Error, Outcome, Str};

use crate::Runtime;

const UTF_8_MARK: &[u8] = b"\xEF\xBB\xBF";
const UTF_16_MARKS: [&[u8]; 2] = [b"\xFF\xFE", b"\xFE\xFF"];

#[derive(Clone, Copy, Default, PartialEq)]
enum Encoding {
    #[default]
    Unknown,
    /// Assumed to be UTF-8 until a line turns out not to be.
    LikelyUtf8,
    Utf8,
    Windows1252,
    /// The input is not text, so every read fails.
    Binary,
}

/// What has been learnt about an input.
#[derive(Clone, Copy, Default)]
pub struct Decoding {
    encoding: Encoding,
    /// The last line ended in CR, so an LF that comes next belongs to it.
    is_after_return: bool,
    /// Whether a warning has been shown about bytes that contradict the byte-order mark.
    has_warned: bool,
}

/// A line reader, which borrows an input and its decoding state.
pub struct Lines<'a> {
    pub input: &'a mut Input,
    pub decoding: &'a mut Decoding,
    /// The input's name, for messages.
    pub name: &'a str,
}

pub fn read_standard_line(runtime: &mut Runtime) -> Outcome {
    let mut input = std::mem::replace(&mut runtime.host.stdin, Input::new(io::empty()));
    let mut decoding = runtime.stdin_decoding;
    let line = Lines {
        input: &mut input,
        decoding: &mut decoding,
        name: "standard input",
    }
    .read(runtime);
    runtime.stdin_decoding = decoding;
    runtime.host.stdin = input;
    line
}

impl Lines<'_> {
    pub fn read(&mut self, runtime: &mut Runtime) -> Outcome {
        if self.is_at_end(runtime)? {
            return Err(Error::library(format!(
                "the end of {} is reached",
                self.name
            )));
        }
        let mut searched = 0;
        let length = loop {
            let bytes = self.input.buffered();
            if let Some(offset) = memchr::memchr2(b'\n', b'\r', &bytes[searched..]) {
                break searched + offset;
            }
            searched = bytes.len();
            if !self.fill(runtime)? {
                break searched;
            }
        };
        let line = self.decode(runtime, length)?;
        self.decoding.is_after_return = self.input.buffered().get(length) == Some(&b'\r');
        self.input.consume(length + 1);
        Ok(line.into())
    }

    pub fn is_at_end(&mut self, runtime: &mut Runtime) -> Result<bool, Error> {
        if self.decoding.encoding == Encoding::Unknown {
            self.decoding.encoding = self.detect(runtime)?;
        }
        if self.decoding.encoding == Encoding::Binary {
            return Err(self.failure(runtime, &host::not_text()));
        }
        while !self.input.buffered().is_empty() || self.fill(runtime)? {
            if !(std::mem::take(&mut self.decoding.is_after_return)
                && self.input.buffered().starts_with(b"\n"))
            {
                return Ok(false);
            }
            self.input.consume(1);
        }
        Ok(true)
    }

    fn fill(&mut self, runtime: &mut Runtime) -> Result<bool, Error> {
        runtime.flush_output()?;
        self.input
            .fill(&runtime.realm.interrupt, runtime.host.read_limit)
            .map_err(|error| self.failure(runtime, &error))
    }

    fn failure(&self, runtime: &Runtime, error: &io::Error) -> Error {
        runtime.host_failure(format_args!("cannot read {}", self.name), error)
    }

    fn detect(&mut self, runtime: &mut Runtime) -> Result<Encoding, Error> {
        // Stop at a line end, so that a short line typed at a terminal does not wait for more
        // input.
        let is_enough = |bytes: &[u8]| bytes.len() >= UTF_8_MARK.len() || bytes.contains(&b'\n');
        while !is_enough(self.input.buffered()) && self.fill(runtime)? {}
        let start = self.input.buffered();
        if start.starts_with(UTF_8_MARK) {
            self.input.consume(UTF_8_MARK.len());
            return Ok(Encoding::Utf8);
        }
        if UTF_16_MARKS.iter().any(|mark| start.starts_with(mark))
            || start.iter().take(256).any(|&byte| byte == 0)
        {
            let bytes = self
                .input
                .read_to_end(&runtime.realm.interrupt, runtime.host.read_limit);
            let bytes = bytes.map_err(|error| self.failure(runtime, &error))?;
            let Ok(text) = runtime.host.decode(bytes, self.name) else {
                return Ok(Encoding::Binary);
            };
            *self.input = Input::new(io::Cursor::new(text));
            return Ok(Encoding::Utf8);
        }
        if str::from_utf8(start).is_err_and(|error| error.error_len().is_some()) {
            if start.contains(&0) {
                return Ok(Encoding::Binary);
            }
            runtime.host.warn_of_windows_1252(self.name);
            return Ok(Encoding::Windows1252);
        }
        Ok(Encoding::LikelyUtf8)
    }

    fn decode(&mut self, runtime: &mut Runtime, length: usize) -> Result<Str, Error> {
        let bytes = &self.input.buffered()[..length];
        match (self.decoding.encoding, str::from_utf8(bytes)) {
            (Encoding::Utf8 | Encoding::LikelyUtf8, Ok(text)) => return runtime.string(text),
            _ if bytes.contains(&0) => {
                self.decoding.encoding = Encoding::Binary;
                return Err(self.failure(runtime, &host::not_text()));
            }
            (Encoding::Windows1252, _) => {}
            (Encoding::Utf8, _) => {
                if !std::mem::replace(&mut self.decoding.has_warned, true) {
                    runtime.host.warn_of_damage(self.name, "UTF-8");
                }
                return runtime.string(&String::from_utf8_lossy(bytes));
            }
            _ => {
                runtime.host.warn_of_windows_1252(self.name);
                self.decoding.encoding = Encoding::Windows1252;
            }
        }
        runtime.string(&WINDOWS_1252.decode_without_bom_handling(bytes).0)
    }
}
