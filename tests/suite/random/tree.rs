//! A program as the tree of the choices that made it, which is what shrinking works on.

use std::fmt::{self, Display};

#[derive(Clone)]
pub enum Node {
    Text(String),
    Choice {
        rule: &'static str,
        simplest: Option<&'static str>,
        parts: Vec<Node>,
    },
}

impl Display for Node {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Node::Text(text) => formatter.write_str(text),
            Node::Choice { parts, .. } => parts.iter().try_for_each(|part| part.fmt(formatter)),
        }
    }
}

impl Node {
    /// Simplifies one choice after another, as long as the program still has the property.
    pub fn shrink(&mut self, has_property: &impl Fn(&str) -> bool) {
        while self.shrink_at(&mut Vec::new(), has_property) {}
    }

    /// Shrinks the node at `path` and its descendants. Returns whether anything has changed.
    fn shrink_at(&mut self, path: &mut Vec<usize>, has_property: &impl Fn(&str) -> bool) -> bool {
        for simpler in self.at(path).simpler_nodes() {
            let original = std::mem::replace(self.at(path), simpler);
            if has_property(&self.to_string()) {
                return true;
            }
            *self.at(path) = original;
        }
        let mut has_changed = false;
        // Work from the end, since a declaration can be removed only after its uses.
        for index in (0..self.at(path).parts().len()).rev() {
            path.push(index);
            has_changed |= self.shrink_at(path, has_property);
            path.pop();
        }
        has_changed
    }

    /// The candidates to replace this node: the rule's simplest text, and the nearest descendants
    /// that come from the same rule.
    fn simpler_nodes(&self) -> Vec<Node> {
        let Node::Choice {
            rule,
            simplest,
            parts,
        } = self
        else {
            return Vec::new();
        };
        let mut nodes = Vec::from_iter(simplest.map(|text| Node::Text(text.to_owned())));
        let mut pending = Vec::from_iter(parts);
        while let Some(inner) = pending.pop() {
            match inner {
                Node::Choice {
                    rule: inner_rule, ..
                } if inner_rule == rule => nodes.push(inner.clone()),
                _ => pending.extend(inner.parts()),
            }
        }
        nodes
    }

    fn parts(&self) -> &[Node] {
        match self {
            Node::Text(_) => &[],
            Node::Choice { parts, .. } => parts,
        }
    }

    fn at(&mut self, path: &[usize]) -> &mut Node {
        match (self, path) {
            (Node::Choice { parts, .. }, [index, rest @ ..]) => parts[*index].at(rest),
            (node, _) => node,
        }
    }
}
