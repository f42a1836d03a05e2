//! Native code must not cost more than threaded code, in work that can be counted, and must report the same errors.
//! Each of these programs has a process to itself.

use super::choices::{Choices, random};
use super::{Run, number};
use crate::support::{Folder, Outcome, PEAK};

/// What the compiler itself may use.
const SPARE_KILOBYTES: usize = 16_000;
const SPARE_PAGE_FAULTS: usize = 4000;
/// The most bytes of code for each token that a program runs through, with its calls written out.
const BYTES_PER_TOKEN: usize = 200;

/// Prints the number of pages that the process has touched.
const PAGES: &str = r#": .pages s" /proc/self/stat" slurp-file ')' scan 8 0 do bl scan bl skip loop 0. 2swap >number 2drop d. ;"#;

/// Gives `check` a program, what the threaded engine does with it, and what native code does.
fn each_program(write: fn(&mut Choices) -> String, share: usize, check: impl Fn(&str, Outcome, Outcome)) {
    let seed = number("FORTHLIFT_SEED", 2012);
    for turn in 0..number("FORTHLIFT_PROGRAMS", 2000) / share {
        let numbers: Vec<u16> = (0..100).map(|index| random((seed, share, turn, index)) as u16).collect();
        let (program, run) = (write(&mut Choices::new(&numbers)), Run::native(turn));
        let folder = Folder::new().with("programs.fs", format!("{PEAK}\n{PAGES}\n{program}\n"));
        let [threaded, native] = [&Run::forthlift(&["--jit=off"]), &run].map(|run| run.outcome(&folder, 20));
        check(&format!("{program}\n{}", run.command_line("programs.fs".as_ref())), threaded, native);
    }
}

/// A loop that is entered many times, and uses a small part of two large blocks.
fn sparse_walk(choices: &mut Choices) -> String {
    let (size, stride) = (1usize << 28, choices.among(&[1, 1, 8, 8, 520, 1 << 13, 1 << 16]));
    let (fetch, store) = if stride == 1 { ("c@", "c!") } else { ("@", "!") };
    let (is_falling, leaves) = (choices.one_in(3), choices.below(3) > 0);
    let iterations = choices.among(&[1, 40, 300]);
    let limit = if leaves { size / 2 / stride } else { iterations };
    let start = if is_falling { size - 8 - (1 << 20) } else { 0 };
    let offset = format!("i {} * + first +", if is_falling { -(stride as isize) } else { stride as isize });
    let work = [
        format!("i from {offset} {fetch} + into {offset} {store}"),
        format!("from {offset} {fetch} total +!"),
        format!("i 100 = if 1 into {offset} {store} then"),
        format!("from {offset} {fetch} 255 and 20 lshift into + c@ total +!"),
    ];
    let exit = if leaves { format!("i {iterations} = if leave then") } else { String::new() };
    format!(
        "{size} allocate throw constant from  {size} allocate throw constant into  variable total  variable steps
        : walk {{: first :}} {limit} 0 do  1 steps +!  {}  {exit}  loop ;
        : walks 50 0 do  i 4096 * {start} + walk  loop ;  walks  steps ? total ? cr .peak .pages",
        choices.among(&work)
    )
}

#[test]
fn native_code_touches_no_more_memory() {
    each_program(sparse_walk, 40, |program, threaded, native| {
        let read = |outcome: &Outcome| {
            let (results, costs) =
                outcome.out.split_once('\n').unwrap_or_else(|| panic!("{program}\n{outcome:?}"));
            (results.to_owned(), costs.split_whitespace().map(|n| n.parse().unwrap()).collect::<Vec<usize>>())
        };
        let ((expected, allowed), (results, costs)) = (read(&threaded), read(&native));
        assert_eq!(results, expected, "{program}");
        assert!(costs[0] <= allowed[0] + SPARE_KILOBYTES, "{costs:?} against {allowed:?}\n{program}");
        assert!(costs[1] <= allowed[1] + SPARE_PAGE_FAULTS, "{costs:?} against {allowed:?}\n{program}");
    });
}

/// Stages that each use the last one's flag, or cell, more than once.
fn shared_conditions(choices: &mut Choices) -> String {
    let stage = choices.phrase(
        ">r dup 1 and 0<> r@ and  over 2 and 0<> r> and or  swap 2/ swap \
        | >r dup 5 and 0= r@ or  over 3 and 0<> r> or and  swap 2/ swap \
        | >r dup 1 and 0<> r@ 0= and  over 4 and 0= r> and or  swap 2/ swap \
        | 2dup and if over 3 and 0= or else over 8 and 0<> and then  swap 2/ swap \
        | dup if over 1 and 0= else over 2 and 0= then xor  swap 2/ swap",
    );
    let (stages, end) = (
        format!("{stage}\n").repeat(8 + choices.below(32)),
        choices.phrase("if 1 . then | 0= if 2 . then | ."),
    );
    format!(": chain dup 0<\n{stages} nip {end} ;\n: runs 30 0 do i 6364136223846793005 * chain loop ; runs")
}

