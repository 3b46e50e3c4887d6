//! Puts the jobs in the order that `after` demands.

use super::Job;
use super::table::{Reader, Text};
use crate::source::{Diagnostic, Span};

/// A job as it is written, before the names in `after` are looked up.
pub struct Declared {
    pub job: Job,
    pub name_span: Span,
    pub after: Vec<Text>,
}

/// Keeps the order of the file as far as it can, and fills in [`Job::after`]. After an error, the
/// list is empty.
pub fn sort(declared: Vec<Declared>, reader: &mut Reader) -> Vec<Job> {
    let edges = look_up_names(&declared, reader);
    let mut positions = vec![None; declared.len()];
    for position in 0..declared.len() {
        let is_placed = |index: usize| positions[index].is_some();
        let is_free = |&index: &usize| edges[index].iter().all(|&(it, _)| is_placed(it));
        let mut unplaced = (0..declared.len()).filter(|&index| !is_placed(index));
        match unplaced.find(is_free) {
            Some(index) => positions[index] = Some(position),
            None => {
                report_cycle(&declared, &edges, &positions, reader);
                return Vec::new();
            }
        }
    }
    let mut jobs = Vec::from_iter(declared.into_iter().zip(edges).zip(&positions));
    jobs.sort_by_key(|(_, position)| *position);
    let jobs = jobs.into_iter().map(|((declared, edges), _)| Job {
        after: edges.iter().filter_map(|&(it, _)| positions[it]).collect(),
        ..declared.job
    });
    jobs.collect()
}

/// The jobs that one waits for, each with the place where it is named.
type Edges = Vec<(usize, Span)>;

fn look_up_names(declared: &[Declared], reader: &mut Reader) -> Vec<Edges> {
    let names = || declared.iter().map(|it| it.job.name.as_str());
    let index_of = |name: &str| names().position(|it| it == name);
    let edges_of = |(index, one): (usize, &Declared)| {
        let name = &one.job.name;
        if let Some(first) = index_of(name).filter(|&first| first != index) {
            let error =
                Diagnostic::error(None, format!("two jobs are named `{name}`"), one.name_span);
            let error = error.with_label(declared[first].name_span, "the first one");
            reader.diagnostics.push(error);
        }
        let edges = one.after.iter().filter_map(|Text { text, span }| {
            let found = index_of(text);
            if found.is_none() {
                let error = Diagnostic::error(None, format!("there is no job `{text}`"), *span);
                reader
                    .diagnostics
                    .push(error.with_suggestion(text, names()));
            }
            Some((found?, *span))
        });
        edges.collect()
    };
    declared.iter().enumerate().map(edges_of).collect()
}

/// Each job without a position waits for another such job, so following them leads into a cycle.
fn report_cycle(
    declared: &[Declared],
    edges: &[Edges],
    positions: &[Option<usize>],
    reader: &mut Reader,
) {
    let mut path = Vec::from_iter(positions.iter().position(Option::is_none));
    while let Some(&(next, span)) = path
        .last()
        .and_then(|&last| edges[last].iter().find(|(it, _)| positions[*it].is_none()))
    {
        let start = path.iter().position(|&index| index == next);
        path.push(next);
        if let Some(start) = start {
            let names = Vec::from_iter(path[start..].iter().map(|&it| &*declared[it].job.name));
            let message = format!(
                "jobs wait for each other in a cycle: {}",
                names.join(" -> ")
            );
            return reader.error(message, span);
        }
    }
}
