//! The compiler's thread.

use crate::running::{Running, status_field};
use crate::support::Folder;

fn allowed_cores(thread: u32) -> u32 {
    let mask = status_field(thread, "Cpus_allowed");
    mask.chars().filter_map(|digit| digit.to_digit(16)).map(u32::count_ones).sum()
}

#[test]
fn the_compilers_thread_leaves_the_program_a_core() {
    let folder = Folder::new();
    let running = Running::start(&folder, "--jit=auto", ": t 100000 0 do loop ; t ready 600000 ms");
    let id = running.0.id();
    let threads = std::fs::read_dir(format!("/proc/{id}/task")).unwrap().flatten();
    let others = threads.map(|entry| entry.file_name().to_str().unwrap().parse().unwrap());
    let cores: Vec<u32> = others.filter(|&thread| thread != id).map(allowed_cores).collect();
    let has_thread = std::thread::available_parallelism().unwrap().get() > 1;
    assert_eq!(allowed_cores(id), allowed_cores(std::process::id()));
    assert_eq!(cores, Vec::from_iter(has_thread.then(|| allowed_cores(id) - 1)));
}

/// More words get hot at once than the thread is given, with effects that need many adapters.
#[test]
fn code_that_arrives_late_works_with_baseline_code() {
    let word = |n: usize| {
        let (extra, work) = (n % 5, format!("{n} + dup 3 rshift xor 5 * $ffffff and ").repeat(12));
        let callee = if n < 5 { "+ ".repeat(extra) } else { format!("w{}", n - 5) };
        format!(": w{n} {work} {callee} ; ")
    };
    let words: String = (0..60).map(word).collect();
    let calls: String = (55..60).map(|n| format!("{} w{n} ", "i ".repeat(n % 5))).collect();
    let source = format!("{words} : t 1 100000 0 do {calls} loop . ; t");
    let [native, threaded] =
        ["--jit=auto", "--jit=off"].map(|mode| Folder::new().run(&[mode, "-e", &source]).ok());
    assert_eq!(native, threaded);
}
