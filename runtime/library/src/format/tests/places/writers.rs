//! Random documents, with the offset and the pointer of each value.

use crate::format::Format;

const MAX_DEPTH: usize = 4;

pub struct Document {
    pub text: String,
    pub marks: Vec<Mark>,
    pub random: fastrand::Rng,
    name_count: usize,
    /// The name of each anchored map so far, and the index of its mark.
    anchors: Vec<(String, usize)>,
}

pub struct Mark {
    pub pointer: String,
    pub offset: usize,
    /// The pointer to be shown, if the value has come by an alias.
    pub origin: Option<String>,
}

/// How a format writes collections in brackets.
struct Flow {
    /// What may stand between two tokens.
    gaps: &'static [&'static str],
    scalars: &'static [&'static str],
    assignment: &'static str,
    has_bare_keys: bool,
    has_trailing_commas: bool,
}

const JSON: Flow = Flow {
    gaps: &["", " ", "\n", "\n\t  "],
    scalars: &[
        "1",
        "-2.5e3",
        "true",
        "null",
        "\"\"",
        "\"é😀\"",
        r#""a\"\n, [b""#,
        "18446744073709551616",
        "\"a text of some length\"",
    ],
    assignment: ":",
    has_bare_keys: false,
    has_trailing_commas: false,
};
const JSON_LINE: Flow = Flow {
    gaps: &["", " "],
    ..JSON
};
const JSON_WITH_COMMENTS: Flow = Flow {
    gaps: &["", " ", "/* é\n{ */", " // ü ]\n"],
    has_trailing_commas: true,
    ..JSON
};
const JSON5: Flow = Flow {
    scalars: &["0xFF", "+.5", "'é\\\n'", "Infinity", "NaN", "null"],
    has_bare_keys: true,
    ..JSON_WITH_COMMENTS
};
const YAML: Flow = Flow {
    scalars: &[
        "1",
        "0x1F",
        "~",
        "plain é text",
        "'it''s'",
        "\"😀\\n\"",
        ".nan",
    ],
    assignment: ": ",
    has_bare_keys: true,
    ..JSON_LINE
};
const TOML: Flow = Flow {
    scalars: &[
        "1_000",
        "true",
        "2031-05-27",
        "'é'",
        "\"\"\"\ntwo\nlines\"\"\"",
        "inf",
    ],
    assignment: " = ",
    has_bare_keys: true,
    ..JSON_LINE
};

impl Document {
    pub fn new(seed: u64) -> Document {
        Document {
            text: String::new(),
            marks: Vec::new(),
            random: fastrand::Rng::with_seed(seed),
            name_count: 0,
            anchors: Vec::new(),
        }
    }

    fn put(&mut self, text: &str) {
        self.text += text;
    }

    fn put_any(&mut self, choices: &[&str]) {
        self.text += choices[self.random.usize(..choices.len())];
    }

    fn mark(&mut self, pointer: &str) {
        self.marks.push(Mark {
            pointer: pointer.into(),
            offset: self.text.len(),
            origin: None,
        });
    }

    /// A name that the document does not have yet.
    fn name(&mut self) -> String {
        self.name_count += 1;
        format!(
            "{}{}",
            self.random.choice(["k", "a_longer_name"]).unwrap(),
            self.name_count
        )
    }

    /// Now and then there are more members than a map with a shape can have.
    fn member_count(&mut self, least: usize) -> usize {
        if self.random.u8(..60) == 0 {
            70
        } else {
            self.random.usize(least..5)
        }
    }

    fn is_leaf(&mut self, depth: usize) -> bool {
        depth > 0 && self.random.usize(..MAX_DEPTH) <= depth || self.text.len() > 3000
    }

    fn flow(&mut self, style: &Flow, pointer: &str, depth: usize) {
        self.mark(pointer);
        if self.is_leaf(depth) {
            return self.put_any(style.scalars);
        }
        let is_map = self.random.bool();
        self.put(if is_map { "{" } else { "[" });
        let count = self.member_count(0);
        for index in 0..count {
            self.put_any(style.gaps);
            let step = if is_map {
                self.name()
            } else {
                index.to_string()
            };
            if is_map {
                let quote = if style.has_bare_keys && self.random.bool() {
                    ""
                } else {
                    "\""
                };
                self.put(&format!("{quote}{step}{quote}{}", style.assignment));
                self.put_any(style.gaps);
            }
            self.flow(style, &format!("{pointer}/{step}"), depth + 1);
            self.put_any(style.gaps);
            if index + 1 < count || style.has_trailing_commas && self.random.bool() {
                self.put(",");
            }
        }
        self.put(if is_map { "}" } else { "]" });
    }

