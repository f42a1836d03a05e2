//! Turns samples of the running code into the time that each word took.

use super::source::{place_text, title};
use crate::interpreter::{Vm, Watchers};
use crate::ir::Xt;
use crate::jit::Tier;
use forthlift_runtime::platform::{SAMPLE_PERIOD, Sampler, take_samples};
use hashbrown::HashMap;
use std::collections::BTreeMap;
use std::fmt::Write;

/// The table has at most this many words, and none with less than this percentage.
const MAX_ROWS: usize = 30;
const LEAST_SHARE: f64 = 0.1;
/// Has the time in which no definition runs: loading, and words of Rust that the interpreter runs.
const INTERPRETER: &str = "(interpreter)";

/// A word's name and place. Its xt may be another word's by the end.
type Label = (String, String);

#[derive(Default)]
pub struct Profile {
    sampler: Option<Sampler>,
    labels: Vec<Label>,
    numbers: HashMap<Label, usize>,
    /// The weight of each stack of labels, innermost first, by the tier that it ran in.
    stacks: HashMap<(Vec<usize>, Tier), usize>,
}

#[derive(Clone, Copy, Default)]
struct Row {
    own: usize,
    native: usize,
    baseline: usize,
    total: usize,
}

pub fn start_profile(vm: &mut Vm) -> std::io::Result<()> {
    vm.jit.keep_retired_code();
    vm.state::<Watchers>().profiler = Some(collect);
    vm.state::<Profile>().sampler = Some(Sampler::start()?);
    Ok(())
}

/// If a profile is being taken, it covers this thread too for as long as the result lives.
pub fn sample_task(vm: &mut Vm) -> Option<Sampler> {
    vm.state::<Profile>().sampler.as_ref().and_then(|_| Sampler::start().ok())
}

pub fn finish_profile(vm: &mut Vm) -> Profile {
    vm.state::<Profile>().sampler = None;
    collect(vm);
    std::mem::take(vm.state())
}

/// Names the addresses of the samples so far, while the code that they lie in exists.
fn collect(vm: &mut Vm) {
    let mut profile = std::mem::take(vm.state::<Profile>());
    let mut known: HashMap<usize, Vec<usize>> = HashMap::new();
    take_samples(|weight, addresses| {
        let (mut stack, mut tier) = (Vec::new(), None);
        for &address in addresses {
            stack.extend(&*known.entry(address).or_insert_with(|| {
                let sites = vm.code.locate_all(address - 1).unwrap_or_else(|| vm.jit.locate(address - 1));
                sites.into_iter().filter_map(|(xt, _)| profile.label(vm, xt)).collect()
            }));
            tier = tier.or_else(|| {
                Some(tier_at(vm, address)).filter(|&tier| tier == Tier::Optimised || !stack.is_empty())
            });
        }
        if stack.is_empty() {
            stack.push(profile.number((INTERPRETER.into(), String::new())));
            tier = None;
        }
        *profile.stacks.entry((stack, tier.unwrap_or(Tier::Threaded))).or_default() += weight;
    });
    *vm.state() = profile;
}

/// Baseline code leaves an address in threaded code while a built-in word runs for it.
fn tier_at(vm: &Vm, address: usize) -> Tier {
    let has_baseline = || vm.code.locate(address - 1).is_some_and(|(xt, _)| vm.code.has_baseline(xt));
    match () {
        () if vm.registers.native_code.contains(&address) => Tier::Optimised,
        () if vm.registers.baseline.code.contains(&address) || has_baseline() => Tier::Baseline,
        () => Tier::Threaded,
    }
}

impl Profile {
    fn number(&mut self, label: Label) -> usize {
        *self.numbers.entry(label).or_insert_with_key(|label| {
            self.labels.push(label.clone());
            self.labels.len() - 1
        })
    }

    /// The time of a primitive that is executed through its xt goes to its caller.
    fn label(&mut self, vm: &Vm, xt: Xt) -> Option<usize> {
        let place = vm.header(vm.words.check(xt.cell()).ok()?).place;
        (place.line > 0).then(|| self.number((title(vm, xt), place_text(vm, place))))
    }

    pub fn table(&self) -> String {
        let mut rows = vec![Row::default(); self.labels.len()];
        for ((stack, tier), weight) in &self.stacks {
            rows[stack[0]].own += weight;
            match tier {
                Tier::Threaded => {}
                Tier::Baseline => rows[stack[0]].baseline += weight,
                Tier::Optimised => rows[stack[0]].native += weight,
            }
            let mut active = stack.clone();
            active.sort_unstable();
            active.dedup();
            active.into_iter().for_each(|label| rows[label].total += weight);
        }
        let all: usize = self.stacks.values().sum();
        if all == 0 {
            return "profile: the run was too short for a sample\n".into();
        }
        let share = |part: usize| 100.0 * part as f64 / all as f64;
        let mut rows: Vec<_> =
            rows.into_iter().zip(&self.labels).filter(|(row, _)| share(row.total) >= LEAST_SHARE).collect();
        rows.sort_by_key(|&(row, label)| (std::cmp::Reverse((row.own, row.total)), label));
        rows.truncate(MAX_ROWS);
        let name = |label: &Label| {
            if label.0.starts_with("(noname)@") { "(noname)".into() } else { label.0.clone() }
        };
        let names = rows.iter().map(|(_, label)| name(label).chars().count()).fold(4, usize::max);
        let places = rows.iter().map(|(_, label)| label.1.chars().count()).fold(5, usize::max);
        let mut text = format!("profile: {} ms of processor time\n", all as u128 * SAMPLE_PERIOD.as_millis());
        let _ = writeln!(text, "  self  total  {:names$}  {:places$}  ran", "word", "place");
        for (Row { own, native, baseline, total }, label) in rows {
            let engine = match (100 * native + own / 2).checked_div(own) {
                Some(_) if label.1.is_empty() => String::new(),
                None => String::new(),
                Some(0) if 2 * baseline > own => "baseline".into(),
                Some(0) => "threaded".into(),
                Some(100) => "native".into(),
                Some(part) => format!("{part}% native"),
            };
            let (own, total) = (share(own), share(total));
            let line =
                format!("{own:5.1}% {total:5.1}%  {:names$}  {:places$}  {engine}", name(label), label.1);
            let _ = writeln!(text, "{}", line.trim_end());
        }
        text
    }

    /// A line for each stack: its words, outermost first and parted by `;`, and its milliseconds.
    pub fn folded(&self) -> String {
        let mut lines = BTreeMap::<String, usize>::new();
        for ((stack, _), weight) in &self.stacks {
            let names: Vec<_> =
                stack.iter().rev().map(|&label| self.labels[label].0.replace(';', "；")).collect();
            *lines.entry(names.join(";")).or_default() += weight;
        }
        lines.iter().map(|(stack, weight)| format!("{stack} {weight}\n")).collect()
    }
}
