//! Tests writing outputs under real faults: kills, a full disk, a read-only folder and a concurrent
//! run.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use crate::support::{PROGRAM, installed};

const NOBODY: u32 = 65534;

/// The generator under test. Its arguments are a version, the size of one more file, and whether to
/// wait before the end.
const SCRIPT: &str = r"
foreach (i in Array.range(0, FILES)) Output.write('f' + i, args[1] + '\nBEGIN KEEP a\nEND KEEP\n');
Output.write('sub/last', args[1].repeat(args[2].parseInt()));
if (args[3] == 'wait') { eprintln('staged'); readln(); }
";

struct Project {
    folder: tempfile::TempDir,
    files: usize,
}

fn edited(version: &str) -> String {
    format!("{version}\nBEGIN KEEP a\nmy work\nEND KEEP\n")
}

impl Project {
    fn new() -> Project {
        Project::with_files(200)
    }

    fn with_files(files: usize) -> Project {
        let project = Project {
            folder: tempfile::tempdir().unwrap(),
            files,
        };
        fs::create_dir_all(project.path("gen/sub")).unwrap();
        fs::write(
            project.path("main.jtp"),
            SCRIPT.replace("FILES", &files.to_string()),
        )
        .unwrap();
        fs::write(project.path("gen/sub/last"), "1").unwrap();
        (0..files).for_each(|index| {
            fs::write(project.path(&format!("gen/f{index}")), edited("1")).unwrap()
        });
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, program: impl AsRef<Path>, first: &[&str], arguments: [&str; 3]) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .args(first)
            .args(["--out", "gen", "main.jtp"])
            .args(arguments)
            .current_dir(&self.folder);
        command
    }

    /// A command that file permissions apply to. They do not stop root, so under root the user
    /// `nobody` runs a copy of the program that it can reach.
    fn unprivileged_command(&self, arguments: [&str; 3]) -> Command {
        if !rustix::process::geteuid().is_root() {
            return self.command(PROGRAM, &[], arguments);
        }
        let prepare = format!(
            "test -e jtemplate || {{ chown -R {NOBODY} . && {{ ln \"$0\" jtemplate || cp \
             \"$0\" jtemplate; }} }}"
        );
        let prepared = Command::new("sh")
            .args(["-c", &prepare, PROGRAM])
            .current_dir(&self.folder)
            .output();
        assert!(prepared.unwrap().status.success());
        let mut command = self.command(self.path("jtemplate"), &[], arguments);
        command.uid(NOBODY).gid(NOBODY);
        command
    }

    fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }

    /// Starts a run, and returns once it has staged its files and is waiting for a line of input.
    fn staged(&self, version: &str) -> Child {
        let mut command = self.command(PROGRAM, &[], [version, "1", "wait"]);
        let mut child = command
            .stdin(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(child.stderr.as_mut().unwrap())
            .read_line(&mut line)
            .unwrap();
        assert_eq!(line, "staged\n");
        child
    }

    #[track_caller]
    fn assert_whole(&self, versions: &[&str]) {
        for index in 0..self.files {
            let text = fs::read_to_string(self.path(&format!("gen/f{index}"))).unwrap();
            assert!(
                versions.iter().any(|version| text == edited(version)),
                "f{index}: {text:?}"
            );
        }
        assert!(versions.contains(&&*fs::read_to_string(self.path("gen/sub/last")).unwrap()));
    }

    fn has_leftovers(&self) -> bool {
        fs::read_dir(self.path("gen")).unwrap().count() > self.files + 1
    }

    #[track_caller]
    fn assert_recovers(&self) {
        assert!(
            self.command(PROGRAM, &[], ["9", "1", "go"])
                .output()
                .unwrap()
                .status
                .success()
        );
        self.assert_whole(&["9"]);
        assert!(!self.has_leftovers());
    }
}

fn resume(child: &mut Child) {
    child.stdin.take().unwrap().write_all(b"\n").unwrap();
}

#[track_caller]
fn assert_fails(output: Output, message: &str) {
    let error = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && error.contains(message),
        "{}: {error}",
        output.status
    );
}

#[test]
fn a_kill_before_or_among_the_renames_leaves_whole_files() {
    for renamed in [None, Some("gen/f0"), Some("gen/f100")] {
        let project = Project::new();
        let mut child = project.staged("2");
        if let Some(name) = renamed {
            resume(&mut child);
            while fs::read_to_string(project.path(name)).unwrap() == edited("1")
                && child.try_wait().unwrap().is_none()
            {}
        }
        child.kill().unwrap();
        child.wait().unwrap();
        project.assert_whole(if renamed.is_some() {
            &["1", "2"]
        } else {
            &["1"]
        });
        assert!(renamed.is_some() || project.has_leftovers());
        project.assert_recovers();
    }
}

