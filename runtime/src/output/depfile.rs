//! The rule that tells Make or Ninja when to run a generator again.

use std::path::Path;

use rustc_hash::FxHashSet;

/// One rule by which the outputs depend on the inputs. Without outputs it is empty.
pub fn depfile(outputs: &[impl AsRef<Path>], inputs: &[impl AsRef<Path>]) -> String {
    if outputs.is_empty() {
        return String::new();
    }
    let targets: Vec<_> = outputs.iter().map(|path| word(path.as_ref())).collect();
    // A generator may read a file that it also writes, and a target must not depend on itself.
    let mut seen: FxHashSet<_> = targets.iter().cloned().collect();
    let inputs = inputs.iter().map(|path| word(path.as_ref())).filter(|input| seen.insert(input.clone()));
    let inputs: String = inputs.map(|input| format!(" \\\n  {input}")).collect();
    format!("{}:{inputs}\n", targets.join(" "))
}

fn word(path: &Path) -> String {
    let mut word = String::new();
    for character in path.strip_prefix(".").unwrap_or(path).to_string_lossy().chars() {
        match character {
            ' ' | '#' | ':' => word.push('\\'),
            '$' => word.push('$'),
            _ => {}
        }
        word.push(character);
    }
    word
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_escaped_and_listed_once() {
        let rule = depfile(&["./a b.c", "gen/$x#.h"], &["main.jtp", "./main.jtp", "a b.c", "c:d.json"]);
        assert_eq!(rule, "a\\ b.c gen/$$x\\#.h: \\\n  main.jtp \\\n  c\\:d.json\n");
    }
}
