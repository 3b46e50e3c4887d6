//! The state that built-ins work on: a realm of values, the host, and what the library remembers.

mod builtin;
mod data;
pub(crate) mod lines;
pub(crate) mod open_files;
mod streams;

use std::ops::{Deref, DerefMut, Range};
use std::rc::Rc;

use jtemplate_files::host::Host;
use jtemplate_files::output::{Journal, Outputs, Preview};
use jtemplate_values::{Error, Function, Map, Outcome, Realm, Str, TextBuffer};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::builtin::{Arguments, Arity, Builtin, Effect, Implementation, Intrinsic, Native};
use self::lines::Decoding;
use self::open_files::OpenFiles;
use crate::explain::Records;
use crate::format::ShownWarnings;
use crate::pattern::{Patterns, Search};

pub type HostFunction = Rc<dyn Fn(&mut Runtime, Arguments) -> Outcome>;

/// What a function does that no script has defined.
#[derive(Clone)]
pub enum Body {
    Builtin(&'static Builtin),
    /// Registered by the program that embeds the engine.
    Host(HostFunction),
}

/// It dereferences to its realm, so it can be passed to any operation on values.
///
/// Every handle in it is pinned, but for those that [`Runtime::forget_unpinned`] drops.
pub struct Runtime {
    pub realm: Realm,
    pub host: Host,
    /// What is yet to be written to standard output. After appending, call [`Runtime::flush_if_full`].
    pub output: TextBuffer,
    /// How much of `output` is from prints that have ended.
    printed: usize,
    /// What ends template lines and `println`.
    pub newline: &'static str,
    /// The files that this run has handed to `Output.write`.
    pub outputs: Outputs,
    /// The files that this run has replaced at once, as ScriptEdit does.
    pub journal: Journal,
    pub(crate) open_files: OpenFiles,
    stdin_decoding: Decoding,
    /// The inputs for which strlang has warned of bytes that are not UTF-8.
    pub(crate) damaged_inputs: FxHashSet<String>,
    shown_warnings: ShownWarnings,
    pub(crate) template_records: Records,
    /// Seeded at its first use.
    pub(crate) random: Option<fastrand::Rng>,
    patterns: Patterns,
    /// The namespaces that have been built, by their position in `builtins::NAMESPACES`.
    pub(crate) namespaces: Vec<Option<Map>>,
    /// The first value of the global `data`.
    data: Option<Map>,
    builtin_functions: FxHashMap<*const Builtin, Function>,
    /// By the id of their code.
    bodies: Vec<Option<Body>>,
}

impl Runtime {
    /// The host must have the realm's interrupt.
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
            open_files: OpenFiles::default(),
            stdin_decoding: Decoding::default(),
            damaged_inputs: FxHashSet::default(),
            shown_warnings: ShownWarnings::default(),
            template_records: Records::default(),
            random: None,
            patterns: Patterns::default(),
            namespaces: Vec::new(),
            data: None,
            builtin_functions: FxHashMap::default(),
            bodies: Vec::new(),
        }
    }

    /// The one function value of a built-in.
    pub fn builtin(&mut self, builtin: &'static Builtin) -> Function {
        if let Some(&function) = self.builtin_functions.get(&std::ptr::from_ref(builtin)) {
            return function;
        }
        let function = self.add_function(Body::Builtin(builtin));
        self.builtin_functions.insert(builtin, function);
        function
    }

    /// The function is never collected.
    pub fn add_function(&mut self, body: Body) -> Function {
        let id = self.add_code(None, 0).id;
        self.bodies.resize(id as usize, None);
        self.bodies.push(Some(body));
        self.constant_function(id)
    }

    /// `None` for code that a script has defined.
    #[inline(always)]
    pub fn body(&self, code_id: u32) -> Option<&Body> {
        self.bodies.get(code_id as usize)?.as_ref()
    }

    /// Must come before each collection.
    pub fn forget_unpinned(&mut self) {
        self.patterns.forget_strings();
    }

    /// Lets `act` go through the matches of a pattern in a text. It must not start another search.
    #[inline]
    pub fn search<T>(
        &mut self,
        pattern: Str,
        text: Str,
        act: impl FnOnce(&mut Realm, &mut Search) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.patterns.search(&mut self.realm, pattern, text, act)
    }

    /// The bytes of the first match of a pattern in a text.
    #[inline]
    pub fn first_match(&mut self, pattern: Str, text: Str) -> Result<Option<Range<usize>>, Error> {
        self.patterns.first_match(&mut self.realm, pattern, text)
    }

    /// Tells where a line, counted from 1, of the previewed file `name` comes from. The program
    /// must have been compiled to record its templates. The error is a message too.
    pub fn explain(&self, name: &str, preview: &Preview, line: usize) -> Result<String, String> {
        self.template_records.explain(name, preview, line)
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
