//! The prefixes that are in scope, and the namespaces that they stand for.

use jtemplate_values::{Map, Realm, Str};

/// The namespace of the prefix `xml`, which needs no declaration.
const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

pub struct Scopes {
    /// The name and the value of each `xmlns` attribute of the open elements, outermost first.
    declarations: Vec<(Str, Str)>,
    /// For each open element, how many declarations there are outside it.
    open: Vec<usize>,
    xml_namespace: Str,
}

impl Scopes {
    pub fn new(realm: &mut Realm) -> Scopes {
        Scopes {
            declarations: Vec::new(),
            open: Vec::new(),
            xml_namespace: realm.intern(XML_NAMESPACE),
        }
    }

    pub fn enter(&mut self, realm: &Realm, attributes: Map) {
        self.open.push(self.declarations.len());
        let declarations = attributes
            .entries(realm)
            .filter(|(name, _)| name.starts_with("xmlns"))
            .filter_map(|(name, uri)| Some((name, uri.as_string()?)));
        self.declarations.extend(declarations);
    }

    pub fn leave(&mut self) {
        self.declarations.truncate(self.open.pop().unwrap_or(0));
    }

    /// The local part of an element's name, and its namespace, which is empty if it has none.
    /// Returns `None` if the prefix is not declared.
    pub fn resolve<'a>(&self, name: &'a str) -> Option<(&'a str, Str)> {
        let (prefix, local) = name
            .split_once(':')
            .map_or((None, name), |(prefix, local)| (Some(prefix), local));
        let declares_prefix = |attribute: &str| match prefix {
            Some(_) => attribute.strip_prefix("xmlns:") == prefix,
            None => attribute == "xmlns",
        };
        let declared = self
            .declarations
            .iter()
            .rfind(|(attribute, _)| declares_prefix(attribute));
        match (declared, prefix) {
            (Some(&(_, uri)), _) => Some((local, uri)),
            (None, None) => Some((local, Str::EMPTY)),
            (None, Some("xml")) => Some((local, self.xml_namespace)),
            (None, Some(_)) => None,
        }
    }
}
