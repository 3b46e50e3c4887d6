//! The standard library, with one module per namespace. A namespace is built only when a script
//! first uses it.

mod array;
mod assert;
mod bounds;
mod data;
mod date;
mod debug;
mod digits;
mod directory;
mod escape;
mod explain;
mod file;
mod formats;
mod function;
mod globals;
mod identifiers;
pub mod jl;
mod map;
mod math;
mod number;
mod options;
mod output;
mod path;
mod places;
pub mod scriptedit;
mod set;
mod spread;
mod string;
pub mod strlang;
mod system;
mod template;
mod unsigned;
mod xml;

use jtemplate_errors::Type;
use jtemplate_values::{Map, Tag, Value};

use crate::{Builtin, Runtime};

/// The declaration of a global map of the library, such as `Math` or `String`.
pub struct Namespace {
    pub name: &'static str,
    pub doc: &'static str,
    pub functions: &'static [&'static [Builtin]],
    /// The functions of the namespace's `prototype` member, if it has one.
    pub methods: Option<&'static [&'static [Builtin]]>,
    pub constants: &'static [Constant],
}

/// The declaration of a library value that is not a function.
pub struct Constant {
    pub name: &'static str,
    pub doc: &'static str,
    pub make: fn(&mut Runtime) -> Value,
}

impl Namespace {
    /// A namespace that has only functions.
    const fn of_functions(
        name: &'static str,
        doc: &'static str,
        functions: &'static [&'static [Builtin]],
    ) -> Namespace {
        Namespace {
            name,
            doc,
            functions,
            methods: None,
            constants: &[],
        }
    }

    /// A namespace that has only methods.
    const fn of_methods(
        name: &'static str,
        doc: &'static str,
        methods: &'static [&'static [Builtin]],
    ) -> Namespace {
        Namespace {
            name,
            doc,
            functions: &[],
            methods: Some(methods),
            constants: &[],
        }
    }
}

/// All namespaces. Those of the types that have methods come first, in the order of [`Type`].
pub static NAMESPACES: &[&Namespace] = &[
    &Namespace::of_methods(
        "Boolean",
        "Its prototype is empty, for scripts to fill.",
        &[],
    ),
    &number::INTEGER,
    &number::FLOAT,
    &string::NAMESPACE,
    &array::NAMESPACE,
    &map::NAMESPACE,
    &function::NAMESPACE,
    &set::NAMESPACE,
    &math::NAMESPACE,
    &escape::NAMESPACE,
    &identifiers::NAMESPACE,
    &date::NAMESPACE,
    &file::NAMESPACE,
    &directory::NAMESPACE,
    &path::NAMESPACE,
    &system::NAMESPACE,
    &debug::NAMESPACE,
    &data::NAMESPACE,
    &formats::JSON,
    &formats::YAML,
    &formats::TOML,
    &formats::CSV,
    &formats::XML,
    &output::NAMESPACE,
];

pub static FUNCTIONS: &[&[Builtin]] = &[globals::FUNCTIONS, assert::FUNCTIONS];

pub static CONSTANTS: &[&[Constant]] = &[globals::CONSTANTS, data::CONSTANTS];

/// The built-ins that only front ends and the library's own scripts can name.
static PRIMITIVES: &[&[Builtin]] = &[
    globals::PRIMITIVES,
    array::PRIMITIVES,
    map::PRIMITIVES,
    string::PRIMITIVES,
    spread::PRIMITIVES,
    identifiers::PRIMITIVES,
    template::PRIMITIVES,
    explain::PRIMITIVES,
];

/// The names that the library puts in the outermost scope.
pub fn global_names() -> impl Iterator<Item = &'static str> {
    let functions = flatten(FUNCTIONS).map(|builtin| builtin.name);
    let constants = flatten(CONSTANTS).map(|constant| constant.name);
    functions
        .chain(constants)
        .chain(NAMESPACES.iter().map(|namespace| namespace.name))
}

pub fn primitive(name: &str) -> Option<&'static Builtin> {
    flatten(PRIMITIVES).find(|builtin| builtin.name == name)
}

/// The name of a built-in with that of its namespace, as in `Data.read` or `String.split`.
pub fn qualified_name(builtin: &Builtin) -> String {
    let has_it = |groups| flatten(groups).any(|other| std::ptr::eq(other, builtin));
    let mut namespaces = NAMESPACES.iter();
    match namespaces.find(|it| has_it(it.functions) || it.methods.is_some_and(has_it)) {
        Some(namespace) => format!("{}.{}", namespace.name, builtin.name),
        None => builtin.name.to_owned(),
    }
}

fn flatten<T>(groups: &'static [&'static [T]]) -> impl Iterator<Item = &'static T> {
    groups.iter().copied().flatten()
}

impl Runtime {
    /// The initial value of one of the library's globals.
    pub fn library_global(&mut self, name: &str) -> Option<Value> {
        if let Some(builtin) = flatten(FUNCTIONS).find(|builtin| builtin.name == name) {
            return Some(self.builtin(builtin).into());
        }
        if let Some(constant) = flatten(CONSTANTS).find(|constant| constant.name == name) {
            return Some((constant.make)(self));
        }
        let index = NAMESPACES
            .iter()
            .position(|namespace| namespace.name == name)?;
        Some(self.namespace(index).into())
    }

    /// The namespace of a type (`String`, `Map` and so on), even if a script has reassigned that
    /// global.
    #[inline]
    pub(crate) fn type_namespace(&mut self, tag: Tag) -> Option<Map> {
        // `Type` lists void first, which has no namespace, and then the others as `NAMESPACES`
        // does.
        let index = (tag.to_type() as usize)
            .checked_sub(1)
            .filter(|_| tag.to_type() != Type::Internal)?;
        Some(self.namespace(index))
    }

    #[inline]
    fn namespace(&mut self, index: usize) -> Map {
        self.namespaces
            .get(index)
            .copied()
            .flatten()
            .unwrap_or_else(|| self.build_namespace(index))
    }

    #[cold]
    fn build_namespace(&mut self, index: usize) -> Map {
        let namespace = NAMESPACES[index];
        let mut members = self.function_entries(namespace.functions);
        members.extend(
            namespace
                .constants
                .iter()
                .map(|constant| (self.intern(constant.name), (constant.make)(self))),
        );
        if let Some(methods) = namespace.methods {
            let methods = self.function_entries(methods);
            // A table is built faster than a chain of shapes, and call sites cache what they find
            // in it.
            members.push((self.prototype_key(), Map::table_of(self, &methods).into()));
        }
        let map = Map::from_entries(self, &members).expect("a namespace has few members");
        self.heap.pin(map.into());
        self.namespaces.resize(NAMESPACES.len(), None);
        self.namespaces[index] = Some(map);
        map
    }

    fn function_entries(
        &mut self,
        groups: &'static [&'static [Builtin]],
    ) -> Vec<(jtemplate_values::Str, Value)> {
        flatten(groups)
            .map(|builtin| (self.intern(builtin.name), self.builtin(builtin).into()))
            .collect()
    }
}
