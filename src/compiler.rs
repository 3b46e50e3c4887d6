//! Compiles sources to a [`Program`]: front end, passes, bytecode. Compiling needs no VM.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::bytecode::{self, FunctionId, GlobalDeclaration, Program};
use crate::ir;
use crate::lang::{self, Language};
use crate::large_stack::LargeStack;
use crate::source::{Diagnostic, FileId, Findings, SourceMap};

/// The main file of a program, and how it is meant to be run.
#[derive(Clone)]
pub struct Script<'a> {
    /// The name by which diagnostics refer to the file.
    pub name: String,
    pub bytes: Vec<u8>,
    /// The file's path, relative to which imports are resolved.
    pub path: Option<&'a Path>,
    pub language: Language,
    /// Whether later scripts or the embedding program will use its globals.
    pub keeps_globals: bool,
    pub yields_last_value: bool,
    /// Whether templates record where their lines come from, which only the interpreter supports.
    pub explains: bool,
    /// Whether templates count how often they put out each line.
    pub counts_lines: bool,
}

impl<'a> Script<'a> {
    /// A standalone script, whose globals nothing uses afterwards.
    pub fn new(
        name: String,
        bytes: Vec<u8>,
        path: Option<&'a Path>,
        language: Language,
    ) -> Script<'a> {
        Script {
            name,
            bytes,
            path,
            language,
            keeps_globals: false,
            yields_last_value: false,
            explains: false,
            counts_lines: false,
        }
    }
}

/// The folder in which a script lies.
pub fn directory_of(script: &Path) -> PathBuf {
    let parent = script
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    jtemplate_files::host::with_slashes(parent.unwrap_or(Path::new(".")).into())
}

/// The output of a stage and its findings. The output is `None` if the findings include an error.
pub type Compiled<T> = (Option<T>, Findings);

/// A stage whose output can be dumped as text. The format of that text is internal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg(feature = "cli")]
pub enum Stage {
    Ast,
    Ir,
    Bytecode,
}

pub struct Compiler<'a> {
    /// The stack to run the passes on. They recurse over trees, which may be too deep for a
    /// thread's own stack.
    pub stack: &'a mut LargeStack,
    pub read_import: &'a mut dyn FnMut(&Path) -> io::Result<Vec<u8>>,
    /// The line ending of template lines.
    pub newline: &'static str,
    /// The globals that will have been declared when the program starts.
    pub known_globals: &'a [Arc<str>],
}

impl<'a> Compiler<'a> {
    /// A compiler for standalone scripts, whose templates end their lines with LF.
    #[cfg(any(feature = "cli", fuzzing, test))]
    pub fn new(
        stack: &'a mut LargeStack,
        read_import: &'a mut dyn FnMut(&Path) -> io::Result<Vec<u8>>,
    ) -> Self {
        Compiler {
            stack,
            read_import,
            newline: "\n",
            known_globals: &[],
        }
    }

    pub fn compile(&mut self, script: Script) -> Compiled<Arc<Program>> {
        let language = script.language;
        let (program, findings) = self.run_stage(script, |file, context| {
            let (mut tree, usages) = optimised_tree(language, file, context)?;
            Some(Program {
                variables_read: ir::members_read(&mut tree, "env"),
                needs_interpreter: context.explains,
                inspects_calls: inspects_itself(&tree),
                type_names: language.type_names(),
                ..assemble(&tree, &usages, tree.main)
            })
        });
        let program = program.map(|program| Program {
            sources: findings.sources.clone(),
            ..program
        });
        (program.map(Arc::new), findings)
    }

    #[cfg(feature = "cli")]
    pub fn dump(&mut self, script: Script, stage: Stage) -> Compiled<String> {
        let language = script.language;
        match stage {
            Stage::Ast => self.run_stage(script, |file, context| {
                lang::dump_ast(language, file, context)
            }),
            Stage::Ir => self.run_stage(script, |file, context| {
                Some(ir::listing(&optimised_tree(language, file, context)?.0))
            }),
            Stage::Bytecode => {
                let (program, findings) = self.compile(script);
                (program.map(|program| bytecode::listing(&program)), findings)
            }
        }
    }

