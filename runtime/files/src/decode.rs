//! Decoding text files, and encoding text back into a file's encoding.
//!
//! A byte-order mark decides the encoding. Without a mark, UTF-16 and UTF-32 are recognised by
//! their zero bytes, valid UTF-8 is read as UTF-8, and anything else is read as Windows-1252, which
//! gives every byte a meaning.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How many leading bytes are examined to detect UTF-16 or UTF-32 without a byte-order mark.
const SAMPLE_BYTES: usize = 4096;

/// The reason that messages give when [`Decoded::is_binary`] is true.
pub const NOT_TEXT: &str = "it is binary, not text: it has NUL bytes, and is not valid Unicode";

const MARK: char = '\u{FEFF}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16Le,
    Utf16Be,
    Utf16LeWithoutMark,
    Utf16BeWithoutMark,
    Utf32Le,
    Utf32Be,
    Utf32LeWithoutMark,
    Utf32BeWithoutMark,
    /// The fallback. It is only a guess, so callers warn about it.
    Windows1252,
}

#[derive(Debug)]
pub struct Decoded {
    /// The text without its byte-order mark. Line ends are not normalised.
    pub text: String,
    pub encoding: Encoding,
    /// Whether the bytes are invalid in the encoding that their byte-order mark names. Each invalid
    /// sequence is U+FFFD in `text`, so [`encode`] would not restore the file.
    pub malformed: bool,
}

/// Decodes a whole file. Valid UTF-8 is not copied.
pub fn decode(mut bytes: Vec<u8>) -> Decoded {
    if let Some((encoding, mark_length)) = marked_encoding(&bytes) {
        bytes.drain(..mark_length);
        if encoding == Encoding::Utf8WithMark {
            return match String::from_utf8(bytes) {
                Ok(text) => Decoded {
                    text,
                    encoding,
                    malformed: false,
                },
                Err(error) => transcode(error.as_bytes(), encoding),
            };
        }
        return transcode(&bytes, encoding);
    }
    let wide = unmarked_wide_encoding(&bytes).map(|encoding| transcode(&bytes, encoding));
    if let Some(decoded) = wide.filter(|decoded| !decoded.malformed) {
        return decoded;
    }
    match String::from_utf8(bytes) {
        Ok(text) => Decoded {
            text,
            encoding: Encoding::Utf8,
            malformed: false,
        },
        Err(error) => transcode(error.as_bytes(), Encoding::Windows1252),
    }
}

/// Turns CRLF and lone CR into LF. A text without CR is not copied.
pub fn normalize_line_ends(text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    let mut normalized = String::with_capacity(text.len());
    let mut start = 0;
    for carriage_return in memchr::memchr_iter(b'\r', text.as_bytes()) {
        normalized.push_str(&text[start..carriage_return]);
        start = carriage_return + 1;
        if !text[start..].starts_with('\n') {
            normalized.push('\n');
        }
    }
    normalized.push_str(&text[start..]);
    normalized
}

/// Encodes `text` as the bytes of a file. The error is the first character that the encoding lacks.
pub fn encode(text: &str, encoding: Encoding) -> Result<Vec<u8>, char> {
    use Encoding::*;
    let has_mark = matches!(
        encoding,
        Utf8WithMark | Utf16Le | Utf16Be | Utf32Le | Utf32Be
    );
    let mut buffer = [0; 4];
    let mark: &str = if has_mark {
        MARK.encode_utf8(&mut buffer)
    } else {
        ""
    };
    let units16 = mark.encode_utf16().chain(text.encode_utf16());
    let units32 = mark.chars().chain(text.chars()).map(u32::from);
    Ok(match encoding {
        Utf8 | Utf8WithMark => [mark, text].concat().into_bytes(),
        Utf16Le | Utf16LeWithoutMark => units16.flat_map(u16::to_le_bytes).collect(),
        Utf16Be | Utf16BeWithoutMark => units16.flat_map(u16::to_be_bytes).collect(),
        Utf32Le | Utf32LeWithoutMark => units32.flat_map(u32::to_le_bytes).collect(),
        Utf32Be | Utf32BeWithoutMark => units32.flat_map(u32::to_be_bytes).collect(),
        Windows1252 => {
            let (bytes, _, lossy) = WINDOWS_1252.encode(text);
            let is_missing =
                |character: &char| WINDOWS_1252.encode(character.encode_utf8(&mut [0; 4])).2;
            if lossy && let Some(missing) = text.chars().find(is_missing) {
                return Err(missing);
            }
            bytes.into_owned()
        }
    })
}

