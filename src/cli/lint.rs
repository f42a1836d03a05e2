//! `--lint`: the findings of `--check` and every compile error, with no side effects.

use super::analysis::{Analyser, Request};
use super::build::is_source;
use super::tool::{Invocation, Problem, print};
use super::{FAILURE, batch, complain};
use crate::inspect::Severity;
use std::io::Read;
use std::path::Path;

/// The file is read here, as the confined process could not read a pipe of this one's.
fn request(path: &Path) -> std::io::Result<Request> {
    let (mut text, mut file) = (Vec::new(), path.to_owned());
    if path == "-" {
        std::io::stdin().read_to_end(&mut text)?;
        file = "<stdin>".into();
    } else {
        text = std::fs::read(path)?;
        if !path.is_file() || path.starts_with("/dev") {
            file = format!("<{}>", path.file_name().unwrap_or_default().display()).into();
        }
    }
    Ok(Request { texts: vec![(file.clone(), text)], file, ..Request::default() })
}

pub fn run(invocation: &Invocation) -> Result<u8, Problem> {
    let (analyser, files) = (Analyser::new(invocation)?, batch::files(&invocation.operands, is_source)?);
    if files.is_empty() {
        return Err(Problem::Usage("--lint needs a file, or a folder that has Forth source".into()));
    }
    let (mut status, mut seen) = (0, hashbrown::HashSet::new());
    let analyse = |path: &Path| analyser.analyse(&mut request(path).map_err(|error| error.to_string())?);
    batch::for_each(&files, None, analyse, |path, analysis| {
        let Ok(analysis) =
            analysis.map_err(|problem| status = complain(&format!("{}: {problem}", path.display()), FAILURE))
        else {
            return Ok(());
        };
        for finding in &analysis.findings {
            let diagnostic = &finding.diagnostic;
            status = if diagnostic.severity == Severity::Note { status } else { FAILURE };
            // Several files may load the same one.
            if seen.insert((
                analysis.files[finding.file].clone(),
                diagnostic.span,
                diagnostic.message.clone(),
            )) {
                // The program chooses some of this text, and must not drive the terminal.
                print(&diagnostic.to_string().replace(|c: char| c.is_control() && c != '\n', " "))?;
            }
        }
        Ok(())
    })?;
    Ok(status)
}
