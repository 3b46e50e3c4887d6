//! The language server. It analyses scripts but never runs them.
//!
//! Messages are handled in order, and each request analyses the current text from scratch, so a
//! response is never stale.

mod analysis;
mod completion;
mod diagnostics;
mod documents;
mod features;
mod fixes;
mod formatting;
mod markdown;
mod outline;
mod positions;
mod protocol;
mod query;
mod references;
mod rename;
mod signatures;
mod transport;
mod uri;
mod workspace;

use std::io::{self, BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use jtemplate_files::host;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Serialize;
use serde_json::Value;

use self::diagnostics::Reports;
use self::documents::Documents;
use self::protocol::{
    Abilities, CodeActionOptions, DidChangeWatchedFilesParams, DocumentParams, InitializeResult,
    LogMessageParams, MessageType, RenameOptions, SemanticTokensLegend, SemanticTokensOptions,
    ServerCapabilities, ServerInfo, TemplateFilesParams, TextDocumentSyncKind,
    TextDocumentSyncOptions, TriggerOptions,
};
use self::query::Query;
use self::transport::Incoming;
use self::workspace::Workspace;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Starting,
    Serving,
    ShutDown,
}

/// The error code and text that explain why the server rejected a message.
struct Refusal(ErrorCode, String);

#[derive(Default)]
struct Server {
    phase: Phase,
    documents: Documents,
    workspace: Workspace,
    reports: Reports,
    abilities: Abilities,
}

/// Serves one client until it exits or disconnects. Returns whether it sent `shutdown` first.
pub fn serve(input: &mut impl BufRead, output: &mut impl Write) -> io::Result<bool> {
    let mut server = Server::default();
    while let Some(incoming) = transport::read(input)? {
        match incoming {
            Incoming::Malformed(id, refusal) => transport::refuse(output, id, refusal)?,
            Incoming::Message(Message::Response(_)) => {}
            Incoming::Message(Message::Request(request)) => {
                let response = match guarded(|| server.answer(&request)) {
                    Ok(result) => Response::new_ok(request.id, result),
                    Err(Refusal(code, message)) => {
                        Response::new_err(request.id, code as i32, message)
                    }
                };
                Message::from(response).write(output)?;
            }
            Incoming::Message(Message::Notification(Notification { method, .. }))
                if method == "exit" =>
            {
                break;
            }
            Incoming::Message(Message::Notification(Notification { method, params })) => {
                let replies = guarded(|| server.handle_notification(&method, &params))
                    .unwrap_or_else(|refusal| vec![log_refusal(&method, refusal)]);
                replies
                    .into_iter()
                    .try_for_each(|reply| Message::from(reply).write(output))?;
            }
        }
    }
    Ok(server.phase == Phase::ShutDown)
}

/// Builds the log message for a rejected notification, which cannot have an error response.
fn log_refusal(method: &str, Refusal(_, why): Refusal) -> Notification {
    let entry = LogMessageParams {
        kind: MessageType::Error,
        message: format!("{method}: {why}"),
    };
    Notification::new("window/logMessage".into(), entry)
}

/// Turns a panic into an error, so that a bug triggered by one document does not stop the server.
fn guarded<T>(work: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(Refusal(
            ErrorCode::InternalError,
            "this is a bug in jtemplate".into(),
        ))
    })
}

impl Refusal {
    /// The request is well-formed, but what it asks cannot be done. Editors show the reason.
    fn because(reason: impl Into<String>) -> Refusal {
        Refusal(ErrorCode::RequestFailed, reason.into())
    }

    fn lacking(what: &str) -> Refusal {
        Refusal(
            ErrorCode::InvalidParams,
            format!("`{what}` is missing or malformed"),
        )
    }
}