/// Encodes `text`, whose lines end in LF, in the encoding of the file `original`, and with the line
/// end of that file's first line. The error is the first character that the encoding lacks.
pub fn encode_like(original: &[u8], text: &str) -> Result<Vec<u8>, char> {
    let original = decode(original.to_vec());
    let first_end = original.text.find(['\r', '\n']);
    let line_end = match first_end.map(|start| &original.text.as_bytes()[start..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    };
    encode(&text.replace('\n', line_end), original.encoding)
}

impl Decoded {
    /// Whether the bytes were binary data, which `text` garbles. Valid Unicode counts as text even
    /// if it contains NUL.
    pub fn is_binary(&self) -> bool {
        (self.malformed || self.encoding == Encoding::Windows1252) && self.text.contains('\0')
    }
}

impl Encoding {
    /// The name that messages use for the encoding.
    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 | Self::Utf8WithMark => "UTF-8",
            Self::Utf16Le | Self::Utf16Be | Self::Utf16LeWithoutMark | Self::Utf16BeWithoutMark => {
                "UTF-16"
            }
            Self::Utf32Le | Self::Utf32Be | Self::Utf32LeWithoutMark | Self::Utf32BeWithoutMark => {
                "UTF-32"
            }
            Self::Windows1252 => "Windows-1252",
        }
    }
}

/// The encoding that the byte-order mark names, and the length of the mark.
fn marked_encoding(bytes: &[u8]) -> Option<(Encoding, usize)> {
    match bytes {
        [0xEF, 0xBB, 0xBF, ..] => Some((Encoding::Utf8WithMark, 3)),
        [0xFF, 0xFE, 0, 0, ..] => Some((Encoding::Utf32Le, 4)),
        [0, 0, 0xFE, 0xFF, ..] => Some((Encoding::Utf32Be, 4)),
        [0xFF, 0xFE, ..] => Some((Encoding::Utf16Le, 2)),
        [0xFE, 0xFF, ..] => Some((Encoding::Utf16Be, 2)),
        _ => None,
    }
}

/// Detects UTF-16 or UTF-32 without a byte-order mark. Text is assumed not to contain U+0000, but
/// in these encodings each ASCII character has zero bytes on one side.
fn unmarked_wide_encoding(bytes: &[u8]) -> Option<Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    if sample.len() < 4 || memchr::memchr(0, sample).is_none() {
        return None;
    }
    let (quads, _) = sample.as_chunks::<4>();
    let all_characters = |read: fn([u8; 4]) -> u32| {
        quads
            .iter()
            .all(|&quad| char::from_u32(read(quad)).is_some_and(|character| character != '\0'))
    };
    if all_characters(u32::from_le_bytes) {
        return Some(Encoding::Utf32LeWithoutMark);
    }
    if all_characters(u32::from_be_bytes) {
        return Some(Encoding::Utf32BeWithoutMark);
    }
    let (pairs, _) = sample.as_chunks::<2>();
    if pairs.contains(&[0, 0]) {
        return None;
    }
    let zeros = [0, 1].map(|side| pairs.iter().filter(|pair| pair[side] == 0).count());
    let dominates =
        |side: usize| zeros[side] * 4 > pairs.len() && zeros[side] > zeros[1 - side] * 8;
    if dominates(1) {
        Some(Encoding::Utf16LeWithoutMark)
    } else {
        dominates(0).then_some(Encoding::Utf16BeWithoutMark)
    }
}

