//! Locates the repeated keys of a document, for warnings.
//!
//! For speed, the readers do not record the offsets of keys. They notice a repeated key when they
//! build a map, and only then is the text scanned a second time.

use rustc_hash::FxHashSet;

use super::tokens::{Token, Tokens, identifier};
use crate::format::builder::{Builder, Product};
use crate::format::warnings::Kind;
use crate::format::{ReadError, Warnings, excerpt};

/// Warns about each repeated key, if the builder saw any. `text` must have been read without an
/// error.
pub(super) fn warn_of_repeated_keys(
    builder: &Builder<impl Product>,
    text: &str,
    warnings: &mut Warnings,
) -> Result<(), ReadError> {
    if !builder.product.has_repeated_key() {
        return Ok(());
    }
    let mut tokens = Tokens::new(text);
    // The first pass has already given all other warnings.
    let ignored = &mut Warnings::default();
    let mut open_maps = Vec::new();
    let mut name = None;
    loop {
        match tokens.next(ignored)? {
            Token::String(text) => name = Some((text, tokens.start)),
            Token::Word(word) => name = Some((identifier(word).unwrap_or_default(), tokens.start)),
            Token::Punctuation('{') => open_maps.push(FxHashSet::default()),
            Token::Punctuation('}') => _ = open_maps.pop(),
            Token::Punctuation(':') => {
                builder.realm.check_interrupt()?;
                if let Some((key, offset)) = name.take()
                    && let Some(keys) = open_maps.last_mut()
                    && let Some(key) = keys.replace(key)
                {
                    let key = excerpt(&key);
                    let message = format_args!(
                        "the key '{key}' is in this object already, and its earlier value is \
                         dropped; remove or rename one"
                    );
                    warnings.add(Kind::RepeatedKey, offset, message);
                }
            }
            Token::Punctuation(_) => {}
            Token::End => return Ok(()),
        }
    }
}
