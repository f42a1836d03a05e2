//! `--bench`, against peers that are shell scripts, and `bench.fs`.

use crate::support::{BINARY, Folder, MODES, assert_has, finish};
use std::os::unix::fs::PermissionsExt;

/// A folder with a program that prints `42 `, and a peer with this body.
fn with_peer(body: &str) -> Folder {
    let folder = Folder::new().with("a.fs", ": main 6 7 * . ;").with("peer", format!("#!/bin/sh\n{body}\n"));
    std::fs::set_permissions(folder.path("peer"), PermissionsExt::from_mode(0o755)).unwrap();
    folder
}

const RACE: [&str; 6] = ["--bench", "--against", "./peer", "a.fs", "-e", "main"];

#[test]
fn a_race_gives_medians_ratios_json_and_a_chart() {
    let folder = with_peer("printf '42 '");
    let report = folder.run(&[&RACE[..], &["--runs=5", "--json", "a.json", "--chart=a.svg"]].concat()).ok();
    assert_has(
        &report,
        &["5 runs", "Processor time", "Peak memory", "Empty run", "./peer / forthlift", " to "],
    );
    let json: serde_json::Value = serde_json::from_slice(&folder.read("a.json")).unwrap();
    let [own, peer] = [0, 1].map(|index| &json["systems"][index]["clock_seconds"]);
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let mut samples: Vec<f64> = peer["samples"].as_array().unwrap().iter().map(number).collect();
    samples.sort_by(f64::total_cmp);
    assert_eq!((samples.len(), samples[2]), (5, number(&peer["median"])));
    let (ratio, [low, high]) =
        (number(&peer["ratio"]["value"]), [0, 1].map(|end| number(&peer["ratio"]["interval"][end])));
    assert!((ratio * number(&own["median"]) / samples[2] - 1.0).abs() < 1e-9 && low < high);
    assert_eq!(report.contains("within the noise"), low <= 1.0 && 1.0 <= high);
    assert_has(&String::from_utf8(folder.read("a.svg")).unwrap(), &["<svg", "./peer", "</svg>"]);
}

#[test]
fn a_peer_gets_the_same_arguments_and_no_shell_reads_them() {
    let folder =
        with_peer(r#"[ -e arguments ] || { printf '[%s]' "$@"; cat; } > arguments"#).with("data", "text");
    let own =
        ["--jit=off", "--bench", "--runs=1", "--input=data", "--against", "./peer 'a b' $HOME", "-m", "9M"];
    folder.run(&[&own[..], &["a.fs", "-e", "\\ $(touch made)", "--", "--runs"]].concat()).ok();
    let arguments = String::from_utf8(folder.read("arguments")).unwrap();
    assert_eq!(arguments, "[a b][$HOME][-m][9M][a.fs][-e][\\ $(touch made)][--][--runs][-e][bye]text");
}

#[test]
fn different_outputs_and_failed_runs_are_located() {
    assert_has(
        &with_peer("printf '43 '").run(&RACE).failure(),
        &[r#"differ at line 1, byte 2: "42 " against "43 ""#],
    );
    assert_has(&with_peer("echo '42 '").run(&RACE).failure(), &["differ at line 1, byte 4"]);
    assert_has(
        &with_peer("echo broken >&2; exit 3").run(&RACE).failure(),
        &["./peer has failed", ": 3", "broken"],
    );
    let late = with_peer("seq 30000; echo x").with("a.fs", ": main 30001 1 do i 0 .r cr loop ;");
    assert_has(&late.run(&RACE).failure(), &["line 30001", "the end of the output"]);
    assert_has(&late.with("a.fs", "oops").run(&RACE).failure(), &["forthlift has failed", "a.fs:1:1"]);
    assert_has(
        &Folder::new().run(&["--bench", "--against=./none", "-e", ""]).failure(),
        &["cannot run ./none"],
    );
}

#[test]
fn a_program_may_print_its_own_times() {
    let folder =
        with_peer("echo took 5 ms; printf '42 '").with("a.fs", ": main .\" took \" ntime d. cr 42 . ;");
    let race = |option: &str| folder.run(&[&RACE[..], &["--runs=2", option]].concat());
    assert_has(&race("--ignore-lines=other").failure(), &["differ", "--ignore-lines"]);
    assert_has(&race("--ignore-lines=took").ok(), &["2 runs"]);
    assert_has(&race("--ignore-output").ok(), &["2 runs"]);
}

#[test]
fn the_default_peer_is_found_on_the_path() {
    let folder = with_peer("printf '42 '");
    let race = || {
        finish(
            folder.command(BINARY).env("PATH", folder.path("")).args(["--bench", "--runs=1", "-e", "42 ."]),
            b"",
        )
    };
    assert_has(&race().ok(), &["no gforth-fast"]);
    std::fs::rename(folder.path("peer"), folder.path("gforth-fast")).unwrap();
    assert_has(&race().ok(), &["gforth-fast / forthlift"]);
}

#[test]
fn wrong_options_change_nothing() {
    let folder = with_peer("");
    for wrong in
        [&[][..], &["--runs=0", "a.fs"], &["--json", "a.fs", "-e", "main"], &["--against=", "a.fs"], &["-x"]]
    {
        assert_eq!(folder.run(&[&["--bench"], wrong].concat()).status, Some(2), "{wrong:?}");
    }
    assert_eq!(folder.read("a.fs"), b": main 6 7 * . ;");
}

const WORDS: &str = r#"require bench.fs  variable calls
    : work ( n1 n2 -- n3 ) ( F: r -- r r ) 1 calls +!  7 <> swap 6 <> or f>d d>s 2 <> or abort" wrong inputs" 0 1e 1e ;
    hex 6 7 decimal 2e hex bench work  depth . fdepth . base @ decimal . calls @ 100 > . "#;

#[test]
fn one_word_is_timed_with_its_inputs() {
    for mode in MODES {
        let out = Folder::new().run(&[mode, "-e", WORDS]).ok();
        assert!(out.starts_with("work: ") && out.contains("s ± ") && out.ends_with("\n0 0 16 -1 "), "{out}");
    }
    let varying = "require bench.fs variable v : w v @ 0= dup v ! if 1 then ; bench w";
    assert_has(&Folder::new().run(&["-e", varying]).failure(), &["always leaves as many"]);
}

#[test]
#[ignore = "needs gforth"]
fn gforth_loads_the_same_library() {
    let folder = Folder::new().with("a.fs", WORDS);
    let out =
        folder.shell(r#""$0" -e 's" <library>/bench.fs" embedded type' > bench.fs; gforth a.fs -e bye"#);
    assert!(out.out.starts_with("work: ") && out.out.ends_with("\n0 0 16 -1 "), "{out:?}");
}

#[test]
fn the_timer_prints_as_gforths_does() {
    for code in ["!time 20 ms .time", "timer-reset 20 ms hex .elapsed"] {
        let out = Folder::new().run(&["-e", code]).ok();
        let (number, unit) = out.trim().split_at(out.trim().find(char::is_alphabetic).unwrap());
        let milliseconds = number.parse::<f64>().unwrap() * if unit == "s" { 1000.0 } else { 1.0 };
        assert!(milliseconds >= 20.0 && (unit, out.len()) == ("ms", 13) || unit == "s", "{out:?}");
    }
}
