//! The requests that go from a name to its other places.

use super::Answer;
use super::workspace::{Document, Workspace};
use crate::cli::analysis::{Analysis, Class, Role, Symbol, Token};
use crate::inspect::Span;
use lsp_types::request::{
    DocumentSymbolRequest, GotoDefinition, PrepareRenameRequest, References, Rename, WorkspaceSymbolRequest,
};
use lsp_types::*;
use std::collections::BTreeSet;
use std::path::Path;

/// The token under the cursor, or that which ends there.
pub fn token_at<'a>(
    workspace: &'a Workspace,
    at: &TextDocumentPositionParams,
) -> Result<Option<(&'a Document, &'a Token)>, String> {
    let document = workspace.document(&at.text_document.uri)?;
    let cursor = document.lines.locate(at.position);
    let holds = |&&Token { file, span, .. }: &&Token| {
        file == 0
            && span.line == cursor.line
            && (span.column..=span.column + span.len).contains(&cursor.column)
    };
    Ok(document.analysis.tokens.iter().rfind(holds).map(|token| (document, token)))
}

/// What tells a symbol from others in every analysis: where it is defined, and its name.
type Identity<'a> = (Option<(&'a Path, Span)>, &'a str);

fn identity(analysis: &Analysis, symbol: usize) -> Identity<'_> {
    let Symbol { home, name, .. } = &analysis.symbols[symbol];
    (home.map(|(file, span)| (&*analysis.files[file], span)), name)
}

/// Each place that names the symbol, in all that the open documents load, and whether it defines it.
fn places<'a>(workspace: &'a Workspace, wanted: Identity) -> BTreeSet<(&'a Path, Span, bool)> {
    let in_analysis = |analysis: &'a Analysis| {
        let names = move |token: &&Token| {
            token.role != Role::Literal
                && token.symbol.is_some_and(|symbol| identity(analysis, symbol) == wanted)
        };
        analysis
            .tokens
            .iter()
            .filter(names)
            .map(|token| (&*analysis.files[token.file], token.span, token.role == Role::Defines))
    };
    workspace.documents.iter().map(|document| &document.analysis).flat_map(in_analysis).collect()
}

fn identity_at<'a>(
    workspace: &'a Workspace,
    at: &TextDocumentPositionParams,
) -> Result<Option<Identity<'a>>, String> {
    Ok(token_at(workspace, at)?
        .and_then(|(document, token)| Some(identity(&document.analysis, token.symbol?))))
}

pub fn definition(workspace: &Workspace, params: GotoDefinitionParams) -> Answer<GotoDefinition> {
    let home = identity_at(workspace, &params.text_document_position_params)?.and_then(|identity| identity.0);
    Ok(home.and_then(|(path, span)| workspace.location(path, span)).map(Into::into))
}

pub fn references(workspace: &Workspace, params: ReferenceParams) -> Answer<References> {
    let Some(identity) = identity_at(workspace, &params.text_document_position)? else { return Ok(None) };
    let wanted = places(workspace, identity)
        .into_iter()
        .filter(|place| params.context.include_declaration || !place.2);
    Ok(Some(wanted.filter_map(|(path, span, _)| workspace.location(path, span)).collect()))
}

/// The name under the cursor and its symbol, if the program's own source spells out its definition.
fn renamable<'a>(
    workspace: &'a Workspace,
    at: &TextDocumentPositionParams,
) -> Result<(&'a Document, &'a Token, Identity<'a>), String> {
    let found = token_at(workspace, at)?.filter(|(_, token)| token.role != Role::Literal);
    let (document, token, symbol) = found
        .and_then(|(document, token)| Some((document, token, token.symbol?)))
        .ok_or("there is no name here")?;
    let identity = identity(&document.analysis, symbol);
    if !places(workspace, identity).iter().any(|place| place.2) {
        return Err(format!(
            "{} is built in, comes from the library, or has a name that code has made",
            identity.1
        ));
    }
    Ok((document, token, identity))
}

pub fn prepare_rename(workspace: &Workspace, at: TextDocumentPositionParams) -> Answer<PrepareRenameRequest> {
    let (document, token, _) = renamable(workspace, &at)?;
    Ok(Some(PrepareRenameResponse::Range(document.lines.range(token.span))))
}

