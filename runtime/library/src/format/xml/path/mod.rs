//! Paths into elements, in the language of Python's ElementTree.

mod parse;

use jtemplate_values::{Array, Error, Map, Realm, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use self::parse::{Comparison, Name, Step, parse};
use super::Element;
use crate::format::MAX_DEPTH;

/// The elements that a path leads to from `start`, but no more than `limit`.
pub fn find(realm: &Realm, start: Element, path: &str, limit: usize) -> Result<Vec<Value>, Error> {
    let steps = parse(path).map_err(|cause| {
        Error::library(format!(
            "'{}' is no path: {cause}",
            crate::format::excerpt(path)
        ))
    })?;
    let mut search = Search {
        realm,
        steps: &steps,
        limit,
        found: Vec::new(),
        parents_seen: FxHashSet::default(),
        positions: FxHashMap::default(),
    };
    search.follow(
        0,
        &Lineage {
            element: start,
            parent: None,
            depth: 0,
        },
    )?;
    Ok(search.found)
}

/// An element, and the way to it from the start. Elements do not know their parents.
struct Lineage<'a> {
    element: Element,
    parent: Option<&'a Lineage<'a>>,
    depth: usize,
}

struct Search<'a> {
    realm: &'a Realm,
    steps: &'a [Step<'a>],
    limit: usize,
    found: Vec<Value>,
    /// The elements that each `..` has led to, by the index of the step. It leads to each once.
    parents_seen: FxHashSet<(usize, Map)>,
    /// For an element whose position was tested: how many siblings of its name come before it, and
    /// how many after it.
    positions: FxHashMap<Map, (usize, usize)>,
}

impl Search<'_> {
    /// Takes the steps from `index` on.
    fn follow(&mut self, index: usize, at: &Lineage) -> Result<(), Error> {
        let element = at.element;
        let passes = match self.steps.get(index) {
            None => {
                self.realm.reserve(self.found.len())?;
                Array::check_length(self.found.len() + 1)?;
                self.found.push(element.map.into());
                return Ok(());
            }
            Some(&Step::Children(name)) => return self.descend(index, at, name, false),
            Some(&Step::Descendants(name)) => return self.descend(index, at, name, true),
            Some(Step::Parent) => {
                let parent = at
                    .parent
                    .filter(|it| self.parents_seen.insert((index, it.element.map)));
                return parent.map_or(Ok(()), |parent| self.follow(index + 1, parent));
            }
            Some(&Step::Attribute(name, comparison)) => element
                .attribute(self.realm, name)
                .is_some_and(|value| comparison.is_none_or(|it| it.holds(&value))),
            Some(&Step::Text(comparison)) => self.text_fits(&element, comparison),
            Some(&Step::Child(name, comparison)) => self.has_child(&element, name, comparison)?,
            Some(&Step::FromStart(count)) => {
                self.position(at).is_some_and(|(before, _)| before == count)
            }
            Some(&Step::FromEnd(count)) => {
                self.position(at).is_some_and(|(_, after)| after == count)
            }
        };
        if passes {
            self.follow(index + 1, at)
        } else {
            Ok(())
        }
    }

    fn descend(
        &mut self,
        index: usize,
        at: &Lineage,
        name: Name,
        is_deep: bool,
    ) -> Result<(), Error> {
        self.realm.check_interrupt()?;
        if at.depth > MAX_DEPTH {
            return Err(Error::library(format!(
                "the elements nest more than {MAX_DEPTH} deep"
            )));
        }
        for child in at.element.children.iter() {
            if self.found.len() == self.limit {
                break;
            }
            let element = self.element(child)?;
            let lineage = Lineage {
                element,
                parent: Some(at),
                depth: at.depth + 1,
            };
            if self.is_named(&element, name)? {
                self.follow(index + 1, &lineage)?;
            }
            if is_deep && !element.children.is_empty() {
                self.descend(index, &lineage, name, true)?;
            }
        }
        Ok(())
    }

    fn element(&self, child: Value) -> Result<Element, Error> {
        Element::of(self.realm, child)
            .ok_or_else(|| Error::library("`children` holds something that is no element"))
    }

    fn is_named(&self, element: &Element, name: Name) -> Result<bool, Error> {
        let (uri, local) = match name {
            Name::Any => return Ok(true),
            Name::AsWritten(written) => return Ok(element.name.has_text(written)),
            Name::Expanded { uri, local } => (uri, local),
        };
        let own_local = element
            .name
            .split_once(':')
            .map_or(&*element.name, |(_, local)| local);
        let has_local = local.is_none_or(|local| local == own_local);
        let Some(uri) = uri else {
            return Ok(has_local);
        };
        let own_uri = element.string(self.realm, "uri").ok_or_else(|| {
            Error::library("for `{uri}` in a path, read the document with `{namespaces: true}`")
        })?;
        Ok(has_local && own_uri.has_text(uri))
    }

    fn text_fits(&self, element: &Element, comparison: Comparison) -> bool {
        comparison.holds(
            element
                .string(self.realm, "text")
                .as_deref()
                .unwrap_or_default(),
        )
    }

    fn has_child(
        &self,
        element: &Element,
        name: Name,
        comparison: Option<Comparison>,
    ) -> Result<bool, Error> {
        for child in element.children.iter() {
            let child = self.element(child)?;
            if self.is_named(&child, name)?
                && comparison.is_none_or(|it| self.text_fits(&child, it))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Counts all siblings at once, since each of them tends to be tested.
    fn position(&mut self, at: &Lineage) -> Option<(usize, usize)> {
        let parent = at.parent?.element;
        if !self.positions.contains_key(&at.element.map) {
            let mut namesakes: FxHashMap<_, Vec<Map>> = FxHashMap::default();
            for sibling in parent
                .children
                .iter()
                .filter_map(|it| Element::of(self.realm, it))
            {
                let local = sibling.string(self.realm, "local").unwrap_or(sibling.name);
                let name = (sibling.string(self.realm, "uri"), local);
                namesakes.entry(name).or_default().push(sibling.map);
            }
            for maps in namesakes.values() {
                let positions = (0..maps.len()).map(|before| (before, maps.len() - 1 - before));
                self.positions.extend(maps.iter().copied().zip(positions));
            }
        }
        self.positions.get(&at.element.map).copied()
    }
}
