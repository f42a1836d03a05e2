//! What the optimiser makes of Forth, as `see-passes` and `--jit-stats` show it. `tests/passes/` tests each pass alone.

use crate::running::{End, Running};
use crate::support::{BINARY, Folder, MODES, assert_has, finish};

/// The word `t` after the last run of a pass, which must have changed it.
#[track_caller]
fn after(pass: &str, source: &str) -> String {
    let folder = Folder::new();
    let mut command = folder.command(BINARY);
    // The passes show the work of a loop only where it is Cranelift's.
    let listing =
        finish(command.env("FORTHLIFT_VECTOR_BITS", "128").args(["-e", source, "-e", "see-passes t"]), b"")
            .ok();
    let stage = listing.rsplit("; after ").find_map(|stage| stage.strip_prefix(pass)?.strip_prefix('\n'));
    stage.unwrap_or_else(|| panic!("{pass} has changed nothing:\n{listing}")).into()
}

/// The blocks of the finished word that branch back to themselves.
fn loops(source: &str) -> Vec<String> {
    let code = after("schedule", source);
    let blocks = code.split("\nblock").skip(1).map(|block| format!("block{block}"));
    blocks.filter(|block| block.matches(&block[..=block.find('(').unwrap()]).count() > 1).collect()
}

/// The report of a run in which hot code is compiled at once.
fn statistics(source: &str) -> String {
    let folder = Folder::new();
    let mut command = folder.command(BINARY);
    finish(command.env("FORTHLIFT_JIT_THRESHOLD", "20").args(["--jit-stats", "-e", source]), b"").err
}

#[test]
fn a_short_constant_loop_is_unrolled() {
    let code = after("schedule", ": t 0 4 0 do over i + c@ + loop nip ;");
    assert!(code.matches("load.i8").count() == 4 && !code.contains("branch"), "{code}");
}

#[test]
fn a_search_tests_its_count_once_for_four_iterations() {
    let code = after("partial-unrolling", ": t bounds ?do i c@ 0= if i unloop exit then loop 0 ;");
    assert_eq!(code.matches("load.i8").count(), 5, "{code}");
}

#[test]
fn a_search_is_not_copied_with_much_work_on_what_it_finds() {
    let work = "dup 7 rshift xor 31 * ".repeat(12);
    let source = format!(": t bounds ?do i c@ 0= if i {work} unloop exit then loop 0 ;");
    let code = after("schedule", &source);
    assert_eq!(code.matches("load.i8").count(), 1, "{code}");
}

#[test]
fn a_loop_carries_each_variable_once() {
    let source =
        "variable odd variable sum : t begin dup 1 and if 1 odd +! then dup sum +! 2/ dup 0= until ;";
    let code = after("sink", source);
    let headers = code.lines().filter(|line| line.starts_with("block"));
    assert_eq!(headers.map(|line| line.matches('v').count()).max(), Some(3), "{code}");
}

#[test]
fn the_side_that_has_seldom_run_is_moved_to_the_end() {
    let is_moved = |flag: &str, side: &str| {
        let source = format!(": t if 111 . else 222 . then ; : runs 40 0 do {flag} t loop ; runs");
        let code = after("layout", &source);
        code.split("\nblock").any(|block| block.contains(&format!(", {side},")) && block.contains("cold"))
    };
    assert!(is_moved("0", "111") && !is_moved("0", "222"));
    assert!(is_moved("1", "222") && !is_moved("1", "111"));
    assert!(!is_moved("i 1 and", "111") && !is_moved("i 1 and", "222"));
}

/// The finished word `t`, after it has run on what `input` makes of each of many numbers.
fn trained(definition: &str, input: &str) -> String {
    after("schedule", &format!("{definition} : runs 64 0 do i {input} t drop loop ; runs"))
}

#[test]
fn a_store_that_is_made_half_the_time_takes_no_branch() {
    let keep = "create kept 99 cells allot : t 1 and if 7 over ! cell+ then ;";
    assert!(!trained(keep, "kept swap").contains("branch"));
    assert!(trained(keep, "kept swap 0=").contains("branch"));
}

