//! The requests that say what a token is, or what it might become.

use super::Answer;
use super::navigation::token_at;
use super::workspace::Workspace;
use crate::cli::analysis::{Analysis, Class, Role, Symbol};
use crate::inspect::{Span, help_comment, stack_comments};
use lsp_types::request::{Completion, HoverRequest, SemanticTokensFullRequest};
use lsp_types::*;

/// In the order of [`Class`].
const TYPES: [SemanticTokenType; 10] = [
    SemanticTokenType::FUNCTION,
    SemanticTokenType::MACRO,
    SemanticTokenType::KEYWORD,
    SemanticTokenType::VARIABLE,
    SemanticTokenType::ENUM_MEMBER,
    SemanticTokenType::PARAMETER,
    SemanticTokenType::NAMESPACE,
    SemanticTokenType::NUMBER,
    SemanticTokenType::STRING,
    SemanticTokenType::COMMENT,
];

pub fn legend() -> SemanticTokensLegend {
    let token_modifiers = vec![SemanticTokenModifier::DECLARATION, SemanticTokenModifier::DEFAULT_LIBRARY];
    SemanticTokensLegend { token_types: TYPES.into(), token_modifiers }
}

pub fn semantic_tokens(
    workspace: &Workspace,
    params: SemanticTokensParams,
) -> Answer<SemanticTokensFullRequest> {
    let document = workspace.document(&params.text_document.uri)?;
    let (Analysis { tokens, symbols, .. }, mut last) = (&document.analysis, Position::default());
    let data = tokens.iter().filter(|token| token.file == 0).map(|token| {
        let Range { start, end } = document.lines.range(token.span);
        let before = std::mem::replace(&mut last, start);
        let is_built_in =
            token.role == Role::Uses && token.symbol.is_some_and(|symbol| symbols[symbol].home.is_none());
        SemanticToken {
            delta_line: start.line.saturating_sub(before.line),
            delta_start: start.character.saturating_sub(if start.line == before.line {
                before.character
            } else {
                0
            }),
            length: end.character - start.character,
            token_type: token.class as u32,
            token_modifiers_bitset: u32::from(token.role == Role::Defines) | u32::from(is_built_in) << 1,
        }
    });
    Ok(Some(SemanticTokens { result_id: None, data: data.collect() }.into()))
}

/// A symbol's stack comment, and its help or the comment lines above it.
fn documentation(workspace: &Workspace, analysis: &Analysis, symbol: &Symbol) -> (String, String) {
    let Some((file, span)) = symbol.home else {
        let entry = workspace.declarations.get(symbol.name.as_bytes());
        return entry.map(|entry| (entry.stack.clone(), entry.help.clone())).unwrap_or_default();
    };
    if symbol.class == Class::Local {
        return (String::new(), "A local.".into());
    }
    let lines = workspace.lines(&analysis.files[file]);
    let mut after = lines.text(Span { column: span.column + span.len, len: u32::MAX, ..span });
    if after.trim().is_empty() && symbol.last_line > span.line {
        after = lines.line(span.line + 1).into();
    }
    let remark = |line: u32| help_comment(lines.line(line)).or(lines.line(line).strip_prefix("\\ "));
    let mut above: Vec<&str> = (1..span.line).rev().map_while(remark).collect();
    above.reverse();
    (stack_comments(&after), above.join(" "))
}

pub fn hover(workspace: &Workspace, params: HoverParams) -> Answer<HoverRequest> {
    let Some((document, token)) = token_at(workspace, &params.text_document_position_params)? else {
        return Ok(None);
    };
    let Some(symbol) = token.symbol.map(|symbol| &document.analysis.symbols[symbol]) else { return Ok(None) };
    let (stack, help) = documentation(workspace, &document.analysis, symbol);
    let plain = help.chars().flat_map(|c| ["\\`*_<[".contains(c).then_some('\\'), Some(c)]).flatten();
    let paragraphs = [
        if token.role == Role::Literal {
            "A literal, which this recognizer has taken:".into()
        } else {
            String::new()
        },
        format!("```forth\n{}\n```", format!("{} {stack}", symbol.name).trim_end()),
        plain.collect(),
        if symbol.effect.is_empty() {
            String::new()
        } else {
            format!("Inferred effect: `{}`", symbol.effect)
        },
    ];
    let value =
        paragraphs.into_iter().filter(|paragraph| !paragraph.is_empty()).collect::<Vec<_>>().join("\n\n");
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Ok(Some(Hover { contents, range: Some(document.lines.range(token.span)) }))
}

/// The symbols that a name at `line` may mean, nearest first.
fn in_scope(analysis: &Analysis, line: u32) -> impl Iterator<Item = &Symbol> {
    let own_line = |symbol: &Symbol| symbol.home.filter(|home| home.0 == 0).map(|home| home.1.line);
    let starts = analysis.symbols.iter().filter(|symbol| symbol.class != Class::Local).filter_map(own_line);
    let start = starts.filter(|&start| start <= line).max().unwrap_or(0);
    analysis.symbols.iter().rev().filter(move |symbol| match own_line(symbol) {
        Some(own) if symbol.class == Class::Local => (start..=line).contains(&own),
        Some(own) => own <= line,
        None => symbol.is_visible,
    })
}

pub fn complete(workspace: &Workspace, params: CompletionParams) -> Answer<Completion> {
    let TextDocumentPositionParams { text_document, position } = params.text_document_position;
    let document = workspace.document(&text_document.uri)?;
    let cursor = document.lines.locate(position);
    let before = document.lines.text(Span { column: 1, len: cursor.column - 1, ..cursor });
    // An editor's idea of a word ends at punctuation, so each item says what it replaces.
    let typed = before.rsplit(|c: char| c <= ' ').next().unwrap_or_default();
    let len = typed.chars().count() as u32;
    let range = document.lines.range(Span { column: cursor.column - len, len, ..cursor });
    let mut seen = hashbrown::HashSet::new();
    let mut fits = |name: &str| {
        name.get(..typed.len()).is_some_and(|start| start.eq_ignore_ascii_case(typed))
            && seen.insert(name.to_ascii_lowercase())
    };
    let item = |name: &str, class: Class, (stack, help): (String, String)| CompletionItem {
        label: name.into(),
        kind: Some(match class {
            Class::Variable | Class::Local => CompletionItemKind::VARIABLE,
            Class::Constant => CompletionItemKind::CONSTANT,
            _ => CompletionItemKind::FUNCTION,
        }),
        detail: Some(stack),
        documentation: Some(Documentation::String(help)),
        text_edit: Some(TextEdit::new(range, name.into()).into()),
        ..CompletionItem::default()
    };
    let own = in_scope(&document.analysis, cursor.line).filter(|symbol| fits(&symbol.name));
    let mut items: Vec<_> = own
        .map(|symbol| item(&symbol.name, symbol.class, documentation(workspace, &document.analysis, symbol)))
        .collect();
    let built_in =
        workspace.declarations.entries().filter(|entry| !entry.help.is_empty() && fits(&entry.name));
    items.extend(
        built_in.map(|entry| item(&entry.name, Class::Function, (entry.stack.clone(), entry.help.clone()))),
    );
    items.sort_by(|one, other| one.label.cmp(&other.label));
    Ok(Some(CompletionList { is_incomplete: true, items }.into()))
}
