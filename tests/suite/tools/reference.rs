//! The help, the manual page and the completions agree with each other and with the parser.

use crate::support::{Folder, assert_has};

#[test]
fn every_option_is_known_and_documented() {
    let folder = Folder::new();
    let (fish, manual) =
        (folder.run(&["--completions", "fish"]).ok(), folder.run(&["--manual"]).ok().replace("\\-", "-"));
    let tools: Vec<&str> = manual.lines().filter_map(|line| line.strip_prefix(".SS ")).collect();
    let tool_helps: Vec<String> = tools.iter().map(|tool| folder.run(&[tool, "--help"]).ok()).collect();
    assert!(tool_helps.iter().flat_map(|help| help.lines()).all(|line| line.len() <= 80));
    let (help, zsh) = (folder.run(&["--help"]).ok(), folder.run(&["--completions=zsh"]).ok());
    let options: Vec<&str> =
        fish.lines().filter_map(|line| line.split(" -l ").nth(1)?.split(' ').next()).collect();
    assert!(options.len() > 20);
    for option in options.iter().map(|name| format!("--{name}")) {
        assert_has(&manual, &[&option]);
        assert_has(&zsh, &[&option]);
        if !tool_helps.iter().any(|help| help.contains(&option)) {
            assert!(help.contains(&option) || option.ends_with("-size"), "{option}");
            assert!(!folder.run(&[&option]).err.contains("invalid option"), "{option}");
        }
    }
    let in_help = help.split([' ', ',', '=', '[', '\n']).filter_map(|word| word.strip_prefix("--"));
    assert_eq!(
        in_help.filter(|name| !name.is_empty() && !options.contains(name)).collect::<Vec<_>>(),
        [""; 0]
    );
    assert_eq!(folder.run(&["--completions", "csh"]).status, Some(2));
}

#[test]
fn bash_completes_options_and_their_values() {
    let complete = |line: &str| {
        let script = format!(
            r#". ./c; COMP_LINE="{line}" COMP_POINT={}; _forthlift; echo "${{COMPREPLY[@]}}""#,
            line.len()
        );
        Folder::new().shell(&format!("\"$0\" --completions bash > c; bash -c '{script}'")).ok()
    };
    assert_eq!(complete("forthlift --ben"), "--bench\n");
    assert_eq!(complete("forthlift --jit=e"), "eager\n");
    assert_eq!(complete("forthlift a.f"), "\n");
}
