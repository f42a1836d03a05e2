//! The examples in the README and the docs, and the pages that are generated.

use crate::support::{Folder, MODES, binary, files, finish, root};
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

/// A working folder with the repository's examples, and each of the page's that names itself as in `\ name.fs`.
fn checkout(page: &Path) -> Folder {
    let mut folder = Folder::new();
    std::os::unix::fs::symlink(root().join("examples"), folder.path("examples")).unwrap();
    for example in blocks(page, "forth") {
        let mut comments = example.lines().filter_map(|line| line.strip_prefix("\\ "));
        if let Some(name) = comments.find(|name| name.ends_with(".fs") && !name.contains(' ')) {
            folder = folder.with(name, format!("{example}\n"));
        }
    }
    folder
}

#[test]
fn forth_examples_print_what_they_say() {
    let pages = pages();
    let of_page = |page| blocks(page, "forth").into_iter().map(move |example| (page, example));
    let examples: Vec<_> = pages.iter().map(PathBuf::as_path).flat_map(of_page).collect();
    assert!(examples.len() > 5);
    for ((page, example), mode) in examples.iter().flat_map(|example| MODES.map(|mode| (example, mode))) {
        let out = checkout(page).with("example.fs", example).run(&[mode, "example.fs"]).ok();
        for (_, promised) in example.lines().filter_map(|line| line.split_once("\\ prints: ")) {
            assert!(out.contains(promised.trim()), "{mode}: no {promised:?} in {out:?} from\n{example}");
        }
    }
}

/// A profile's figures and its rarer rows vary, so only its other words are looked for, in their order.
fn keeps_promise(line: &str, printed: &str, promised: &str) -> bool {
    let (mut printed, promised) = (printed.split_whitespace(), promised.split_whitespace());
    if !line.contains("--profile") {
        return printed.eq(promised);
    }
    let mut words = promised.filter(|word| !word.starts_with(|first: char| first.is_ascii_digit()));
    words.all(|word| printed.any(|other| other == word))
}

#[test]
fn commands_print_what_follows_them() {
    let path = format!("{}:{}", binary().parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut steps = 0;
    for page in pages() {
        for session in blocks(&page, "console") {
            let folder = checkout(&page);
            for step in session.strip_prefix("$ ").unwrap().split("\n$ ") {
                let (line, promised) = step.split_once('\n').unwrap_or((step, ""));
                let outcome = finish(folder.command("sh").env("PATH", &path).args(["-c", line]), b"");
                let printed = outcome.out + &outcome.err;
                assert!(keeps_promise(line, &printed, promised), "{line} printed:\n{printed}");
                steps += 1;
            }
        }
    }
    assert!(steps > 10);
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
