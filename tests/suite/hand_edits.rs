//! Plays random histories of a generated folder, and checks that no hand-typed line is lost without
//! a message and a saved copy.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{env, fs};

use fastrand::Rng;

use crate::support::{Folder, MODES, check_all};

const STEPS: usize = 30;
const FILES: [&str; 4] = ["a.c", "b.c", "sub/c.c", "sub/deep/d.c"];
const REGIONS: [&str; 3] = ["imports", "body", "tests"];
const REPLACED: &str = ".jtemplate-replaced/";
const SCRIPT: &str = "foreach (name, text in data.model) Output.write(name, text);";

struct Project {
    folder: Folder,
    random: Rng,
    /// The text of each file that the generator writes.
    model: BTreeMap<&'static str, String>,
    /// Each word that was typed and has not been replaced, and its file.
    typed: BTreeMap<String, &'static str>,
    /// The words that were replaced. A copy of each must stay for good.
    saved: BTreeSet<String>,
    /// The files that may be reported, since they were typed in or had left the record.
    suspects: BTreeSet<&'static str>,
    history: Vec<String>,
}

impl Project {
    fn change_model(&mut self) {
        let file = self.random.choice(FILES).unwrap();
        if self.random.u8(..4) == 0 {
            self.model.remove(file);
            return self.history.push(format!("drop {file}"));
        }
        let mut text = format!("version {}\n", self.random.u8(..3));
        for id in REGIONS {
            if self.random.u8(..5) > 0 {
                let hint = ["", "// SEND KEEPALIVE\n", "// to do\n"][self.random.usize(..3)];
                text += &format!("/* BEGIN KEEP {id} */\n{hint}/* END KEEP */\nafter {id}\n");
            }
        }
        self.history.push(format!("model of {file}: {text:?}"));
        self.model.insert(file, text);
    }

    /// Adds a word anywhere: on a line of its own, at either end of a line, or in a new file.
    fn edit(&mut self) {
        let file = self.random.choice(FILES).unwrap();
        let word = format!("typed_{}_", self.history.len());
        let path = format!("gen/{file}");
        let mut lines: Vec<_> = self
            .folder
            .read(&path)
            .unwrap_or_default()
            .split('\n')
            .map(String::from)
            .collect();
        let index = self.random.usize(..lines.len());
        let line_end = if lines[0].ends_with('\r') { "\r" } else { "" };
        match self.random.u8(..5) {
            0 => lines[index].insert_str(0, &format!("{word} ")),
            1 => lines[index] = format!("{} {word}{line_end}", lines[index].trim_end()),
            _ => lines.insert(index, format!("{word} /* SEND KEEPALIVE */{line_end}")),
        }
        self.folder.write(&path, &lines.join("\n"));
        self.history.push(format!("edit {file}: {lines:?}"));
        self.typed.insert(word, file);
        self.suspects.insert(file);
    }

    fn convert_line_ends(&mut self) {
        let line_end = self.random.choice(["\n", "\r\n"]).unwrap();
        let is_whole_folder = self.random.bool();
        for (name, text) in self.files() {
            if !name.starts_with(REPLACED) && (is_whole_folder || self.random.bool()) {
                self.folder.write(
                    &format!("gen/{name}"),
                    &text.replace("\r\n", "\n").replace('\n', line_end),
                );
                self.history.push(format!("convert {name} to {line_end:?}"));
            }
        }
    }

