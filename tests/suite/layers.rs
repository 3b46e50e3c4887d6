//! No modules import each other in a circle.
//!
//! At each level of a crate's tree, the modules that share a parent must form no cycle. A module counts with all that
//! is inside it. It may use what its parent defines, but a name that the parent only re-exports counts for its source.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::support::{ROOT, files_under};

const CRATES: [&str; 8] = [
    "src",
    "errors/src",
    "runtime/files/src",
    "runtime/library/src",
    "runtime/protobuf/src",
    "runtime/schema/src",
    "runtime/values/src",
    "runtime/workbook/src",
];

/// A value points to objects, objects hold values, and the heap makes and traces both. They count as one module.
const HEAP_AND_OBJECTS: [&str; 3] = ["heap", "object", "value"];

/// The segments of a path from the root of its crate.
type ItemPath = Vec<String>;

#[derive(Default)]
struct Imports {
    modules: BTreeSet<ItemPath>,
    /// Each module with a path that it names.
    mentions: Vec<(ItemPath, ItemPath)>,
    /// What a name that a module has imported stands for.
    aliases: BTreeMap<ItemPath, ItemPath>,
}

impl Imports {
    /// Takes the modules of a crate and their sources.
    fn of(sources: &[(ItemPath, String)]) -> Imports {
        let modules = sources.iter().map(|(module, _)| module.clone()).collect();
        let mut imports = Imports {
            modules,
            ..Imports::default()
        };
        for (module, source) in sources {
            imports.scan(module, source.parse().expect("the source is Rust"));
        }
        imports
    }

    fn scan(&mut self, module: &ItemPath, stream: TokenStream) {
        let tokens = Vec::from_iter(stream);
        let mut rest = &tokens[..];
        let mut is_import = false;
        while let [first, after @ ..] = rest {
            rest = match (first, after) {
                // Tests may look at anything.
                (TokenTree::Ident(word), [name, _, after @ ..])
                    if word == "mod" && name.to_string() == "tests" =>
                {
                    after
                }
                (TokenTree::Ident(word), _) if is_separator(after) => {
                    let is_local = matches!(&*word.to_string(), "crate" | "self" | "super")
                        || self.modules.contains(&joined(module, word));
                    let (paths, after) = path_tree(module.clone(), rest);
                    for path in paths.into_iter().filter(|_| is_local) {
                        if let Some(name) = path.last().filter(|_| is_import) {
                            self.aliases.insert(joined(module, name), path.clone());
                        }
                        self.mentions.push((module.clone(), path));
                    }
                    after
                }
                (TokenTree::Group(group), _) => {
                    self.scan(module, group.stream());
                    after
                }
                _ => after,
            };
            is_import = first.to_string() == "use";
        }
    }

    /// Follows re-exports to where the item is defined.
    fn resolve(&self, path: &ItemPath) -> ItemPath {
        let is_module = |length: &usize| self.modules.contains(&path[..*length]);
        let depth = (0..=path.len()).take_while(is_module).last().unwrap_or(0);
        match path
            .get(..=depth)
            .and_then(|item| self.aliases.get(item).filter(|source| *source != item))
        {
            Some(source) => self.resolve(&[source, &path[depth + 1..]].concat()),
            None => path[..depth].to_vec(),
        }
    }

    /// Each import between siblings that is part of a cycle.
    fn circular(&self) -> Vec<String> {
        let mut edges = BTreeMap::new();
        for (module, path) in &self.mentions {
            let target = self.resolve(path);
            if let Some(level) = module
                .iter()
                .zip(&target)
                .position(|(one, other)| one != other)
            {
                let siblings = [module, &target].map(|it| node_name(&it[..=level]));
                edges.insert(
                    siblings,
                    format!("{} uses {}", module.join("::"), path.join("::")),
                );
            }
        }
        edges.retain(|[from, to], _| from != to);
        let reaches = |start: &String, goal: &String| {
            let mut seen = BTreeSet::new();
            let mut pending = vec![start];
            while let Some(node) = pending.pop() {
                if seen.insert(node) {
                    pending.extend(
                        edges
                            .keys()
                            .filter(|[from, _]| from == node)
                            .map(|[_, to]| to),
                    );
                }
            }
            seen.contains(goal)
        };
        edges
            .iter()
            .filter(|([from, to], _)| reaches(to, from))
            .map(|(_, example)| example.clone())
            .collect()
    }
}

