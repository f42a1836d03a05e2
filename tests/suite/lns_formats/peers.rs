//! Comparisons with Python's packages, and runs of a real model.

use super::source;
use crate::support::{Folder, binary, finish, setting};

/// Runs a part of `peers.py` with the interpreter in `PYTHON`, and gives how many cases agreed.
fn agreements(arguments: &[&str]) -> usize {
    let folder = Folder::new();
    let mut command = folder.command(setting("PYTHON").unwrap_or("python3".into()));
    command.arg(source("tests/suite/lns_formats/peers.py")).arg(binary()).args(arguments);
    finish(&mut command, b"").ok().trim().parse().unwrap()
}

#[test]
#[ignore = "needs Python with numpy and safetensors"]
fn python_agrees_on_data_files() {
    assert!(agreements(&["data-files"]) > 50);
}

#[test]
#[ignore = "needs Python with tokenizers before 1.0, which can train"]
fn python_agrees_on_tokens() {
    assert!(agreements(&["tokens"]) > 1000);
}

#[test]
#[ignore = "needs the folder of SmolLM2-135M-Instruct in LNS_MODEL, and Python with tokenizers"]
fn a_real_model_starts_as_it_does_in_floats() {
    let model = setting("LNS_MODEL").expect("LNS_MODEL is not set");
    assert!(agreements(&["tokens", &model]) > 300);
    let prompts = [
        "The capital of France is",
        "Once upon a time, there was a",
        "Water boils at a temperature of",
        "def fibonacci(n):",
        "The three primary colors are",
    ];
    let example = source("examples/lns-language-model.fs");
    for prompt in prompts {
        let [lns, floats] = ["8.7", "float"].map(|format| {
            Folder::new().run(&[&example, "--", "--format", format, "--tokens", "4", &model, prompt]).out
        });
        assert!(lns == floats && lns.len() > prompt.len() + 4, "{lns}{floats}");
    }
}
