//! Reading what a URL or a path names.

use std::io;
use std::path::PathBuf;

use encoding_rs::Encoding;

use super::Host;
use crate::decode;

/// The body of a server's answer.
pub(super) struct Download {
    pub bytes: Vec<u8>,
    /// As the server names it, in lower case.
    pub charset: Option<String>,
}

/// Servers give these names without looking at the text, or the names leave the byte order open. The bytes tell more.
const VAGUE_CHARSETS: [&str; 8] = [
    "utf-8", "utf8", "us-ascii", "ascii", "utf-16", "utf-32", "utf-32le", "utf-32be",
];

impl Host {
    /// The content of an `http:`, `https:` or `file:` URL, or else of a path, decoded like a script unless a
    /// server names the charset.
    pub fn read_url(&mut self, url: &str) -> io::Result<String> {
        if strip_start(url, "http://")
            .or_else(|| strip_start(url, "https://"))
            .is_none()
        {
            return self.read_text(&file_path(url).unwrap_or_else(|| url.into()));
        }
        self.check_network(url)?;
        let download = fetch(url, self.read_limit, &self.interrupt)?;
        let text = match self.decode_as_declared(&download, url) {
            Some(text) => text,
            None => self.decode(download.bytes, url)?,
        };
        Ok(decode::normalize_line_ends(text))
    }

    /// `None` if the bytes must decide. A byte-order mark goes before the server's word, as in a browser.
    fn decode_as_declared(
        &mut self,
        Download { bytes, charset }: &Download,
        url: &str,
    ) -> Option<String> {
        let charset = charset
            .as_deref()
            .filter(|name| !VAGUE_CHARSETS.contains(name))?;
        if Encoding::for_bom(bytes).is_some() {
            return None;
        }
        let Some(encoding) = Encoding::for_label_no_replacement(charset.as_bytes()) else {
            self.warn(format_args!(
                "{url} has the unknown charset `{charset}`, so its encoding is guessed"
            ));
            return None;
        };
        let (text, is_malformed) = encoding.decode_without_bom_handling(bytes);
        if is_malformed && text.contains('\0') {
            // It may be binary, whatever the server says.
            return None;
        }
        if is_malformed {
            self.warn_of_damage(url, encoding.name());
        }
        Some(text.into_owned())
    }
}

#[cfg(feature = "http")]
use super::http::fetch;

#[cfg(not(feature = "http"))]
fn fetch(_: &str, _: usize, _: &jtemplate_errors::Interrupt) -> io::Result<Download> {
    Err(io::Error::new(
        io::ErrorKind::Unsupported,
        "jtemplate was built without its feature `http`",
    ))
}

/// Schemes and host names are in any letter case.
fn strip_start<'a>(url: &'a str, start: &str) -> Option<&'a str> {
    let (head, rest) = url.split_at_checked(start.len())?;
    head.eq_ignore_ascii_case(start).then_some(rest)
}

/// The path in a `file:` URL of this machine.
pub fn file_path(url: &str) -> Option<PathBuf> {
    let starts = ["file://localhost", "file://", "file:"];
    let path = starts
        .iter()
        .find_map(|start| strip_start(url, start))
        .filter(|path| path.starts_with('/'))?;
    Some(path_of_bytes(
        percent_encoding::percent_decode_str(path).collect(),
    ))
}

#[cfg(unix)]
fn path_of_bytes(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

/// A drive letter stands behind the URL's first slash.
#[cfg(not(unix))]
fn path_of_bytes(bytes: Vec<u8>) -> PathBuf {
    let start = usize::from(bytes.get(2) == Some(&b':'));
    String::from_utf8_lossy(&bytes[start..]).into_owned().into()
}
