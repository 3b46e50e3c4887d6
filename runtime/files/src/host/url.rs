//! Reading what a URL or a path names.

use std::io;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use super::{Download, Host};
use crate::decode;

/// Declared charsets that are ignored, because the bytes are a better guide. Servers send these
/// names without looking at the text, or the names leave the byte order open.
const VAGUE_CHARSETS: [&str; 8] = [
    "utf-8", "utf8", "us-ascii", "ascii", "utf-16", "utf-32", "utf-32le", "utf-32be",
];

impl Host {
    /// Reads an `http:`, `https:` or `file:` URL, or else a path. The content is decoded like a
    /// script, unless a server declares its charset.
    pub fn read_url(&mut self, url: &str) -> io::Result<String> {
        if strip_prefix_ignoring_case(url, "http://")
            .or_else(|| strip_prefix_ignoring_case(url, "https://"))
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

    /// Decodes a download with the charset that the server declares. Returns `None` if the encoding
    /// must be detected instead. As in a browser, a byte-order mark overrides the declaration.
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
            // The body may be binary, whatever the server says.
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

/// Strips a prefix in any letter case, because schemes and host names are case-insensitive.
fn strip_prefix_ignoring_case<'a>(url: &'a str, start: &str) -> Option<&'a str> {
    let (head, rest) = url.split_at_checked(start.len())?;
    head.eq_ignore_ascii_case(start).then_some(rest)
}

/// The path in a `file:` URL of this machine.
pub fn file_path(url: &str) -> Option<PathBuf> {
    let starts = ["file://localhost", "file://", "file:"];
    let path = starts
        .iter()
        .find_map(|start| strip_prefix_ignoring_case(url, start))
        .filter(|path| path.starts_with('/'))?;
    Some(path_of_bytes(percent_decode_str(path).collect()))
}

/// Like [`file_path`], but without links and dots, and relative to the current folder if it lies
/// under that.
pub fn shortest_file_path(url: &str) -> Option<PathBuf> {
    let path = super::resolve(&file_path(url)?).ok()?;
    let here = super::resolve(Path::new(".")).ok()?;
    let shortest = path.strip_prefix(here).unwrap_or(&path);
    Some(super::with_slashes(shortest.to_owned()))
}

/// The `file:` URL of a path, which may be relative to the current folder.
pub fn file_url(path: &Path) -> io::Result<String> {
    Ok(url_of_absolute(&std::path::absolute(path)?))
}

pub fn url_of_absolute(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'-')
        .remove(b'.')
        .remove(b'_')
        .remove(b'~');
    let bytes = path.as_os_str().as_encoded_bytes();
    // Windows puts this before a resolved path.
    let plain = bytes.strip_prefix(br"\\?\").unwrap_or(bytes);
    let names = plain
        .split(|&byte| std::path::is_separator(byte.into()))
        .filter(|name| !name.is_empty());
    let encoded = Vec::from_iter(names.map(|name| percent_encode(name, ESCAPED).to_string()));
    format!("file:///{}", encoded.join("/"))
}

/// The file that a URI reference names from `folder`, or `None` if it is not on this machine.
pub fn local_path(reference: &str, folder: &Path) -> Option<PathBuf> {
    // A single letter before the colon is a drive.
    let has_scheme = reference
        .split_once(':')
        .is_some_and(|(start, _)| start.len() > 1 && !start.contains('/'));
    if has_scheme || reference.starts_with("//") {
        return file_path(reference);
    }
    let path = percent_decode_str(reference).decode_utf8_lossy();
    Some(super::join(folder, &*path))
}

#[cfg(unix)]
fn path_of_bytes(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

/// Drops the URL's first slash if a drive letter follows it.
#[cfg(not(unix))]
fn path_of_bytes(bytes: Vec<u8>) -> PathBuf {
    let start = usize::from(bytes.get(2) == Some(&b':'));
    String::from_utf8_lossy(&bytes[start..]).into_owned().into()
}
