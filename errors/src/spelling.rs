//! Suggestions for misspelt names.

/// Names longer than this get no spelling suggestion, since comparing takes quadratic time.
const MAX_COMPARED_BYTES: usize = 100;

/// The candidate that `name` is most likely a misspelling of. Differences in letter case only
/// break ties.
pub fn nearest_name<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    if name.len() > MAX_COMPARED_BYTES {
        return None;
    }
    let allowed_edits = name.chars().count() / 3;
    let folded = name.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| {
            *candidate != name && candidate.len().abs_diff(name.len()) <= allowed_edits
        })
        .map(|candidate| {
            (
                strsim::osa_distance(&folded, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(edits, _)| edits <= allowed_edits)
        .min_by_key(|&(edits, candidate)| (edits, strsim::osa_distance(name, candidate), candidate))
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_near_names_are_suggested() {
        let names = ["name", "names", "println", "Void", "x"];
        assert_eq!(nearest_name("nmae", names), Some("name"));
        assert_eq!(nearest_name("printLn", names), Some("println"));
        assert_eq!(nearest_name("totl", ["Toml", "total"]), Some("total"));
        assert_eq!(nearest_name("y", names), None);
        assert_eq!(nearest_name("unrelated", names), None);
    }
}
