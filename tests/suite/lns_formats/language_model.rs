//! `examples/lns-language-model.fs`, on a tiny model.

use super::source;
use super::tiny_model::{END, Model, config, tokenizer};
use crate::support::{Folder, MODES, Outcome, assert_has};
use serde_json::{Value, json};

/// No merge applies to it, so its tokens are its bytes.
const PROMPT: &str = "Logs add up";

fn run(folder: &Folder, mode: &str, arguments: &[&str]) -> Outcome {
    folder.run(&[&[mode, &source("examples/lns-language-model.fs"), "--"], arguments].concat())
}

fn printed(folder: &Folder, mode: &str, arguments: &[&str]) -> String {
    let outcome = run(folder, mode, arguments);
    assert_eq!(outcome.status, Some(0), "{outcome:?}");
    assert_has(&outcome.err, &["converting the weights: 100%", "tokens a second"]);
    outcome.out
}

fn continuation(model: &Model, count: usize) -> String {
    let mut tokens: Vec<usize> = PROMPT.bytes().map(usize::from).collect();
    for _ in 0..count {
        let odds = model.next(&tokens);
        tokens.push((0..=END).max_by(|&a, &b| odds[a].total_cmp(&odds[b])).unwrap());
    }
    tokens.iter().map(|&token| char::from(token as u8)).collect()
}

#[test]
fn it_continues_a_prompt_as_the_reference_does() {
    let model = Model::new();
    let (folder, expected) = (model.files(&config(), &tokenizer()), continuation(&model, 8) + "\n");
    for format in ["float", "8.23", "12.16", "4.11"] {
        let arguments = ["--format", format, "--tokens", "8", "tiny", PROMPT];
        assert_eq!(printed(&folder, MODES[2], &arguments), expected, "{format}");
    }
    let [auto, eager, off, baseline] =
        MODES.map(|mode| printed(&folder, mode, &["--tokens", "8", "tiny", PROMPT]));
    assert!(
        auto == off && eager == off && baseline == off && off.len() == expected.len(),
        "{auto}{eager}{off}{baseline}"
    );
}

#[test]
fn it_stops_at_an_end_token_and_at_the_last_position() {
    let (model, mut config) = (Model::new(), config());
    let folder = model.files(&config, &tokenizer());
    assert_eq!(
        printed(&folder, MODES[2], &["--format=float", "tiny", PROMPT]),
        continuation(&model, 30) + "\n"
    );
    config["eos_token_id"] = continuation(&model, 1).bytes().last().into();
    let folder = model.files(&config, &tokenizer());
    assert_eq!(printed(&folder, MODES[2], &["--format=float", "tiny", PROMPT]), format!("{PROMPT}\n"));
}

#[test]
fn the_perplexity_nears_that_of_the_reference_as_bits_are_added() {
    let model = Model::new();
    let tokens: Vec<usize> = PROMPT.bytes().map(usize::from).collect();
    let surprise: f64 = (1..tokens.len()).map(|end| -model.next(&tokens[..end])[tokens[end]].ln()).sum();
    let (exact, folder) =
        ((surprise / (tokens.len() - 1) as f64).exp(), model.files(&config(), &tokenizer()));
    let error = |options: &[&str]| {
        let line = printed(&folder, MODES[2], &[options, &["--perplexity", "tiny", PROMPT]].concat());
        (line.trim_start_matches("perplexity").trim().parse::<f64>().unwrap() / exact - 1.0).abs()
    };
    assert!(error(&["--format=float"]) < 1e-5 && error(&["--format=8.23"]) < 1e-5);
    let (once, running) = (error(&[]), error(&["--running-sums"]));
    assert!(once > 1e-5 && once < 0.03 && running != once && running < 0.1, "{once} {running}");
    assert!(error(&["--format=4.2"]) > once);
}

fn tokens(tokenizer: &Value, text: &str) -> Vec<usize> {
    let code = r#""." load-tokenizer "text" slurp-file tokenize dup ' . list-each cr :noname token>text type ; list-each"#;
    let folder = Folder::new().with("tokenizer.json", tokenizer.to_string()).with("text", text);
    let out = folder.run(&[&source("examples/language-model/tokenizer.fs"), "-e", code]).ok();
    let (ids, decoded) = out.split_once('\n').unwrap();
    assert!(decoded.ends_with(text), "{decoded:?}");
    ids.split_whitespace().map(|id| id.parse().unwrap()).collect()
}

#[test]
fn the_tokenizer_splits_and_merges() {
    let mut tokenizer = tokenizer();
    assert_eq!(tokens(&tokenizer, "he's   the<|end|>aaa"), [257, 263, 262, 258, END, 259, 97]);
    assert_eq!(tokens(&tokenizer, "12 é€\n  "), [49, 50, 32, 260, 0xe2, 0x82, 0xac, 10, 262]);
    tokenizer["pre_tokenizer"] = json!({"type": "ByteLevel", "add_prefix_space": true});
    tokenizer["model"]["merges"] = json!(["Ġ t", "1 2"]);
    tokenizer["post_processor"] = json!({
        "type": "TemplateProcessing", "single": [{"SpecialToken": {"id": "s"}}, {"Sequence": {"id": "A"}}],
        "special_tokens": {"s": {"ids": [END]}},
    });
    assert_eq!(tokens(&tokenizer, "t12"), [END, 256, 261]);
}

#[test]
fn mistakes_get_a_message() {
    let model = Model::new();
    let folder = model.files(&config(), &tokenizer());
    for arguments in
        [&["--format=8", "tiny", "a"][..], &["--format=30.30", "tiny", "a"], &["tiny", ""], &["tiny"]]
    {
        assert_eq!(run(&folder, MODES[2], arguments).status, Some(2), "{arguments:?}");
    }
    let failure = |folder: &Folder, prompt: &str| run(folder, MODES[2], &["tiny", prompt]).failure();
    assert_has(&failure(&folder, &"b".repeat(41)), &["41 tokens"]);
    assert_has(&failure(&Folder::new(), "a"), &["config.json"]);
    assert_has(
        &failure(&folder.with("tiny/model.safetensors", "cut"), "a"),
        &["model.safetensors", "claims more"],
    );
    let changes = [
        ("model_type", json!("gpt2"), "model_type"),
        ("rope_scaling", json!({"factor": 2}), "rope_scaling"),
        ("hidden_size", Value::Null, "has no /hidden_size"),
        ("hidden_size", json!(16), "embed_tokens.weight does not have the shape"),
        ("num_hidden_layers", json!(3), "has no model.layers.2"),
    ];
    for (name, value, message) in changes {
        let mut config = config();
        config[name] = value;
        assert_has(&failure(&model.files(&config, &tokenizer()), "a"), &[message]);
    }
    let mut tokenizer = tokenizer();
    tokenizer["pre_tokenizer"] = json!({"type": "Metaspace"});
    assert_has(&failure(&model.files(&config(), &tokenizer), "a"), &["tokenizer.json", "pre_tokenizer"]);
}
