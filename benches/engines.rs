//! The threaded engine, native code and the compiler, each timed inside one process.

use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use forthlift::{Machine, Mode};

/// A name, a source that defines `work ( size -- x )`, and a size to run it at.
const PROGRAMS: [(&str, &str, i64); 3] = [
    ("recursion", ": work ( n -- n' ) dup 2 < if exit then dup 1- recurse swap 2 - recurse + ;", 20),
    (
        "lns",
        "require lns.fs
         create samples ~1.5 , ~0.25 , ~7 , ~0.01 ,
         : work ( n -- ~ ) ~0 swap 0 ?do samples i 3 and th @ ~0.9 ~* ~+ loop ;",
        10_000,
    ),
    (
        "complex",
        "require complex.fs
         : work ( n -- flag ) 0i0 0 ?do zdup z* 0.1i0.2 z+ loop zlen 4e f< ;",
        10_000,
    ),
];

fn loaded(mode: Mode, source: &str) -> Machine {
    let mut forth = Machine::with_mode(mode).unwrap();
    forth.evaluate(source).unwrap();
    forth
}

fn work(forth: &mut Machine, size: i64) -> i64 {
    forth.push(size).unwrap();
    forth.call("work").unwrap();
    forth.pop().unwrap()
}

fn engines(criterion: &mut Criterion) {
    for (engine, mode) in [("threaded", Mode::Off), ("baseline", Mode::Baseline), ("native", Mode::Eager)] {
        let mut group = criterion.benchmark_group(engine);
        for (name, source, size) in PROGRAMS {
            let mut forth = loaded(mode, source);
            group.bench_function(name, |bencher| bencher.iter(|| work(&mut forth, size)));
        }
    }
}

/// In eager mode the first call compiles the word, and at size 0 it does nothing else.
fn compiler(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile");
    for (name, source, _) in PROGRAMS {
        let ready = || loaded(Mode::Eager, source);
        group.bench_function(name, |bencher| {
            bencher.iter_batched_ref(ready, |forth| work(forth, 0), BatchSize::PerIteration)
        });
    }
}

criterion_group!(benches, engines, compiler);
criterion_main!(benches);