    /// Builds the index of names that the language server queries. The index is empty for any
    /// language but JTemplate.
    #[cfg(feature = "cli")]
    pub fn index(&mut self, script: Script, cursor: Option<u32>) -> (lang::index::Index, Findings) {
        let is_jtemplate = script.language == Language::JTemplate;
        self.run_stage(script, |file, context| {
            if is_jtemplate {
                lang::index::index(file, cursor, context)
            } else {
                Default::default()
            }
        })
    }

    /// The lines of all templates in a JTemplate script and in the files that it names.
    #[cfg(feature = "cli")]
    pub fn template_lines(&mut self, script: Script) -> (Vec<crate::source::Span>, Findings) {
        self.run_stage(script, lang::template_lines)
    }

    fn run_stage<T>(
        &mut self,
        script: Script,
        stage: impl FnOnce(FileId, &mut lang::Context) -> T,
    ) -> (T, Findings) {
        let mut sources = SourceMap::default();
        let mut diagnostics = Vec::new();
        let file = lang::add_source(
            script.language,
            &mut sources,
            &mut diagnostics,
            script.name,
            script.bytes,
        );
        let mut context = lang::Context {
            sources: &mut sources,
            diagnostics: &mut diagnostics,
            read_file: self.read_import,
            path: script.path,
            newline: self.newline,
            known_globals: self.known_globals,
            keeps_globals: script.keeps_globals,
            yields_last_value: script.yields_last_value,
            explains: script.explains,
            counts_lines: script.counts_lines,
        };
        let result = self.stack.run(|| stage(file, &mut context));
        (
            result,
            Findings {
                diagnostics,
                sources: Arc::new(sources),
            },
        )
    }
}

/// Compiles a built-in that is written in JTemplate. The program's main function is the built-in.
pub fn compile_builtin(source: &str) -> Program {
    let tree = lang::compile_builtin(source);
    assemble(
        &tree,
        &[],
        tree.result_closure()
            .expect("the source of a built-in is a function expression"),
    )
}

/// Compiles a file that a running ScriptEdit program includes. Its main function runs the file.
pub fn compile_inclusion(name: String, text: String) -> Result<Program, Findings> {
    let mut sources = SourceMap::default();
    let file = sources.add(name, text);
    let tree = lang::compile_inclusion(file, &sources);
    let sources = Arc::new(sources);
    let tree = tree.map_err(|error: Box<Diagnostic>| Findings {
        diagnostics: vec![*error],
        sources: sources.clone(),
    })?;
    let main = tree
        .result_closure()
        .expect("an included file returns its function");
    Ok(Program {
        sources,
        ..assemble(&tree, &[], main)
    })
}

/// Runs the front end and the passes. Also returns how each global is used.
fn optimised_tree(
    language: Language,
    file: FileId,
    context: &mut lang::Context,
) -> Option<(ir::Program, Vec<ir::Usage>)> {
    let mut tree = lang::compile(language, file, context)?;
    // `Debug` shows the globals, so they must not become locals.
    let keeps_globals = context.keeps_globals || inspects_itself(&tree);
    let (usages, warnings) = ir::optimise(&mut tree, keeps_globals);
    context.diagnostics.extend(warnings);
    Some((tree, usages))
}

fn inspects_itself(tree: &ir::Program) -> bool {
    tree.globals
        .iter()
        .any(|global| global.from_library && &*global.name == "Debug")
}

/// Compiles the IR to a program, whose `sources` the caller fills in. `usages` is empty if the
/// passes have not run.
fn assemble(tree: &ir::Program, usages: &[ir::Usage], main: ir::FunctionId) -> Program {
    let globals = tree
        .globals
        .iter()
        .enumerate()
        .map(|(index, global)| GlobalDeclaration {
            global: global.clone(),
            usage: usages.get(index).copied().unwrap_or_default(),
        });
    let program = Program {
        functions: bytecode::compile(tree),
        main: FunctionId(main.0),
        globals: globals.collect(),
        sources: Arc::default(),
        type_names: Default::default(),
        needs_interpreter: false,
        inspects_calls: false,
        variables_read: Default::default(),
    };
    if cfg!(debug_assertions)
        && let Err(rule) = bytecode::verify(&program)
    {
        panic!("the bytecode is broken {rule}");
    }
    program
}
