//! Decides when compiling pays.
//!
//! Code tends to run for about as long again as it has already run. So it is compiled once machine
//! code would have saved what compiling costs the script's thread. That bet can still be lost, and
//! many functions may be ripe at once, so the time spent is also limited: to a small share of the
//! run, plus what earlier compilations are expected to have saved by now.
//!
//! All times are in seconds. The estimates need to be right only within a factor of two.

use std::time::{Duration, Instant};

use super::usage::Usage;

/// What compiled code saves for each instruction that it executes.
const SAVING_PER_INSTRUCTION: f64 = 2.5e-9;
/// What building a graph costs.
const OPTIMISING: Cost = Cost {
    fixed: 15e-6,
    per_instruction: 2e-6,
};
/// What building a graph and running Cranelift on it cost together, with the usual inlining.
const COMPILING: Cost = Cost {
    fixed: 150e-6,
    per_instruction: 14e-6,
};
/// What the first compilation costs on top, mostly in page faults. It must be earned like any other
/// cost, but leaves the allowance to the compilations that pay it back.
const STARTING_CRANELIFT: f64 = 1.5e-3;
/// The share of a run that may be lost to compilations that never pay.
const RISKED_SHARE: f64 = 0.03;
/// What may be lost in any run, however short.
const LEAST_RISKED: f64 = 2e-3;
/// Code is no gamble, and so is exempt from the limit, if it would have saved this share of the run.
const SAFE_SHARE: f64 = 0.1;
const WITH_SPARE_CORE: Stakes = Stakes {
    cost: OPTIMISING,
    safe_payback: 2.5,
    trust: 1.0,
};
/// A lost bet costs most here. A generator works in phases, and much of its hot code never runs again.
const ON_ONE_CORE: Stakes = Stakes {
    cost: COMPILING,
    safe_payback: 15.0,
    trust: 0.4,
};
/// A graph that would only wait behind this many others is built later, from better feedback.
const MAX_BACKLOG: usize = 2;
/// The work after which code that has had to wait is considered again, in instructions. The hottest
/// code thus asks most often, and tends to get the next turn.
const RETRY_WORK: f64 = 20_000.0;

struct Cost {
    fixed: f64,
    per_instruction: f64,
}

impl Cost {
    fn of(&self, usage: Usage) -> f64 {
        self.fixed + self.per_instruction * usage.size as f64
    }
}

/// What a compilation costs the script's thread, and how boldly that is risked.
struct Stakes {
    cost: Cost,
    /// Code that would have paid this many times over is exempt from the limit too.
    safe_payback: f64,
    /// How far expected savings are relied on.
    trust: f64,
}

pub enum Decision {
    Compile,
    /// Interpret this many more instructions first.
    Wait(f64),
}

/// A compilation, and what is expected of it.
struct Investment {
    made_at: f64,
    /// The share of the time that the compiled code saves.
    saved_share: f64,
}

pub struct Budget {
    started: Instant,
    /// The time that the script's thread has spent on compilations.
    spent: f64,
    investments: Vec<Investment>,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget {
            started: Instant::now(),
            spent: 0.0,
            investments: Vec::new(),
        }
    }
}

impl Budget {
    /// `backlog` is the number of unfinished jobs of the background thread, or `None` if the
    /// script's thread must run Cranelift itself.
    pub fn decide(&self, usage: Usage, backlog: Option<usize>) -> Decision {
        self.decide_at(self.now(), usage, backlog)
    }

