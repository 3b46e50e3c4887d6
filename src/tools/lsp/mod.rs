//! The language server. It analyses scripts and never runs one.
//!
//! Messages are handled one by one, and each request analyses the text afresh, so no answer is out of date.

mod analysis;
mod diagnostics;
mod documents;
mod features;
mod positions;
mod transport;
mod uri;
mod workspace;

use std::io::{self, BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::diagnostics::Reports;
use self::documents::Documents;
use self::transport::Incoming;
use self::workspace::Workspace;

/// The protocol's number for sending the whole text with each change. A lost message then does no lasting harm.
const FULL_SYNC: u8 = 1;
/// The protocol's number for a logged message that is an error.
const LOGGED_ERROR: u8 = 1;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Starting,
    Serving,
    ShutDown,
}

/// Why a message could not be served.
struct Refusal(ErrorCode, String);

#[derive(Default)]
struct Server {
    phase: Phase,
    documents: Documents,
    reports: Reports,
}

/// Serves one client until it leaves, and tells whether it asked for a shutdown before.
pub fn serve(input: &mut impl BufRead, output: &mut impl Write) -> io::Result<bool> {
    let mut server = Server::default();
    while let Some(incoming) = transport::read(input)? {
        match incoming {
            Incoming::Malformed(id, refusal) => transport::refuse(output, &id, &refusal)?,
            Incoming::Message(Message::Response(_)) => {}
            Incoming::Message(Message::Request(request)) => {
                let response = match guarded(|| server.answer(&request)) {
                    Ok(result) => Response::new_ok(request.id, result),
                    Err(Refusal(code, message)) => Response::new_err(request.id, code as i32, message),
                };
                Message::from(response).write(output)?;
            }
            Incoming::Message(Message::Notification(Notification { method, .. })) if method == "exit" => {
                break;
            }
            Incoming::Message(Message::Notification(Notification { method, params })) => {
                let replies =
                    guarded(|| server.take_note(&method, &params)).unwrap_or_else(|Refusal(_, why)| {
                        let entry = json!({"type": LOGGED_ERROR, "message": format!("{method}: {why}")});
                        vec![Notification::new("window/logMessage".into(), entry)]
                    });
                replies.into_iter().try_for_each(|reply| Message::from(reply).write(output))?;
            }
        }
    }
    Ok(server.phase == Phase::ShutDown)
}

/// A bug that one text brings out must not end the service for all others.
fn guarded<T>(work: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Refusal(ErrorCode::InternalError, "this is a bug in jtemplate".into())))
}

impl Refusal {
    fn lacking(what: &str) -> Refusal {
        Refusal(ErrorCode::InvalidParams, format!("`{what}` is missing or malformed"))
    }
}

impl Server {
    fn answer(&mut self, Request { method, params, .. }: &Request) -> Result<Value, Refusal> {
        let refuse = |code, message: &str| Err(Refusal(code, message.into()));
        let feature = match (self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Serving;
                self.reports.workspace = Workspace::new(params);
                return Ok(introduction());
            }
            (Phase::Starting, _) => {
                return refuse(ErrorCode::ServerNotInitialized, "send `initialize` first");
            }
            (Phase::ShutDown, _) => return refuse(ErrorCode::InvalidRequest, "the server has shut down"),
            (_, "initialize") => {
                return refuse(ErrorCode::InvalidRequest, "the server is initialized already");
            }
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                return Ok(Value::Null);
            }
            (_, "textDocument/hover") => features::hover,
            (_, "textDocument/completion") => features::completion,
            (_, "textDocument/definition") => features::definition,
            (_, "textDocument/documentHighlight") => features::highlights,
            (_, "textDocument/semanticTokens/full") => features::semantic_tokens,
            _ => return refuse(ErrorCode::MethodNotFound, &format!("there is no method `{method}`")),
        };
        match self.documents.get(uri_in(params)?) {
            Some(document) => feature(&self.documents, document, &params["position"]),
            None => Ok(Value::Null),
        }
    }

    fn take_note(&mut self, method: &str, params: &Value) -> Result<Vec<Notification>, Refusal> {
        if self.phase != Phase::Serving {
            return Ok(Vec::new());
        }
        match method {
            "textDocument/didOpen" => self.documents.open(uri_in(params)?, &params["textDocument"])?,
            "textDocument/didChange" => self.documents.change(uri_in(params)?, params)?,
            "textDocument/didClose" => self.documents.close(uri_in(params)?),
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
            _ => return Ok(Vec::new()),
        }
        if method != "textDocument/didChange" {
            self.reports.forget_importers();
        }
        Ok(self.reports.refresh(&self.documents, uri_in(params).ok()))
    }
}

fn uri_in(params: &Value) -> Result<&str, Refusal> {
    params["textDocument"]["uri"].as_str().ok_or_else(|| Refusal::lacking("textDocument.uri"))
}

fn introduction() -> Value {
    json!({
        "serverInfo": {"name": "jtemplate", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "textDocumentSync": {"openClose": true, "change": FULL_SYNC, "save": true},
            "hoverProvider": true,
            "completionProvider": {"triggerCharacters": ["."]},
            "definitionProvider": true,
            "documentHighlightProvider": true,
            "semanticTokensProvider": {
                "full": true,
                "legend": {"tokenTypes": features::TOKEN_TYPES.map(|(_, name)| name), "tokenModifiers": []},
            },
        },
    })
}
