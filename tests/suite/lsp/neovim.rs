//! Tests the server through a real client, with the configuration in `editors/`.

use crate::support::{Folder, finish, installed};

/// Starts Neovim on a file, and returns what a scenario of `drive.lua` prints.
fn drive(folder: &Folder, file: &str, scenario: &str) -> String {
    folder.write(
        "init.lua",
        include_str!("../../../editors/neovim/jtemplate.lua"),
    );
    folder.write("drive.lua", include_str!("drive.lua"));
    let line = format!(
        "XDG_CACHE_HOME=$PWD XDG_STATE_HOME=$PWD nvim --headless -n -i NONE -u init.lua '{file}' \
         -c 'lua dofile(\"drive.lua\").{scenario}()' -c 'qall!'"
    );
    let finished = finish(&mut folder.shell(&line), "");
    assert!(
        !finished.stderr.contains("traceback"),
        "{}",
        finished.stderr
    );
    finished.stdout
}

#[test]
fn diagnostics_highlights_and_definitions_land_on_their_text() {
    if !installed("nvim") {
        return;
    }
    let script = format!("{}print('😀', oops);\n", super::features::TEMPLATE).replace('\n', "\r\n");
    let folder = Folder::with(&[("ä b.jtp", &script)]);
    let want = "oops\nNAME NAME NAME NAME\n  row foreach (x in xs): NAME = x;\nleft: TPL-12\n";
    assert_eq!(drive(&folder, "ä b.jtp", "browse"), want);
}

#[test]
fn renames_from_a_template_and_a_module_reach_files_that_are_not_open() {
    if !installed("nvim") {
        return;
    }
    let sample =
        "/* 😀 */ struct Sample {\r\n// jt:begin field\r\nint member;\r\n// jt:end field\r\n};\r\n";
    let module = "\u{feff}template record from '../ä/sample.h';\ninstructions for record(names) {\n\
        record once: Sample = '😀'; field foreach (name in names): member = name;\n}\n";
    let main = "import 'lib/record.jtp' as lib;\r\nlet {record} = lib;\r\n\
        print(record(['a']), f'😀${lib.record(['b'])}');\r\n";
    let folder = Folder::with(&[
        ("jtemplate.toml", ""),
        ("ä/sample.h", sample),
        ("other.h", "int Sample;\n"),
        ("lib/record.jtp", module),
        ("main.jtp", main),
    ]);
    let run = || finish(&mut folder.shell("jtemplate main.jtp"), "").stdout;
    let output = run();
    assert!(output.contains("int b;"), "{output}");
    let want = "cannot rename `member`: the text at sample.h:3:1 would be replaced by \
        the placeholder `int` of record.jtp:3:58\nother.h has 0 clients\n";
    assert_eq!(drive(&folder, "ä/sample.h", "rename"), want);
    let renamed = |text: &str| text.replace("Sample", "Größe").replace("field", "row");
    assert_eq!(folder.read("ä/sample.h").unwrap(), renamed(sample));
    let module = renamed(module).replace("record", "shape");
    assert_eq!(folder.read("lib/record.jtp").unwrap(), module);
    let main = main
        .replace("{record}", "{shape: record}")
        .replace("lib.record", "lib.shape");
    assert_eq!(folder.read("main.jtp").unwrap(), main);
    assert_eq!(run(), output);
}

#[test]
fn formatting_gives_the_bytes_that_the_command_gives() {
    if !installed("nvim") {
        return;
    }
    let long = "'a long element',".repeat(8);
    let script = format!(
        "\u{feff}\n\ntemplate t {{\nrow #😀  A  \n #b\n}}\n\n\n\ninstructions for t(){{row once:A='😀'+1;}}\n\
         let xs=[{long}'é'];if(true){{print( t(),\n\n xs,);}}   // done\n\n\n"
    );
    let script = script.replace('\n', "\r\n");
    let folder = Folder::with(&[("a.jtp", &script), ("b.jtp", &script)]);
    assert_eq!(drive(&folder, "a.jtp", "format"), "the mark is on print\n");
    assert_eq!(
        finish(&mut folder.shell("jtemplate fmt b.jtp"), "").status,
        Some(0)
    );
    assert_ne!(folder.read("a.jtp").unwrap(), script);
    assert_eq!(folder.read("a.jtp"), folder.read("b.jtp"));
}
