//! Depfiles under the real Make, Ninja and CMake, with the recipes of the manual.

use std::path::Path;
use std::time::Duration;
use std::{fs, thread};

use crate::support::{Folder, MODES, ROOT, installed};

/// A generator that prints `GENERATING` to show that it ran. Its header file stays the same when
/// only a value changes.
const GENERATOR: &str = r"
import 'names.jtp';
println('GENERATING');
let models = File.glob(args[1] + '/*.json').map(path => Data.read(path));
if (File.exists(args[1] + '/local/extra.yaml')) models.push(Data.read(args[1] + '/local/extra.yaml'));
Output.write('model.h', models.length() + '\n');
Output.write('model.c', names(models));
";

const ODD_CHARACTERS: &str = " #$:=;|%'\"`&^<>*?[(\\\té~";

struct Build {
    folder: Folder,
    command: &'static str,
    /// Where `model.c` appears.
    outputs: &'static str,
}

impl Build {
    fn new(file: &str, rules: &str, command: &'static str, outputs: &'static str) -> Build {
        let folder = Folder::with(&[
            (file, rules),
            ("generate.jtp", GENERATOR),
            (
                "names.jtp",
                "let names = models => models.map(model => model.name).join(' ');",
            ),
            ("models/a.json", r#"{"name": "a"}"#),
            ("models/local/README", ""),
        ]);
        Build {
            folder,
            command,
            outputs,
        }
    }

    fn run(&self, lines: &str) -> String {
        let finished = self.folder.run(lines, MODES[0], "");
        assert_eq!(
            finished.status,
            Some(0),
            "{lines}\n{}{}",
            finished.stdout,
            finished.stderr
        );
        finished.stdout
    }

    /// Runs the shell command `change`. Then checks that one build generates `names`, and that the
    /// next does nothing.
    #[track_caller]
    fn expect(&self, change: &str, names: &str) {
        // File timestamps are coarse, and the change must be newer than the last build.
        thread::sleep(Duration::from_millis(30));
        self.run(change);
        assert!(
            self.run(self.command).contains("GENERATING"),
            "no run after `{change}`"
        );
        assert_eq!(
            self.folder
                .read(&format!("{}/model.c", self.outputs))
                .unwrap(),
            names,
            "after `{change}`"
        );
        assert!(
            !self.run(self.command).contains("GENERATING"),
            "a second run after `{change}`"
        );
    }

    fn follows_every_change(&self) {
        self.expect(":", "a");
        self.expect(r#"echo '{"name": "A"}' > models/a.json"#, "A");
        self.expect("touch models/a.json", "A");
        self.expect(r#"echo '{"name": "b"}' > models/b.json"#, "A b");
        self.expect("echo 'name: x' > models/local/extra.yaml", "A b x");
        self.expect("mv models/a.json models/c.json", "b A x");
        self.expect("rm models/b.json", "A x");
        self.expect("rm models/local/extra.yaml", "A");
        self.expect(
            "mv names.jtp words.jtp; sed -i s/names.jtp/words.jtp/ generate.jtp",
            "A",
        );
    }

    /// Checks that the build notices changes to models whose file names contain these characters.
    fn follows_odd_names(&self, odd: &str) {
        let path = |character| format!("models/x{character}y.json");
        odd.chars()
            .for_each(|character| self.folder.write(&path(character), r#"{"name": ""}"#));
        let mut names: Vec<_> = odd.chars().map(|character| (character, "")).collect();
        names.sort();
        let text = |names: &[(char, &str)]| {
            names
                .iter()
                .fold("a".to_owned(), |text, (_, name)| text + " " + name)
        };
        self.expect(":", &text(&names));
        for index in 0..names.len() {
            thread::sleep(Duration::from_millis(30));
            self.folder
                .write(&path(names[index].0), r#"{"name": "new"}"#);
            names[index].1 = "new";
            self.expect(":", &text(&names));
        }
    }
}

fn recipe(language: &str) -> String {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/output.md")).unwrap();
    page.split_once(&format!("```{language}\n"))
        .unwrap()
        .1
        .split_once("```")
        .unwrap()
        .0
        .to_owned()
}

fn check(odd_characters: &str, build: impl Fn() -> Build) {
    build().follows_every_change();
    build().follows_odd_names(odd_characters);
}

#[test]
fn the_recipe_for_make_works() {
    if installed("make") {
        let build = || Build::new("Makefile", &recipe("make"), "make -s", "gen");
        check(ODD_CHARACTERS, build);
        let build = build();
        build.expect(":", "a");
        build.expect("rm gen/model.c", "a");
    }
}

#[test]
fn the_recipe_for_ninja_works() {
    if installed("ninja") {
        check(ODD_CHARACTERS, || {
            Build::new("build.ninja", &recipe("ninja"), "ninja", "gen")
        });
    }
}

#[test]
fn the_recipe_for_cmake_works_with_make() {
    check_cmake("make", "Unix Makefiles");
}

#[test]
fn the_recipe_for_cmake_works_with_ninja() {
    check_cmake("ninja", "Ninja");
}

fn check_cmake(tool: &str, generator: &str) {
    if installed("cmake") && installed(tool) {
        check(&ODD_CHARACTERS.replace(['#', '$', ':'], ""), || {
            let build = Build::new(
                "CMakeLists.txt",
                &recipe("cmake"),
                "cmake --build build",
                "build/gen",
            );
            build.run(&format!("cmake -G '{generator}' -B build"));
            build
        });
    }
}

#[test]
fn ninja_takes_a_rule_with_several_outputs_and_no_stamp() {
    let rules = "builddir = build
rule generate
  command = jtemplate --out gen --depfile build/gen.d generate.jtp models
  depfile = build/gen.d
  deps = gcc
  restat = 1
build gen/model.c gen/model.h: generate
";
    if installed("ninja") {
        let build = Build::new("build.ninja", rules, "ninja", "gen");
        build.expect(":", "a");
        build.expect(r#"echo '{"name": "A"}' > models/a.json"#, "A");
        build.expect(r#"echo '{"name": "b"}' > models/b.json"#, "A b");
        build.expect("rm models/a.json", "b");
    }
}

#[test]
fn a_run_that_depends_on_the_folder_of_its_outputs_is_not_out_of_date_at_once() {
    let rules = "model.c:\n\tjtemplate --depfile gen.d generate.jtp .\n-include gen.d\n";
    if installed("make") {
        let build = Build::new("Makefile", rules, "make -s", ".");
        build.expect("mv models/a.json .", "a");
        build.expect(r#"echo '{"name": "b"}' > b.json"#, "a b");
        let redirected = "log:\n\tjtemplate --depfile log.d --depfile-target log generate.jtp \
            . > log; cat log\n-include log.d\n";
        build.folder.write("Makefile", redirected);
        build.expect("rm b.json", "a");
    }
}

#[test]
fn an_output_that_only_ninja_misreads_is_refused_unless_make_runs_the_command() {
    let command = "jtemplate --depfile gen.d main.jtp";
    let rules = format!("it's:\n\t{command}\n-include gen.d\n");
    let folder = Folder::with(&[
        ("main.jtp", "Output.write(\"it's\", '');"),
        ("Makefile", &rules),
    ]);
    let refused = folder.run(&format!("unset MAKELEVEL; {command}"), MODES[0], "");
    assert!(
        refused.stderr.contains("cannot have it's as a target") && folder.read("it's").is_none()
    );
    if installed("make") {
        assert_eq!(folder.run("make -s; make -q", MODES[0], "").status, Some(0));
    }
}
