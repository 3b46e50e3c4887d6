//! A sampling profiler: a thread periodically notes the stack of calls.

mod flame_graph;
mod table;

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::instance::{Activity, Instance, Service};

const INTERVAL: Duration = Duration::from_micros(500);

/// The time that was seen in each stack of code ids.
type Samples = FxHashMap<(Vec<u32>, Service), Duration>;

pub struct Profiler {
    /// Sampling ends when this is dropped.
    keep_going: Sender<()>,
    sampler: JoinHandle<(Samples, usize)>,
    started: Instant,
}

pub struct Profile {
    elapsed: Duration,
    sample_count: usize,
    times: BTreeMap<Stack, Duration>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Stack {
    /// The functions and templates, outermost first.
    functions: Vec<String>,
    /// The native built-in or the work of the engine that the last of them was waiting for.
    service: Option<String>,
}

impl Profiler {
    pub fn start(activity: Arc<Activity>) -> io::Result<Profiler> {
        let (keep_going, ticks) = mpsc::channel();
        let sampler = thread::Builder::new().spawn(move || {
            let mut samples = Samples::default();
            let mut count = 0;
            let mut last = Instant::now();
            while ticks.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                // On a busy machine this thread wakes late, so a sample stands for the time since
                // the last one.
                let now = Instant::now();
                *samples.entry(activity.sample()).or_default() += now - last;
                last = now;
                count += 1;
            }
            (samples, count)
        })?;
        Ok(Profiler {
            keep_going,
            sampler,
            started: Instant::now(),
        })
    }

    pub fn finish(self, instance: &Instance) -> Profile {
        let elapsed = self.started.elapsed();
        drop(self.keep_going);
        let (samples, sample_count) = self.sampler.join().unwrap_or_default();
        let mut names = FxHashMap::default();
        let mut name = |code| {
            let describe = || instance.describe_function(code);
            names.entry(code).or_insert_with(describe).clone()
        };
        let mut times = BTreeMap::new();
        for ((codes, service), time) in samples {
            let stack = Stack {
                functions: codes.into_iter().filter_map(&mut name).collect(),
                service: instance.describe_service(service),
            };
            if !stack.functions.is_empty() {
                *times.entry(stack).or_default() += time;
            }
        }
        Profile {
            elapsed,
            sample_count,
            times,
        }
    }
}

impl Profile {
    fn sampled_time(&self) -> Duration {
        self.times.values().sum()
    }
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
