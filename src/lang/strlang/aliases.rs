//! Decides which `#` and `$` parameters must really be passed by reference.
//!
//! A copy is enough unless the variable may change during the call. Variables that are never passed
//! by reference stay in registers.

use rustc_hash::FxHashSet;

use super::check::{Call, Facts};

/// The result of the analysis. Both lists are indexed by variable id.
pub struct Aliases {
    /// Whether the variable is a parameter that receives its caller's box.
    pub is_reference: Vec<bool>,
    /// Whether the variable lives in a box, which is an array of one element.
    pub is_boxed: Vec<bool>,
}

pub fn analyse(facts: &Facts) -> Aliases {
    let count = facts.variables.len();
    let is_global = |variable: usize| variable < facts.global_count;
    // Each variable that a call passes, and the parameter that receives it.
    let passes = |call: &Call| {
        let first = facts.frames[call.callee].start;
        Vec::from_iter(
            call.variables
                .iter()
                .map(|&(position, variable)| (variable, first + position)),
        )
    };
    let all_passes = || facts.calls.iter().flat_map(passes);

    // A variable is written if it is assigned, or passed to a parameter that is written.
    let assigned = facts.assignments.iter().map(|&(_, variable)| variable);
    let is_written = reachable(
        count,
        assigned,
        all_passes().map(|(variable, parameter)| (parameter, variable)),
    );

    // A function writes globals if it does so itself or through any function that it calls.
    let written_in_calls = facts.calls.iter().flat_map(|call| {
        let written = passes(call)
            .into_iter()
            .filter(|&(_, parameter)| is_written[parameter]);
        written.map(|(variable, _)| (call.caller, variable))
    });
    let writes = facts.assignments.iter().copied().chain(written_in_calls);
    let writers = writes
        .filter(|&(_, variable)| is_global(variable))
        .map(|(function, _)| function);
    let callers = facts.calls.iter().map(|call| (call.callee, call.caller));
    let writes_globals = reachable(facts.frames.len(), writers, callers);

    // Globals and variables passed twice in one call have aliases, and so do the parameters that
    // receive them.
    let passed_twice = facts.calls.iter().flat_map(|call| {
        let mut seen = FxHashSet::default();
        call.variables
            .iter()
            .map(|&(_, variable)| variable)
            .filter(move |&variable| !seen.insert(variable))
    });
    let has_other_names = reachable(
        count,
        (0..facts.global_count).chain(passed_twice),
        all_passes(),
    );

    let mut aliases = Aliases {
        is_reference: vec![false; count],
        is_boxed: vec![false; count],
    };
    for call in &facts.calls {
        let passes = passes(call);
        let writes_an_alias = writes_globals[call.callee]
            || passes
                .iter()
                .any(|&(variable, parameter)| has_other_names[variable] && is_written[parameter]);
        for (variable, parameter) in passes {
            aliases.is_reference[parameter] |=
                is_written[parameter] || writes_an_alias && has_other_names[variable];
        }
    }
    for (variable, parameter) in
        all_passes().filter(|&(_, parameter)| aliases.is_reference[parameter])
    {
        aliases.is_boxed[variable] = true;
        aliases.is_boxed[parameter] = true;
    }
    aliases
}

/// For each of `count` nodes, whether it can be reached from `starts` along `edges`.
fn reachable(
    count: usize,
    starts: impl Iterator<Item = usize>,
    edges: impl Iterator<Item = (usize, usize)>,
) -> Vec<bool> {
    let mut successors = vec![Vec::new(); count];
    edges.for_each(|(from, to)| successors[from].push(to));
    let mut is_reached = vec![false; count];
    let mut pending = Vec::from_iter(starts);
    while let Some(node) = pending.pop() {
        is_reached[node] = true;
        pending.append(&mut successors[node]);
    }
    is_reached
}
