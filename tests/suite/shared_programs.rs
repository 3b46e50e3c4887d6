//! A `Program` that one engine compiles and others run.

use std::sync::Barrier;
use std::thread;

use jtemplate::{Engine, JitMode};

use crate::support::Folder;

const COUNTER: &str = "
let names = [];
let weigh = item => item.weight * factor;
let total = count => {
    let sum = 0 * factor;
    for (let i = 0; i < count; i++) sum += weigh({weight: i});
    return sum;
};
template greeting {
line #Hello, NAME, number COUNT!
}
instructions for greeting(name) {
    line once: NAME = name, COUNT = names.length();
}";

#[test]
fn engines_on_several_threads_run_one_program_with_their_own_state_and_code() {
    let mut compiling = Engine::new();
    compiling.set("factor", &0).unwrap();
    let program = compiling.compile("counter.jtp", COUNTER).unwrap();
    assert_eq!(
        compiling.call::<i64>("total", (1,)).unwrap_err().code(),
        "API-01"
    );
    drop(compiling);

    let modes = [JitMode::Off, JitMode::On, JitMode::Always, JitMode::Always];
    let all_have_loaded = Barrier::new(modes.len());
    thread::scope(|scope| {
        for (number, mode) in (1..).zip(modes) {
            let program = program.clone();
            let all_have_loaded = &all_have_loaded;
            scope.spawn(move || {
                let mut engine = Engine::builder().jit(mode).build();
                // The threads' feedback differs: odd ones see floats, and even ones integers.
                let loaded = match number % 2 {
                    0 => engine.set("factor", &number),
                    _ => engine.set("factor", &f64::from(number)),
                };
                let loaded = loaded.and_then(|()| engine.run(&program));
                all_have_loaded.wait();
                loaded.unwrap();
                for _ in 0..number {
                    engine
                        .eval::<()>("names.push('a name of more than seven bytes'); Void")
                        .unwrap();
                }
                assert_eq!(
                    engine.call::<f64>("total", (10_000,)).unwrap(),
                    49_995_000.0 * f64::from(number)
                );
                assert_eq!(
                    engine.render("greeting", "Ada").unwrap(),
                    format!("Hello, Ada, number {number}!\n")
                );
                if mode == JitMode::Always {
                    assert!(
                        engine.statistics().contains("compiled function total"),
                        "{}",
                        engine.statistics()
                    );
                }
            });
        }
    });
}

#[test]
fn one_engine_runs_a_program_again() {
    let mut engine = Engine::builder().jit(JitMode::Always).build();
    engine.set("runs", &0).unwrap();
    let program = engine
        .compile(
            "again.jtp",
            "runs++; let seen = []; seen.push(runs); print(seen);",
        )
        .unwrap();
    (0..3).for_each(|_| engine.run(&program).unwrap());
    assert_eq!(engine.take_output(), "[1][2][3]");
}

#[test]
fn a_program_keeps_its_sources_for_errors_and_for_the_list_of_inputs() {
    let folder = Folder::with(&[
        ("main.jtp", "import 'half.jtp';\nhalf(0);"),
        ("half.jtp", "\nlet half = n => 1 / n;"),
    ]);
    let paths = ["main.jtp", "half.jtp"].map(|name| folder.path().join(name));
    let program = Engine::new().compile_file(&paths[0]).unwrap();
    drop(folder);

    let mut engine = Engine::new();
    let error = engine.run(&program).unwrap_err();
    assert_eq!((error.code(), error.place().unwrap().line), ("EXP-14", 2));
    assert!(
        error.report().contains("let half = n => 1 / n;"),
        "{error:?}"
    );
    assert_eq!(engine.files_read(), paths);
}

#[test]
fn a_program_of_another_language_is_shared_too() {
    let program = Engine::new().compile("text.se", "plain text").unwrap();
    let mut engine = Engine::new();
    engine.run(&program).unwrap();
    assert_eq!(engine.take_output(), "plain text");
}

#[test]
fn an_engine_that_does_not_fit_the_program_gets_an_error() {
    let mut compiling = Engine::new();
    assert_eq!(
        compiling
            .compile("early.jtp", "print(given);")
            .unwrap_err()
            .code(),
        "NAM-01"
    );
    compiling.set("given", &1).unwrap();
    let program = compiling.compile("needs.jtp", "print(given);").unwrap();
    assert_eq!(Engine::new().run(&program).unwrap_err().code(), "EXP-15");
    assert_eq!(
        Engine::builder()
            .crlf()
            .build()
            .run(&program)
            .unwrap_err()
            .code(),
        "API-04"
    );
}