impl Server {
    fn answer(&mut self, Request { method, params, .. }: &Request) -> Result<Value, Refusal> {
        let refuse = |code, message: &str| Err(Refusal(code, message.into()));
        match (self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Serving;
                self.workspace = Workspace::new(protocol::parse(params));
                self.abilities = Abilities::of(params);
                Ok(to_json(initialize_result()))
            }
            (Phase::Starting, _) => {
                refuse(ErrorCode::ServerNotInitialized, "send `initialize` first")
            }
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server has shut down"),
            (_, "initialize") => refuse(
                ErrorCode::InvalidRequest,
                "the server is initialized already",
            ),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => self.query(params, features::hover),
            (_, "textDocument/completion") => self.query(params, completion::completion),
            (_, "textDocument/definition") => self.query(params, features::definition),
            (_, "textDocument/documentHighlight") => self.query(params, features::highlights),
            (_, "textDocument/semanticTokens/full") => {
                self.query(params, features::semantic_tokens)
            }
            (_, "textDocument/references") => self.query(params, references::references),
            (_, "textDocument/prepareRename") => self.query(params, rename::prepare),
            (_, "textDocument/rename") => self.query(params, rename::rename),
            (_, "textDocument/documentSymbol") => self.query(params, outline::outline),
            (_, "textDocument/signatureHelp") => self.query(params, signatures::help),
            (_, "textDocument/codeAction") => self.query(params, fixes::quick_fixes),
            (_, "textDocument/formatting") => self.query(params, formatting::format),
            (_, "jtemplate/templateFiles") => {
                let TemplateFilesParams { uris } = protocol::parse(params);
                let uris = uris.valid_elements().collect();
                Ok(self.workspace.template_files(&self.documents, uris).into())
            }
            _ => refuse(
                ErrorCode::MethodNotFound,
                &format!("there is no method `{method}`"),
            ),
        }
    }

    /// Answers a request about a document with `feature`, or with null if the document is not open.
    fn query<T: Serialize>(
        &self,
        params: &Value,
        feature: fn(&Query) -> Result<T, Refusal>,
    ) -> Result<Value, Refusal> {
        let Some(document) = self.documents.get(&uri_in(params)?) else {
            return Ok(Value::Null);
        };
        let query = Query {
            documents: &self.documents,
            workspace: &self.workspace,
            reports: &self.reports,
            abilities: &self.abilities,
            document,
            params,
        };
        feature(&query).map(to_json)
    }

    /// Whether a change on disk may alter the diagnostics. An editor reports changes to all files.
    fn is_affected(&self, params: DidChangeWatchedFilesParams) -> bool {
        let mut paths = params
            .changes
            .valid_elements()
            .filter_map(|it| host::file_path(&it.uri));
        paths.any(|path| self.reports.may_depend_on(&path))
    }

    fn handle_notification(
        &mut self,
        method: &str,
        params: &Value,
    ) -> Result<Vec<Notification>, Refusal> {
        if self.phase != Phase::Serving {
            return Ok(Vec::new());
        }
        match method {
            "textDocument/didOpen" => self.documents.open(protocol::parse(params))?,
            "textDocument/didChange" => self.documents.change(protocol::parse(params))?,
            "textDocument/didClose" => self.documents.close(&uri_in(params)?),
            "textDocument/didSave" => {}
            "workspace/didChangeWatchedFiles" if self.is_affected(protocol::parse(params)) => {}
            _ => return Ok(Vec::new()),
        }
        if method != "textDocument/didChange" {
            self.documents.resolve_paths();
            self.workspace.find_importers(&self.documents);
            self.reports.forget_importers(&self.documents);
        }
        Ok(self.reports.refresh(
            &self.documents,
            &self.workspace,
            uri_in(params).ok().as_deref(),
        ))
    }
}

fn uri_in(params: &Value) -> Result<String, Refusal> {
    let DocumentParams { text_document, .. } = protocol::parse(params);
    Ok(text_document.required("textDocument.uri")?.uri)
}

fn to_json(result: impl Serialize) -> Value {
    serde_json::to_value(result).expect("every protocol type can be written as JSON")
}

fn initialize_result() -> InitializeResult {
    let legend = SemanticTokensLegend {
        token_types: features::TOKEN_TYPES.map(|(_, name)| name).into(),
        token_modifiers: Vec::new(),
    };
    InitializeResult {
        server_info: ServerInfo {
            name: "jtemplate",
            version: env!("CARGO_PKG_VERSION"),
        },
        capabilities: ServerCapabilities {
            text_document_sync: TextDocumentSyncOptions {
                open_close: true,
                // Each change carries the whole text, so a lost message does no lasting harm.
                change: TextDocumentSyncKind::Full,
                save: true,
            },
            hover_provider: true,
            completion_provider: TriggerOptions {
                trigger_characters: vec!["."],
            },
            definition_provider: true,
            document_highlight_provider: true,
            semantic_tokens_provider: SemanticTokensOptions { full: true, legend },
            references_provider: true,
            document_formatting_provider: true,
            rename_provider: RenameOptions {
                prepare_provider: true,
            },
            document_symbol_provider: true,
            signature_help_provider: TriggerOptions {
                trigger_characters: vec!["(", ","],
            },
            code_action_provider: CodeActionOptions {
                code_action_kinds: [fixes::QUICK_FIX],
            },
        },
    }
}
