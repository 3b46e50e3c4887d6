//! Finding processes by their ancestors, and ending them.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use rustc_hash::{FxHashMap, FxHashSet};
use rustix::process::{Pid, Signal, getpid, kill_process};

/// How long a process may clean up after `SIGTERM`. All waits together must stay below half a
/// second, after which the command-line supervisor gives up on a stopped run.
const GRACE: Duration = Duration::from_millis(200);
/// How long the system may take to carry out `SIGKILL`.
const KILLING_TIME: Duration = Duration::from_millis(50);
const POLL_INTERVAL: Duration = Duration::from_millis(5);
/// Bounds [`Tree::freeze`], because a process that we may not signal could keep starting new ones.
const MAX_SEARCHES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Process {
    pub id: Pid,
    pub parent: Option<Pid>,
}

/// Ends the processes that `is_root` selects, and all their descendants. They get `head_start` to
/// end by themselves, then `SIGTERM`, and then `SIGKILL`.
pub fn end(is_root: impl Fn(&Process) -> bool, head_start: Duration) {
    let mut tree = Tree {
        is_root,
        members: FxHashSet::default(),
    };
    if tree.ends_within(head_start) {
        return;
    }
    tree.freeze();
    tree.send(Signal::TERM);
    tree.send(Signal::CONT);
    if !tree.ends_within(GRACE) {
        tree.freeze();
        tree.send(Signal::KILL);
        tree.ends_within(KILLING_TIME);
    }
}

struct Tree<F> {
    is_root: F,
    /// The processes found so far. A process remains a member when its parent ends.
    members: FxHashSet<Pid>,
}

impl<F: Fn(&Process) -> bool> Tree<F> {
    /// Drops the members that have ended and adds new descendants. Returns whether any were added.
    fn refresh(&mut self) -> bool {
        let mut pending = Vec::new();
        let mut children = FxHashMap::<_, Vec<_>>::default();
        for process in living() {
            if self.members.contains(&process.id) || (self.is_root)(&process) {
                pending.push(process.id);
            }
            children.entry(process.parent).or_default().push(process.id);
        }
        let known = std::mem::take(&mut self.members);
        while let Some(id) = pending.pop() {
            self.members.insert(id);
            pending.extend(children.remove(&Some(id)).unwrap_or_default());
        }
        !self.members.is_subset(&known)
    }

    /// Suspends all members. A suspended process cannot start another, so none slips through
    /// between the search and the next signal.
    fn freeze(&mut self) {
        for _ in 0..MAX_SEARCHES {
            self.send(Signal::STOP);
            if !self.refresh() {
                break;
            }
        }
    }

    fn send(&self, signal: Signal) {
        // A process may have ended since, or belong to another user.
        self.members
            .iter()
            .for_each(|&id| _ = kill_process(id, signal));
    }

    fn ends_within(&mut self, time: Duration) -> bool {
        let deadline = Instant::now() + time;
        loop {
            self.refresh();
            if self.members.is_empty() || Instant::now() >= deadline {
                return self.members.is_empty();
            }
            thread::sleep(POLL_INTERVAL);
        }
    }
}

/// All processes that have not ended. The list is empty if the system does not provide one.
pub fn living() -> Vec<Process> {
    if cfg!(target_os = "linux") {
        listed_in_proc()
    } else {
        listed_by_ps()
    }
    .unwrap_or_default()
}

fn listed_in_proc() -> Option<Vec<Process>> {
    // The `/proc` of another PID namespace has different ids, so signals would hit the wrong
    // processes.
    parse_id(fs::read_link("/proc/self").ok()?.to_str()?).filter(|&id| id == getpid())?;
    let processes = fs::read_dir("/proc").ok()?.flatten().filter_map(|entry| {
        let id = parse_id(entry.file_name().to_str()?)?;
        let line = fs::read(entry.path().join("stat")).ok()?;
        // The fields follow the name, which is in parentheses and may hold any bytes.
        let fields = line.rsplit(|&byte| byte == b')').next()?;
        parse_process(id, str::from_utf8(fields).ok()?)
    });
    Some(processes.collect())
}

fn listed_by_ps() -> Option<Vec<Process>> {
    let mut command = Command::new("/bin/ps");
    command.args(["-A", "-o", "pid=", "-o", "state=", "-o", "ppid="]);
    let ps = command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .ok()?;
    let own_id = Pid::from_child(&ps);
    let listing = String::from_utf8(ps.wait_with_output().ok()?.stdout).ok()?;
    let processes = listing.lines().filter_map(|line| {
        let (id, fields) = line.trim_start().split_once(' ')?;
        parse_process(parse_id(id).filter(|&id| id != own_id)?, fields)
    });
    Some(processes.collect())
}

/// Parses fields that start with the state and the parent's id. Returns `None` for a process that
/// has ended.
fn parse_process(id: Pid, fields: &str) -> Option<Process> {
    let mut fields = fields.split_whitespace();
    let has_ended = fields.next()?.starts_with(['Z', 'X']);
    (!has_ended).then(|| Process {
        id,
        parent: fields.next().and_then(parse_id),
    })
}

fn parse_id(text: &str) -> Option<Pid> {
    Pid::from_raw(text.parse().ok().filter(|&number| number > 0)?)
}

#[test]
fn both_listings_know_this_process_and_its_parent() {
    let this = Process {
        id: getpid(),
        parent: rustix::process::getppid(),
    };
    assert!(living().contains(&this));
    if std::path::Path::new("/bin/ps").exists() {
        assert!(listed_by_ps().unwrap().contains(&this));
    }
}
