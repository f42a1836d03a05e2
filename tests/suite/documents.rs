//! The examples in the README and the docs, and the pages that are generated.

use crate::support::{BINARY, Folder, MODES, Outcome, binary, files, finish, root};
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

/// Runs the examples in a language, and gives their number.
fn run_forth_examples(language: &str) -> usize {
    let pages = pages();
    let of_page = |page| blocks(page, language).into_iter().map(move |example| (page, example));
    let examples: Vec<_> = pages.iter().map(PathBuf::as_path).flat_map(of_page).collect();
    for ((page, example), mode) in examples.iter().flat_map(|example| MODES.map(|mode| (example, mode))) {
        let folder = checkout(page).with("example.fs", example);
        let out = finish(folder.command(BINARY).env("no_proxy", "*").args([mode, "example.fs"]), b"").ok();
        for (_, promised) in example.lines().filter_map(|line| line.split_once("\\ prints: ")) {
            assert!(out.contains(promised.trim()), "{mode}: no {promised:?} in {out:?} from\n{example}");
        }
    }
    examples.len()
}

/// The figures of a profile or a race vary, as do their units, a profile's rarer rows and a race's verdict. So only
/// the other words are looked for, in their order.
fn keeps_promise(line: &str, outcome: &Outcome, promised: &str) -> bool {
    let (printed, is_race) = (format!("{}{}", outcome.out, outcome.err), line.contains("--bench"));
    let mut printed = printed.split_whitespace();
    if !is_race && !line.contains("--profile") {
        return printed.eq(promised.split_whitespace());
    }
    let rows = promised.lines().filter(|row| !is_race || row.starts_with('|'));
    let is_steady = |word: &&str| word.len() > 2 && word.starts_with(char::is_alphabetic);
    let mut words = rows.flat_map(str::split_whitespace).filter(is_steady);
    outcome.status == Some(0) && words.all(|word| printed.any(|other| other == word))
}

/// Runs the sessions in a language, and gives the number of commands. One goes on in lines that start with `>`.
fn run_sessions(language: &str, search_path: &str) -> usize {
    let path = format!("{}:{search_path}", binary().parent().unwrap().display());
    let mut steps = 0;
    for page in pages() {
        for session in blocks(&page, language) {
            let folder = checkout(&page);
            for step in session.strip_prefix("$ ").unwrap().split("\n$ ") {
                let step = step.replace("\n> ", " ");
                let (line, promised) = step.split_once('\n').unwrap_or((&step, ""));
                let mut command = folder.command("sh");
                let outcome = finish(
                    command.env("PATH", &path).env("HOME", folder.path("home")).args(["-c", line]),
                    b"",
                );
                assert!(
                    keeps_promise(line, &outcome, promised),
                    "{line} printed:\n{}{}",
                    outcome.out,
                    outcome.err
                );
                steps += 1;
            }
        }
    }
    steps
}

#[test]
fn forth_examples_print_what_they_say() {
    assert!(run_forth_examples("forth") > 5);
}

#[test]
fn commands_print_what_follows_them() {
    // The binary stands in for the peer of a race, as it does under Gforth's name.
    let peer = Folder::new();
    std::os::unix::fs::symlink(binary(), peer.path("gforth-fast")).unwrap();
    let path = format!("{}:{}", peer.path("").display(), std::env::var("PATH").unwrap());
    assert!(run_sessions("console", &path) > 10);
}

#[test]
#[ignore = "needs cc, libcurl and Debian's gforth package"]
fn examples_with_cc_libcurl_or_gforth_print_what_they_say() {
    assert!(run_forth_examples("forth cc") > 0 && run_forth_examples("forth libcurl") > 0);
    assert!(run_sessions("console gforth", &std::env::var("PATH").unwrap()) > 0);
}

#[test]
fn the_example_of_a_pass_test_is_one() {
    let tests = std::fs::read_to_string(root().join("tests/passes/forward.ssa")).unwrap();
    assert_eq!(
        blocks(&root().join("docs/testing.md"), "ssa").iter().filter(|one| tests.contains(*one)).count(),
        1
    );
}

#[test]
fn every_example_is_of_a_kind_that_is_run() {
    let run = ["forth", "forth cc", "forth libcurl", "console", "console gforth", "ssa"];
    for page in pages() {
        let others: &[&str] = match page.file_stem().unwrap().to_str().unwrap() {
            // Commands that build the project, drawings, and the settings of other programs.
            "README" | "performance" | "testing" => &["sh"],
            "architecture" => &["text"],
            "editors" => &["lua", "elisp", "toml"],
            _ => &[],
        };
        let text = std::fs::read_to_string(&page).unwrap();
        for language in text.lines().filter_map(|line| line.strip_prefix("```")).step_by(2) {
            assert!(
                run.contains(&language) || others.contains(&language),
                "{page:?} has a block of {language:?}"
            );
        }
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
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.contains([':', ' '])) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            assert!(
                file.exists() && (anchor.is_empty() || has_heading(&file, anchor)),
                "{name} links to {target}"
            );
        }
    }
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    let spell = |heading: &str| {
        heading.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    let text = std::fs::read_to_string(page).unwrap();
    text.lines()
        .filter(|line| line.starts_with('#'))
        .any(|line| spell(line.trim_start_matches(['#', ' '])) == anchor)
}