    fn generate(&mut self, options: &str) -> Result<(), String> {
        let members: Vec<_> = self
            .model
            .iter()
            .map(|(name, text)| format!("{name:?}: {text:?}"))
            .collect();
        self.folder
            .write("model.json", &format!("{{{}}}", members.join(", ")));
        let before = self.files();
        let command = format!("jtemplate --out gen --data model=model.json {options} main.jtp");
        let finished = self.folder.run(&command, MODES[0], "");
        let said = &finished.stderr;
        let after = self.files();
        self.history.push(format!("{command}\n{said}"));
        if finished.status != Some(0) && (finished.status != Some(1) || before != after) {
            return Err("a failed run crashed, or changed the folder".into());
        }
        for (word, file) in self.typed.clone() {
            if after.get(file).is_none_or(|text| !text.contains(&word)) {
                let has_copy = after
                    .get(&format!("{REPLACED}{file}"))
                    .is_some_and(|it| it == &before[file]);
                if !has_copy || !said.contains(&format!("saved as gen/{REPLACED}{file}")) {
                    return Err(format!(
                        "{word} is gone from {file} without a message and a copy"
                    ));
                }
                self.typed.remove(&word);
                self.saved.insert(word);
            }
        }
        if let Some(word) = self
            .saved
            .iter()
            .find(|&word| !after.values().any(|text| text.contains(word)))
        {
            return Err(format!("the copy of {word} is gone"));
        }
        // A region's first hint is kept like hand-written text, so a file that is no longer
        // generated may be left in place and dropped from the record.
        let is_spared = |file: &&str| said.contains(&format!("gen/{file} is no longer generated"));
        self.suspects.extend(FILES.into_iter().filter(is_spared));
        let is_blamed = |file: &&str| {
            ["was edited outside", "is not on record", "has more"]
                .iter()
                .any(|it| said.contains(&format!("gen/{file} {it}")))
        };
        match FILES
            .into_iter()
            .filter(is_blamed)
            .find(|file| !self.suspects.contains(file))
        {
            Some(file) => Err(format!("{file} is reported, though nobody typed in it")),
            None => Ok(()),
        }
    }

    /// The name and text of every file under the output folder.
    fn files(&self) -> BTreeMap<String, String> {
        let top = self.folder.path().join("gen");
        let mut files = BTreeMap::new();
        let mut pending = vec![top.clone()];
        let name = |path: &Path| {
            path.strip_prefix(&top)
                .unwrap()
                .to_str()
                .unwrap()
                .to_owned()
        };
        while let Some(path) = pending.pop() {
            match fs::read_dir(&path) {
                Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
                Err(_) => files.extend(fs::read_to_string(&path).map(|text| (name(&path), text))),
            }
        }
        files
    }

    fn play(&mut self) -> Result<(), String> {
        // This file stays, so that the record never loses the script.
        self.model.insert("index", String::new());
        self.generate("--prune")?;
        for _ in 0..STEPS {
            match self.random.u8(..10) {
                0..3 => self.change_model(),
                3..5 => self.edit(),
                5 => self.convert_line_ends(),
                _ => {
                    let options = [
                        "",
                        "--force",
                        "--prune",
                        "--prune --force",
                        "--protect",
                        "--prune --protect",
                    ];
                    let options = self.random.choice(options).unwrap();
                    self.generate(options)?;
                }
            }
        }
        Ok(())
    }
}

/// `HISTORIES` sets how many seeds are played.
#[test]
fn no_typed_line_is_lost_in_silence() {
    let count = env::var("HISTORIES").map_or(150, |count| count.parse().unwrap());
    let replacements = std::sync::atomic::AtomicU64::new(0);
    check_all(&Vec::from_iter(0..count), |&seed| {
        let mut project = Project {
            folder: Folder::with(&[("main.jtp", SCRIPT)]),
            random: Rng::with_seed(seed),
            model: BTreeMap::new(),
            typed: BTreeMap::new(),
            saved: BTreeSet::new(),
            suspects: BTreeSet::new(),
            history: Vec::new(),
        };
        project
            .play()
            .map_err(|fault| format!("seed {seed}: {fault}\n{}", project.history.join("\n")))?;
        replacements.fetch_add(
            project.saved.len() as u64,
            std::sync::atomic::Ordering::Relaxed,
        );
        Ok(())
    });
    assert!(
        replacements.into_inner() > count,
        "too few edits were ever in danger"
    );
}