    pub fn json(&mut self, dialect: Format) {
        let style = match dialect {
            Format::JsonWithComments => &JSON_WITH_COMMENTS,
            Format::Json5 => &JSON5,
            _ => &JSON,
        };
        self.put_any(style.gaps);
        self.flow(style, "", 0);
    }

    pub fn json_lines(&mut self) {
        for index in 0..self.member_count(1) {
            self.put_any(&["", "\n", "  "]);
            self.flow(&JSON_LINE, &format!("/{index}"), 0);
            self.put("\n");
        }
    }

    pub fn yaml(&mut self) {
        self.put_any(&["", "---\n", "# é\n\n"]);
        self.yaml_map("", 0, 0);
    }

    /// The first key goes where the text ends, and the others at the indentation.
    fn yaml_map(&mut self, pointer: &str, indent: usize, depth: usize) {
        self.mark(pointer);
        for index in 0..self.member_count(1) {
            self.yaml_line_start(index, indent);
            let name = self.name();
            self.put(&format!("{name}:"));
            self.yaml_member(&format!("{pointer}/{name}"), indent, depth + 1);
        }
        if let Some((anchor, index)) = self
            .random
            .choice(&self.anchors)
            .cloned()
            .filter(|_| self.random.u8(..6) == 0)
        {
            self.put(&format!("{}<<: *{anchor}\n", " ".repeat(indent)));
            // The mark after that of a map is its first member's.
            let Mark {
                pointer: inner,
                offset,
                origin,
            } = &self.marks[index + 1];
            let merged = format!("{pointer}/{}", inner.rsplit('/').next().unwrap());
            let is_collection =
                origin.is_some() || self.text[*offset..].starts_with(['[', '{', '-', 'k', 'a']);
            let origin = is_collection.then(|| origin.clone().unwrap_or(inner.clone()));
            self.marks.push(Mark {
                pointer: merged,
                offset: *offset,
                origin,
            });
        }
    }

    fn yaml_line_start(&mut self, index: usize, indent: usize) {
        if index > 0 {
            self.put_any(&["", "", "\n", "# ü: x\n"]);
            self.put(&" ".repeat(indent));
        }
    }

    fn yaml_member(&mut self, pointer: &str, indent: usize, depth: usize) {
        let inner = indent + self.random.usize(1..4);
        match if self.is_leaf(depth) {
            self.random.u8(..2)
        } else {
            self.random.u8(2..6)
        } {
            0 if let Some((anchor, index)) = self.random.choice(&self.anchors).cloned() => {
                self.put(&format!(" *{anchor}\n"));
                let Mark {
                    pointer: origin,
                    offset,
                    ..
                } = &self.marks[index];
                self.marks.push(Mark {
                    pointer: pointer.into(),
                    offset: *offset,
                    origin: Some(origin.clone()),
                });
            }
            0..=2 => {
                self.put(" ");
                self.flow(&YAML, pointer, depth);
                self.put_any(&["\n", " # é\n"]);
            }
            3 => {
                let inner = if self.random.bool() { indent } else { inner };
                self.put(&format!("\n{}", " ".repeat(inner)));
                self.yaml_sequence(pointer, inner, depth);
            }
            _ => {
                let anchor = (self.name(), self.marks.len());
                self.put(&format!(" &{}\n{}", anchor.0, " ".repeat(inner)));
                self.yaml_map(pointer, inner, depth);
                self.anchors.push(anchor);
            }
        }
    }

    fn yaml_sequence(&mut self, pointer: &str, indent: usize, depth: usize) {
        self.mark(pointer);
        for index in 0..self.member_count(1) {
            self.yaml_line_start(index, indent);
            self.put("- ");
            let pointer = &format!("{pointer}/{index}");
            if self.is_leaf(depth + 1) {
                self.flow(&YAML, pointer, depth + 1);
                self.put("\n");
            } else if self.random.bool() {
                self.yaml_map(pointer, indent + 2, depth + 1);
            } else {
                self.yaml_sequence(pointer, indent + 2, depth + 1);
            }
        }
    }

