//! What the compiler makes of Forth.

use crate::support::{BINARY, Folder, MODES, PEAK, assert_has, finish};

/// The opcodes in the IR of `t`, but for those of control.
fn opcodes(source: &str) -> Vec<String> {
    let listing = Folder::new().run(&["-e", source, "-e", "see-ir t"]).ok();
    let code = listing.lines().filter_map(|line| line.strip_prefix("    ")?.split(';').next());
    let opcodes = code.filter_map(|line| line.rsplit(" = ").next()?.split([' ', '.']).next());
    opcodes
        .filter(|opcode| {
            !["jump", "return", "region"].contains(opcode)
                && !opcode.starts_with(|c: char| !c.is_alphabetic())
        })
        .map(String::from)
        .collect()
}

#[test]
fn literals_are_constants() {
    let mut mixed = opcodes("require complex.fs : t 123456789 2.5e 3i4 ;");
    mixed.sort();
    assert_eq!(mixed, ["f64const", "f64const", "f64const", "iconst"]);
    let literals = [
        ("", "12345678901234567890123."),
        ("", "'a'"),
        ("", "\"a string\""),
        ("", "`dup"),
        ("require lns.fs", "~3.14159"),
        ("require rational.fs", "22/7"),
        ("require syntax/atoms.fs", "'name"),
        ("require syntax/bases.fs", "b$1101"),
        ("require syntax/dates.fs", "2024-11-09T12:30:00"),
        ("require dialect/rfd.fs", "5"),
        ("require dialect/handlers.fs", "5 1e"),
    ];
    for (library, literal) in literals {
        for source in [
            format!("{library} : t {literal} ;"),
            format!("{library} : m ]] {literal} [[ ; immediate : t m ;"),
        ] {
            let opcodes = opcodes(&source);
            assert!(
                !opcodes.is_empty() && opcodes.iter().all(|opcode| opcode.ends_with("const")),
                "{source}: {opcodes:?}"
            );
        }
    }
}

#[test]
fn an_assignment_is_one_store() {
    assert_eq!(opcodes("0 value x : t ->x ;"), ["iconst", "store"]);
    assert_eq!(opcodes("require syntax/affixes.fs 0 value x : t >x ;"), ["iconst", "store"]);
}

#[test]
fn stack_words_cost_nothing_and_instructions_are_themselves() {
    assert_eq!(
        opcodes(": sq dup * ; : t {: a b :} b >r a r> swap 2dup rot drop nip sq + ;"),
        ["imul", "iadd"]
    );
    assert_eq!(opcodes(": t [ s\" popcnt\" clif, ] ;"), ["popcnt"]);
    assert!(!opcodes(": t 7 / ;").iter().any(|opcode| opcode.contains("div")));
    assert!(
        opcodes(": t case 1 of 5 endof 2 of 9 endof 3 of 2 endof 4 of 7 endof 0 swap endcase ;")
            .contains(&"br_table".into())
    );
}

#[test]
fn an_lns_loop_has_no_call_and_no_stack_traffic() {
    let source =
        "require lns.fs : t ( a b n -- x ) {: a b n :} ~0 n 0 ?do a i cells + @ b i cells + @ ~* ~+ loop ;";
    let opcodes = opcodes(source);
    let count = |name: &str| opcodes.iter().filter(|opcode| opcode.contains(name)).count();
    // Each copy of an iteration loads two elements, and 32 bits from the table.
    assert_eq!((count("call"), count("store"), count("load")), (0, 0, 3 * count("uload32")), "{opcodes:?}");
    let code = Folder::new().run(&["-e", source, "-e", "see-code t"]).ok();
    assert!(code.contains("ret") && !code.contains("call"), "{code}");
}

#[test]
fn statistics_say_what_went_native_and_what_did_not() {
    let code =
        ": once 0 3000000 0 do i + loop drop ; : odd rp@ rp! ; : many 900000 0 do odd loop ; once many";
    assert_has(
        &Folder::new().run(&["--jit-stats", "-e", code]).err,
        &["in a running loop", "ms of processor time compiling", "odd was not optimised: it uses"],
    );
    assert_has(
        &Folder::new().run(&["--jit-stats", "-e", ": cold 1 ; cold"]).err,
        &["jit: 0 words went native"],
    );
    let tiers =
        ": cold 1 ; : warm 0 if 1 then ; : hot 3000000 0 do loop ; : t 90 0 do warm loop ; cold t hot";
    let census = |mode, code| {
        let report = Folder::new().run(&["--jit-stats", mode, "-e", code]).err;
        let line = report.lines().find(|line| line.contains("in each tier")).expect(&report);
        line.split(' ').filter_map(|word| word.parse().ok()).collect::<Vec<i32>>()
    };
    for (mode, expected) in MODES.into_iter().zip([[1, 1], [0, 3], [0, 0], [4, 0]]) {
        let added = census(mode, tiers).into_iter().zip(census(mode, "")).map(|(all, own)| all - own);
        assert_eq!(added.collect::<Vec<_>>()[1..], expected, "{mode}");
    }
    assert_has(&Folder::new().run(&["--jit-stats", "--jit=off", "-e", code]).err, &["the compiler is off"]);
}

