//! Descriptors beside those of protoc, plugins under protoc, and `examples/protobuf`.

use std::path::Path;

use crate::project::Project;
use crate::support::{Folder, check_all, files_under, installed};

/// Proto2 with all that descriptors can hold, custom options included.
const AWKWARD: &str = r#"
syntax = "proto2";
package a.b;
import "google/protobuf/descriptor.proto";
import "google/protobuf/duration.proto";
message Rule { optional int64 max = 1; repeated string tags = 2; optional google.protobuf.Duration ttl = 3; }
extend google.protobuf.FieldOptions { optional Rule rule = 50001; optional bytes salt = 50002; }
/* A block
 * comment. */
message Thing {
  required int32 id = 1 [(rule) = {max: 9, tags: ["é"], ttl: {seconds: 3}}, (salt) = "\x01"];  // Trailing.
  optional string name = 2 [default = "n\"a", json_name = "NAME"];
  repeated sint64 sizes = 3 [packed = true];
  optional group Part = 4 { optional bool on = 1; }
  oneof choice { Kind kind = 5; bytes raw = 6; }
  map<string, Thing> others = 7;
  enum Kind { option allow_alias = true; ONE = 1; UNO = 1; reserved 5 to 7; }
  extensions 100 to max;
  reserved "old";
}
service Things {
  rpc Watch(Thing) returns (stream Thing) { option deprecated = true; }
  rpc Bare(Thing) returns (Thing); rpc Empty(Thing) returns (Thing) {}
  rpc Open(Thing) returns (Thing) {
  };
}
"#;

fn same_as_protoc(project: &Project, folder: &str, file: &str) -> Result<(), String> {
    project.run(&format!(
        "protoc -I {folder} --include_imports --include_source_info -o set.binpb {file}"
    ));
    let as_json = |call: &str| {
        project.run(&format!(
            "jtemplate -e \"print(Json.stringify({call}, {{indent: 1}}));\""
        ))
    };
    let ours = as_json(&format!(
        "Data.read('{file}', {{include: ['{folder}', '{}']}})",
        include_folder()
    ));
    match crate::support::difference(file, &as_json("Data.read('set.binpb')"), &ours) {
        fault if fault.is_empty() && ours.contains("messageType") => Ok(()),
        fault => Err(fault),
    }
}

/// The folder of the `.proto` files that come with protoc.
fn include_folder() -> String {
    let program = Project(Folder::with(&[])).run("realpath \"$(command -v protoc)\"");
    format!(
        "{}/include",
        Path::new(program.trim())
            .ancestors()
            .nth(2)
            .unwrap()
            .display()
    )
}

/// A folder with `a.proto`, and a plugin `x` that runs the script.
fn with_plugin(script: &str) -> Project {
    let project = Project(Folder::with(&[
        (
            "a.proto",
            "syntax = \"proto3\";\n// The one.\nmessage A {\n  optional int32 n = 1;\n}\n",
        ),
        ("main.jtp", script),
        (
            "protoc-gen-x",
            "#!/bin/sh\nexec jtemplate --protoc main.jtp\n",
        ),
    ]));
    project.run("chmod +x protoc-gen-x; mkdir out");
    project
}

const RUN_PLUGIN: &str = "protoc --plugin=./protoc-gen-x --x_out=style=short:out a.proto";

#[test]
fn the_files_that_come_with_protoc_give_its_descriptors() {
    if !installed("protoc") {
        return;
    }
    let folder = include_folder();
    let files = files_under(Path::new(&folder).join("google/protobuf"), "proto");
    assert!(files.len() >= 11, "{files:?}");
    check_all(&files, |file| {
        same_as_protoc(&Project(Folder::with(&[])), &folder, file.to_str().unwrap())
    });
}

#[test]
fn an_awkward_file_gives_the_descriptors_of_protoc() {
    let project = Project(Folder::with(&[("api/thing.proto", AWKWARD)]));
    let script = "print(Json.stringify(Data.read('api/thing.proto').file[2].messageType[1].field[0].options['[a.b.rule]']));";
    project.0.write("main.jtp", script);
    assert_eq!(
        project.run("jtemplate main.jtp"),
        r#"{"max":"9","tags":["é"],"ttl":"3s"}"#
    );
    if installed("protoc") {
        for line_end in ["\n", "\r\n"] {
            project
                .0
                .write("api/thing.proto", &AWKWARD.replace('\n', line_end));
            same_as_protoc(&project, ".", "api/thing.proto")
                .unwrap_or_else(|fault| panic!("{fault}"));
        }
    }
}

#[test]
fn options_may_follow_a_single_extension_number() {
    let source = r#"
        syntax = "proto2";
        import "google/protobuf/descriptor.proto";
        extend google.protobuf.ExtensionRangeOptions { optional string why = 50001; }
        message A {
          optional int32 extensions = 1 [deprecated = true];
          extensions 5[(why) = "extensions 7 ["];
          extensions 10 to 12, 0x10 /* ] */ [(why) = "b"];
          extensions 20 to 21 [(why) = "c"];
        }"#;
    let script = "foreach ({start, end, options} in Data.read('a.proto').file.pop().messageType[0].extensionRange)
        println(start, ' ', end, ' ', options['[why]']);";
    let project = Project(Folder::with(&[("a.proto", source), ("main.jtp", script)]));
    assert_eq!(
        project.run("jtemplate main.jtp"),
        "5 6 extensions 7 [\n10 13 b\n16 17 b\n20 22 c\n"
    );
}

