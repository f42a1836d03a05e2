//! A Llama-style model with random weights: its files, and what it computes in 64-bit floats.

use super::data_files::safetensors;
use crate::support::Folder;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

const WIDTH: usize = 12;
const INNER: usize = 22;
const HEADS: usize = 4;
const GROUPS: usize = 2;
const HEAD: usize = 4;
const LAYERS: usize = 2;
const EPSILON: f64 = 0.01;
const ROPE_BASE: f64 = 50.0;

/// Their ids follow those of the 256 bytes, and then comes that of `<|end|>`.
const MERGES: [(&str, &str); 8] =
    [("Ġ", "t"), ("h", "e"), ("Ġt", "he"), ("a", "a"), ("Ã", "©"), ("1", "2"), ("Ġ", "Ġ"), ("'", "s")];
pub const END: usize = 256 + MERGES.len();

pub fn config() -> Value {
    json!({
        "model_type": "llama", "hidden_size": WIDTH, "intermediate_size": INNER, "num_hidden_layers": LAYERS,
        "num_attention_heads": HEADS, "num_key_value_heads": GROUPS, "head_dim": HEAD, "vocab_size": END + 1,
        "rms_norm_eps": EPSILON, "rope_theta": ROPE_BASE, "rope_scaling": null, "max_position_embeddings": 40,
        "eos_token_id": [END],
    })
}

pub fn tokenizer() -> Value {
    let mut stand_ins = 256..;
    let spelling = |byte| match byte {
        0x21..=0x7e | 0xa1..=0xac | 0xae..=0xff => byte,
        _ => stand_ins.next().unwrap(),
    };
    let bytes = (0..256).map(spelling).map(|code| char::from_u32(code).unwrap().to_string());
    let names = bytes.chain(MERGES.map(|(left, right)| format!("{left}{right}")));
    let vocab: Map<_, _> = names.enumerate().map(|(id, name)| (name, id.into())).collect();
    json!({
        "added_tokens": [{"id": END, "content": "<|end|>"}],
        "pre_tokenizer": {"type": "Sequence", "pretokenizers": [
            {"type": "Digits", "individual_digits": true}, {"type": "ByteLevel", "add_prefix_space": false}]},
        "model": {"type": "BPE", "vocab": vocab, "merges": MERGES},
    })
}

/// Each weight is a list of rows. Its values fit in bfloat16.
pub struct Model(BTreeMap<String, Vec<Vec<f64>>>);

fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

fn rotated(heads: &[f64], position: usize) -> Vec<f64> {
    let turn = |index: usize| {
        let (sin, cos) =
            (position as f64 * ROPE_BASE.powf(-2.0 * (index % (HEAD / 2)) as f64 / HEAD as f64)).sin_cos();
        let partner =
            if index % HEAD < HEAD / 2 { -heads[index + HEAD / 2] } else { heads[index - HEAD / 2] };
        heads[index] * cos + partner * sin
    };
    (0..heads.len()).map(turn).collect()
}

fn softmax(x: &[f64]) -> Vec<f64> {
    let total: f64 = x.iter().map(|x| x.exp()).sum();
    x.iter().map(|x| x.exp() / total).collect()
}