fn transcode(bytes: &[u8], encoding: Encoding) -> Decoded {
    use Encoding::*;
    let by_table = |table: &'static encoding_rs::Encoding| {
        let (text, malformed) = table.decode_without_bom_handling(bytes);
        (text.into_owned(), malformed)
    };
    let (text, malformed) = match encoding {
        Utf8 | Utf8WithMark => by_table(UTF_8),
        Utf16Le | Utf16LeWithoutMark => by_table(UTF_16LE),
        Utf16Be | Utf16BeWithoutMark => by_table(UTF_16BE),
        Utf32Le | Utf32LeWithoutMark => decode_utf32(bytes, u32::from_le_bytes),
        Utf32Be | Utf32BeWithoutMark => decode_utf32(bytes, u32::from_be_bytes),
        Windows1252 => by_table(WINDOWS_1252),
    };
    Decoded {
        text,
        encoding,
        malformed,
    }
}

/// Decodes UTF-32, and also returns whether it was malformed. `encoding_rs` has only the encodings
/// of the web, which exclude UTF-32.
fn decode_utf32(bytes: &[u8], read: fn([u8; 4]) -> u32) -> (String, bool) {
    let mut malformed = false;
    let characters = bytes.chunks(4).map(|unit| {
        let character = unit.try_into().ok().map(read).and_then(char::from_u32);
        malformed |= character.is_none();
        character.unwrap_or(char::REPLACEMENT_CHARACTER)
    });
    (characters.collect(), malformed)
}

#[cfg(test)]
mod tests {
    use super::Encoding::*;
    use super::*;

    #[test]
    fn every_encoding_is_recognised_and_restored() {
        let text = "Größe: 5 €\r\nnext\n";
        let marked = [Utf8WithMark, Utf16Le, Utf16Be, Utf32Le, Utf32Be];
        let unmarked = [
            Utf16LeWithoutMark,
            Utf16BeWithoutMark,
            Utf32LeWithoutMark,
            Utf32BeWithoutMark,
        ];
        for encoding in [&marked[..], &unmarked, &[Utf8, Windows1252]].concat() {
            let decoded = decode(encode(text, encoding).unwrap());
            assert_eq!(
                (decoded.text.as_str(), decoded.encoding, decoded.malformed),
                (text, encoding, false)
            );
        }
    }

    #[test]
    fn bytes_are_those_of_the_standards() {
        assert_eq!(
            encode("a😀", Utf16Le).unwrap(),
            b"\xFF\xFEa\0\x3D\xD8\x00\xDE"
        );
        assert_eq!(encode("a", Utf32Be).unwrap(), b"\0\0\xFE\xFF\0\0\0a");
        assert_eq!(decode(b"\x80\xE9".to_vec()).text, "€é");
        assert_eq!(encode("é日本", Windows1252), Err('日'));
    }

    #[test]
    fn a_stray_zero_does_not_make_a_file_wide() {
        assert_eq!(decode(b"first\0second\0third\0x".to_vec()).encoding, Utf8);
        assert_eq!(decode(vec![0; 16]).encoding, Utf8);
    }

    #[test]
    fn damage_behind_a_mark_is_reported() {
        for bytes in [
            &b"\xEF\xBB\xBFa\xFF"[..],
            b"\xFF\xFEa\0b",
            b"\xFF\xFE\0\0a\0\0\0b",
        ] {
            let decoded = decode(bytes.to_vec());
            assert_eq!(
                (decoded.text.as_str(), decoded.malformed),
                ("a\u{FFFD}", true)
            );
        }
    }

    #[test]
    fn a_new_text_takes_the_form_of_the_old_file() {
        let like = |original: &[u8]| encode_like(original, "é\nb\n").unwrap();
        assert_eq!(like(b""), "é\nb\n".as_bytes());
        assert_eq!(like(b"\xEF\xBB\xBFa\r"), "\u{FEFF}é\rb\r".as_bytes());
        assert_eq!(like(b"\xFC\r\n"), b"\xE9\r\nb\r\n");
    }

    #[test]
    fn line_ends_become_line_feeds() {
        assert_eq!(
            normalize_line_ends("a\r\nb\rc\n\r\r\n\r".into()),
            "a\nb\nc\n\n\n\n"
        );
    }
}
