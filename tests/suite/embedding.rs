//! The Rust interface.

use crate::support::{Folder, alone, assert_has};
use forthlift::{Code, Error, Machine, Mode};
use std::{cell::Cell, rc::Rc};

fn machines() -> [Machine; 4] {
    [Mode::Auto, Mode::Eager, Mode::Baseline, Mode::Off].map(|mode| Machine::with_mode(mode).unwrap())
}

#[test]
fn values_go_in_and_come_out() -> Result<(), Error> {
    for mut forth in machines() {
        forth.evaluate(": scale\n  s>f f* ; : first 1 min ;")?;
        forth.push(3)?;
        forth.push_float(1.5)?;
        forth.call("SCALE")?;
        forth.push_bytes(b"bye")?;
        forth.call("first")?;
        assert_eq!((forth.pop_float()?, forth.pop_bytes()?, forth.depth()), (4.5, b"b".to_vec(), 0));
        forth.include(Folder::new().with("a.fs", "42").path("a.fs"))?;
        assert_eq!(forth.pop()?, 42);
    }
    Ok(())
}

#[test]
fn errors_are_values() {
    for mut forth in machines() {
        assert_eq!((forth.pop().unwrap_err().code(), forth.call("1 2 +").unwrap_err().code()), (-4, -13));
        let error = forth.evaluate(": peek @ ;\n0 peek").unwrap_err();
        assert_eq!(
            (error.code(), error.message(), error.exit_status()),
            (-9, "invalid memory address", None)
        );
        assert_has(&error.to_string(), &[":2:3:", "in peek"]);
        assert_eq!(forth.evaluate("3 (bye)").unwrap_err().exit_status(), Some(3));
        assert_eq!(forth.evaluate("0 5").and_then(|()| forth.pop_bytes()).unwrap_err().code(), -9);
        assert_eq!(forth.capture("base peek .").unwrap(), "10 ");
    }
}

#[test]
fn closures_are_words() -> Result<(), Error> {
    for mut forth in machines() {
        let total = Rc::new(Cell::new(0));
        let shared = Rc::clone(&total);
        forth.define("tally", move |stacks| stacks.pop().map(|x| shared.set(shared.get() + x)))?;
        forth.define("refuse", |stacks| stacks.print("no ").and(Err(Error::new(77, "refused"))))?;
        forth.define("crash", |_| panic!("on purpose"))?;
        assert_eq!(
            forth.capture(": t 50000 0 do i tally loop ; t ' refuse catch . ' crash catch .")?,
            "no 77 -257 "
        );
        assert_eq!(total.get(), 1_249_975_000);
        drop(forth);
        assert_eq!(Rc::strong_count(&total), 1);
    }
    Ok(())
}

#[test]
fn a_recognizer_emits_ir_in_every_state() -> Result<(), Error> {
    for mut forth in machines() {
        forth.add_recognizer(|token| {
            Some(Code::new().integer(token.strip_prefix("rol")?.parse().ok()?).instruction("rotl"))
        })?;
        forth.add_recognizer(|token| {
            (token == "both").then(|| Code::new().double(-5).word("dabs").float(0.5))
        })?;
        assert_eq!(
            forth.capture(
                "1 rol4 . : t rol8 ; 1 t . : m postpone rol2 postpone both ; immediate : u m ; 1 u f. d. ."
            )?,
            "16 256 0.5 5 4 "
        );
        let ir = forth.capture("see-ir t")?;
        assert!(ir.contains("rotl") && !ir.contains("call"), "{ir}");
        assert_eq!(forth.evaluate("rolx").unwrap_err().code(), -13);
    }
    Ok(())
}

#[test]
fn machines_on_different_threads_are_independent() {
    let work = |n: i64| {
        let mut forth = Machine::new().unwrap();
        forth
            .evaluate(&format!(
                "{n} constant n : bad 0 @ ; : t 0 3000 0 do ['] bad catch drop 300 0 do n + loop loop ; t"
            ))
            .unwrap();
        forth.pop().unwrap()
    };
    let threads: Vec<_> = (1..=4).map(|n| std::thread::spawn(move || work(n))).collect();
    assert!(
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .eq([900_000, 1_800_000, 2_700_000, 3_600_000])
    );
}

#[test]
fn dropping_a_machine_frees_its_memory() {
    let outcome = alone("embedding::dropping_a_machine_frees_its_memory", || {
        let pages = |count| -> Vec<u64> {
            for _ in 0..count {
                Machine::new()
                    .unwrap()
                    .evaluate(": t 999 0 do 4000 allocate throw 4000 erase 0 , loop ; t")
                    .unwrap();
            }
            std::fs::read_to_string("/proc/self/statm")
                .unwrap()
                .split(' ')
                .take(2)
                .map(|n| n.parse().unwrap())
                .collect()
        };
        let (before, after) = (pages(10), pages(60));
        assert!(after[0] < before[0] + 50_000 && after[1] < before[1] + 2000);
        std::process::exit(7);
    });
    assert_eq!(outcome.status, Some(7));
}

#[test]
fn a_fault_in_the_host_reaches_the_hosts_handler() {
    extern "C" fn handler(_: i32) {
        // SAFETY: `_exit` is async-signal-safe.
        unsafe { libc::_exit(42) }
    }
    let outcome = alone("embedding::a_fault_in_the_host_reaches_the_hosts_handler", || {
        // SAFETY: the handler only exits.
        unsafe { libc::signal(libc::SIGSEGV, handler as *const () as usize) };
        let mut forth = Machine::new().unwrap();
        assert_eq!(forth.evaluate("0 @").unwrap_err().code(), -9);
        // SAFETY: none; the fault is the point.
        forth
            .define("fault", |stacks| {
                stacks.push(unsafe { std::ptr::without_provenance::<i64>(8).read_volatile() })
            })
            .unwrap();
        let _ = forth.evaluate("' fault catch");
    });
    assert_eq!(outcome.status, Some(42));
}