    pub fn toml(&mut self) {
        self.mark("");
        self.toml_table("", "", 0);
    }

    /// Writes the members of a table whose header, if any, has been written.
    fn toml_table(&mut self, pointer: &str, header: &str, depth: usize) {
        for _ in 0..self.member_count(0) {
            self.put_any(&["", "  ", "# é\n"]);
            let mut pointer = pointer.to_owned();
            if self.random.u8(..4) == 0 {
                let name = self.name();
                pointer += &format!("/{name}");
                self.mark(&pointer);
                self.put(&format!("{name}."));
            }
            let name = self.name();
            self.put(&format!("{name} = "));
            self.flow(&TOML, &format!("{pointer}/{name}"), depth + 1);
            self.put("\n");
        }
        while !self.is_leaf(depth) && self.random.u8(..4) > 0 {
            let name = self.name();
            let pointer = &format!("{pointer}/{name}");
            let header = &format!("{header}{name}");
            self.put_any(&["", "\n", " "]);
            self.mark(pointer);
            if self.random.bool() {
                self.put(&format!("[{header}]\n"));
                self.toml_table(pointer, &format!("{header}."), depth + 1);
                continue;
            }
            for index in 0..self.random.usize(1..4) {
                self.mark(&format!("{pointer}/{index}"));
                self.put(&format!("[[ {header} ]]\n"));
                self.toml_table(
                    &format!("{pointer}/{index}"),
                    &format!("{header}."),
                    depth + 1,
                );
            }
        }
    }

    pub fn table(&mut self, separator: &str) {
        self.put_any(&["", "A title\n\n"]);
        self.mark("");
        let names = Vec::from_iter((0..self.member_count(2)).map(|_| self.name()));
        self.put(&(names.join(separator) + "\n"));
        for index in 0..self.member_count(2) {
            self.put_any(&["", "", "\n", &format!("{separator}\n")]);
            self.mark(&format!("/{index}"));
            for (column, name) in names.iter().enumerate() {
                self.put(if column == 0 { "" } else { separator });
                self.mark(&format!("/{index}/{name}"));
                let cells = ["x", "é😀", "\"a, \"\"b\"\"\"", "\"two\nlines\"", ""];
                self.put_any(&cells[..cells.len() - usize::from(column < 2)]);
            }
            self.put("\n");
        }
    }

    pub fn xml(&mut self) {
        self.put_any(&["", "<?xml version=\"1.0\"?>\n", "<!-- <é> -->\n "]);
        self.element("", 0);
    }

    fn element(&mut self, pointer: &str, depth: usize) {
        self.mark(pointer);
        self.mark(&format!("{pointer}/children"));
        self.put("<");
        self.mark(&format!("{pointer}/name"));
        let name = self.random.choice(["a", "x:item", "größe"]).unwrap();
        self.put(name);
        for _ in 0..self.member_count(0) {
            let attribute = self.name();
            self.put_any(&[" ", "\n  "]);
            self.put(&attribute);
            self.put_any(&["=", "=", " =\n"]);
            self.mark(&format!("{pointer}/attributes/{attribute}"));
            self.put_any(&["\"1\"", "\"\"", "\"é >\"", "'a &amp; \"b\"'"]);
        }
        if self.random.u8(..5) == 0 {
            return self.put_any(&["/>", " />"]);
        }
        self.put(">");
        let child_count = if self.is_leaf(depth) {
            0
        } else {
            self.member_count(1)
        };
        let mut content_count = 0;
        for index in 0..=child_count {
            if self.random.bool() {
                self.put_any(&["", "<!-- c -->"]);
                self.mark(&format!("{pointer}/content/{content_count}"));
                if child_count == 0 {
                    self.mark(&format!("{pointer}/text"));
                }
                self.put_any(&["\n  ", "é text", "&lt;a", "<![CDATA[<x>]]>", "a<!-- c -->b"]);
                content_count += 1;
            }
            if index < child_count {
                self.element(&format!("{pointer}/children/{index}"), depth + 1);
                content_count += 1;
            }
        }
        self.put(&format!("</{name}>"));
    }
}
