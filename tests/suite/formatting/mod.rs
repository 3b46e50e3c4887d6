//! Checks that `jtemplate fmt` keeps the tree and the comments of any script, and is stable.
//!
//! `FMT_SEEDS` is the range of seeds for random programs, as in `0..10000`.

mod disturb;
mod words;

use std::fs;
use std::path::Path;

use self::disturb::{with_comments, with_other_spaces};
use crate::cases::Case;
use crate::docs;
use crate::project::Project;
use crate::random::{generate, seeds_in};
use crate::support::{Folder, MODES, ROOT, check_all, difference, files_under};

/// How many random programs share a run of the command.
const BATCH: usize = 20;

#[test]
fn the_examples_are_formatted() {
    Project::copy_of(&["examples"]).run("jtemplate fmt --check");
}

#[test]
fn the_manual_shows_the_real_layout() {
    let blocks = docs::all_blocks().into_iter();
    let own =
        blocks.filter(|it| it.place.starts_with("docs/formatting.md") && it.tag == "jtemplate");
    let examples = Vec::from_iter(own.map(|block| block.text));
    assert!(!examples.is_empty());
    assert_eq!(all_results(&examples), Ok(examples));
}

#[test]
fn the_scripts_of_the_repository_keep_their_meaning() {
    let scripts = repository_scripts();
    let results = checked_results(&scripts).unwrap_or_else(|fault| panic!("{fault}"));
    let valid = scripts.iter().zip(&results).filter(|it| it.1.is_some());
    let valid = Vec::from_iter(valid.map(|(script, _)| script));
    println!("{} of {} scripts parse", valid.len(), scripts.len());
    assert!(valid.len() * 10 > scripts.len() * 7);

    // These have syntax that the random programs lack. Each seed takes its share of them.
    let seeds = seeds_in("FMT_SEEDS", 0..BATCH as u64);
    check_all(&Vec::from_iter(seeds.chunks(BATCH)), |seeds| {
        let script = |seed: u64| valid[fastrand::Rng::with_seed(seed).usize(..valid.len())];
        let disturbed = seeds.iter().map(|&it| with_comments(script(it), it));
        all_results(&Vec::from_iter(disturbed)).map(drop)
    });
}

#[test]
fn random_programs_keep_their_meaning() {
    let seeds = seeds_in("FMT_SEEDS", 0..2 * BATCH as u64);
    check_all(&Vec::from_iter(seeds.chunks(BATCH)), |seeds| {
        let versions = seeds.iter().flat_map(|&seed| {
            let program = generate::program("Program", seed).to_string();
            let respaced = with_other_spaces(&program, seed);
            [with_comments(&program, seed), respaced, program]
        });
        let results = all_results(&Vec::from_iter(versions))?;
        results
            .chunks(3)
            .try_for_each(|versions| same("the layout of other spaces", &versions[2], &versions[1]))
    });
}

/// The files, the scripts of cases and the examples of the manual. Some have errors on purpose.
fn repository_scripts() -> Vec<String> {
    let read = |path: &Path| fs::read_to_string(path).unwrap();
    let files = [
        "benches/programs",
        "benches/support",
        "examples",
        "src",
        "tests",
    ]
    .into_iter()
    .flat_map(|folder| files_under(folder, "jtp"));
    let mut scripts = Vec::from_iter(files.map(|path| read(&path)));
    scripts.push(read(&Path::new(ROOT).join("benches/spellings.jtp")));
    for path in files_under("tests/cases", "case") {
        let sections = Case::parse(&read(&path)).sections.into_iter();
        let own = sections.filter(|(name, _)| name.ends_with(".jtp"));
        scripts.extend(own.map(|(_, text)| text));
    }
    let examples = docs::all_blocks().into_iter();
    scripts.extend(
        examples
            .filter(|it| it.tag == "jtemplate")
            .map(|it| it.text),
    );
    // Other encodings and line ends have cases of their own.
    scripts.retain(|script| !script.contains(['\r', '\u{FEFF}']));
    scripts
}

/// Like [`checked_results`], for scripts that must all parse.
fn all_results(scripts: &[String]) -> Result<Vec<String>, String> {
    let results = checked_results(scripts)?.into_iter().zip(scripts);
    results
        .map(|(result, script)| result.ok_or_else(|| format!("this is refused:\n{script}")))
        .collect()
}

/// Formats scripts and checks the results. A script with a syntax error has none.
fn checked_results(scripts: &[String]) -> Result<Vec<Option<String>>, String> {
    let results = formatted(scripts)?;
    let (before, after): (Vec<_>, Vec<_>) = scripts
        .iter()
        .zip(&results)
        .filter_map(|(script, result)| Some((script.clone(), result.clone()?)))
        .unzip();
    for ((script, once), twice) in before.iter().zip(&after).zip(formatted(&after)?) {
        same(
            "the comments",
            &words::comments(script),
            &words::comments(once),
        )?;
        same("the second pass", once, &twice.unwrap_or_default())?;
    }
    same("the tree", &tree(&before), &tree(&after))?;
    Ok(results)
}

fn formatted(scripts: &[String]) -> Result<Vec<Option<String>>, String> {
    let folder = Folder::with(&[]);
    // The formatter drops blank lines at the end, so only a file that it refuses stays as it is.
    let padded = Vec::from_iter(scripts.iter().map(|script| format!("{script}\n\n")));
    for (index, text) in padded.iter().enumerate() {
        folder.write(&format!("{index}.jtp"), text);
    }
    let run = folder.run("jtemplate fmt", MODES[0], "");
    if !matches!(run.status, Some(0 | 2)) || run.stderr.contains("cannot format") {
        return Err(format!(
            "the formatter fails in {:?}: {run:?}",
            scripts.first()
        ));
    }
    let results = padded.iter().enumerate().map(|(index, text)| {
        let result = folder.read(&format!("{index}.jtp"));
        result.filter(|result| result != text)
    });
    Ok(results.collect())
}

/// The syntax tree of the scripts, one after the other.
fn tree(scripts: &[String]) -> String {
    let parts = scripts.iter().map(|script| match script.starts_with("#!") {
        true => format!("//{script}\n"),
        false => format!("{script}\n"),
    });
    let whole = String::from_iter(parts);
    let run = Folder::with(&[]).run("jtemplate --dump=ast -", MODES[0], &whole);
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    run.stdout
}

fn same(what: &str, want: &str, got: &str) -> Result<(), String> {
    match difference(what, want, got) {
        fault if fault.is_empty() => Ok(()),
        fault => Err(fault),
    }
}