    fn decide_at(&self, now: f64, usage: Usage, backlog: Option<usize>) -> Decision {
        let (stakes, starting) = match backlog {
            Some(_) => (WITH_SPARE_CORE, 0.0),
            None if self.investments.is_empty() => (ON_ONE_CORE, STARTING_CRANELIFT),
            None => (ON_ONE_CORE, 0.0),
        };
        let cost = stakes.cost.of(usage);
        let missing_work = (starting + cost) / SAVING_PER_INSTRUCTION - usage.work;
        if missing_work > 0.0 {
            return Decision::Wait(missing_work);
        }
        let is_busy = backlog.is_some_and(|jobs| jobs >= MAX_BACKLOG);
        let saving = usage.work * SAVING_PER_INSTRUCTION;
        let is_safe = saving > stakes.safe_payback * cost || saving > SAFE_SHARE * now;
        let allowance =
            (RISKED_SHARE * now).max(LEAST_RISKED) + stakes.trust * self.expected_savings(now);
        if is_busy || !is_safe && self.spent + cost > allowance {
            return Decision::Wait(RETRY_WORK.max(usage.work / 16.0));
        }
        Decision::Compile
    }

    /// Records a compilation that has taken this long on the script's thread.
    pub fn spend(&mut self, time: Duration, usage: Usage) {
        self.spend_at(self.now(), time, usage);
    }

    fn spend_at(&mut self, now: f64, time: Duration, usage: Usage) {
        let starting = if self.investments.is_empty() {
            STARTING_CRANELIFT
        } else {
            0.0
        };
        self.spent += (time.as_secs_f64() - starting).max(0.0);
        self.investments.push(Investment {
            made_at: now,
            saved_share: (usage.work * SAVING_PER_INSTRUCTION / now).min(1.0),
        });
    }

    fn expected_savings(&self, now: f64) -> f64 {
        // Nothing tells whether compiled code is still in use, so its savings count only for a
        // while.
        let saved = |it: &Investment| it.saved_share * (now - it.made_at).min(2.0 * it.made_at);
        self.investments.iter().map(saved).sum::<f64>()
    }

    fn now(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RIPE: Usage = Usage {
        size: 20,
        work: 180_000.0,
    };

    fn compiles(budget: &Budget, now: f64, usage: Usage, backlog: Option<usize>) -> bool {
        matches!(budget.decide_at(now, usage, backlog), Decision::Compile)
    }

    /// A budget that has made one compilation, which cost and saves nothing.
    fn started() -> Budget {
        let mut budget = Budget::default();
        budget.spend_at(1e-6, Duration::ZERO, Usage { work: 0.0, ..RIPE });
        budget
    }

    #[test]
    fn larger_code_a_single_core_and_its_first_compilation_need_more_work() {
        let budget = started();
        let large = Usage { size: 100, ..RIPE };
        assert!(compiles(&budget, 1.0, RIPE, None));
        assert!(!compiles(&Budget::default(), 1.0, RIPE, None));
        assert!(!compiles(&budget, 1.0, large, None));
        assert!(compiles(&budget, 1.0, large, Some(0)));
        assert!(!compiles(&budget, 1.0, large, Some(MAX_BACKLOG)));
    }

    #[test]
    fn many_lukewarm_functions_cost_only_a_share_of_the_run() {
        let mut budget = started();
        while compiles(&budget, 0.5, RIPE, None) {
            budget.spend_at(0.5, Duration::from_micros(430), RIPE);
        }
        assert!((0.014..=0.015).contains(&budget.spent), "{}", budget.spent);
        assert!(compiles(&budget, 0.5, Usage { work: 1e7, ..RIPE }, None));
    }

    #[test]
    fn code_that_dominates_the_run_does_not_wait_for_the_allowance() {
        let mut budget = started();
        budget.spend_at(1e-6, Duration::from_millis(5), Usage { work: 0.0, ..RIPE });
        let usage = Usage { work: 8e5, ..RIPE };
        assert!(compiles(&budget, 0.01, usage, None));
        assert!(!compiles(&budget, 0.05, usage, None));
    }

    #[test]
    fn savings_pay_for_more_compilations() {
        let mut budget = started();
        budget.spend_at(0.01, Duration::from_millis(2), Usage { work: 3e6, ..RIPE });
        assert!(!compiles(&budget, 0.01, RIPE, None));
        assert!(compiles(&budget, 0.03, RIPE, None));
    }
}
