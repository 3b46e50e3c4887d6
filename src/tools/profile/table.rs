//! A profile as text: the time by function, and then by native built-in.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

use super::{Profile, Stack, milliseconds};

const MAX_FUNCTIONS: usize = 30;
const MAX_SERVICES: usize = 15;

impl Profile {
    pub fn tables(&self) -> String {
        let elapsed = milliseconds(self.elapsed);
        if self.times.is_empty() {
            return format!(
                "profile: the run took {elapsed:.1} ms, which is too short to sample\n"
            );
        }
        let mut text = format!("profile: {elapsed:.1} ms, {} samples\n", self.sample_count);
        text += " share        ms  function or template\n";
        text += &self.rows(MAX_FUNCTIONS, |stack| stack.functions.last());
        let services = self.rows(MAX_SERVICES, |stack| stack.service.as_ref());
        if !services.is_empty() {
            text += "\n share        ms  of that, in a native built-in or the engine\n";
            text += &services;
        }
        text
    }

    /// A row for each name, the costliest first.
    fn rows(&self, most: usize, name_of: impl Fn(&Stack) -> Option<&String>) -> String {
        let mut times = BTreeMap::<String, Duration>::new();
        for (stack, &time) in &self.times {
            if let Some(name) = name_of(stack) {
                *times.entry(name.clone()).or_default() += time;
            }
        }
        let mut rows = Vec::from_iter(times);
        rows.sort_by_key(|&(_, time)| Reverse(time));
        let rest = rows.split_off(rows.len().min(most));
        if !rest.is_empty() {
            let time = rest.iter().map(|(_, time)| time).sum();
            rows.push((format!("{} others", rest.len()), time));
        }
        let total = self.sampled_time();
        let mut text = String::new();
        for (name, time) in rows {
            let share = time.div_duration_f64(total);
            let time = share * milliseconds(self.elapsed);
            let _ = writeln!(text, "{:5.1}% {time:9.1}  {name}", share * 100.0);
        }
        text
    }
}
