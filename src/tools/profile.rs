//! A sampling profiler: a thread periodically notes which function is running.

use std::fmt::Write;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{cmp, io};

use rustc_hash::FxHashMap;

use crate::instance::{Instance, Monitor};

const INTERVAL: Duration = Duration::from_micros(500);
const MAX_ROWS: usize = 30;

pub struct Profiler {
    /// Sampling ends when this is dropped.
    keep_going: Sender<()>,
    /// The sampling thread, which returns the number of samples for each code id.
    sampler: JoinHandle<FxHashMap<u32, u32>>,
    started: Instant,
}

impl Profiler {
    pub fn start(monitor: &Monitor) -> io::Result<Profiler> {
        let (keep_going, ticks) = mpsc::channel();
        let monitor = monitor.clone();
        let sampler = thread::Builder::new().spawn(move || {
            let mut samples = FxHashMap::default();
            while ticks.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                *samples.entry(monitor.running_code()).or_default() += 1;
            }
            samples
        })?;
        Ok(Profiler {
            keep_going,
            sampler,
            started: Instant::now(),
        })
    }

    /// Stops sampling, and returns a table of the functions and templates, the costliest first.
    pub fn finish(self, instance: &Instance) -> String {
        let milliseconds = self.started.elapsed().as_secs_f64() * 1e3;
        drop(self.keep_going);
        let samples = self.sampler.join().unwrap_or_default();
        let named = samples
            .iter()
            .filter_map(|(id, count)| Some((*count, instance.describe_function(*id)?)));
        let mut rows: Vec<_> = named.collect();
        rows.sort_by_key(|(count, name)| (cmp::Reverse(*count), name.clone()));
        let total: u32 = rows.iter().map(|(count, _)| count).sum();
        if total == 0 {
            return format!(
                "profile: the run took {milliseconds:.1} ms, which is too short to sample\n"
            );
        }
        let rest = rows.split_off(rows.len().min(MAX_ROWS));
        if !rest.is_empty() {
            rows.push((
                rest.iter().map(|(count, _)| count).sum(),
                format!("{} others", rest.len()),
            ));
        }
        let mut text = format!("profile: {milliseconds:.1} ms, {total} samples\n");
        text += " share        ms  function or template\n";
        for (count, name) in rows {
            let share = f64::from(count) / f64::from(total);
            let _ = writeln!(
                text,
                "{:5.1}% {:9.1}  {name}",
                share * 100.0,
                share * milliseconds
            );
        }
        text
    }
}