fn node_name(module: &[String]) -> String {
    match module {
        [name] if HEAP_AND_OBJECTS.contains(&&**name) => HEAP_AND_OBJECTS[0].into(),
        _ => module.join("::"),
    }
}

fn joined(module: &[String], name: &impl ToString) -> ItemPath {
    [module, &[name.to_string()]].concat()
}

fn is_separator(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [TokenTree::Punct(one), TokenTree::Punct(other), ..] if one.as_char() == ':' && other.as_char() == ':')
}

/// Reads `a::b::{c, d::e}` as two paths below `base`. Also returns the tokens that follow.
fn path_tree(mut base: ItemPath, tokens: &[TokenTree]) -> (Vec<ItemPath>, &[TokenTree]) {
    match tokens {
        [TokenTree::Ident(segment), rest @ ..] => {
            match &*segment.to_string() {
                "crate" => base.clear(),
                "super" => drop(base.pop()),
                "self" => {}
                name => base.push(name.into()),
            }
            if is_separator(rest) {
                path_tree(base, &rest[2..])
            } else {
                (vec![base], rest)
            }
        }
        [TokenTree::Group(group), rest @ ..] if group.delimiter() == Delimiter::Brace => {
            let inner = Vec::from_iter(group.stream());
            let branches = inner
                .split(|token| token.to_string() == ",")
                .filter(|branch| !branch.is_empty());
            (
                branches
                    .flat_map(|branch| path_tree(base.clone(), branch).0)
                    .collect(),
                rest,
            )
        }
        _ => (vec![base], tokens),
    }
}

fn sources_of(folder: &Path) -> Vec<(ItemPath, String)> {
    let module_of = |file: &Path| {
        let relative = file.strip_prefix(folder).unwrap().with_extension("");
        let segments = relative
            .iter()
            .map(|segment| segment.to_string_lossy().into_owned());
        Vec::from_iter(segments.filter(|segment| segment != "mod" && segment != "lib"))
    };
    let files = files_under(folder, "rs");
    let sources = files
        .iter()
        .map(|file| (module_of(file), fs::read_to_string(file).unwrap()));
    sources
        .filter(|(module, _)| module.iter().all(|segment| segment != "tests"))
        .collect()
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let mut report = String::new();
    for folder in CRATES {
        let imports = Imports::of(&sources_of(&Path::new(ROOT).join(folder)));
        assert!(
            !imports.mentions.is_empty(),
            "no import was found in {folder}"
        );
        report.extend(
            imports
                .circular()
                .iter()
                .map(|import| format!("{folder}: {import}\n")),
        );
    }
    assert!(
        report.is_empty(),
        "these imports are part of a cycle:\n{report}"
    );
}

#[test]
fn a_circle_is_found_through_submodules_and_reexports() {
    let circular = |source_of_c: &str| {
        let sources = [
            ("", "pub use self::a::A;"),
            ("a", "use crate::{b::inner::B, Root};"),
            ("b", ""),
            ("b inner", "fn f() { super::super::c::g() }"),
            ("c", source_of_c),
        ];
        let owned = |(path, source): (&str, &str)| {
            (
                path.split_whitespace().map(String::from).collect(),
                source.into(),
            )
        };
        Imports::of(&sources.map(owned)).circular()
    };
    assert_eq!(
        circular("use crate::A;"),
        ["a uses b::inner::B", "b::inner uses c::g", "c uses A"]
    );
    assert_eq!(
        circular("use crate::Root; mod tests { use crate::A; }"),
        [""; 0]
    );
}
