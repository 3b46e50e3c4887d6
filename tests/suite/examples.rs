//! Runs the generators in `examples/` and gives what they write to the real tools, then follows the
//! guide and the README.
//!
//! A tool that is not installed is skipped, unless `JTEMPLATE_REQUIRE_TOOLS` is set.

use std::fs;
use std::path::Path;

use crate::project::Project;
use crate::support::{ROOT, installed};

#[test]
fn no_example_has_a_warning() {
    Project::copy_of(&["examples"]).run("jtemplate lint --deny-warnings .");
}

#[test]
fn the_project_file_generates_the_examples() {
    if installed("rustfmt") {
        let project = Project::copy_of(&["examples"]);
        let told = project.run("jtemplate generate 2>&1");
        assert_eq!(
            told.matches(" 0 removed\n").count(),
            told.lines().count(),
            "{told}"
        );
        project.run("rustfmt --edition 2024 --check build/beacon/registers.rs");
        let again = project.run("jtemplate generate --check 2>&1");
        assert_eq!(again.matches(": up to date\n").count(), 6, "{again}");
    }
}

#[test]
fn hello_greets_its_arguments() {
    let project = Project::copy_of(&["examples/hello"]);
    assert_eq!(project.run("jtemplate hello.jtp"), "Hello, world!\n");
    assert_eq!(
        project.run("jtemplate hello.jtp Ada Grace"),
        "Hello, Ada!\nHello, Grace!\nThat makes 2 greetings.\n"
    );
}

#[test]
fn the_license_audit_finds_nested_and_unlicensed_components() {
    let report = Project::copy_of(&["examples/licenses"]).run("jtemplate audit.jl < bom.json");
    let expected = concat!(
        r#"{"licenses": {"MIT": 2, "GPL-3.0-only": 1, "Apache-2.0": 1, "unknown": 1}, "review": ["#,
        r#"{"component": "pkg:generic/charts@0.8.1", "licenses": ["GPL-3.0-only"]}, "#,
        r#"{"component": "pkg:generic/glyphs@1.0.0", "licenses": ["unknown"]}]}"#,
    );
    assert_eq!(report.trim_end(), expected);
}

#[test]
fn the_log_report_ranks_pages_and_counts_what_it_cannot_read() {
    let report =
        Project::copy_of(&["examples/access-log"]).run("jtemplate report.str < access.log");
    assert!(
        report.starts_with("Pages (5)\n      3  /search\n      2  /\n      1  /basket\n"),
        "{report}"
    );
    assert!(
        report.ends_with("      2  2001:db8::5\nLines not understood: 1\n"),
        "{report}"
    );
}

#[test]
fn the_site_has_a_row_for_each_tea() {
    let page = Project::copy_of(&["examples/site"]).run("jtemplate menu.html.se; cat menu.html");
    assert!(
        page.contains("<td>Sencha</td><td>4.05 €</td></tr>\n  <tr><td>Darjeeling, first"),
        "{page}"
    );
    assert!(page.ends_with("</table>\n<p>3 teas</p>\n"), "{page}");
}

#[test]
fn entity_classes_compile_and_run() {
    let project = Project::copy_of(&["examples/entities", "tests/examples"]);
    project.generate("shop.jtp");
    assert!(
        project
            .read("com/example/shop/Customer.java")
            .contains("    private Long birthYear;\n")
    );
    if installed("javac") {
        project.run("javac -Xlint:all -Werror ShopDemo.java com/example/shop/*.java");
        assert_eq!(project.run("java -cp . ShopDemo"), "true Tea\n");
    }
}

#[test]
fn the_java_template_compiles() {
    if installed("javac") {
        Project::copy_of(&["examples/entities"]).run("javac -Xlint:all -Werror Sample.java");
    }
}

#[test]
fn entities_may_refer_to_each_other() {
    let project = Project::copy_of(&["examples/entities"]);
    project.replace(
        "shop.jtp",
        ".manyToMany(",
        ".belongsTo('Order', 'lastOrder').optional().manyToMany(",
    );
    project.generate("shop.jtp");
    assert_eq!(
        project.read("schema.sql").matches("CREATE TABLE").count(),
        6
    );
}

#[test]
fn entity_tables_load_and_hold_their_constraints() {
    let project = Project::copy_of(&["examples/entities"]);
    project.generate("shop.jtp");
    let schema = project.read("schema.sql");
    let position = |table: &str| schema.find(&format!("CREATE TABLE \"{table}\"")).unwrap();
    assert!(position("customer") < position("order"));
    if installed("sqlite3") {
        project.run("sqlite3 -bail shop.db < schema.sql");
        let sql = |text: &str| format!("sqlite3 shop.db \"PRAGMA foreign_keys = ON; {text}\"");
        project.run(&sql(
            "INSERT INTO category VALUES (1, 'Tea', NULL), (2, 'Green', 1)",
        ));
        assert!(
            project
                .fail(&sql("INSERT INTO category VALUES (3, 'Lost', 9)"))
                .contains("FOREIGN KEY")
        );
        assert!(
            project
                .fail(&sql("INSERT INTO category VALUES (3, NULL, 1)"))
                .contains("NOT NULL")
        );
    }
}

#[test]
fn a_relation_to_an_unknown_entity_is_named() {
    let project = Project::copy_of(&["examples/entities"]);
    project.replace("shop.jtp", "belongsTo('Customer'", "belongsTo('Client'");
    assert!(
        project
            .fail("jtemplate shop.jtp")
            .contains("Order.customer refers to the unknown entity Client")
    );
}

