//! A client that sends a whole session to `jtemplate lsp`, and then reads the answers.

use serde_json::{Value, json};

use crate::support::{Folder, finish};

pub struct Session {
    pub folder: Folder,
    pub input: String,
    requests: usize,
}

pub struct Replies(pub Vec<Value>);

impl Session {
    pub fn with(files: &[(&str, &str)]) -> Session {
        Session::able_to(json!({}), files)
    }

    pub fn able_to(capabilities: Value, files: &[(&str, &str)]) -> Session {
        let mut session = Session {
            folder: Folder::with(files),
            input: String::new(),
            requests: 0,
        };
        session.request(
            "initialize",
            json!({"capabilities": capabilities, "rootUri": session.uri("")}),
        );
        session.notify("initialized", json!({}));
        session
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path().display())
    }

    pub fn send(&mut self, body: &str) {
        self.input += &format!("Content-Length: {}\r\n\r\n{body}", body.len());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// Queues a request and returns its id.
    pub fn request(&mut self, method: &str, params: Value) -> usize {
        self.requests += 1;
        self.send(
            &json!({"jsonrpc": "2.0", "id": self.requests, "method": method, "params": params})
                .to_string(),
        );
        self.requests
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let item = json!({"uri": self.uri(name), "languageId": "", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": item}));
    }

    pub fn change(&mut self, name: &str, change: Value) {
        let item = json!({"uri": self.uri(name), "version": 2});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": item, "contentChanges": [change]}),
        );
    }

    pub fn close(&mut self, name: &str) {
        self.notify(
            "textDocument/didClose",
            json!({"textDocument": {"uri": self.uri(name)}}),
        );
    }

    pub fn ask(&mut self, feature: &str, name: &str, line: usize, character: usize) -> usize {
        let position = json!({"line": line, "character": character});
        self.ask_with(feature, name, &position, json!({}))
    }

    pub fn ask_with(&mut self, feature: &str, name: &str, at: &Value, mut params: Value) -> usize {
        params["textDocument"] = json!({"uri": self.uri(name)});
        params["position"] = at.clone();
        params["range"] = json!({"start": at, "end": at});
        self.request(&format!("textDocument/{feature}"), params)
    }

    /// Opens a text without its `‸`, and returns the position of that.
    pub fn open_marked(&mut self, name: &str, marked: &str) -> Value {
        self.open(name, &marked.replace('‸', ""));
        position_after(marked.split_once('‸').unwrap().0)
    }

    /// Shows locations by the names of their files.
    pub fn places(&self, locations: &Value) -> String {
        let name = |it: &Value| it["uri"].as_str().unwrap().replace(&self.uri(""), "");
        joined(locations, |it| format!("{} {}", name(it), range(it)))
    }

    pub fn end(&mut self) -> Replies {
        self.request("shutdown", Value::Null);
        self.notify("exit", Value::Null);
        let finished = finish(&mut self.folder.shell("jtemplate lsp --stdio"), &self.input);
        assert_eq!((finished.status, &*finished.stderr), (Some(0), ""));
        Replies::parse(&finished.stdout)
    }
}

impl Replies {
    pub fn parse(mut output: &str) -> Replies {
        let mut messages = Vec::new();
        while !output.is_empty() {
            let (length, rest) = output
                .strip_prefix("Content-Length: ")
                .unwrap()
                .split_once("\r\n\r\n")
                .unwrap();
            let (body, rest) = rest.split_at(length.parse().unwrap());
            messages.push(serde_json::from_str(body).unwrap());
            output = rest;
        }
        Replies(messages)
    }

    pub fn result(&self, id: usize) -> &Value {
        let reply = self.0.iter().find(|message| message["id"] == id).unwrap();
        reply.get("result").unwrap_or_else(|| panic!("{reply}"))
    }

    /// The reason for which a well-formed request has failed, if it has.
    pub fn refusal(&self, id: usize) -> Option<&str> {
        let error = self
            .0
            .iter()
            .find(|message| message["id"] == id)?
            .get("error")?;
        assert_eq!(error["code"], -32803, "{error}");
        error["message"].as_str()
    }

    /// Returns the codes and ranges of a file's diagnostics, as one string per publication.
    pub fn diagnostics(&self, uri: &str) -> Vec<String> {
        let published = self
            .0
            .iter()
            .filter(|message| message["params"]["uri"] == uri);
        let brief = |it: &Value| format!("{} {}", it["code"].as_str().unwrap(), range(it));
        published
            .map(|message| joined(&message["params"]["diagnostics"], brief))
            .collect()
    }
}

pub fn range(holder: &Value) -> String {
    let start = &holder["range"]["start"];
    let end = &holder["range"]["end"];
    format!(
        "{}:{}-{}:{}",
        start["line"], start["character"], end["line"], end["character"]
    )
}

pub fn joined(array: &Value, show: impl Fn(&Value) -> String) -> String {
    array
        .as_array()
        .unwrap_or_else(|| panic!("{array}"))
        .iter()
        .map(show)
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn position_after(before: &str) -> Value {
    let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
    json!({"line": before.matches('\n').count(), "character": column})
}

/// Makes the edits, which are null if there are none.
pub fn edited(text: &str, edits: &Value) -> String {
    let mut units = Vec::from_iter(text.encode_utf16());
    let offset = |position: &Value| {
        let [line, column] =
            ["line", "character"].map(|it| position[it].as_u64().unwrap() as usize);
        let above = text.split_inclusive('\n').take(line);
        above.map(|it| it.encode_utf16().count()).sum::<usize>() + column
    };
    let mut limit = units.len();
    for edit in edits.as_array().into_iter().flatten().rev() {
        let [start, end] = ["start", "end"].map(|it| offset(&edit["range"][it]));
        assert!(start <= end && end <= limit, "{edits}");
        units.splice(start..end, edit["newText"].as_str().unwrap().encode_utf16());
        limit = start;
    }
    String::from_utf16(&units).unwrap()
}

/// Sends one request for the position that `‸` marks in a text, and returns the result.
pub fn ask_at(feature: &str, marked: &str) -> Value {
    let mut session = Session::with(&[
        ("lib.jtp", "// Doubles.\nlet twice = n => 2 * n;\n"),
        (
            "sample.c",
            "struct S {\n// jt:line field\nint member;\n};\n",
        ),
    ]);
    let cursor = session.open_marked("main.jtp", marked);
    let id = session.ask_with(feature, "main.jtp", &cursor, json!({}));
    session.end().result(id).clone()
}
