//! `--lsp`: a language server on standard input and output. It loads each open file as `--lint` does.

mod describing;
mod navigation;
mod text;
mod workspace;

use super::FAILURE;
use super::tool::{Invocation, Problem};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    CompletionOptions, OneOf, RenameOptions, SemanticTokensFullOptions, SemanticTokensOptions,
    ServerCapabilities, TextDocumentSyncKind, TextDocumentSyncOptions,
};
use serde_json::json;
use workspace::Workspace;

/// The error is for the user to read.
type Answer<R> = Result<<R as request::Request>::Result, String>;

fn capabilities() -> ServerCapabilities {
    let synchronising = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(true.into()),
        ..Default::default()
    };
    let tokens = SemanticTokensOptions {
        legend: describing::legend(),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    let renaming =
        RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    ServerCapabilities {
        text_document_sync: Some(synchronising.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions::default()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(renaming)),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: Some(tokens.into()),
        ..Default::default()
    }
}

fn answer(workspace: &Workspace, Request { id, method, params }: Request) -> Response {
    macro_rules! dispatch {
        ($($request:ident => $handler:path,)*) => {
            match &*method {
                $(request::$request::METHOD => match serde_json::from_value(params).map(|params| $handler(workspace, params)) {
                    Ok(Ok(result)) => Response::new_ok(id, result),
                    Ok(Err(refusal)) => Response::new_err(id, ErrorCode::RequestFailed as i32, refusal),
                    Err(error) => Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string()),
                },)*
                _ => Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("{method} is not supported")),
            }
        };
    }
    dispatch! {
        HoverRequest => describing::hover,
        Completion => describing::complete,
        SemanticTokensFullRequest => describing::semantic_tokens,
        GotoDefinition => navigation::definition,
        References => navigation::references,
        PrepareRenameRequest => navigation::prepare_rename,
        Rename => navigation::rename,
        DocumentSymbolRequest => navigation::document_symbols,
        WorkspaceSymbolRequest => navigation::workspace_symbols,
    }
}

/// A notification that cannot be read is dropped, as it has no answer.
fn take_note(
    workspace: &mut Workspace,
    Notification { method, params }: Notification,
) -> serde_json::Result<()> {
    match &*method {
        notification::DidOpenTextDocument::METHOD => {
            let lsp_types::DidOpenTextDocumentParams { text_document: opened } =
                serde_json::from_value(params)?;
            workspace.set(opened.uri, opened.version, opened.text);
        }
        notification::DidChangeTextDocument::METHOD => {
            let lsp_types::DidChangeTextDocumentParams { text_document: changed, mut content_changes } =
                serde_json::from_value(params)?;
            content_changes
                .pop()
                .into_iter()
                .for_each(|change| workspace.set(changed.uri.clone(), changed.version, change.text));
        }
        notification::DidCloseTextDocument::METHOD => workspace.close(
            serde_json::from_value::<lsp_types::DidCloseTextDocumentParams>(params)?.text_document.uri,
        ),
        notification::DidSaveTextDocument::METHOD | notification::DidChangeWatchedFiles::METHOD => {
            workspace.start_afresh()
        }
        _ => {}
    }
    Ok(())
}

/// Says whether the client has asked for the shutdown before it has left.
fn serve(connection: &Connection, workspace: &mut Workspace) -> Result<bool, Box<dyn std::error::Error>> {
    let information = json!({ "name": "forthlift", "version": env!("CARGO_PKG_VERSION") });
    let (id, _) = connection.initialize_start()?;
    connection.initialize_finish(id, json!({ "capabilities": capabilities(), "serverInfo": information }))?;
    let (mut is_shut_down, mut awaited) = (false, None);
    loop {
        // Edits that come while a file is loaded are taken together.
        let message = awaited.take().or_else(|| connection.receiver.try_recv().ok());
        let is_asked =
            matches!(&message, Some(Message::Request(asked)) if asked.method != request::Shutdown::METHOD);
        loop {
            for diagnostics in workspace.take_news() {
                let method = notification::PublishDiagnostics::METHOD;
                connection.sender.send(Notification::new(method.into(), diagnostics).into())?;
            }
            let is_time = is_asked || message.is_none() && connection.receiver.is_empty();
            if !is_time || !workspace.refresh(is_asked) {
                break;
            }
        }
        match message {
            None if let Ok(next) = connection.receiver.recv() => awaited = Some(next),
            Some(Message::Request(request)) if request.method == request::Shutdown::METHOD => {
                is_shut_down = true;
                connection.sender.send(Response::new_ok(request.id, ()).into())?
            }
            Some(Message::Request(request)) => connection.sender.send(answer(workspace, request).into())?,
            Some(Message::Notification(note)) if note.method != notification::Exit::METHOD => {
                _ = take_note(workspace, note)
            }
            Some(Message::Response(_)) => {}
            _ => return Ok(is_shut_down),
        }
    }
}

pub fn run(invocation: &Invocation) -> Result<u8, Problem> {
    let mut workspace = Workspace::new(invocation)?;
    let (connection, threads) = Connection::stdio();
    let is_shut_down = serve(&connection, &mut workspace).map_err(|error| error.to_string())?;
    drop(connection);
    threads.join()?;
    Ok(if is_shut_down { 0 } else { FAILURE })
}
