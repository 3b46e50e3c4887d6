//! Fault injection: makes each change to the disk fail in turn, either once, as on a full disk, or
//! from then on, as after a kill.

use std::cell::Cell;
use std::ops::Range;

use super::*;

thread_local! {
    static STEPS: Cell<usize> = const { Cell::new(0) };
    static FAILING: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

pub fn step() -> io::Result<()> {
    let (start, end) = FAILING.get();
    let step = STEPS.replace(STEPS.get() + 1);
    if (start..end).contains(&step) {
        Err(io::ErrorKind::StorageFull.into())
    } else {
        Ok(())
    }
}

/// Runs `action` while these steps fail. Returns its result and the number of steps that it tried.
fn failing<T>(steps: Range<usize>, action: impl FnOnce() -> T) -> (T, usize) {
    STEPS.set(0);
    FAILING.set((steps.start, steps.end));
    let result = action();
    FAILING.set((0, 0));
    (result, STEPS.get())
}

fn generate(scratch: &Scratch, version: &str) -> Result<Report, Failure> {
    let kept = with_region(version, "");
    let only = format!("only-{version}/deep/file");
    let files = [
        ("kept", &*kept),
        ("same", "same"),
        ("sub/changed", version),
        (&only, ""),
        (version, version),
    ];
    run(scratch.pruning("main"), &files)
}

fn edited_project() -> Scratch {
    let scratch = Scratch::with(&[("mine", "mine")]);
    generate(&scratch, "1").unwrap();
    scratch.put("kept", with_region("1", "my work\n"));
    scratch
}

#[test]
fn an_edit_is_in_its_file_or_in_a_copy_whichever_step_fails() {
    let prepare = || {
        let scratch = edited_project();
        scratch.put("sub/changed", "by hand");
        scratch.put(".jtemplate-replaced/sub/changed", "earlier");
        scratch
    };
    let model = prepare();
    let (_, steps) = failing(0..0, || generate(&model, "2").unwrap());
    for (step, is_kill) in (0..steps).flat_map(|step| [(step, false), (step, true)]) {
        let scratch = prepare();
        let before = scratch.snapshot();
        let end = if is_kill { usize::MAX } else { step + 1 };
        if failing(step..end, || generate(&scratch, "2")).0.is_err() && !is_kill {
            assert_eq!(scratch.snapshot(), before, "step {step}");
        }
        generate(&scratch, "2").unwrap();
        let texts: Vec<_> = scratch.snapshot().into_values().collect();
        assert!(
            ["by hand", "earlier"]
                .iter()
                .all(|&text| texts.contains(&text.into())),
            "step {step}"
        );
    }
}

fn inject(prepare: fn() -> Scratch, is_kill: bool) -> usize {
    let visible = |scratch: &Scratch| {
        let mut files = scratch.snapshot();
        files.retain(|name, _| !name.contains(STAGING_PREFIX));
        files
    };
    let model = prepare();
    let old = model.snapshot();
    let (_, steps) = failing(0..0, || generate(&model, "2").unwrap());
    let new = model.snapshot();
    for step in 0..steps {
        let scratch = prepare();
        let (result, _) = failing(step..if is_kill { usize::MAX } else { step + 1 }, || {
            generate(&scratch, "2")
        });
        let found = visible(&scratch);
        for name in old
            .keys()
            .chain(new.keys())
            .chain(found.keys())
            .filter(|name| !name.ends_with(RECORD_FILE))
        {
            assert!(
                found.get(name) == old.get(name) || found.get(name) == new.get(name),
                "{name} at step {step}"
            );
        }
        if result.is_err() && !is_kill {
            assert_eq!(scratch.snapshot(), old, "step {step}");
        }
        generate(&scratch, "2").unwrap();
        // The next run repairs everything, except that an emptied folder may remain.
        let mut found = scratch.snapshot();
        found.retain(|name, _| !(name.starts_with("out/only-1/") && name.ends_with('/')));
        assert_eq!(found, new, "step {step}");
    }
    steps
}

#[test]
fn a_kill_at_any_step_leaves_whole_files_and_the_next_run_cleans_up() {
    let counts = (
        inject(edited_project, true),
        inject(|| Scratch::with(&[]), true),
    );
    assert!(counts.0 > 25 && counts.1 > 15, "{counts:?}");
}

#[test]
fn a_failure_at_any_step_is_undone() {
    let counts = (
        inject(edited_project, false),
        inject(|| Scratch::with(&[]), false),
    );
    assert!(counts.0 > 25 && counts.1 > 15, "{counts:?}");
}

#[test]
fn after_a_kill_the_record_still_knows_every_file() {
    let (_, steps) = {
        let scratch = edited_project();
        failing(0..0, || generate(&scratch, "2").unwrap())
    };
    for step in 0..steps {
        let scratch = edited_project();
        _ = failing(step..usize::MAX, || generate(&scratch, "2"));
        run(scratch.pruning("main"), &[]).unwrap();
        let files: Vec<_> = scratch
            .snapshot()
            .into_keys()
            .filter(|name| !name.ends_with('/'))
            .collect();
        assert_eq!(
            files,
            ["out/.jtemplate-outputs", "out/kept", "out/mine"],
            "step {step}"
        );
    }
}

#[test]
fn a_write_that_failed_and_was_caught_leaves_no_part_behind() {
    let scratch = Scratch::with(&[]);
    let mut outputs = stage(scratch.options(), &[("a", "1")]).unwrap();
    assert!(
        failing(1..2, || outputs.write("b", "2", FileOptions::default()))
            .0
            .is_err()
    );
    outputs.commit(&Default::default()).unwrap();
    assert_eq!(scratch.names(), "out/ out/a");
}

#[test]
fn a_single_file_is_replaced_whole_or_not_at_all() {
    for step in 0..4 {
        let scratch = Scratch::with(&[("a", "old")]);
        assert!(
            failing(step..step + 1, || replace_file(&scratch.place("a"), b"new"))
                .0
                .is_err()
        );
        assert_eq!(
            (scratch.names(), scratch.text("a")),
            ("out/ out/a".into(), "old".into())
        );
        replace_file(&scratch.place("a"), b"new").unwrap();
        assert_eq!(
            (scratch.names(), scratch.text("a")),
            ("out/ out/a".into(), "new".into())
        );
    }
}

#[test]
fn runs_into_one_folder_at_once_all_succeed() {
    for round in 0..20 {
        let scratch = if round % 2 == 0 {
            Scratch::with(&[])
        } else {
            edited_project()
        };
        let start = std::sync::Barrier::new(4);
        std::thread::scope(|scope| {
            for name in ["a", "b", "c", "d"] {
                let scratch = &scratch;
                let start = &start;
                scope.spawn(move || {
                    let own = format!("new/{name}/file");
                    let kept = with_region(name, "");
                    start.wait();
                    run(
                        scratch.pruning(name),
                        &[(&own, name), ("new/shared", name), ("kept", &kept)],
                    )
                    .unwrap();
                });
            }
        });
        let body = if round % 2 == 0 { "" } else { "my work\n" };
        assert_eq!(
            scratch.text("kept"),
            with_region(&scratch.text("new/shared"), body)
        );
        for name in ["a", "b", "c", "d"] {
            assert_eq!(scratch.text(&format!("new/{name}/file")), name);
            assert!(
                scratch
                    .text(RECORD_FILE)
                    .contains(&format!("script ../{name}\n"))
            );
        }
        assert!(!scratch.names().contains(STAGING_PREFIX));
    }
}
