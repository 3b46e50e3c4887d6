//! A view of the map that stands for an element.

use jtemplate_values::{Array, Error, Map, Realm, Str, Value};

#[derive(Clone, Copy)]
pub struct Element {
    pub map: Map,
    pub name: Str,
    pub attributes: Map,
    pub children: Array,
}

impl Element {
    /// Returns `None` if the value is no element. A script may have made or changed it.
    pub fn of(realm: &Realm, value: Value) -> Option<Element> {
        let map = value.as_map()?;
        let mut members = map.entries(realm);
        let mut member = |wanted: &str| match members.next() {
            Some((name, value)) if name.has_text(wanted) => Some(value),
            _ => map.get_named(realm, wanted),
        };
        Some(Element {
            map,
            name: member("name")?.as_string()?,
            attributes: member("attributes")?.as_map()?,
            children: member("children")?.as_array()?,
        })
    }

    pub fn attribute(&self, realm: &Realm, name: &str) -> Option<Str> {
        self.attributes.get_named(realm, name)?.as_string()
    }

    /// The member `text`, `local` or `uri`.
    pub fn string(&self, realm: &Realm, name: &str) -> Option<Str> {
        self.map.get_named(realm, name)?.as_string()
    }

    pub fn content(&self, realm: &Realm) -> Vec<Value> {
        self.content_array(realm)
            .into_iter()
            .flat_map(Array::iter)
            .collect()
    }

    fn content_array(&self, realm: &Realm) -> Option<Array> {
        self.map.get_named(realm, "content")?.as_array()
    }

    /// Replaces the content, and with it `children` and `text`. The arrays stay the same objects, so
    /// that they keep their places.
    pub fn set_content(&self, realm: &mut Realm, nodes: &[Value]) -> Result<(), Error> {
        let Some(content) = self.content_array(realm) else {
            return Ok(());
        };
        for array in [content, self.children] {
            while array.pop().is_some() {}
        }
        let mut text = String::new();
        for run in nodes.chunk_by(|a, b| a.as_string().is_some() && b.as_string().is_some()) {
            let start = text.len();
            if let Some(child) = Element::of(realm, run[0]) {
                text += child.string(realm, "text").as_deref().unwrap_or_default();
                content.push(&mut realm.heap, run[0])?;
                self.children.push(&mut realm.heap, run[0])?;
                continue;
            }
            run.iter()
                .filter_map(|it| it.as_string())
                .for_each(|part| text += &part);
            if start < text.len() {
                let joined = realm.string(&text[start..])?;
                content.push(&mut realm.heap, joined.into())?;
            }
        }
        let name = realm.intern("text");
        let text = realm.string(&text)?;
        Ok(self.map.insert(realm, name, text.into())?)
    }
}
