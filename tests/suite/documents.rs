//! The examples in the README and the docs, and the pages that are generated.

use crate::support::{BINARY, Folder, MODES, files, finish, root};
use std::path::{Path, PathBuf};

fn pages() -> Vec<PathBuf> {
    [vec![root().join("README.md")], files("docs", "md")].concat()
}

fn blocks(page: &Path, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(page).unwrap();
    text.split("\n```")
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n').map(String::from))
        .collect()
}

/// A working folder in which the repository's examples are at hand.
fn checkout() -> Folder {
    let folder = Folder::new();
    std::os::unix::fs::symlink(root().join("examples"), folder.path("examples")).unwrap();
    folder
}

#[test]
fn forth_examples_print_what_they_say() {
    let examples: Vec<_> = pages().into_iter().flat_map(|page| blocks(&page, "forth")).collect();
    assert!(examples.len() > 5);
    for (example, mode) in examples.iter().flat_map(|example| MODES.map(|mode| (example, mode))) {
        let out = checkout().with("example.fs", example).run(&[mode, "example.fs"]).ok();
        for (_, promised) in example.lines().filter_map(|line| line.split_once("\\ prints: ")) {
            assert!(out.contains(promised.trim()), "{mode}: no {promised:?} in {out:?} from\n{example}");
        }
    }
}

#[test]
fn commands_print_what_follows_them() {
    let path =
        format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let sessions: Vec<_> = pages().into_iter().flat_map(|page| blocks(&page, "console")).collect();
    assert!(!sessions.is_empty());
    for step in sessions.iter().flat_map(|session| session.strip_prefix("$ ").unwrap().split("\n$ ")) {
        let (line, promised) = step.split_once('\n').unwrap_or((step, ""));
        let outcome = finish(checkout().command("sh").env("PATH", &path).args(["-c", line]), b"");
        let printed = outcome.out + &outcome.err;
        assert!(printed.split_whitespace().eq(promised.split_whitespace()), "{line} printed:\n{printed}");
    }
}

#[test]
fn the_glossary_is_current() {
    let page = std::fs::read_to_string(root().join("docs/glossary.md")).unwrap();
    assert!(
        page == Folder::new().run(&["-e", ".glossary"]).ok(),
        "run: forthlift -e .glossary > docs/glossary.md"
    );
}

#[test]
fn links_lead_somewhere_and_the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(root().join("README.md")).unwrap();
    for page in pages() {
        let name = page.strip_prefix(root()).unwrap().to_str().unwrap();
        assert!(name == "README.md" || readme.contains(name), "{name} is not in the README");
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains([':', ' '])) {
            assert!(page.parent().unwrap().join(target).exists(), "{name} links to {target}");
        }
    }
}