#[test]
fn costly_work_stays_behind_its_branch() {
    for work in ["s>f fexp f>s".into(), "dup 7 rshift xor 31 * ".repeat(20)] {
        assert!(trained(&format!(": t dup 1 and if {work} then ;"), "").contains("% took"), "{work}");
    }
}

#[test]
fn a_condition_is_split_only_if_both_its_parts_mostly_pass() {
    let both = ": t dup 0> over 50 < and if 1 . then ;";
    assert_eq!(trained(both, "drop 7").matches("% took").count(), 2);
    assert_eq!(trained(both, "50 -").matches("% took").count(), 1);
}

#[test]
fn a_recursive_word_with_many_other_calls_is_not_copied_into_itself() {
    let copies = |others: usize| {
        let other = format!(": other {} ;", "1 over +! ".repeat(100));
        let source = format!("{other} : t dup if {} 1- recurse 12345 xor then ;", "other ".repeat(others));
        after("schedule", &source).matches("12345").count()
    };
    assert!(copies(3) > 1);
    assert_eq!(copies(4), 1);
}

#[test]
fn a_shared_execute_speculates_by_its_caller() {
    let source = ": apply execute ; : a 1+ ; : b 2* ; : c negate ; : d 3 xor ; : e dup drop ;
        create xts ' a , ' b , ' c , ' d , ' e ,   variable x  ' d x !
        : others 5 0 do 1 xts i cells + @ apply drop loop ; others
        : t x @ apply ; 1 t drop";
    let code = after("schedule", source);
    assert!(code.contains("bxor") && code.matches("icmp").count() == 1, "{code}");
}

#[test]
fn masked_shifts_become_a_32_bit_rotation() {
    let source = ": t $ffffffff and dup 7 rshift swap 25 lshift or $ffffffff and ;";
    assert_has(&after("schedule", source), &["rotr.i32"]);
}

#[test]
fn a_known_range_removes_the_checks_of_a_division() {
    let code = after("schedule", ": t 15 and 1+ / ;");
    assert!(!code.contains("branch"), "{code}");
}

#[test]
fn a_catch_that_can_only_throw_needs_no_handler() {
    let code = after("schedule", ": u dup 0< if -1 throw then 2* ; : t ['] u catch ;");
    assert!(code.contains("select") && !code.contains("store") && !code.contains("call"), "{code}");
}

#[test]
fn an_invariant_test_leaves_its_loop() {
    let source = ": t {: a n up :} n 0 ?do up if i a i cells + ! else a i + c@ 3 * a ! then loop ;";
    assert_has(&after("unswitch", source), &["branch"]);
    assert!(loops(source).len() >= 2);
}

#[test]
fn variables_stay_in_registers_across_computed_stores() {
    let source = "variable base-of variable seed
        : t 0 ?do seed @ 5 * 1+ dup seed ! base-of @ i 3 * cells + ! loop ;";
    assert!(loops(source).iter().any(|block| block.contains("store") && !block.contains("load")));
}

