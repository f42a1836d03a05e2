//! The scripts in `examples/`, and their twins in `benches/scripts/`.

use crate::support::{Folder, MODES, Outcome, finish, root};

const LOG: &str = r#"10.0.0.1 - - [10/Oct/2000:13:55:36 -0700] "GET /a HTTP/1.0" 200 2326
10.0.0.2 - ada [10/Oct/2000:13:55:37 -0700] "GET /é HTTP/1.1" 404 - "-" "curl"
not a request
10.0.0.1 - - [10/Oct/2000:13:55:38 -0700] "POST /é HTTP/1.1" 200 10
"#;
const RECORDS: &str = r#"[{"name": "a, \"b\"", "n": 1.5}, {"n": null, "tags": ["x", 2], "name": "é"}]"#;

/// The name, the arguments, the input, and the end of each line that is printed.
const RUNS: [(&str, &[&str], &str, &[&str]); 4] = [
    (
        "log-summary",
        &["-n1"],
        LOG,
        &["2,336 bytes sent, 1 lines not understood", "         2 200", "         2 /é"],
    ),
    ("json-to-csv", &[], RECORDS, &["name,n,tags", r#""a, ""b""",1.5,"#, r#"é,,"[""x"",2]""#]),
    ("disk-usage", &["--top", "2", "tree"], "", &["KiB  large", "KiB  small"]),
    ("run-each", &["-C", "tree", "--", "ls", "-d"], "small\nlarge/inner\n", &["small", "large/inner"]),
];

fn tree() -> Folder {
    // Repeating bytes could take no room on a file system that compresses.
    let noise = |len: u64| {
        (0..len).flat_map(|n| n.wrapping_mul(0x9e37_79b9_7f4a_7c15).to_le_bytes()).collect::<Vec<_>>()
    };
    let folder = Folder::new().with("tree/large/inner/a", noise(50_000)).with("tree/small", noise(2000));
    std::os::unix::fs::symlink("large", folder.path("tree/link")).unwrap();
    folder
}

fn example(folder: &Folder, mode: &str, name: &str, arguments: &[&str], input: &str) -> Outcome {
    let path = root().join(format!("examples/{name}.fs"));
    folder.feed(&[&[mode, path.to_str().unwrap()], arguments].concat(), input)
}

#[test]
fn each_does_its_job_in_every_mode() {
    let folder = tree();
    for (mode, (name, arguments, input, endings)) in MODES.iter().flat_map(|mode| RUNS.map(|run| (mode, run)))
    {
        let out = example(&folder, mode, name, arguments, input).ok();
        let is_right = out.lines().count() == endings.len()
            && out.lines().zip(endings).all(|(line, end)| line.ends_with(end));
        assert!(is_right, "{name} {mode} printed:\n{out}");
    }
}

#[test]
fn the_runner_counts_failures_and_hands_lines_on_as_text() {
    let run = |options: &[&str]| {
        let arguments = [options, &["test", "$(a) b", "="]].concat();
        example(&Folder::new(), MODES[0], "run-each", &arguments, "x\n$(a) b\ny\n").failure()
    };
    assert_eq!(run(&[]), "run-each.fs: x: status 1\n");
    assert_eq!(run(&["-k"]), "run-each.fs: x: status 1\nrun-each.fs: y: status 1\nrun-each.fs: 2 failed\n");
}

#[test]
#[ignore = "needs Python"]
fn each_prints_what_its_python_twin_does() {
    let folder = tree();
    for (name, arguments, input, _) in RUNS {
        let mut twin = folder.command("python3");
        twin.args(["-X", "utf8"]).arg(root().join(format!("benches/scripts/{name}.py"))).args(arguments);
        let expected = finish(&mut twin, input.as_bytes()).ok();
        assert_eq!(example(&folder, MODES[0], name, arguments, input).ok(), expected, "{name}");
    }
}
