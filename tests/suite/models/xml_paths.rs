//! Random paths into random documents lead where they do in Python's ElementTree.

use crate::project::Project;
use crate::support::{Folder, difference, installed};

const NAMES: [&str; 8] = ["a", "b", "*", "{urn:x}a", "{*}b", "{urn:x}*", "{}a", "{}*"];
const PREDICATES: [&str; 12] = [
    "[@k]",
    "[@k='1']",
    "[@k!=\"1\"]",
    "[b]",
    "[{urn:x}a]",
    "[a='t']",
    "[b!='t']",
    "[.='t']",
    "[1]",
    "[2]",
    "[last()]",
    "[last()-1]",
];
const IN_PYTHON: &str = r#"
import sys
import xml.etree.ElementTree as tree
for line in sys.stdin:
    document, *paths = line.rstrip("\n").split("\t")
    for path in paths:
        print(path, "".join(it.get("id") + " " for it in tree.fromstring(document).findall(path)))
"#;
const IN_JTEMPLATE: &str = r"
foreach (line in File.read('cases.txt').lines()) {
    let [document, ...paths] = line.split('\t'), root = Xml.parse(document, {namespaces: true});
    foreach (path in paths) {
        let all = Xml.findAll(root, path);
        assertEqual(Xml.find(root, path)?.attributes?.id, all?.[0]?.attributes?.id);
        println(path, ' ', all.map(it => it.attributes.id + ' ').join(''));
    }
}
";

fn element(random: &mut fastrand::Rng, text: &mut String, depth: usize) {
    let name = random.choice(["a", "a", "b", "x:a", "y:a", "x:b"]).unwrap();
    let attribute = random.choice(["", " k='1'", " k='2'"]).unwrap();
    let declarations = if depth == 0 {
        " xmlns:x='urn:x' xmlns:y='urn:x'"
    } else {
        ""
    };
    *text += &format!(
        "<{name} id='{}'{attribute}{declarations}>{}",
        text.len(),
        random.choice(["", "t", " t"]).unwrap()
    );
    for _ in
        0..random.usize(2_usize.saturating_sub(depth)..7_usize.saturating_sub(2 * depth).max(1))
    {
        element(random, text, depth + 1);
    }
    *text += &format!("</{name}>");
}

fn path(random: &mut fastrand::Rng) -> String {
    let mut path = String::from(random.choice(["", "./", ".//"]).unwrap());
    for index in 0..random.usize(1..4) {
        if index > 0 {
            path += random.choice(["/", "/", "//", "/../", "/./"]).unwrap();
        }
        path += random.choice(NAMES).unwrap();
        while random.u8(..3) == 0 {
            path += random.choice(PREDICATES).unwrap();
        }
    }
    path + random.choice(["", "", "", "/..", "/"]).unwrap()
}

#[test]
fn paths_agree_with_element_tree() {
    if !installed("python3") {
        return;
    }
    let random = &mut fastrand::Rng::with_seed(1);
    let mut cases = String::new();
    for _ in 0..40 {
        let mut line = String::new();
        element(random, &mut line, 0);
        (0..50).for_each(|_| line += &format!("\t{}", path(random)));
        cases += &(line + "\n");
    }
    let project = Project(Folder::with(&[
        ("cases.txt", &cases),
        ("find.py", IN_PYTHON),
        ("find.jtp", IN_JTEMPLATE),
    ]));
    let expected = project.run("python3 find.py < cases.txt");
    assert!(
        expected
            .lines()
            .filter(|line| line.split(' ').count() > 2)
            .count()
            > 500
    );
    assert_eq!(
        difference(
            "the elements",
            &expected,
            &project.run("jtemplate find.jtp")
        ),
        ""
    );
}
