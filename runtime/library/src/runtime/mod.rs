//! The state that built-ins work on: a realm of values, the host, and what the library remembers.

mod builtin;
mod data;
mod includes;
#[cfg(not(all(feature = "protobuf", feature = "schema", feature = "workbook")))]
mod left_out;
pub(crate) mod lines;
pub(crate) mod open_files;
mod places;
#[cfg(feature = "protobuf")]
mod protobuf;
#[cfg(feature = "schema")]
mod schema;
mod streams;
#[cfg(feature = "workbook")]
mod workbook;

use std::ops::{Deref, DerefMut, Range};
use std::rc::Rc;

use jtemplate_files::host::Host;
use jtemplate_files::output::{Journal, Outputs, Preview};
use jtemplate_values::{Error, Function, Map, Outcome, Realm, Str, TextBuffer};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::builtin::{
    Arguments, Arity, Builtin, Direct, Effect, Implementation, Intrinsic, Native, StringPart,
    StringSearch, StringTest,
};
pub use self::data::SchemaSource;
use self::lines::Decoding;
use self::open_files::OpenFiles;
pub use self::places::{ModelVariable, Subject};
use crate::explain::Records;
use crate::format::ShownWarnings;
use crate::pattern::{Patterns, Search};
use crate::places::{Documents, Reference};

pub type HostFunction = Rc<dyn Fn(&mut Runtime, Arguments) -> Outcome>;

/// The implementation of a function that is not defined by a script.
#[derive(Clone)]
pub enum Body {
    Builtin(&'static Builtin),
    /// Registered by the program that embeds the engine.
    Host(HostFunction),
}

/// The state of the library for one run. It dereferences to its realm, so it can be passed to any
/// operation on values.
///
/// Every handle in it is pinned, except those that [`Runtime::forget_unpinned`] drops.
pub struct Runtime {
    pub realm: Realm,
    pub host: Host,
    /// What is yet to be written to standard output. After appending, call
    /// [`Runtime::flush_if_full`].
    pub output: TextBuffer,
    /// The number of bytes of `output` that come from completed prints.
    printed: usize,
    /// The line end for template lines and `println`.
    pub newline: &'static str,
    /// The files that this run has handed to `Output.write`.
    pub outputs: Outputs,
    /// The files that this run has replaced immediately rather than staged, as ScriptEdit does.
    pub journal: Journal,
    /// The files that models were read from.
    pub documents: Documents,
    pub(crate) open_files: OpenFiles,
    stdin_decoding: Decoding,
    /// The inputs for which strlang has warned of bytes that are not UTF-8.
    pub(crate) damaged_inputs: FxHashSet<String>,
    shown_warnings: ShownWarnings,
    pub(crate) template_records: Records,
    /// How often each template line has been put out, by the number of its file and its offset there.
    /// Only a program that is compiled for coverage counts.
    pub line_counts: FxHashMap<(u32, u32), u64>,
    /// The random number generator, which is seeded on first use.
    pub(crate) random: Option<fastrand::Rng>,
    patterns: Patterns,
    /// The namespaces that have been built, by their position in `builtins::NAMESPACES`.
    pub(crate) namespaces: Vec<Option<Map>>,
    /// The map that the global `data` initially holds.
    data: Option<Map>,
    builtin_functions: FxHashMap<*const Builtin, Function>,
    /// The bodies of built-in and host functions, indexed by code id.
    bodies: Vec<Option<Body>>,
}

impl Runtime {
    /// Makes a runtime. The host must share the realm's interrupt.
    pub fn new(realm: Realm, host: Host, newline: &'static str) -> Runtime {
        let memory_limit = realm.heap.limit();
        Runtime {
            output: TextBuffer::new(memory_limit, realm.interrupt.clone()),
            host: Host {
                read_limit: memory_limit,
                ..host
            },
            realm,
            printed: 0,
            newline,
            outputs: Outputs::default(),
            journal: Journal::default(),
            documents: Documents::default(),
            open_files: OpenFiles::default(),
            stdin_decoding: Decoding::default(),
            damaged_inputs: FxHashSet::default(),
            shown_warnings: ShownWarnings::default(),
            template_records: Records::default(),
            line_counts: FxHashMap::default(),
            random: None,
            patterns: Patterns::default(),
            namespaces: Vec::new(),
            data: None,
            builtin_functions: FxHashMap::default(),
            bodies: Vec::new(),
        }
    }

    /// The function value of a built-in. Every call returns the same one.
    pub fn builtin(&mut self, builtin: &'static Builtin) -> Function {
        if let Some(&function) = self.builtin_functions.get(&std::ptr::from_ref(builtin)) {
            return function;
        }
        let function = self.add_function(Body::Builtin(builtin));
        self.builtin_functions.insert(builtin, function);
        function
    }

    /// Makes a function value for a body. The function is never collected.
    pub fn add_function(&mut self, body: Body) -> Function {
        let id = self.add_code(None, 0).id;
        self.bodies.resize(id as usize, None);
        self.bodies.push(Some(body));
        self.constant_function(id)
    }

    /// The body with this code id, or `None` for code that a script has defined.
    #[inline(always)]
    pub fn body(&self, code_id: u32) -> Option<&Body> {
        self.bodies.get(code_id as usize)?.as_ref()
    }

    /// Drops the handles that are not pinned. Call this before each collection.
    pub fn forget_unpinned(&mut self) {
        self.patterns.forget_strings();
    }

    /// Lets `act` go through the matches of a pattern in a text. `act` must not start another
    /// search.
    #[inline]
    pub fn search<T>(
        &mut self,
        pattern: Str,
        text: Str,
        act: impl FnOnce(&mut Realm, &mut Search) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.patterns.search(&mut self.realm, pattern, text, act)
    }

    /// The byte range of the first match of a pattern in a text.
    #[inline]
    pub fn first_match(&mut self, pattern: Str, text: Str) -> Result<Option<Range<usize>>, Error> {
        self.patterns.first_match(&mut self.realm, pattern, text)
    }

    /// Tells where a line, counted from 1, of the previewed file `name` comes from. The program
    /// must have been compiled to record its templates. The error is a message too.
    pub fn explain(
        &mut self,
        name: &str,
        preview: &Preview,
        line: usize,
    ) -> Result<String, String> {
        let place_of =
            &mut |reference: &Reference| reference.place(&mut self.realm, &mut self.host);
        self.template_records.explain(name, preview, line, place_of)
    }
}

impl Deref for Runtime {
    type Target = Realm;

    #[inline(always)]
    fn deref(&self) -> &Realm {
        &self.realm
    }
}

impl DerefMut for Runtime {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Realm {
        &mut self.realm
    }
}
