//! Matching without regard to case. As in Perl, one character may match several, as `ß` does `SS`.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use regex_syntax::hir::ClassUnicode;

use super::classes;
use super::tree::Node;

/// Ranges that contain every character that folds to several characters.
const EXPANDING: [RangeInclusive<char>; 5] = [
    'ß'..='\u{1F0}',
    '\u{390}'..='\u{3B0}',
    '\u{587}'..='\u{587}',
    '\u{1E96}'..='\u{1FFC}',
    'ﬀ'..='\u{FB17}',
];

/// The longest chain of overlapping expansions, as in `ssss`, that is handled as a unit. The
/// pattern for a chain grows with the square of its length.
const MAX_CHAIN: usize = 32;

/// Each character that folds to several, as a pair of the folded characters and the original.
static EXPANSIONS: LazyLock<Vec<(Vec<char>, char)>> = LazyLock::new(|| {
    let characters = EXPANDING
        .into_iter()
        .flatten()
        .filter(|&character| expands(character));
    characters
        .map(|character| (fold(character).collect(), character))
        .collect()
});

/// The case folding of a character. Texts that differ only by case fold to the same characters.
pub(super) fn fold(character: char) -> impl Iterator<Item = char> {
    // The dotless ı has I as its capital, but is a different letter from i.
    let is_dotless = character == 'ı';
    let folded = character
        .to_lowercase()
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase);
    folded.map(move |folded| if is_dotless { character } else { folded })
}

/// Whether a character folds to several characters.
pub(super) fn expands(character: char) -> bool {
    !character.is_ascii() && fold(character).nth(1).is_some()
}

pub(super) fn all_cases(mut class: ClassUnicode) -> ClassUnicode {
    class.case_fold_simple();
    class
}

/// A node that matches `text` in any letter case. `set` makes the node for a class.
pub(super) fn caseless(
    text: &str,
    is_text_ascii: bool,
    set: &mut dyn FnMut(ClassUnicode) -> Node,
) -> Node {
    let folded: Vec<char> = text.chars().flat_map(fold).collect();
    let mut speller = Speller {
        expansions: if is_text_ascii { &[] } else { &EXPANSIONS },
        set,
    };
    let mut chains = Vec::new();
    let mut start = 0;
    for end in 1..=folded.len() {
        if end - start == MAX_CHAIN || speller.spanning(&folded, end).next().is_none() {
            chains.push(speller.spell(&folded[start..end]));
            start = end;
        }
    }
    Node::concat(chains)
}

/// Builds nodes that match every spelling of a case-folded text.
struct Speller<'a> {
    expansions: &'static [(Vec<char>, char)],
    set: &'a mut dyn FnMut(ClassUnicode) -> Node,
}

impl Speller<'_> {
    /// The characters whose folding matches a part of `folded` that spans `cut`, each with the
    /// start and the end of that part.
    fn spanning<'a>(
        &self,
        folded: &'a [char],
        cut: usize,
    ) -> impl Iterator<Item = (usize, char, usize)> + use<'a> {
        self.expansions
            .iter()
            .flat_map(move |(expansion, character)| {
                let starts = (cut + 1).saturating_sub(expansion.len())..cut;
                let starts = starts.filter(move |&start| folded[start..].starts_with(expansion));
                starts.map(move |start| (start, *character, start + expansion.len()))
            })
    }

    /// A node for all spellings of `folded`. Its middle is either a boundary between two
    /// characters, or lies inside the expansion of one.
    fn spell(&mut self, folded: &[char]) -> Node {
        match *folded {
            [] => return Node::EMPTY,
            [only] => return (self.set)(all_cases(classes::range(only, only))),
            _ => {}
        }
        let (left, right) = folded.split_at(folded.len() / 2);
        let mut ways = vec![Node::Concat(vec![self.spell(left), self.spell(right)])];
        let mut spanning: Vec<(usize, ClassUnicode, usize)> = Vec::new();
        for (start, character, end) in self.spanning(folded, left.len()) {
            let class = classes::range(character, character);
            match spanning
                .iter_mut()
                .find(|known| (known.0, known.2) == (start, end))
            {
                Some(known) => known.1.union(&class),
                None => spanning.push((start, class, end)),
            }
        }
        for (start, class, end) in spanning {
            let parts = vec![
                self.spell(&folded[..start]),
                (self.set)(class),
                self.spell(&folded[end..]),
            ];
            ways.push(Node::Concat(parts));
        }
        Node::alternation(ways)
    }
}

#[test]
fn all_characters_that_expand_are_listed() {
    let found: Vec<char> = ('\0'..=char::MAX)
        .filter(|&character| expands(character))
        .collect();
    assert_eq!(
        found,
        Vec::from_iter(EXPANSIONS.iter().map(|expansion| expansion.1))
    );
}
