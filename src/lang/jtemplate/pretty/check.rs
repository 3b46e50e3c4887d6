//! Confirms that a formatted script says what the original does.

use super::super::dump::dump;
use super::super::lexer::Kind;
use super::gap::Gap;
use super::tree::Parsed;

/// Names what differs between the two scripts, apart from their layout.
pub fn changed_part(original: &Parsed, formatted: &str) -> Option<&'static str> {
    let is_same_program = |formatted: &Parsed| {
        spellings(original).eq(spellings(formatted))
            && dump(&original.file) == dump(&formatted.file)
    };
    match Parsed::of(formatted).ok().filter(is_same_program) {
        None => Some("the program"),
        Some(formatted) => (comments(original) != comments(&formatted)).then_some("a comment"),
    }
}

fn spellings<'a>(script: &'a Parsed) -> impl Iterator<Item = (Kind, &'a str)> {
    script
        .tokens
        .iter()
        .map(|token| (token.kind, &script.text[token.range()]))
}

/// The `#!` line and the lines of all comments, without the white space around them.
fn comments<'a>(script: &Parsed<'a>) -> Vec<&'a str> {
    let mut all = Gap::default();
    (0..script.tokens.len()).for_each(|token| all.read(script.text_before(token)));
    let comments = all.runs.into_iter().flat_map(|run| run.comments);
    let lines = comments.flat_map(str::lines).map(str::trim);
    lines.chain([script.shebang()]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_change_but_one_of_layout_is_found() {
        let text = "#!a\nf([1, 2]); /* b\n * c */ template t {\nx\n#y \n} // d";
        let original = Parsed::of(text).ok().unwrap();
        for (old, new, part) in [
            ("[1, 2]", "[\n1,2\n]", None),
            ("2]", "2,]", Some("the program")),
            ("\n * c", "\n     * c", None),
            ("2", "0x2", Some("the program")),
            ("2", "2 2", Some("the program")),
            ("#y ", "#y", Some("the program")),
            ("x\n", "x ", Some("the program")),
            (" // d", "", Some("a comment")),
            ("* c", "* C", Some("a comment")),
            ("#!a", "", Some("a comment")),
        ] {
            let changed = text.replace(old, new);
            assert_eq!(changed_part(&original, &changed), part, "{changed}");
        }
    }
}
