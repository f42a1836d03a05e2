//! The open documents, and what loading each has shown.

use super::text::{Lines, path_of, uri_of};
use crate::cli::analysis::{Analyser, Analysis, Finding, Request, Skip, StepKey};
use crate::cli::tool::{Invocation, Problem};
use crate::embedding::start;
use crate::inspect::{Declarations, Severity, Span};
use crate::interpreter::Vm;
use hashbrown::{HashMap, HashSet};
use lsp_types::{Diagnostic, DiagnosticSeverity, Location, PublishDiagnosticsParams, Uri};
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub struct Document {
    uri: Uri,
    path: PathBuf,
    version: i32,
    text: String,
    pub lines: Rc<Lines>,
    pub analysis: Analysis,
    is_stale: bool,
    /// Diagnostics come sooner without symbols and tokens, so those wait for a request.
    is_indexed: bool,
    /// Kept between edits, so that a word which never ends holds up only the first.
    skips: Vec<(StepKey, Skip)>,
}

pub struct Workspace {
    /// The one that has changed last comes last.
    pub documents: Vec<Document>,
    pub declarations: Rc<Declarations>,
    analyser: Analyser,
    /// It loads nothing, and only reads files as the interpreter does.
    vm: Box<Vm>,
    closed_files: RefCell<HashMap<PathBuf, Rc<Lines>>>,
    news: Vec<PublishDiagnosticsParams>,
}

impl Document {
    fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut seen = HashSet::new();
        let convert = |Finding { file, diagnostic: found, via }: &Finding| {
            let (span, message) = match (file, via) {
                (0, _) => (found.span, found.message.clone()),
                (_, &Some(via)) => (via, format!("{}:{}: {}", found.source, found.span.line, found.message)),
                _ => return None,
            };
            let severity = match found.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Note => DiagnosticSeverity::INFORMATION,
            };
            // Of the errors in another file, the first is enough.
            let is_new = seen.insert((span, via.is_none().then(|| message.clone())));
            is_new
                .then(|| self.diagnostic(span, severity, [&[message], &found.notes[..]].concat().join("\n")))
        };
        self.analysis.findings.iter().filter_map(convert).collect()
    }

    fn diagnostic(&self, span: Span, severity: DiagnosticSeverity, message: String) -> Diagnostic {
        Diagnostic::new(
            self.lines.range(span),
            Some(severity),
            None,
            Some("forthlift".into()),
            message,
            None,
            None,
        )
    }
}

impl Workspace {
    pub fn new(invocation: &Invocation) -> Result<Workspace, Problem> {
        let mut vm = start(&Default::default())
            .map_err(|failure| format!("cannot start: {}", failure.error.message()))?;
        let (declarations, analyser) = (Declarations::of(&mut vm), Analyser::new(invocation)?);
        Ok(Workspace {
            documents: Vec::new(),
            declarations,
            analyser,
            vm,
            closed_files: RefCell::default(),
            news: Vec::new(),
        })
    }

    /// Takes a document out, and marks those that load its file as stale.
    fn remove(&mut self, uri: &Uri) -> Option<Document> {
        let path = path_of(uri);
        self.documents.iter_mut().for_each(|other| other.is_stale |= other.analysis.files.contains(&path));
        self.closed_files.get_mut().clear();
        self.documents
            .iter()
            .position(|document| document.uri == *uri)
            .map(|index| self.documents.remove(index))
    }

    pub fn set(&mut self, uri: Uri, version: i32, text: String) {
        let skips = self.remove(&uri).map_or(Vec::new(), |old| old.skips);
        let (path, lines, analysis) = (path_of(&uri), Rc::new(Lines::new(&text)), Analysis::default());
        self.documents.push(Document {
            uri,
            path,
            version,
            text,
            lines,
            analysis,
            is_stale: true,
            is_indexed: false,
            skips,
        });
    }

    pub fn close(&mut self, uri: Uri) {
        self.remove(&uri);
        self.news.push(PublishDiagnosticsParams::new(uri, Vec::new(), None));
    }

    /// Files have changed on disk, and a word that has been too slow may have been mended.
    pub fn start_afresh(&mut self) {
        self.closed_files.get_mut().clear();
        for document in &mut self.documents {
            document.is_stale = true;
            document.skips.clear();
        }
    }

    /// Loads the document that has changed last among those that need it, and says whether there was one.
    pub fn refresh(&mut self, indexes: bool) -> bool {
        let due =
            self.documents.iter().rposition(|document| document.is_stale || indexes && !document.is_indexed);
        if let Some(index) = due {
            let texts = self
                .documents
                .iter()
                .map(|open| (open.path.clone(), open.text.clone().into_bytes()))
                .collect();
            let document = &mut self.documents[index];
            let skips = std::mem::take(&mut document.skips);
            let mut request = Request { file: document.path.clone(), texts, skips, indexes };
            let mut problem = None;
            document.analysis = self
                .analyser
                .analyse(&mut request)
                .map_err(|error| problem = Some(error))
                .unwrap_or_default();
            request.skips.extend(document.analysis.idle.iter().map(|&key| (key, Skip::Idle)));
            (document.skips, document.is_indexed) = (request.skips, indexes);
            if !std::mem::take(&mut document.is_stale) {
                return true;
            }
            let mut diagnostics = document.diagnostics();
            diagnostics.extend(
                problem
                    .map(|problem| document.diagnostic(Span::default(), DiagnosticSeverity::ERROR, problem)),
            );
            self.news.push(PublishDiagnosticsParams::new(
                document.uri.clone(),
                diagnostics,
                Some(document.version),
            ));
        }
        due.is_some()
    }

    pub fn take_news(&mut self) -> Vec<PublishDiagnosticsParams> {
        std::mem::take(&mut self.news)
    }

    pub fn document(&self, uri: &Uri) -> Result<&Document, String> {
        self.documents
            .iter()
            .find(|document| document.uri == *uri)
            .ok_or_else(|| format!("{} is not open", uri.as_str()))
    }

    fn open_at(&self, path: &Path) -> Option<&Document> {
        self.documents.iter().find(|document| document.path == path)
    }

    /// The text of an open document, a file on disk or one of the library.
    pub fn lines(&self, path: &Path) -> Rc<Lines> {
        let read = || {
            let text = self.vm.source_lines(&path.to_string_lossy(), 1, usize::MAX).join(&b'\n');
            Rc::new(Lines::new(&String::from_utf8_lossy(&text)))
        };
        match self.open_at(path) {
            Some(document) => Rc::clone(&document.lines),
            None => Rc::clone(self.closed_files.borrow_mut().entry(path.into()).or_insert_with(read)),
        }
    }

    /// The library's files have none.
    pub fn location(&self, path: &Path, span: Span) -> Option<Location> {
        let uri = self.open_at(path).map(|document| document.uri.clone()).or_else(|| uri_of(path))?;
        Some(Location::new(uri, self.lines(path).range(span)))
    }
}