/// Whether a token that the symbol might hide under the name `new`, or be hidden by, is spelt so.
fn is_taken(workspace: &Workspace, document: &Document, token: &Token, old: Identity, new: &str) -> bool {
    let holds_line = |symbol: &&Symbol| {
        symbol.class != Class::Local
            && symbol.home.is_some_and(|(file, span)| {
                file == 0 && (span.line..=symbol.last_line).contains(&token.span.line)
            })
    };
    let owner = document.analysis.symbols.iter().filter(|_| token.class == Class::Local).find(holds_line);
    let lines = owner.and_then(|owner| Some(owner.home?.1.line..=owner.last_line));
    let clashes = |analysis: &Analysis, other: &Token| {
        let path = &*analysis.files[other.file];
        let is_near = |lines: &std::ops::RangeInclusive<u32>| {
            path == document.analysis.files[0] && lines.contains(&other.span.line)
        };
        other.span.len as usize == new.chars().count()
            && lines.as_ref().is_none_or(is_near)
            && !matches!(other.class, Class::Comment | Class::String)
            && other.symbol.is_none_or(|symbol| identity(analysis, symbol) != old)
            && workspace.lines(path).text(other.span).eq_ignore_ascii_case(new)
    };
    let mut analyses = workspace.documents.iter().map(|open| &open.analysis);
    analyses.any(|analysis| {
        analysis.files.iter().any(|file| old.0.is_some_and(|home| home.0 == file))
            && analysis.tokens.iter().any(|other| clashes(analysis, other))
    })
}

pub fn rename(workspace: &Workspace, params: RenameParams) -> Answer<Rename> {
    let ((document, token, identity), new) =
        (renamable(workspace, &params.text_document_position)?, &params.new_name);
    if new.is_empty() || new.contains(|c: char| c <= ' ') {
        return Err("a name is one or more characters, with no blank".into());
    }
    if is_taken(workspace, document, token, identity, new) {
        return Err(format!("the program already uses {new} for something else"));
    }
    #[allow(clippy::mutable_key_type, reason = "the protocol's type has such keys")]
    let mut changes = std::collections::HashMap::<Uri, Vec<TextEdit>>::new();
    let spans: BTreeSet<_> =
        places(workspace, identity).into_iter().map(|(path, span, _)| (path, span)).collect();
    for (path, span) in spans {
        // A file that is not open may have changed since it was loaded.
        let is_current = workspace.lines(path).text(span).eq_ignore_ascii_case(identity.1);
        let location = workspace.location(path, span).filter(|_| is_current);
        let Location { uri, range } =
            location.ok_or_else(|| format!("{} has changed; save a file first", path.display()))?;
        changes.entry(uri).or_default().push(TextEdit::new(range, new.clone()));
    }
    Ok(Some(WorkspaceEdit::new(changes)))
}

/// The words that the program's own files define.
fn words(analysis: &Analysis) -> impl Iterator<Item = (&Path, Span, &Symbol)> {
    let own = analysis.symbols.iter().filter(|symbol| symbol.class != Class::Local);
    own.filter_map(|symbol| symbol.home.map(|(file, span)| (&*analysis.files[file], span, symbol)))
}

#[allow(deprecated, reason = "the protocol's type has such a field")]
fn information(symbol: &Symbol, location: Location) -> SymbolInformation {
    let kind = match symbol.class {
        Class::Variable => SymbolKind::VARIABLE,
        Class::Constant => SymbolKind::CONSTANT,
        Class::Vocabulary => SymbolKind::NAMESPACE,
        _ => SymbolKind::FUNCTION,
    };
    SymbolInformation {
        name: symbol.name.clone(),
        kind,
        tags: None,
        deprecated: None,
        location,
        container_name: None,
    }
}

fn listed<'a>(
    workspace: &Workspace,
    words: impl Iterator<Item = (&'a Path, Span, &'a Symbol)>,
) -> Vec<SymbolInformation> {
    let mut words: Vec<_> = words.collect();
    words.sort_by_key(|&(path, span, symbol)| (path, span, &symbol.name));
    words.dedup_by_key(|&mut (path, span, symbol)| (path, span, &symbol.name));
    words
        .into_iter()
        .filter_map(|(path, span, symbol)| Some(information(symbol, workspace.location(path, span)?)))
        .collect()
}

pub fn document_symbols(
    workspace: &Workspace,
    params: DocumentSymbolParams,
) -> Answer<DocumentSymbolRequest> {
    let analysis = &workspace.document(&params.text_document.uri)?.analysis;
    Ok(Some(listed(workspace, words(analysis).filter(|word| word.0 == analysis.files[0])).into()))
}

pub fn workspace_symbols(
    workspace: &Workspace,
    params: WorkspaceSymbolParams,
) -> Answer<WorkspaceSymbolRequest> {
    let (all, query) = (
        workspace.documents.iter().flat_map(|document| words(&document.analysis)),
        params.query.to_lowercase(),
    );
    Ok(Some(WorkspaceSymbolResponse::Flat(listed(
        workspace,
        all.filter(|word| word.2.name.to_lowercase().contains(&query)),
    ))))
}
