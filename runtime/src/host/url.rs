//! Reading what a URL or a path names.

use std::io;
use std::path::PathBuf;

use super::Host;
use crate::decode;

impl Host {
    /// The content of an `http:`, `https:` or `file:` URL, or else of a path, decoded like a script.
    pub fn read_url(&mut self, url: &str) -> io::Result<String> {
        if strip_start(url, "http://").or_else(|| strip_start(url, "https://")).is_none() {
            return self.read_text(&file_path(url).unwrap_or_else(|| url.into()));
        }
        self.check_network(url)?;
        let bytes = fetch(url, self.read_limit, &self.interrupt)?;
        Ok(decode::normalize_line_ends(self.decode(bytes, url)?))
    }
}

#[cfg(feature = "http")]
use super::http::fetch;

#[cfg(not(feature = "http"))]
fn fetch(_: &str, _: usize, _: &crate::Interrupt) -> io::Result<Vec<u8>> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "jtemplate was built without its feature `http`"))
}

/// Schemes and host names are in any letter case.
fn strip_start<'a>(url: &'a str, start: &str) -> Option<&'a str> {
    let (head, rest) = url.split_at_checked(start.len())?;
    head.eq_ignore_ascii_case(start).then_some(rest)
}

/// The path in a `file:` URL of this machine.
pub fn file_path(url: &str) -> Option<PathBuf> {
    let starts = ["file://localhost", "file://", "file:"];
    let path =
        starts.iter().find_map(|start| strip_start(url, start)).filter(|path| path.starts_with('/'))?;
    Some(path_of_bytes(percent_encoding::percent_decode_str(path).collect()))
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
