//! Runs the examples of the manual: each fenced block that is tagged with a language and directly followed
//! by one tagged `output`. After a failure, the output goes on with what is on standard error.
//! A block that follows "`NAME`:" is a file, which the examples of its page may read.

use std::fs;
use std::path::Path;

use crate::support::{Folder, MODES, ROOT, check_all, difference, files_under};

const LANGUAGES: [&str; 4] = ["jtemplate", "strlang", "jl", "scriptedit"];

pub struct Block {
    pub place: String,
    pub tag: String,
    pub text: String,
    /// Whether only blank lines stand between it and the block before.
    follows_directly: bool,
    file_name: Option<String>,
}

fn blocks(page: &Path) -> Vec<Block> {
    let text = fs::read_to_string(page).unwrap();
    let mut lines = text.lines().zip(1..);
    let mut blocks = Vec::new();
    let mut follows_directly = false;
    let mut file_name = None;
    while let Some((line, number)) = lines.next() {
        let tag = line.trim_start_matches('`');
        let fence = &line[..line.len() - tag.len()];
        if fence.len() >= 3 {
            let inside = lines
                .by_ref()
                .map(|(line, _)| line)
                .take_while(|line| line.trim_end() != fence);
            let text = inside.map(|line| format!("{line}\n")).collect();
            let place = format!("{}:{number}", page.strip_prefix(ROOT).unwrap().display());
            blocks.push(Block {
                place,
                tag: tag.trim().to_owned(),
                text,
                follows_directly,
                file_name: file_name.take(),
            });
        } else if !line.is_empty() {
            let prose = line.strip_suffix("`:");
            file_name = prose.and_then(|it| Some(it.rsplit_once('`')?.1.to_owned()));
        }
        follows_directly = fence.len() >= 3 || follows_directly && line.trim().is_empty();
    }
    blocks
}

pub fn all_blocks() -> Vec<Block> {
    let readme = Path::new(ROOT).join("README.md");
    files_under("docs", "md")
        .iter()
        .chain([&readme])
        .flat_map(|page| blocks(page))
        .collect()
}

#[test]
fn examples_print_what_the_manual_says() {
    let blocks = all_blocks();
    let is_example = |pair: &&[Block]| {
        LANGUAGES.contains(&pair[0].tag.as_str())
            && pair[1].tag == "output"
            && pair[1].follows_directly
    };
    let examples: Vec<_> = blocks.windows(2).filter(is_example).collect();
    check_all(&examples, |pair| {
        let script = &pair[0];
        let output = &pair[1];
        let page = |block: &Block| block.place.split(':').next().unwrap().to_owned();
        let on_page = blocks.iter().filter(|block| page(block) == page(script));
        let files = on_page.filter_map(|block| Some((block.file_name.as_deref()?, &*block.text)));
        let files = Vec::from_iter(files);
        MODES.into_iter().try_for_each(|mode| {
            let run = Folder::with(&files).run(
                &format!("jtemplate --lang {} -", script.tag),
                mode,
                &script.text,
            );
            let shown = if run.status == Some(0) {
                run.stdout
            } else {
                run.stdout + run.stderr.trim_end()
            };
            // A block cannot show whether its last line is ended.
            let [want, got] =
                [&output.text, &shown].map(|text| text.strip_suffix('\n').unwrap_or(text));
            match difference("the output", want, got) {
                fault if fault.is_empty() => Ok(()),
                fault => Err(format!("{} in mode {}\n{fault}", script.place, mode.name)),
            }
        })
    });
}