/// Stages that each go on from the last one's result, which half of the exits on the way need too.
fn exits_along_a_chain(choices: &mut Choices) -> String {
    let step = choices
        .phrase("dup 2/ + dup 1 and if 1+ then | 31 * dup 7 rshift xor 1+ | dup 5 lshift - dup 3 rshift or");
    let exit = choices.phrase(r#"abort" stopped" | if 1 throw then | if dup . exit then"#);
    let stage = |n| format!("{step} stops {n} + c@ {exit} quits {n} + c@ if drop 0 exit then\n");
    let stages: String = (0..50 + choices.below(100)).map(stage).collect();
    format!("200 buffer: stops  200 buffer: quits\n: chain\n{stages} ;\n: runs 30 0 do i chain . loop ; runs")
}

fn assert_code_is_small(program: &str, threaded: Outcome, native: Outcome) {
    assert_eq!((native.status, &native.out), (Some(0), &threaded.out), "{program}\n{}", native.err);
    assert!(super::complaints(&native.err).is_empty(), "{program}\n{:.300}", native.err);
    let bytes = native.err.split_once(" bytes of code").and_then(|(line, _)| line.rsplit(' ').next());
    let most = BYTES_PER_TOKEN * program.split_whitespace().count();
    assert!(bytes.is_none_or(|bytes| bytes.parse::<usize>().unwrap() <= most), "{program}\n{}", native.err);
}

#[test]
fn native_code_grows_no_faster_than_its_source() {
    each_program(shared_conditions, 130, assert_code_is_small);
    each_program(exits_along_a_chain, 130, assert_code_is_small);
}

/// A loop whose accesses are each in a word of their own, and which at last gets bad addresses for some.
fn faulting_loop(choices: &mut Choices) -> String {
    let statements = "a i cells + fetch1 + | b i cells + fetch2 xor | c fetch3 + | a fetch1 max | b fetch2 + \
        | dup c i cells + store1 | dup b i cells + store2 | dup c store1 | i 1 and if dup a store1 else 7 a store2 then \
        | b i cells + fetch2 1 and if i c i cells + store1 else 2 c i cells + store2 then \
        | i 2 and if a i cells + fetch1 else a i cells + fetch3 then + | 1 steps +! | a i cells + fetch1 7 and cells b + fetch2 +";
    let body: Vec<&str> = (0..2 + choices.below(3)).map(|_| choices.phrase(statements)).collect();
    let mut address = |good: &str| match choices.below(6) {
        0 => "0".into(),
        1 => "sp0 @ 64 +".into(),
        2 | 3 => format!("here unused + {} cells -", choices.below(40)),
        _ => good.to_owned(),
    };
    let bad = ["xs", "ys", "zs"].map(&mut address).join(" ");
    format!(
        ": fetch1 @ ;\n: fetch2 @ ;\n: fetch3 @ ;\n: store1 ! ;\n: store2 ! ;
        create xs 64 cells allot  create ys 64 cells allot  create zs 64 cells allot  variable steps
        : work {{: a b c n :}} 0 n 0 do\n{}\nloop ;
        : warm 20 0 do  64 0 do i j * 3 rshift ys i cells + ! loop  xs ys zs 64 work drop  loop ;  warm
        {bad} 64 work .",
        body.join("\n")
    )
}

#[test]
fn native_code_reports_the_same_fault() {
    each_program(faulting_loop, 20, |program, threaded, native| {
        assert_eq!(
            (native.status, &native.out, super::complaints(&native.err)),
            (threaded.status, &threaded.out, super::complaints(&threaded.err)),
            "{program}"
        );
    });
}

#[test]
fn a_store_that_is_seldom_made_commits_few_pages() {
    let program = "5000000 constant n  n cells allocate throw constant marks
        : mark n 0 do  i $fffff and 0= if 1 marks i cells + ! then  loop ;  mark .peak";
    for bits in ["256", "128"] {
        let mut run = Run::forthlift(&["--jit=eager", "--jit-stats"]);
        run.settings.push(("FORTHLIFT_VECTOR_BITS", bits.into()));
        let outcome = run.outcome(&Folder::new().with("programs.fs", format!("{PEAK} .peak\n{program}")), 20);
        let peaks: Vec<usize> = outcome.out.split_whitespace().map(|n| n.parse().unwrap()).collect();
        assert!(outcome.err.contains("a loop in mark was vectorised"), "{}", outcome.err);
        // With huge pages, each of the five stores may commit 2 MB.
        assert!(peaks[1] <= peaks[0] + SPARE_KILOBYTES + 10_000, "{peaks:?}");
    }
}