#[test]
fn the_openapi_client_is_typed_and_sends_the_right_requests() {
    let project = Project::copy_of(&["examples/openapi", "tests/examples"]);
    project.generate("--out client generate.jtp library.yaml");
    project.run("cp library_demo.ts client");
    assert!(
        project
            .read("client/types.ts")
            .contains("export type Item = Book | Film;\n")
    );
    if installed("tsc") && installed("node") {
        project.run(
            "tsc --strict --skipLibCheck --target es2020 --module commonjs client/library_demo.ts",
        );
        let expected = r#"GET /items?genre=crime&genre=children%27s&fields=id%2Ctitle&published%5Bfrom%5D=1990&page%5Bsize%5D=5 null null
90
POST /items k1 {"kind":"film","title":"Dunes","minutes":80}
PUT /items/7/cover null front
DELETE /items/a%2Fb null null
undefined
GET /items/lost null null
404 {"title":"gone"}
"#;
        assert_eq!(
            project.run("node client/library_demo.js"),
            expected.replace(" /items", " https://library.example/v1/items")
        );
    }
}

#[test]
fn an_awkward_openapi_description_still_gives_exact_types() {
    let project = Project::copy_of(&["examples/openapi", "tests/examples"]);
    project.generate("--out client generate.jtp awkward.json");
    project.run("cp awkward_demo.ts client");
    assert!(
        project
            .read("client/types.ts")
            .contains("  next?: Node;\n  owner: Cat;\n")
    );
    if installed("tsc") {
        project.run("tsc --strict --skipLibCheck --noEmit client/awkward_demo.ts");
    }
}

#[test]
fn a_dangling_openapi_reference_is_named_and_nothing_is_written() {
    let project = Project::copy_of(&["examples/openapi"]);
    project.replace("library.yaml", "schemas/Film", "schemas/Movie");
    let message = project.fail("jtemplate --out client generate.jtp library.yaml");
    assert!(message.contains(
        "the reference #/components/schemas/Movie points at nothing\n   --> library.yaml:"
    ));
    assert_eq!(project.0.read("client/types.ts"), None);
}

#[test]
fn the_rust_template_compiles_and_is_formatted() {
    let project = Project::copy_of(&["examples/table"]);
    if installed("rustc") {
        project.run("rustc --edition 2021 -D warnings --crate-type lib sample.rs");
    }
    if installed("rustfmt") {
        project.run("rustfmt --edition 2021 --check sample.rs");
    }
}

#[test]
fn make_builds_the_table_only_when_it_changed() {
    builds_the_table_only_when_it_changed("make");
}

#[test]
fn ninja_builds_the_table_only_when_it_changed() {
    builds_the_table_only_when_it_changed("ninja");
}

fn builds_the_table_only_when_it_changed(tool: &str) {
    if !(installed(tool) && installed("rustc")) {
        return;
    }
    let project = Project::copy_of(&["examples/table"]);
    let generates = || project.run(tool).contains("generate.jtp");
    assert!(generates());
    assert_eq!(
        project.run("build/explain 101 900 7"),
        "MissingField (HTTP 400, give up): A field marked \"required\" is missing.\n\
         DatabaseBusy (HTTP 503, retry): The database is busy — try again.\n\
         7 is not an error code\n"
    );
    let second = project.run(tool);
    assert!(
        !second.contains("generate.jtp") && !second.contains("rustc"),
        "{second}"
    );

    project.replace("errors.csv", "Sign in first.", "Who is there?");
    assert!(generates());
    assert!(project.run("build/explain 200").contains("Who is there?"));

    // Only the depfile knows of this import.
    project.replace("table.jtp", "some text", "any text");
    assert!(generates());
    assert!(!generates());

    project.replace("sample.rs", "may succeed later", "may work later");
    assert!(generates());
    assert!(project.read("build/errors.rs").contains("may work later"));

    project.run(r#"echo "Output.write('second.txt', '');" >> generate.jtp"#);
    assert!(generates());
    assert!(!generates());
}

#[test]
fn a_wrong_cell_of_the_table_is_named() {
    let project = Project::copy_of(&["examples/table"]);
    project.replace("errors.csv", "429,yes", "429,maybe");
    let message = project.fail("jtemplate generate.jtp errors.csv");
    assert!(message.contains("retry must be yes or no, not \"maybe\"\n  --> errors.csv:"));
}

/// A block that follows "`NAME`:" is saved as that file, and a `console` block is replayed.
#[test]
fn the_guide_can_be_followed() {
    if installed("python3") {
        follow("docs/guide.md");
    }
}

#[test]
fn the_page_on_projects_can_be_followed() {
    if installed("rustfmt") {
        follow("docs/projects.md");
    }
}

#[test]
fn the_readme_can_be_followed() {
    follow("README.md");
}

fn follow(page: &str) {
    let project = Project::copy_of(&[]);
    let guide = fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    let pieces: Vec<&str> = guide.split("```").collect();
    let mut commands = 0;
    for pair in pieces.chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap();
        if let Some(prose) = pair[0].trim_end().strip_suffix("`:") {
            project.0.write(prose.rsplit('`').next().unwrap(), block);
        } else if language == "console" {
            for step in block.split("$ ").skip(1) {
                let (command, expected) = step.split_once('\n').unwrap();
                assert_eq!(
                    project.run(&format!("set +e; exec 2>&1; {command}")),
                    expected,
                    "{command}"
                );
                commands += 1;
            }
        }
    }
    assert!(commands > 0);
}
