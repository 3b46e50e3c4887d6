//! Changes what stands between the tokens of a script, and keeps its meaning.

use fastrand::Rng;

use super::words::{Word, is_name_character, words};

const SPACES: [&str; 3] = [" ", "   ", "\t"];
const LINE_ENDS: [&str; 3] = ["\n", " \n", "\n\t  "];
/// Each `N` becomes a number, so that no two comments are alike.
const INLINE_COMMENTS: [&str; 3] = [" /*N*/", " /* N, ; ' # // */ ", " /* N *//* N */ "];
const BREAKING_COMMENTS: [&str; 10] = [
    " // N\n",
    " //N /* \" `  \n\n",
    "\n// N\n",
    "\n\n  // N\n\n\n// N\n",
    " /* N */\n",
    "\n/* N */ ",
    "\n/* N */ // N\n",
    " /* N\n      N */ ",
    "\n  /**\n      * N\n*/\n",
    "\n\n",
];

/// Replaces the white space, apart from blank lines and f-strings, whose layout may be kept.
pub fn with_other_spaces(script: &str, seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    rewrite(script, |word, line_end| {
        let is_kept = word.is_in_format || word.space_before.matches('\n').count() > 1;
        match line_end.unwrap_or(random.u8(..4) == 0) {
            _ if is_kept => word.space_before,
            true => random.choice(LINE_ENDS).unwrap(),
            false => random.choice(SPACES).unwrap(),
        }
        .into()
    })
}

/// Puts comments of every kind between tokens: between all of them or few, as the seed says.
pub fn with_comments(script: &str, seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let rarity = random.choice([1, 3, 10, 40]).unwrap();
    let mut count = 0;
    rewrite(script, |word, line_end| {
        if random.u8(..rarity) > 0 {
            return word.space_before.into();
        }
        let mut text = String::new();
        for _ in 0..random.u8(1..=2) {
            text += match line_end.unwrap_or(random.bool()) {
                true => random.choice(BREAKING_COMMENTS).unwrap(),
                false => random.choice(INLINE_COMMENTS).unwrap(),
            };
        }
        count += 1;
        text.replace('N', &count.to_string())
    })
}

/// Replaces the space before each word. `gap` is told whether it must have a line end, or none.
fn rewrite(script: &str, mut gap: impl FnMut(&Word, Option<bool>) -> String) -> String {
    let mut text = String::new();
    let mut previous = "";
    for word in words(script) {
        let may_be_row = |text: &str| text.starts_with(|it| it == '#' || is_name_character(it));
        let had_line_end = word.space_before.contains('\n');
        if previous.starts_with('#') || previous.starts_with("//") {
            let space = gap(&word, Some(true));
            let starts_with_line_end = space.starts_with('\n');
            text += if starts_with_line_end {
                &space
            } else {
                word.space_before
            };
        } else if !previous.is_empty() || !word.text.starts_with("#!") {
            // Only its line says whether a label belongs to the text that follows.
            let matters = word.text.starts_with('#')
                || word.is_comment()
                || previous.starts_with("/*")
                || had_line_end && may_be_row(previous) && may_be_row(word.text);
            text += &gap(&word, matters.then_some(had_line_end));
        }
        text += word.text;
        previous = word.text;
    }
    text + "\n"
}