#[test]
fn an_option_without_its_definition_gets_a_warning() {
    if !installed("protoc") {
        return;
    }
    let user = r#"
        syntax = "proto3";
        import "google/protobuf/descriptor.proto";
        import "thing.proto";
        extend google.protobuf.FieldOptions { int32 own = 50003; }
        message U { int32 n = 1 [(a.b.salt) = "x", (own) = 1]; }"#;
    let project = Project(Folder::with(&[
        ("thing.proto", AWKWARD),
        ("user.proto", user),
    ]));
    let shown = project.run("protoc -o set.desc user.proto; jtemplate --data set=set.desc -e 'print(data.set.file[0].name);' 2>&1");
    assert!(
        shown.starts_with("warning: set.desc: a custom option in user.proto is dropped")
            && shown.ends_with("\nuser.proto"),
        "{shown}"
    );
}

#[test]
fn a_descriptor_set_with_unfit_definitions_is_read_or_refused() {
    if !installed("protoc") {
        return;
    }
    let source = r#"
        syntax = "proto3";
        import "google/protobuf/descriptor.proto";
        message Rule { map<string, int32> sizes = 1; }
        extend google.protobuf.FileOptions { Rule rule = 50001; }
        option (rule) = {sizes {key: "a" value: 1}};
        message User { Rule rule = 1; }"#;
    let project = Project(Folder::with(&[("a.proto", source)]));
    project.run("protoc -o set.desc a.proto");
    let path = project.0.path().join("set.desc");
    let sound = std::fs::read(&path).unwrap();
    let script = "print(Data.read('set.desc').file[0].options['[rule]'].sizes);";
    project.0.write("main.jtp", script);
    for (old, new, start) in [
        ("proto3", "proto9", "{a: 1;}"),
        ("\x04User", "\x04Rule", "warning: set.desc: a custom option"),
        (
            ".Rule.SizesEntry",
            ".Rule.OtherEntry",
            "warning: set.desc: a custom option",
        ),
        (
            "key\x18\x01",
            "key\x18\x03",
            "error[LIB-00]: library error: read: set.desc: it is damaged",
        ),
    ] {
        let at = sound.windows(old.len()).position(|it| it == old.as_bytes());
        let mut damaged = sound.clone();
        damaged[at.unwrap()..][..new.len()].copy_from_slice(new.as_bytes());
        std::fs::write(&path, damaged).unwrap();
        let shown = project.run("jtemplate main.jtp 2>&1 || true");
        assert!(
            shown.starts_with(start) && !shown.contains("panic"),
            "{new}: {shown}"
        );
    }
}

#[test]
fn a_plugin_gets_the_request_and_fills_the_reply() {
    if !installed("protoc") {
        return;
    }
    let project = with_plugin(
        "let {parameter, fileToGenerate, protoFile} = data.request, message = protoFile[0].messageType[0];
         println('working');
         System.command('echo from a command');
         Output.write('./b/../sub/a.txt', f'${parameter} ${fileToGenerate[0]} ${message.comment} ${message.field[0].proto3Optional}');
         Output.writeBytes('a.bin', [255, 0]);
         Output.write('kept.txt', 'BEGIN KEEP a\\nEND KEEP\\n');",
    );
    let run = project.shell(RUN_PLUGIN);
    assert!(
        run.status == Some(0)
            && run
                .stderr
                .starts_with("working\nfrom a command\nwarning: kept.txt has kept regions"),
        "{run:?}"
    );
    assert_eq!(
        project.read("out/sub/a.txt"),
        "style=short a.proto The one. true"
    );
    assert_eq!(
        std::fs::read(project.0.path().join("out/a.bin")).unwrap(),
        [255, 0]
    );
    assert_eq!(project.run("ls"), "a.proto\nmain.jtp\nout\nprotoc-gen-x\n");
}

#[test]
fn an_error_of_a_plugin_is_shown_by_protoc() {
    if !installed("protoc") {
        return;
    }
    for (failure, message) in [
        (
            "Data.fail('too short', data.request.protoFile[0].messageType[0].field[0], 'name');",
            "--x_out: error[MOD-01]: too short\n --> a.proto:4:18\n",
        ),
        (
            "Output.write('../b', '');",
            "../b: the path leaves the output folder",
        ),
        (
            "Output.write('a.txt', '');",
            "this run has written that file already",
        ),
        (
            "Output.write('b', '', {ifMissing: true});",
            "`ifMissing` and `executable` cannot be used",
        ),
        ("exit(3);", "--x_out: the script called exit(3)"),
    ] {
        let project = with_plugin(&format!("Output.write('a.txt', 'text'); {failure}"));
        let shown = project.fail(RUN_PLUGIN);
        assert!(shown.contains(message), "{shown}");
        assert_eq!(project.run("ls out"), "");
    }
}

#[test]
fn the_example_plugin_writes_types_that_hold() {
    if !installed("protoc") {
        return;
    }
    let project = Project::copy_of(&["examples/protobuf", "tests/examples"]);
    project.0.write("api/thing.proto", AWKWARD);
    project.0.write(
        "api/user.proto",
        "syntax = \"proto3\"; import \"shop.proto\"; message string { shop.Order.Line line = 1; }",
    );
    project
        .run("protoc --plugin=./protoc-gen-types --types_out=. shop.proto money.proto api/*.proto");
    assert!(
        project
            .read("shop.ts")
            .contains("  /** The money has arrived. */\n  | \"STATUS_PAID\"\n")
    );
    if installed("tsc") {
        project.run(
            "tsc --strict --skipLibCheck --lib es5 --noEmit order_demo.ts api/thing.ts api/user.ts",
        );
    }
}
