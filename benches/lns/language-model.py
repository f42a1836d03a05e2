"""The twin of examples/lns-language-model.fs, in NumPy with 32-bit floats.

usage: python3 benches/lns/language-model.py FORTHLIFT FOLDER [TOKENS [ROUNDS]]

Runs the twin and the example, at 8.7, in turns, and prints the speed of each round and the medians.
It needs the packages numpy and tokenizers.
"""

import json
import re
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from tokenizers import Tokenizer

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/lns-language-model.fs"
PROMPT = "Once upon a time, there was a"


def read_weights(path):
    raw = np.memmap(path, np.uint8, "r")
    start = 8 + int(raw[:8].view("<u8")[0])
    header = json.loads(raw[8:start].tobytes())
    header.pop("__metadata__", None)
    weights = {}
    for name, entry in header.items():
        data = np.asarray(raw[start + entry["data_offsets"][0] : start + entry["data_offsets"][1]])
        if entry["dtype"] == "BF16":
            values = (data.view("<u2").astype(np.uint32) << 16).view(np.float32)
        else:
            values = data.view({"F16": "<f2", "F32": "<f4"}[entry["dtype"]]).astype(np.float32)
        weights[name.removeprefix("model.").removesuffix(".weight")] = values.reshape(entry["shape"])
    return weights


class Model:
    def __init__(self, folder):
        config = json.loads((folder / "config.json").read_text())
        self.weights = weights = read_weights(folder / "model.safetensors")
        self.heads = config["num_attention_heads"]
        self.groups = config.get("num_key_value_heads", self.heads)
        self.size = config.get("head_dim") or config["hidden_size"] // self.heads
        self.epsilon = config["rms_norm_eps"]
        self.rates = config.get("rope_theta", 1e4) ** (-np.arange(0, self.size, 2) / self.size)
        self.output = weights.get("lm_head", weights["embed_tokens"])
        parts = [
            ["input_layernorm"],
            ["self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj"],
            ["self_attn.o_proj"],
            ["post_attention_layernorm"],
            ["mlp.gate_proj", "mlp.up_proj"],
            ["mlp.down_proj"],
        ]
        self.layers = [
            [np.concatenate([weights.pop(f"layers.{layer}.{name}") for name in names]) for names in parts]
            for layer in range(config["num_hidden_layers"])
        ]

    def norm(self, x, gain):
        return x * gain / np.sqrt(x @ x / len(x) + self.epsilon, dtype=np.float32)

    def logits(self, token, position, cache):
        heads, groups, half = self.heads, self.groups, self.size // 2
        cos, sin = (wave(position * self.rates).astype(np.float32) for wave in (np.cos, np.sin))
        x = self.weights["embed_tokens"][token]
        for (gain, qkv, out, gain2, gate_up, down), (keys, values) in zip(self.layers, cache):
            projected = (qkv @ self.norm(x, gain)).reshape(-1, self.size)
            a, b = projected[: heads + groups, :half], projected[: heads + groups, half:]
            turned = np.concatenate([a * cos - b * sin, b * cos + a * sin], axis=1)
            keys[:, position], values[:, position] = turned[heads:], projected[heads + groups :]
            queries = turned[:heads].reshape(groups, -1, self.size) * np.float32(self.size**-0.5)
            scores = queries @ keys[:, : position + 1].transpose(0, 2, 1)
            shares = np.exp(scores - scores.max(axis=2, keepdims=True))
            shares /= shares.sum(axis=2, keepdims=True)
            x = x + out @ (shares @ values[:, : position + 1]).ravel()
            gate, up = (gate_up @ self.norm(x, gain2)).reshape(2, -1)
            x = x + down @ (gate / (1 + np.exp(-gate)) * up)
        return self.output @ self.norm(x, self.weights["norm"])

    def continuation(self, prompt, count):
        """Gives the new tokens, and how many were made in a second."""
        cache = np.zeros((len(self.layers), 2, self.groups, len(prompt) + count, self.size), np.float32)
        for position, token in enumerate(prompt[:-1]):
            self.logits(token, position, cache)
        tokens, start = list(prompt), time.perf_counter()
        for _ in range(count):
            tokens.append(int(self.logits(tokens[-1], len(tokens) - 1, cache).argmax()))
        return tokens[len(prompt) :], count / (time.perf_counter() - start)


def main(forthlift, folder, count="100", rounds="3"):
    command = [forthlift, EXAMPLE, "--", "--format", "8.7", "--tokens", count, folder, PROMPT]

    def run_example():
        report = subprocess.run(command, capture_output=True, check=True, text=True).stderr
        return [float(re.search(pattern, report)[1]) for pattern in (r"([\d.]+) tokens a second", r"loaded in ([\d.]+)")]

    # A child's peak includes what it shares with this process at first, so it is taken before the twin loads.
    run_example()
    print(f"Forthlift's peak memory: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB")
    model, prompt = Model(Path(folder)), Tokenizer.from_file(f"{folder}/tokenizer.json").encode(PROMPT).ids
    print("Tokens a second: Forthlift, NumPy, their ratio; Forthlift's loading, in tokens")
    rows = []
    for _ in range(int(rounds)):
        (ours, loading), theirs = run_example(), model.continuation(prompt, int(count))[1]
        rows.append([ours, theirs, ours / theirs, loading * ours])
        print(*(f"{figure:8.2f}" for figure in rows[-1]))
    print(*(f"{statistics.median(column):8.2f}" for column in zip(*rows)), " medians")


if __name__ == "__main__":
    main(*sys.argv[1:]) if 3 <= len(sys.argv) <= 5 else sys.exit(__doc__)
