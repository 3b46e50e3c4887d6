//! Tests of pruning and of the record.

use super::*;

#[test]
fn only_a_scripts_own_unedited_files_are_removed() {
    let scratch = Scratch::with(&[("mine", "")]);
    let odd = if cfg!(unix) { "50%0A\nb " } else { "50%0A" };
    run(
        scratch.pruning("one"),
        &[
            ("sub/deep/gone", ""),
            ("edited", ""),
            ("moved", ""),
            (odd, ""),
        ],
    )
    .unwrap();
    run(scratch.pruning("two"), &[("theirs", ""), ("moved", "")]).unwrap();
    scratch.put("edited", "by hand");
    let report = run(scratch.pruning("one"), &[]).unwrap();
    let spared = format!(
        "{} is no longer generated, but was edited, so it stays",
        scratch.place("edited").display()
    );
    assert_eq!((report.removed, report.warnings), (2, vec![spared]));
    assert_eq!(
        scratch.names(),
        "out/ out/.jtemplate-outputs out/edited out/mine out/moved out/theirs"
    );
}

#[test]
fn a_file_with_the_users_work_in_it_is_never_removed() {
    let scratch = Scratch::with(&[("kept", &with_region("2", "my work\n")), ("seed", "seed")]);
    let mut outputs = stage(
        scratch.pruning("main"),
        &[
            ("kept", &with_region("2", "")),
            ("unused", &with_region("2", "")),
        ],
    )
    .unwrap();
    outputs
        .write(
            "seed",
            "seed",
            FileOptions {
                if_missing: true,
                executable: false,
                is_binary: false,
            },
        )
        .unwrap();
    outputs.commit(&Default::default()).unwrap();
    run(scratch.pruning("main"), &[]).unwrap();
    assert_eq!(
        scratch.names(),
        "out/ out/.jtemplate-outputs out/kept out/seed"
    );
}

#[test]
fn the_record_has_its_documented_form_and_is_not_touched_needlessly() {
    let scratch = Scratch::with(&[]);
    run(scratch.pruning("main.jtp"), &[("a b", "abc")]).unwrap();
    let digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
    let text = format!("jtemplate-outputs 1\nscript ../main.jtp\n{digest} a b\n");
    assert_eq!(scratch.text(RECORD_FILE), text);
    scratch.put(RECORD_FILE, text.replace('\n', "\r\n"));
    run(scratch.pruning("main.jtp"), &[("a b", "abc")]).unwrap();
    assert!(scratch.text(RECORD_FILE).contains('\r'));
    assert_eq!(
        outcome(scratch.pruning("main.jtp"), &[]),
        "0 written, 0 unchanged, 1 removed"
    );
}

#[test]
fn a_newer_or_damaged_record_stops_the_run() {
    for (text, cause) in [
        ("jtemplate-outputs 2\n", "format version 2"),
        ("jtemplate-outputs 1\n<<<<<<< ours\n", "line 2 is damaged"),
    ] {
        let scratch = Scratch::with(&[(RECORD_FILE, text)]);
        assert!(outcome(scratch.pruning("main"), &[("a", "")]).contains(cause));
        assert_eq!(scratch.names(), "out/ out/.jtemplate-outputs");
    }
}

#[cfg(unix)]
#[test]
fn a_record_cannot_remove_a_file_outside_the_folder() {
    let scratch = Scratch::with(&[]);
    run(scratch.pruning("main"), &[("a", ""), ("up/outside", "")]).unwrap();
    scratch.put("../outside", "");
    scratch.put(
        RECORD_FILE,
        scratch.text(RECORD_FILE).replace(" a\n", " ../outside\n"),
    );
    fs::remove_dir_all(scratch.place("up")).unwrap();
    std::os::unix::fs::symlink("..", scratch.place("up")).unwrap();
    assert_eq!(
        outcome(scratch.pruning("main"), &[]),
        "0 written, 0 unchanged, 0 removed"
    );
    assert!(scratch.place("../outside").exists());
}
