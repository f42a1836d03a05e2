//! `--profile`. Shares of processor time are compared, with wide margins, and no duration is.

use crate::support::{Folder, MODES, assert_has};

/// `heavy` does three times the work of `light`, and both are inlined. It runs until there are enough samples.
const SPLIT: &str = "\
: heavy ( x -- x ) 3000 0 do dup 13 lshift xor dup 7 rshift xor loop ;
: light ( x -- x ) 1000 0 do dup 13 lshift xor dup 7 rshift xor loop ;
: both ( x -- x ) heavy light ;
: used ( -- u ) cputime d+ drop ;
: main ( -- ) used 2000000 + 1 begin 10000 0 do both loop over used < until pad ! drop ;
";

/// The percentage of a word's own time, and the rest of its row.
#[track_caller]
fn row<'a>(table: &'a str, name: &str) -> (f64, &'a str) {
    let line = table.lines().find(|line| line.split_whitespace().nth(2) == Some(name));
    let (own, rest) =
        line.and_then(|line| line.split_once('%')).unwrap_or_else(|| panic!("no {name} in {table}"));
    (own.trim().parse().unwrap(), rest)
}

#[test]
fn a_known_split_is_found_on_both_engines() {
    let folder = Folder::new().with("a.fs", SPLIT);
    for mode in MODES {
        let outcome = folder.run(&[mode, "--profile-folded=stacks", "a.fs", "-e", "main .\" done\""]);
        assert_eq!((outcome.status, &*outcome.out), (Some(0), "done"));
        let [(heavy, rest), (light, _)] = ["heavy", "light"].map(|name| row(&outcome.err, name));
        assert!((0.6..0.9).contains(&(heavy / (heavy + light))) && heavy + light > 70.0, "{}", outcome.err);
        let tier = match mode {
            "--jit=off" => "threaded",
            "--jit=baseline" => "baseline",
            _ => "native",
        };
        assert_has(rest, &["a.fs:1:3", tier]);
        let stacks = String::from_utf8(folder.read("stacks")).unwrap();
        assert_has(&stacks, &["main;both;heavy ", "main;both;light "]);
        assert!(stacks.lines().all(|line| line.rsplit_once(' ').unwrap().1.parse::<u32>().is_ok()));
    }
}

#[test]
fn time_in_a_built_in_word_goes_to_its_caller_even_if_that_is_forgotten() {
    let code = "marker gone  : clear ( -- ) pad 1000000 erase pad 1000000 s\" x\" search drop 2drop ;
        : main ( -- ) begin 50 0 do clear loop cputime d+ drop 700000 > until ;  main gone  : other ; 1 0 /";
    for mode in MODES {
        let folder = Folder::new();
        assert_has(
            &folder.run(&[mode, "--profile-folded=stacks", "-e", code]).failure(),
            &["division by zero", "profile:"],
        );
        let stacks = String::from_utf8(folder.read("stacks")).unwrap();
        let weight = |start: &str| -> u32 {
            let lines = stacks.lines().filter(|line| line.starts_with(start));
            lines.map(|line| line.rsplit_once(' ').unwrap().1.parse::<u32>().unwrap()).sum()
        };
        assert!(2 * weight("main;clear") > weight("") && !stacks.contains("other"), "{mode}: {stacks}");
    }
}

#[test]
fn a_wrong_file_is_refused_before_the_run() {
    let folder = Folder::new().with("a.fs", "1 .");
    let outcome = folder.run(&["--profile-folded=no/stacks", "a.fs"]);
    assert_eq!(outcome.out, "");
    assert_has(&outcome.failure(), &["cannot write to no/stacks"]);
    assert_eq!(folder.run(&["--profile-folded", "a.fs"]).status, Some(2));
    assert_eq!(folder.read("a.fs"), b"1 .");
}
