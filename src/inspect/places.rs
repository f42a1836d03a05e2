//! The places that a person wants to see: where a word is used, and where the last error came from.

use super::source::{Sources, place_text};
use crate::interpreter::Vm;
use crate::ir::{Op, Place, Xt};
use forthlift_runtime::Throw;
use std::collections::BTreeSet;

/// Each word that has been looked up, with the place and the number of words at the time.
#[derive(Default)]
struct Uses(Vec<(Xt, Place, usize)>);

/// The words that were running at the last uncaught error, innermost first, and then the places that were being read.
#[derive(Default)]
struct Backtrace(Vec<(String, Place)>);

/// Notes from now on where each word is named. Compiled code shows most uses without that.
pub fn start_noting_uses(vm: &mut Vm) {
    vm.input.observer.name = Some(|vm, _, xt| {
        let (place, words) = (vm.place(), vm.words.len());
        if vm.input.current.name.is_some() && !vm.is_compiling_system() {
            let uses = &mut vm.state::<Uses>().0;
            while uses.pop_if(|forgotten| forgotten.2 > words).is_some() {}
            if uses.last() != Some(&(xt, place, words)) {
                uses.push((xt, place, words));
            }
        }
    });
}

/// A line for each place that names the word, but for the one that is being read.
pub fn uses(vm: &mut Vm, xt: Xt) -> String {
    let noted: Vec<Place> =
        vm.state::<Uses>().0.iter().filter(|noted| noted.0 == xt).map(|noted| noted.1).collect();
    let (sources, name, here) = (Sources::default(), vm.name(xt).to_lowercase(), vm.place());
    let definitions = (1..vm.words.len()).filter(|&index| !vm.history.is_sealed(index));
    let definitions = definitions.filter_map(|index| vm.words.definition(vm.words.at(index)));
    let refers =
        |op: Op| op == Op::Call(xt) || op == Op::Literal(xt.cell()) || op == Op::Literal(xt.body.get());
    let compiled = definitions.flat_map(|definition| definition.ops.iter().zip(&definition.places));
    let compiled = compiled.filter(|(op, _)| refers(**op)).map(|(_, &place)| place);
    // Other words may have compiled it, or have the same body.
    let named = compiled.filter(|&place| sources.spot_at(vm, place).token.to_lowercase().ends_with(&name));
    let places: BTreeSet<_> =
        named.chain(noted).filter(|&place| place != here).map(|at| (at.source, at.line, at.column)).collect();
    let describe = |(source, line, column)| {
        let place = Place { source, line, column };
        let spot = sources.spot_at(vm, place);
        format!("{}: {:.200}\n", place_text(vm, place), [spot.before, spot.token, spot.after].concat().trim())
    };
    Some(places.into_iter().map(describe).collect::<String>())
        .filter(|text| !text.is_empty())
        .unwrap_or(format!("{name} is not used.\n"))
}

/// Keeps what is known of a throw that is about to be reported.
pub fn keep_backtrace(vm: &mut Vm, throw: Throw) {
    let fault = vm.take_fault(throw);
    let running = fault
        .trace
        .iter()
        .filter(|frame| frame.1.line > 0)
        .map(|(name, place)| (format!("in {name}"), *place));
    let read = fault.locations.iter().filter(|location| !location.evaluated).map(|location| {
        (
            "reading".into(),
            Place { source: vm.input.intern(&location.source), line: location.line, column: location.column },
        )
    });
    let mut frames: Vec<_> = running.chain(read).collect();
    frames.dedup();
    vm.state::<Backtrace>().0 = frames;
    *vm.faults.of(throw) = fault;
}

/// Each frame of the last error, with its line of source.
pub fn backtrace(vm: &mut Vm) -> String {
    let (frames, sources) = (vm.state::<Backtrace>().0.clone(), Sources::default());
    let describe = |(what, place): &(String, Place)| {
        format!("{what} at {}\n{}", place_text(vm, *place), sources.spot_at(vm, *place).excerpt(place.line))
    };
    if frames.is_empty() {
        "There has been no error.\n".into()
    } else {
        frames.iter().map(describe).collect()
    }
}

/// The innermost place of the last error that is in a file on disk.
pub fn last_error_place(vm: &mut Vm) -> Option<Place> {
    let frames = vm.state::<Backtrace>().0.clone();
    frames
        .into_iter()
        .map(|frame| frame.1)
        .find(|place| std::path::Path::new(vm.input.name(place.source)).is_file())
}