#[test]
fn huge_and_deeply_nested_definitions_run() {
    let doubling: String = (1..=24).map(|n| format!(": w{n} w{0} w{0} ;\n", n - 1)).collect();
    let chain: String = (1..=5000).map(|n| format!(": c{n} c{} 1+ ;\n", n - 1)).collect();
    let huge = format!(": huge {} ;", "dup 1 and if 3 + else 1+ then ".repeat(20_000));
    let nested = format!(": nested {} 1+ {} ;", "dup 0>= if ".repeat(1000), "then ".repeat(1000));
    let source = format!(
        ": w0 1+ ; : c0 ; {doubling} {chain} {huge} {nested} : t 0 200 0 do huge nested c5000 loop ; 0 w24 . t ."
    );
    assert_eq!(Folder::new().with("a.fs", source).in_all_modes(&["a.fs"]).ok(), "16777216 9000200 ");
}

#[test]
fn the_stretches_of_a_huge_word_end_between_its_branches() {
    let steps = "dup 1 and if 3 * 5 + 7 xor 9 + 11 xor else 2/ 3 + 5 xor 7 + 9 xor then ".repeat(250);
    let source = format!(": huge {steps} ; : t 1 40 0 do huge loop . ; t");
    let compilations = |source: &str| {
        let report = Folder::new().run(&["--jit=eager", "--jit-stats", "-e", source]).err;
        report.split(" compilations").next().unwrap().rsplit(' ').next().unwrap().parse::<u32>().unwrap()
    };
    assert_eq!(compilations(&source) - compilations(&source.replace(&steps, "1+")), 4);
}

/// The calls that are left in `t`, once `main` has made a profile.
fn calls_left(source: &str) -> usize {
    opcodes(&format!("{source} main")).iter().filter(|opcode| opcode.starts_with("call")).count()
}

#[test]
fn a_call_is_inlined_by_its_share_of_all_runs() {
    let words = ": leaf 3 * 5 + dup 7 rshift xor 9 * 11 + dup 13 rshift xor 15 * 17 + ;  : next 1+ ;";
    let program = |mask: u32| {
        format!(
            "{words} : middle next dup {mask} 4 lshift and 0= if leaf then 19 * 21 + 23 xor ;
             : t next dup {mask} and 0= if middle then ;  : main 9000 0 do i t drop loop ;"
        )
    };
    assert_eq!([1, 7].map(|mask| calls_left(&program(mask))), [0, 1]);
}

#[test]
fn a_short_word_of_floats_is_inlined_where_it_has_never_run() {
    let source = ": term dup 3 * 5 + swap 7 xor * 9 + 11 * 13 + s>f 2e f* ;
        : t 0e 100 0 do i term f+ loop 0 ?do i term f+ loop ;  : main 0 t fdrop ;";
    assert_eq!(calls_left(source), 0);
}

#[test]
fn a_word_that_has_grown_is_not_compiled_again_in_its_caller() {
    let program = |runs: u32| {
        format!(
            ": leaf {} ;  : grown leaf 3 * leaf 5 * leaf 7 * leaf 9 * leaf 11 * leaf ;  : t grown 1+ ;
             : main 1 {runs} 0 do grown grown loop t drop ;",
            "3 * dup 7 rshift xor ".repeat(7)
        )
    };
    assert_eq!([100, 100_000].map(|runs| calls_left(&program(runs))), [0, 1]);
}

#[test]
fn forgotten_code_is_freed() {
    let code = format!(
        r#"{PEAK} : cycles 0 do s" marker gone : w 0 999 0 do i + loop drop ; w gone" evaluate loop ; 200 cycles .peak 1500 cycles .peak"#
    );
    for mode in MODES {
        // With a threshold each word is compiled at once, so the first figure includes the compiler itself.
        let folder = Folder::new();
        let out = finish(
            folder.command(BINARY).env("FORTHLIFT_JIT_THRESHOLD", "100").args([mode, "-e", &code]),
            b"",
        )
        .ok();
        let peaks: Vec<u64> = out.split_whitespace().map(|n| n.parse().unwrap()).collect();
        assert!(peaks[1] < peaks[0] + 1024, "{mode}: {peaks:?} KB");
    }
}
