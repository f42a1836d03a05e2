//! Fuzzes the parsers, and checks that printing and parsing undo each other.

use crate::support::seeded;
use forthlift::Machine;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use std::cell::RefCell;

fn check<S: Strategy>(setup: &str, strategy: S, test: impl Fn(&mut Machine, S::Value)) {
    let forth = RefCell::new(Machine::new().unwrap());
    forth.borrow_mut().evaluate(setup).unwrap();
    let case = |value| {
        test(&mut forth.borrow_mut(), value);
        Ok(())
    };
    TestRunner::new(seeded(1500)).run(&strategy, case).unwrap();
}

#[test]
fn integers_round_trip_in_every_base() {
    check("", (any::<i128>(), 0..128u32, 2..=36i64), |forth, (d, shift, base)| {
        let cells = [(d >> shift) as i64, (d >> shift >> 64) as i64];
        [cells[0], cells[1], base].iter().for_each(|&x| forth.push(x).unwrap());
        let text = forth.capture("base ! d. decimal").unwrap();
        assert_eq!(i128::from_str_radix(text.trim(), base as u32), Ok(d >> shift));
        forth.push_bytes(text.trim().as_bytes()).unwrap();
        forth.evaluate(&format!("{base} base ! s>number? decimal")).unwrap();
        assert_eq!([(); 3].map(|()| forth.pop().unwrap()), [-1, cells[1], cells[0]]);
    });
}

#[test]
fn floats_round_trip() {
    let finite = any::<u64>().prop_map(f64::from_bits).prop_filter("finite", |r| r.is_finite());
    check("17 set-precision", (prop_oneof![finite, -1e6..1e6], 0..3usize), |forth, (r, form)| {
        forth.push_float(r).unwrap();
        let text = forth.capture(["fs.", "fe.", "f."][form]).unwrap();
        forth.evaluate(&format!("{}{}", text.trim(), ["", "", "e"][form])).unwrap();
        assert_eq!(forth.pop_float().unwrap().to_bits(), r.to_bits(), "{text}");
    });
}

#[test]
fn escapes_round_trip() {
    check("", prop::collection::vec(any::<u8>(), 0..12), |forth, bytes| {
        let escape = |&byte: &u8| match byte {
            b'"' | b'\\' => format!("\\{}", char::from(byte)),
            b'\n' => "\\n".into(),
            b' '..=b'~' => char::from(byte).into(),
            _ => format!("\\x{byte:02x}"),
        };
        let text: String = bytes.iter().map(escape).collect();
        forth.evaluate(&format!("s\\\" {text}\" \"{text}\"")).unwrap();
        assert_eq!([forth.pop_bytes().unwrap(), forth.pop_bytes().unwrap()], [bytes.clone(), bytes]);
    });
}

#[test]
fn library_literals_round_trip() {
    check(
        "require rational.fs require complex.fs require lns.fs",
        (-9999..9999i64, 1..9999i64),
        |forth, (a, b)| {
            for (literal, print, same) in [(format!("{a}/{b}"), "q.", "q="), (format!("{a}i{b}"), "z.", "z=")]
            {
                let printed = forth.capture(&format!("{literal} {print}")).unwrap();
                assert_eq!(
                    forth.capture(&format!("{literal} {printed} {same} .")).unwrap(),
                    "-1 ",
                    "{literal}"
                );
            }
            let printed = forth.capture(&format!("{a} ~.")).unwrap();
            assert_eq!(forth.capture(&format!("~{printed} .")).unwrap(), format!("{a} "));
        },
    );
}

#[test]
fn any_token_is_accepted_or_declined_cleanly() {
    let setup = "require lns.fs require complex.fs require rational.fs require syntax/atoms.fs require syntax/bases.fs
        require syntax/dates.fs require syntax/memory.fs require syntax/affixes.fs
        : tidy ( c-addr u xt -- ) execute translate-none = if depth fdepth or abort\" litter\" then clearstacks ;
        : all {: text u :} recstack cell+ recstack @ cells bounds do text u i @ tidy cell +loop
          text u >float text u s>number? text u snumber? 0. text u >number text u ['] \\\"-parse execute-parsing clearstacks ;";
    let token = prop_oneof![
        "[-+~$#%'\"`>bi]?[-+0-9./:eEiT_\\\\xu\u{e9}\"]{0,12}",
        "[0-9]{1,5}-[0-9]{1,2}-[0-9]{1,2}(T[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?Z?)?",
        "-?[0-9]{0,24}[/ie][-+]?[0-9]{0,24}",
        "[bl]e-[us]?[0-9]{0,2}[@!]",
        "\\PC{0,6}",
    ];
    check(setup, token, |forth, token| {
        forth.push_bytes(token.as_bytes()).unwrap();
        // A zero denominator, an overflow and an impossible date are errors of their own.
        if let Err(error) = forth.call("all") {
            assert!(
                [-10, -11, -24].contains(&error.code()) || error.message().contains("date"),
                "{token:?}: {error}"
            );
        }
    });
}