/// strace injects each fault into the first call of each kind, then into the second, and so on.
#[test]
#[cfg(target_os = "linux")]
fn a_fault_at_any_system_call_leaves_whole_files() {
    if !installed("strace") {
        return;
    }
    // These are patterns, since the names of system calls differ between processors.
    let calls = [
        "/^open", "/^write", "/^mkdir", "/^fch", "/^link", "/^rename", "/^unlink", "/^rmdir",
        "/^flock",
    ];
    let mut count = 0;
    for (call, fault) in calls
        .iter()
        .flat_map(|call| ["signal=KILL", "error=ENOSPC"].map(|it| (call, it)))
    {
        for occurrence in 1.. {
            let project = Project::with_files(3);
            let injection = format!("inject={call}:{fault}:when={occurrence}");
            let mut command = project.command(
                "strace",
                &["-o", "trace", "-e", &injection, PROGRAM],
                ["2", "1", "go"],
            );
            // Cargo's search path for libraries would add dozens of calls before the start.
            let status = command
                .env_remove("LD_LIBRARY_PATH")
                .output()
                .unwrap()
                .status;
            let trace = fs::read_to_string(project.path("trace")).unwrap_or_default();
            let is_killed = trace.contains("killed by SIGKILL");
            if !is_killed && !trace.contains("(INJECTED)") {
                break;
            }
            println!("{injection}: {status}");
            match status.code() {
                _ if is_killed => project.assert_whole(&["1", "2"]),
                Some(0) => project.assert_whole(&["2"]),
                Some(1 | 2 | 127) => project.assert_whole(&["1"]),
                _ => panic!("it has crashed"),
            }
            project.assert_recovers();
            count += 1;
        }
    }
    println!("{count} faults were injected");
    assert!(count >= 60);
}

#[test]
fn a_disk_that_takes_no_more_changes_nothing() {
    let project = Project::new();
    let limited = [
        "-c",
        "trap '' XFSZ; ulimit -f 8; exec \"$@\"",
        "sh",
        PROGRAM,
    ];
    assert_fails(
        project
            .command("sh", &limited, ["2", "100000", "go"])
            .output()
            .unwrap(),
        "gen/sub/last: ",
    );
    project.assert_whole(&["1"]);
    assert!(!project.has_leftovers());
}

#[test]
fn a_read_only_folder_undoes_the_renames_before_it() {
    let project = Project::new();
    for (folder, message) in [
        (
            "gen/sub",
            "gen/sub/last: Permission denied; no file was changed",
        ),
        ("gen", "gen/f0: Permission denied"),
    ] {
        let mut command = project.unprivileged_command(["2", "1", "go"]);
        project.set_mode(folder, 0o555);
        let output = command.output().unwrap();
        project.set_mode(folder, 0o755);
        assert_fails(output, message);
        project.assert_whole(&["1"]);
        assert!(!project.has_leftovers());
    }
}

#[test]
fn a_read_only_output_folder_does_not_stop_a_file_in_a_writable_one() {
    let project = Project::new();
    let mut command = project.unprivileged_command(["1", "3", "go"]);
    project.set_mode("gen", 0o555);
    let output = command.output().unwrap();
    project.set_mode("gen", 0o755);
    assert!(output.status.success(), "{output:?}");
    assert_eq!(
        fs::read_to_string(project.path("gen/sub/last")).unwrap(),
        "111"
    );
    assert_eq!(fs::read_dir(project.path("gen/sub")).unwrap().count(), 1);
}

#[test]
fn a_new_file_gets_the_group_of_a_setgid_folder() {
    let project = Project::with_files(0);
    let own_group = project.path("gen").metadata().unwrap().gid();
    // Root may give a folder to any group, and others to one of theirs.
    let groups = rustix::process::getgroups()
        .unwrap()
        .into_iter()
        .map(|group| group.as_raw())
        .chain([NOBODY]);
    let can_give =
        |group| std::os::unix::fs::chown(project.path("gen/sub"), None, Some(group)).is_ok();
    let Some(group) = groups
        .filter(|&group| group != own_group)
        .find(|&group| can_give(group))
    else {
        return eprintln!("this user has only one group, so the check is passed over");
    };
    project.set_mode("gen/sub", 0o2775);
    let script = "foreach (path in ['top', 'sub/new', 'sub/deep/new']) Output.write(path, '');";
    fs::write(project.path("main.jtp"), script).unwrap();
    assert!(
        project
            .command(PROGRAM, &[], [""; 3])
            .output()
            .unwrap()
            .status
            .success()
    );
    let found = ["gen/top", "gen/sub/new", "gen/sub/deep", "gen/sub/deep/new"]
        .map(|it| project.path(it).metadata().unwrap());
    assert_eq!(
        found.each_ref().map(|it| it.gid()),
        [own_group, group, group, group]
    );
    assert_ne!(found[2].mode() & 0o2000, 0);
}

#[test]
fn two_runs_at_once_leave_the_files_of_one() {
    let project = Project::new();
    let mut runs = [project.staged("2"), project.staged("3")];
    runs.iter_mut().for_each(resume);
    assert!(runs.iter_mut().all(|run| run.wait().unwrap().success()));
    project.assert_whole(&[&fs::read_to_string(project.path("gen/sub/last")).unwrap()]);
    assert!(!project.has_leftovers());
}