#[test]
#[cfg(target_arch = "x86_64")]
fn variables_in_a_loop_share_one_base_register() {
    // Cranelift would load each constant address into a register of its own, at every iteration.
    let source = "variable v : t 0 ?do i v +! loop ;";
    let code = Folder::new().run(&["-e", source, "-e", "see-code t"]).ok();
    let is_based = |line: &&str| line.split(['(', ' ']).any(|part| part.starts_with("0x") && part.len() >= 9);
    assert!(code.lines().filter(|line| line.contains("(%r")).filter(is_based).count() >= 4, "{code}");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn nearby_variables_share_one_base_register_across_a_branch() {
    let source = "variable u variable v variable w : t u @ if v @ w ! then ;";
    let code = Folder::new().run(&["-e", source, "-e", "see-code t"]).ok();
    let based = code.split([' ', ',']).filter_map(|part| part.strip_prefix("0x")?.split_once('('));
    let bases: Vec<_> = based.filter(|(offset, _)| offset.len() >= 7).map(|(_, base)| &base[..4]).collect();
    assert!(bases.len() >= 3 && bases[..3].iter().all(|&base| base == bases[0]), "{code}");
}

#[test]
fn vectors_are_as_narrow_as_the_values() {
    let cases = [
        (": t bounds ?do i c@ 40 + 255 min i c! loop ;", "uadd_sat.i8x16"),
        (": t bounds ?do i sw@ 3 * -32768 max 32767 min i w! 2 +loop ;", "snarrow.i16x8"),
        (": t bounds ?do i sf@ 3e f/ i sf! 4 +loop ;", "fdiv.f32x4"),
        (": t {: a b n :} n 0 ?do a i 4 * + sl@ b i 4 * + sl@ + abs 9 min b i 4 * + l! loop ;", "iabs.i32x4"),
        (": t {: table :} bounds ?do i c@ table + c@ i c! loop ;", "look-up.i8x16"),
        (": t {: a b n k :} n 0 ?do a i 4 * + sl@ k + b i 4 * + sl@ min b i 4 * + l! loop ;", "smin.i32x4"),
        (": t {: a b n :} n 0 ?do a i floats + f@ 2e f* b i floats + f! loop ;", "fmul.f64x2"),
        ("create a 800 allot fvariable k : t 100 0 do a i floats + dup f@ k f@ f* f! loop ;", "fmul.f64x2"),
        (": t 0 -rot cells bounds ?do i @ + 8 +loop ;", "iadd.i64x2"),
    ];
    cases
        .into_iter()
        .for_each(|(source, instruction)| assert_has(&after("vectorise", source), &[instruction]));
}

#[test]
fn statistics_say_why_a_loop_is_not_vectorised() {
    let source = "create a 800 floats allot
        : clip a 800 bounds do i c@ 9 min i c! loop ; : total 0e 800 0 do a i floats + f@ f+ loop fdrop ; clip total";
    let expected =
        ["a loop in clip was vectorised", "a loop in total was not vectorised: it carries a float"];
    assert_has(&statistics(source), &expected);
}

#[test]
fn look_ups_are_vectorised() {
    let source = "create a 4000 allot  create b 4000 allot  create table 5000 allot  1024 allocate throw value colours
        : gauss 900 0 do a i 2* + sw@ b i 2* + sw@ 2dup max -rot - abs 2440 min 2* table + sw@ + b i 2* + w! loop ;
        : tested 900 0 do a i 4 * + sl@ dup 999 u< if 4 * table + sl@ else drop 0 then b i 4 * + l! loop ;
        : palette 900 0 do a i + c@ 4 * colours + ul@ b i 4 * + l! loop ;
        : s-box ( table addr u -- ) bounds do dup i c@ + c@ i c! loop drop ;
        gauss tested palette table a 900 s-box";
    let report = statistics(source);
    for word in ["gauss", "tested", "palette", "s-box"] {
        assert_has(&report, &[&format!("a loop in {word} was vectorised, in ")]);
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_wide_loop_is_listed_and_profiled() {
    if !is_x86_feature_detected!("avx2") {
        return;
    }
    let source =
        "create a 9000 floats allot  : root fsqrt ;  : t 9000 0 do a i floats + dup f@ 2e f+ root f! loop ;";
    assert_has(&Folder::new().run(&["-e", source, "-e", "see-code t"]).ok(), &["kernel0:", "vsqrtpd %ymm"]);
    let runs = ": runs 20000 0 do t loop ; runs";
    let profile = Folder::new().run(&["--jit=eager", "--profile", "-e", source, "-e", runs]).err;
    let busiest = profile.lines().find(|line| line.contains('%') && !line.contains("self")).expect(&profile);
    assert!(busiest.split_whitespace().any(|word| ["t", "root"].contains(&word)), "{profile}");
}

#[test]
fn a_flag_over_a_whole_array_is_vectorised() {
    let source = "create a 800 allot
        : all true a 800 bounds do i c@ 9 < and loop ; : any false a 800 bounds do i c@ if drop true then loop ; all any";
    assert_has(&statistics(source), &["a loop in all was vectorised", "a loop in any was vectorised"]);
}

#[test]
fn passes_can_be_left_out() {
    let run = |names: &str| {
        let (folder, source) = (Folder::new(), ": t 0 9 0 do i -7 / + i 7 mod + loop ; see-passes t t .");
        finish(
            folder.command(BINARY).env("FORTHLIFT_DISABLE", names).args(["--jit=eager", "-e", source]),
            b"",
        )
    };
    let all = run("").ok();
    let names: Vec<_> = all.lines().filter_map(|line| line.strip_prefix("; after ")).collect();
    assert!(names.contains(&"unroll") && !run("unroll").ok().contains("; after unroll"));
    let bare = run(&names.join(","));
    assert_eq!(bare.out.lines().last(), all.lines().last());
    assert_has(&bare.err, &["schedule is needed"]);
    let misspelt = run("tidy,unrol");
    assert_eq!(misspelt.status, Some(2));
    assert_has(&misspelt.err, &["no pass is named unrol;"]);
}

#[test]
fn words_that_call_each_other_have_an_effect() {
    let source = "forward odd? : even? dup if 1- odd? else 0= then ; : odd? dup if 1- even? then ;";
    let outcome = Folder::new().in_all_modes(&["-e", source, "-e", "10 even? . 7 even? ."]);
    assert_eq!(outcome.ok(), "-1 0 ");
    assert_has(&Folder::new().run(&["-e", source, "-e", "see even?"]).ok(), &["inferred effect ( 1 -- 1 )"]);
}

#[test]
fn a_refusal_names_its_operation() {
    let report = statistics(": peek 1 2 + rp@ 2drop ; : t 99 0 do ['] peek catch drop loop ; t");
    assert_has(&report, &["it uses a word such as rp@ (`rp@` in peek, line 1, column 14)"]);
}

#[test]
fn a_word_with_many_locals_and_many_deferred_calls_is_refused_early() {
    let locals: String = (0..400).map(|n| format!("{n} {{: x{n} :}} ")).collect();
    let source =
        format!("defer d ' noop is d : w {locals} {} x399 ; : t 0 99 0 do w + loop . ; t", "d ".repeat(1000));
    assert_has(&statistics(&source), &["it is too large (`d` in w"]);
    assert_eq!(Folder::new().in_all_modes(&["-e", &source]).ok(), "39501 ");
}

#[test]
fn statistics_count_words_and_misses() {
    let rare = ": w dup 0< if . . -1 throw then 1+ ; : t 900 0 do lp@ drop 1 w drop loop ; t";
    assert_has(&statistics(rare), &["1 whole", "a guard failed", "a stack held fewer items"]);
    let nameless = "variable x\n:noname rp@ drop ; x !\n:noname rp@ drop ;\n: t 99 0 do dup execute x @ execute loop drop ; t";
    assert_has(
        &statistics(nameless),
        &["(noname)@<-e>:2:1 was not optimised", "(noname)@<-e>:3:1 was not optimised"],
    );
}

/// The finished word `t`, after it has executed each of `count` xts that `makers` leave.
fn executing(makers: &str, count: usize) -> String {
    let table =
        format!(": table create 0 do , loop ; {makers} {count} table xts : t cells xts + @ execute ;");
    after("schedule", &format!("{table} : runs {count} 0 do 1 2 3 i t clearstack loop ; runs"))
}

#[test]
fn the_children_of_one_does_share_an_inlined_copy() {
    let code = executing(
        ": maker create , does> @ 12345 xor ; : all 99 0 do i noname maker latestxt loop ; all",
        99,
    );
    assert_eq!(code.matches("12345").count(), 1, "{code}");
}

#[test]
fn many_targets_with_different_effects_are_looked_up_and_inlined() {
    let word = "i 12300 + postpone literal i 1 and if postpone xor then";
    let code = executing(&format!(": all 30 0 do :noname {word} postpone ; loop ; all"), 30);
    assert!(code.contains("switch") && (12300..12330).all(|n| code.contains(&format!(" {n}"))), "{code}");
}

#[test]
fn a_deferred_word_that_is_executed_has_its_action_inlined() {
    assert!(executing("defer d :noname 12345 xor ; is d ' d", 1).contains("12345"));
}

#[test]
fn a_coroutine_whose_address_waits_in_memory_runs_in_one_loop_with_its_consumer() {
    let report = statistics(
        "variable g : park r> g ! ; : switch r> g @ >r g ! ; : ones park begin 1 switch again ;
        : t ones 9000 0 do switch drop loop ; t",
    );
    assert_has(&report, &["a loop in t was"]);
    assert!(!report.contains("compiled again") && !report.contains("works on a return address"), "{report}");
}

#[test]
fn a_deferred_word_that_leaves_its_caller_is_inlined() {
    let code = trained("defer d :noname dup 1 and if rdrop then ; is d : t d 12345 + ;", "");
    assert!(!code.split("cold").next().unwrap().contains("call"), "{code}");
}

#[test]
fn awkward_styles_go_native() {
    let programs = [
        ": t 0 900 0 do i try dup 7 = throw 0 restore drop endtry + loop drop ; t",
        ": digits 0 -rot bounds ?do 10 * i c@ digit? 0= if -24 throw then + loop ;
            : t 900 0 do s\" 123\" try digits 0 0 restore endtry 2drop drop loop ; t",
        ": t 900 0 do 1 2 2 n>r nr> drop 2drop loop ; t",
        ": t 900 0 do 1 2 i 1 and if 2 else drop 1 then n>r nr> 0 do drop loop loop ; t",
        ": t 900 0 do 0 >r i 7 and begin dup while dup >r 1- repeat begin r> ?dup while + repeat drop loop ; t",
        "defer d ' dup is d : t 900 0 do i try d 7 = throw 0 restore 2drop endtry loop ; t",
        ": enter >r ; : upto r> swap 0 do i swap dup >r enter r> loop drop ; variable v
            : t 30 upto drop 30 upto v +! 9 0 do loop ; t",
        ": ?? 0= if rdrop then ; : u 1 and ?? ; : t 900 0 do i u loop ; t",
        ": co r> r> swap >r >r ; variable v : gen 900 begin dup v ! co 1- dup 0= until v ! ;
            : t gen begin v @ 1 > while co repeat co ; t",
    ];
    for program in programs {
        let report = statistics(program);
        let is_refused =
            |line: &str| line.contains("was not optimised") && !line.contains("only where it is inlined");
        assert_has(&report, &["a loop in t was"]);
        assert!(!report.lines().any(is_refused), "{program}\n{report}");
    }
}

#[test]
fn a_loop_that_takes_the_return_stack_s_address_goes_native() {
    let long =
        ": u >r rp@ dup @ 3 * over ! dup @ 1+ over ! dup @ 2* swap ! r> ; : t 900 0 do i u drop loop ; t";
    for program in [": t 0 >r 900 0 do i rp@ 2 cells + +! loop rdrop ; t", long] {
        let report = statistics(program);
        assert!(report.contains("a loop in t was") && !report.contains("it calls a word"), "{report}");
    }
}

#[test]
fn a_native_loop_reaches_the_items_of_native_callers_by_address() {
    let source = ": deep 300 0 do i 299 = if 1 rp@ 4 cells + +! then loop ;
        : middle deep 0 8 0 do i + 3 * 1 xor 7 + 2/ loop drop ; : top 5 >r middle r> ;
        : runs 0 20000 0 do top + loop . ; runs";
    for mode in MODES {
        assert_eq!(Folder::new().run(&[mode, "-e", source]).ok(), "120000 ", "{mode}");
    }
}

#[test]
fn ctrl_c_finds_memory_as_the_loop_has_left_it() {
    let prelude = "variable busy variable a variable b create xs 4096 allot create ys 4096 allot
        : report -28 = . ;";
    let programs = [
        ": t 1 busy ! 0 begin 1+ dup 0= until drop 0 busy ! ; ready ' t catch report busy @ 1 = .",
        ": t begin 1 a +! 1 b +! a @ xs a @ 4095 and + c! again ; ready ' t catch report a @ b @ - 2 u< a @ 0> and .",
        ": turn 4096 0 do xs i + c@ 1+ xs i + c! ys i + c@ 1+ ys i + c! loop ; : t begin turn again ;
            : gap 0 4096 0 do xs i + c@ ys i + c@ <> - loop ; ready ' t catch report gap 2 < .",
    ];
    for (program, mode) in programs.into_iter().flat_map(|program| MODES.map(|mode| (program, mode))) {
        let folder = Folder::new();
        let running = Running::start(&folder, mode, &format!("{prelude} {program}"));
        let (end, out, err) = running.warm().signal(libc::SIGINT).finish();
        assert_eq!((end, &*out), (End::Status(0), "-1 -1 "), "{mode} {program}\n{err}");
    }
}
