//! The folders of `src/` import one way, and a type's methods live in its own folder.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

/// Each place uses only those before it.
const LAYERS: &[&str] = &[
    "record",
    "foreign",
    "ir",
    "threaded",
    "optimiser",
    "jit",
    "task",
    "dictionary",
    "interpreter",
    "inspect",
    "error",
    "words",
    "embedding",
    "cli",
];
/// What the crate's root exports, and from where.
const EXPORTS: &[(&str, &str)] = &[("Mode", "jit"), ("Error", "error")];

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

fn rank(name: &str) -> usize {
    let name = EXPORTS.iter().find(|export| export.0 == name).map_or(name, |export| export.1);
    LAYERS.iter().position(|layer| *layer == name).unwrap_or_else(|| panic!("{name} is in no layer"))
}

/// Each file with the rank of its layer, and its text without comment lines.
fn sources() -> Vec<(PathBuf, usize, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let source = |path: PathBuf| {
        let first = Path::new(path.strip_prefix(&root).unwrap().iter().next()?).file_stem()?.to_str()?;
        let layer = (!["lib", "main"].contains(&first)).then(|| rank(first))?;
        let text = fs::read_to_string(&path).unwrap();
        let code: Vec<&str> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        Some((path, layer, code.join("\n")))
    };
    files(&root).into_iter().filter_map(source).collect()
}

fn first_name(text: &str) -> &str {
    text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// The first name of each path in what follows `crate::`.
fn imported(text: &str) -> Vec<&str> {
    let Some(list) = text.strip_prefix('{') else { return vec![first_name(text)] };
    let mut depth = 0;
    let items = list[..list.find(';').unwrap()].split(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    });
    items.map(first_name).filter(|name| !name.is_empty()).collect()
}

#[test]
fn folders_import_one_way() {
    let mut downward = 0;
    for (path, layer, text) in sources() {
        for name in text.split("crate::").skip(1).flat_map(imported) {
            assert!(rank(name) <= layer, "{} uses {name}, which lies above it", path.display());
            downward += 1;
        }
    }
    assert!(downward > 100, "only {downward} imports were found");
}

#[test]
fn methods_live_in_the_folder_of_their_type() {
    let sources = sources();
    let mut homes: HashMap<&str, Vec<usize>> = HashMap::new();
    for (_, layer, text) in &sources {
        for rest in ["struct ", "enum "].iter().flat_map(|keyword| text.split(keyword).skip(1)) {
            homes.entry(first_name(rest)).or_default().push(*layer);
        }
    }
    for (path, layer, text) in &sources {
        for line in text.lines().filter(|line| line.starts_with("impl") && !line.contains(" for ")) {
            let rest = line.strip_prefix("impl ").or_else(|| Some(line.split_once("> ")?.1)).unwrap();
            let name = first_name(rest);
            assert!(homes[name].contains(layer), "{} has methods of {name}", path.display());
        }
    }
}

#[test]
fn the_calls_of_the_system_use_neither_the_ending_nor_the_handlers() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("runtime/src/platform");
    let plain = ["c_library", "running", "signals", "terminal", "threads", "ticker"];
    let uses = |path: &Path, name: &str| fs::read_to_string(path).unwrap().contains(&format!("{name}::"));
    for path in files(&root).iter().filter(|path| !path.starts_with(root.join("handlers"))) {
        let is_plain = plain.iter().any(|name| *path == root.join(name).with_extension("rs"));
        assert!(!uses(path, "handlers") || *path == root.join("mod.rs"), "{} uses a handler", path.display());
        assert!(!is_plain || !uses(path, "ending"), "{} uses the ending", path.display());
    }
}