impl Model {
    pub fn new() -> Model {
        let mut shapes = vec![
            ("model.embed_tokens".to_owned(), END + 1, WIDTH),
            ("model.norm".to_owned(), WIDTH, 1),
            ("lm_head".to_owned(), END + 1, WIDTH),
        ];
        let parts = [
            ("input_layernorm", WIDTH, 1),
            ("self_attn.q_proj", HEADS * HEAD, WIDTH),
            ("self_attn.k_proj", GROUPS * HEAD, WIDTH),
            ("self_attn.v_proj", GROUPS * HEAD, WIDTH),
            ("self_attn.o_proj", WIDTH, HEADS * HEAD),
            ("post_attention_layernorm", WIDTH, 1),
            ("mlp.gate_proj", INNER, WIDTH),
            ("mlp.up_proj", INNER, WIDTH),
            ("mlp.down_proj", WIDTH, INNER),
        ];
        for layer in 0..LAYERS {
            shapes.extend(
                parts.map(|(part, rows, columns)| (format!("model.layers.{layer}.{part}"), rows, columns)),
            );
        }
        let mut seed = 1u64;
        let mut random = || {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1);
            f64::from((seed >> 56) as i8) / 128.0
        };
        let mut weights = BTreeMap::new();
        for (name, rows, columns) in shapes {
            let mut matrix: Vec<Vec<f64>> =
                (0..rows).map(|_| (0..columns).map(|_| random()).collect()).collect();
            // Only letters are likely, so that the text is UTF-8.
            for (id, row) in matrix.iter_mut().enumerate() {
                if name == "lm_head" && !(0x61..=0x7a).contains(&id) {
                    row.fill(0.0);
                }
            }
            weights.insert(name, matrix);
        }
        Model(weights)
    }

    /// A working folder with the model in `tiny`. Vectors are stored in 32 bits, and matrices in 16.
    pub fn files(&self, config: &Value, tokenizer: &Value) -> Folder {
        let (mut header, mut data) = (Map::new(), Vec::new());
        for (name, rows) in &self.0 {
            let (dtype, skipped, shape) = match rows[0].len() {
                1 => ("F32", 0, vec![rows.len()]),
                columns => ("BF16", 2, vec![rows.len(), columns]),
            };
            let start = data.len();
            rows.iter().flatten().for_each(|&value| data.extend(&(value as f32).to_le_bytes()[skipped..]));
            let entry = json!({"dtype": dtype, "shape": shape, "data_offsets": [start, data.len()]});
            header.insert(format!("{name}.weight"), entry);
        }
        Folder::new()
            .with("tiny/config.json", config.to_string())
            .with("tiny/tokenizer.json", tokenizer.to_string())
            .with("tiny/model.safetensors", safetensors(&Value::from(header).to_string(), &data))
    }

    fn times(&self, name: &str, x: &[f64]) -> Vec<f64> {
        self.0[name].iter().map(|row| dot(row, x)).collect()
    }

    fn normed(&self, name: &str, x: &[f64]) -> Vec<f64> {
        let root = (dot(x, x) / WIDTH as f64 + EPSILON).sqrt();
        x.iter().zip(&self.0[name]).map(|(x, gain)| x / root * gain[0]).collect()
    }

    /// The probability of each token after these.
    pub fn next(&self, tokens: &[usize]) -> Vec<f64> {
        let mut stream: Vec<_> =
            tokens.iter().map(|&token| self.0["model.embed_tokens"][token].clone()).collect();
        for layer in 0..LAYERS {
            let name = |part| format!("model.layers.{layer}.{part}");
            let (mut keys, mut values) = (Vec::new(), Vec::new());
            for (position, x) in stream.iter_mut().enumerate() {
                let normed = self.normed(&name("input_layernorm"), x);
                let queries = rotated(&self.times(&name("self_attn.q_proj"), &normed), position);
                keys.push(rotated(&self.times(&name("self_attn.k_proj"), &normed), position));
                values.push(self.times(&name("self_attn.v_proj"), &normed));
                let mut attended = Vec::new();
                for (head, query) in queries.chunks(HEAD).enumerate() {
                    let first = head / (HEADS / GROUPS) * HEAD;
                    let scores: Vec<_> =
                        keys.iter().map(|key| dot(query, &key[first..]) / (HEAD as f64).sqrt()).collect();
                    let column =
                        |index| values.iter().map(|value: &Vec<f64>| value[index]).collect::<Vec<_>>();
                    attended
                        .extend((first..first + HEAD).map(|index| dot(&softmax(&scores), &column(index))));
                }
                x.iter_mut().zip(self.times(&name("self_attn.o_proj"), &attended)).for_each(|(x, y)| *x += y);
                let normed = self.normed(&name("post_attention_layernorm"), x);
                let [gate, up] =
                    ["mlp.gate_proj", "mlp.up_proj"].map(|part| self.times(&name(part), &normed));
                let gated: Vec<_> =
                    gate.iter().zip(up).map(|(gate, up)| gate / (1.0 + (-gate).exp()) * up).collect();
                x.iter_mut().zip(self.times(&name("mlp.down_proj"), &gated)).for_each(|(x, y)| *x += y);
            }
        }
        softmax(&self.times("lm_head", &self.normed("model.norm", stream.last().unwrap())))
    }
}
