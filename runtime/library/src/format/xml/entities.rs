//! The entities that a document declares itself, and references to them.

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::BytesRef;
use rustc_hash::FxHashMap;

use super::is_name;
use crate::format::excerpt;

/// How deep entity references may nest. This limit also stops cycles.
const MAX_NESTING: usize = 16;
/// How many bytes the references of a document may add, beyond ten times its own size.
const MAX_EXPANSION: usize = 8 << 20;

pub(super) struct Entities {
    /// The replacement text of each entity, or `None` for an external entity.
    declared: FxHashMap<String, Option<String>>,
    /// How many more bytes references may expand to.
    allowance: usize,
}

pub(super) enum Replacement {
    Character(char),
    /// Text that must be parsed like the markup around the reference.
    Markup(String),
}

impl Entities {
    pub fn new(document_size: usize) -> Entities {
        Entities {
            declared: FxHashMap::default(),
            allowance: MAX_EXPANSION + document_size.saturating_mul(10),
        }
    }

    /// Records the general entities that the content of a `<!DOCTYPE …>` declares.
    pub fn declare(&mut self, mut rest: &str) {
        while let Some(start) = rest.find(['<', '"', '\'']) {
            rest = &rest[start..];
            rest = if let Some(comment) = rest.strip_prefix("<!--") {
                comment.split_once("-->").unwrap_or_default().1
            } else if let Some(declaration) = rest.strip_prefix("<!ENTITY") {
                let (name, definition) = declaration
                    .trim_start()
                    .split_once(char::is_whitespace)
                    .unwrap_or_default();
                let text = quoted(definition.trim_start())
                    .map(|(text, _)| expand_character_references(text));
                self.declared.entry(name.to_owned()).or_insert(text);
                definition
            } else {
                quoted(rest).map_or(&rest[1..], |(_, after)| after)
            };
        }
    }

    /// Resolves the reference `&name;`, which occurs inside `nesting` other entities.
    pub fn resolve(&mut self, name: &str, nesting: usize) -> Result<Replacement, String> {
        if let Some(character) =
            character(name).or_else(|| resolve_xml_entity(name)?.chars().next())
        {
            return Ok(Replacement::Character(character));
        }
        let shown = excerpt(name);
        match self.declared.get(name) {
            _ if name.starts_with('#') => Err(format!("&{shown}; is no character")),
            _ if !is_name(name) => Err(BARE_AMPERSAND.to_owned()),
            None => Err(format!("the entity &{shown}; is not declared in this file")),
            Some(None) => Err(format!(
                "the entity &{shown}; is external, and those are never fetched"
            )),
            Some(_) if nesting == MAX_NESTING => {
                Err(format!("entities nest more than {MAX_NESTING} deep"))
            }
            Some(Some(text)) => {
                self.allowance = self
                    .allowance
                    .checked_sub(text.len() + 1)
                    .ok_or("entities expand to far more than the file's size")?;
                Ok(Replacement::Markup(text.clone()))
            }
        }
    }

    /// Appends the value of an attribute, in which literal line ends and tabs count as spaces.
    pub fn push_attribute(
        &mut self,
        value: &mut String,
        mut raw: &str,
        nesting: usize,
    ) -> Result<(), String> {
        while let Some(special) = raw.find(['&', '<', '\n', '\t']) {
            value.push_str(&raw[..special]);
            let kind = raw.as_bytes()[special];
            raw = &raw[special + 1..];
            match kind {
                b'<' => return Err("in an attribute, `<` is written `&lt;`".to_owned()),
                b'&' => {
                    let name;
                    (name, raw) = raw.split_once(';').ok_or(BARE_AMPERSAND)?;
                    match self.resolve(name, nesting)? {
                        Replacement::Character(character) => value.push(character),
                        Replacement::Markup(text) => {
                            self.push_attribute(value, &text, nesting + 1)?
                        }
                    }
                }
                _ => value.push(' '),
            }
        }
        value.push_str(raw);
        Ok(())
    }
}

const BARE_AMPERSAND: &str = "`&` is written `&amp;`";

fn character(name: &str) -> Option<char> {
    BytesRef::new(name).resolve_char_ref().ok().flatten()
}

/// The text between the quotes that `text` starts with, and what follows them.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let quote = text
        .chars()
        .next()
        .filter(|first| matches!(first, '"' | '\''))?;
    text[1..].split_once(quote)
}

/// Expands the character references in an entity's text. XML expands these when the entity is
/// declared, and all other references when it is used.
fn expand_character_references(text: &str) -> String {
    let mut parts = text.split('&');
    let mut replaced = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (first, rest) = part
            .split_once(';')
            .and_then(|(name, rest)| Some((character(name)?, rest)))
            .unwrap_or(('&', part));
        replaced.push(first);
        replaced.push_str(rest);
    }
    replaced
}
