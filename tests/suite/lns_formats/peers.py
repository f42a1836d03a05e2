"""Holds Forthlift against Python's packages, in the working folder, and prints how many cases agree.

usage: peers.py FORTHLIFT (data-files | tokens [FOLDER])
"""

import json
import random
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]


def forth(*arguments):
    return subprocess.run([sys.argv[1], *arguments], stdout=subprocess.PIPE, check=True, text=True).stdout


def data_files():
    import numpy as np
    from safetensors.numpy import save_file

    generator, arrays = np.random.default_rng(1), {}
    for code in "f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8".split():
        for shape in [(), (0, 3), (2, 3, 400)]:
            size = int(code[1]) * int(np.prod(shape))
            arrays[f"{code}-{len(shape)}"] = np.frombuffer(generator.bytes(size), code).reshape(shape)
    save_file(arrays, "all.safetensors")
    code = """require npy.fs  require safetensors.fs  "all.safetensors" open-safetensors constant all
        : convert {: from type :}
          from tensor-rank 0 ?do i from tensor-dim loop  from tensor-rank type new-tensor {: into :}
          from 0 pad from tensor-length tensor>floats  pad into 0 from tensor-length floats>tensor  into ;"""
    expected = {}
    with np.errstate(all="ignore"):
        for name, array in arrays.items():
            for order, path in ("<", f"{name}-little"), (">", f"{name}-big"):
                np.save(path, array.astype(array.dtype.newbyteorder(order)))
                code += f'\n"{path}.npy" open-npy dup "{path}-copy.npy" save-npy'
                code += f' float64 big-endian convert "{path}-wide.npy" save-npy'
                expected |= {f"{path}-copy": np.load(f"{path}.npy"), f"{path}-wide": array.astype(">f8")}
            code += f'\n"{name}" all find-tensor float16 convert "{name}-half.npy" save-npy'
            expected[f"{name}-half"] = array.astype("f8").astype("f2")
    forth("-e", code)
    for name, array in expected.items():
        np.testing.assert_array_equal(np.load(f"{name}.npy"), array, name, strict=True)
    return len(expected)


def texts():
    """Paragraphs of the manual, and seeded mixtures of scripts, digits and white space."""
    paragraphs = [part for page in ("README.md", "docs/tour.md") for part in (ROOT / page).read_text().split("\n\n")]
    pieces = "the|It's|we'LL|don't|'ve|naïve|Straße|Привет|κόσμος|日本語|한국어|مرحبا|हिन्दी|e\u0301|🙂|👩‍🔬|½|²|٣|2024|3.14"
    pieces = pieces.split("|") + [" ", " ", "  ", "\n", "\r\n", "\t", "\u00a0", "\u3000", "\x85", "\x04", "\x1c", "\0"]
    pieces += ["...", "—", "“", "(", "<|im_start|>", "<|im_end|>", "<|im", "aaaa"]
    generator = random.Random(1)
    return paragraphs + ["".join(generator.choices(pieces, k=generator.randint(1, 12))) for _ in range(400)]


def compare_tokens(folder):
    from tokenizers import Tokenizer

    Path("texts.json").write_text(json.dumps(texts()))
    code = """next-arg load-tokenizer  "texts.json" read-json
        :noname json>string tokenize ['] . list-each cr ; json-each"""
    lines = forth(ROOT / "examples/language-model/tokenizer.fs", "-e", code, "--", folder).splitlines()
    tokenizer = Tokenizer.from_file(f"{folder}/tokenizer.json")
    for text, line in zip(texts(), lines, strict=True):
        assert list(map(int, line.split())) == tokenizer.encode(text).ids, ascii(text)
    return len(lines)


def tokens(folder=None):
    if folder:
        return compare_tokens(folder)
    from tokenizers import Tokenizer, models, pre_tokenizers as pre, trainers

    count, plain = 0, pre.ByteLevel(add_prefix_space=False)
    for steps in [pre.ByteLevel(), *(pre.Sequence([pre.Digits(single), plain]) for single in (False, True))]:
        tokenizer = Tokenizer(models.BPE())
        tokenizer.pre_tokenizer = steps
        special = ["<|im_start|>", "<|im_end|>", "<|im"]
        tokenizer.train_from_iterator(texts(), trainers.BpeTrainer(vocab_size=900, special_tokens=special, show_progress=False))
        tokenizer.save("tokenizer.json")
        count += compare_tokens(".")
    return count


print({"data-files": data_files, "tokens": tokens}[sys.argv[2]](*sys.argv[3:]))
