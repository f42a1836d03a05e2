//! Reads the stack comments at the head of a definition.
//!
//! Comments follow conventions and no grammar, so one may have several readings. Code that fits
//! any of them is right.

use super::items::{self, CELL, FLOAT, PAIR, Setting, Size, sum};
use super::paths::difference;
use crate::inspect::declarations::Traits;
use std::collections::BTreeSet;

/// A comment with more readings than this says too little.
const MAX_READINGS: usize = 1024;

/// One way in which a word may end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    pub gives: Size,
    /// Whether the top cell is said to be true or false.
    pub top: Option<bool>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    pub takes: Size,
    pub outcomes: Vec<Outcome>,
}

/// How often a name, with any number, stands before and after the `--`.
pub struct Use<'a> {
    pub kind: &'a str,
    pub taken: i32,
    pub given: i32,
}

/// The names before and after a `--`.
#[derive(Clone, Debug, Default)]
struct Picture {
    inputs: Vec<String>,
    outputs: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Comment {
    data: Option<Picture>,
    floats: Option<Picture>,
    /// What a list of locals takes, where that stands for the comment.
    pub locals: Option<Size>,
    /// One of those locals is a cell named like a double, as the denominator `d1` is.
    has_single_d: bool,
    /// It has a part for the return stack.
    pub returns: bool,
    /// It has a part that follows no convention.
    obscure: bool,
}

/// The names of a comment, up to any description. Quoted text is one name, whatever it holds.
fn names(text: &str) -> Vec<String> {
    let (mut names, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let quoted = rest.strip_prefix('"').and_then(|inner| inner.find('"')).map_or(0, |len| len + 2);
        let len = rest[quoted..].find(char::is_whitespace).map_or(rest.len(), |len| quoted + len);
        let mut name = rest[..len].to_lowercase();
        if name.split_once('/').is_some_and(|(one, other)| is_outcome(one) || is_outcome(other)) {
            name = name.replace('/', "|");
        }
        if matches!(&*name, "=" | "\\" | ":" | "//") {
            break;
        }
        match name.strip_suffix(';').filter(|name| !name.is_empty()) {
            Some(name) => names.extend([name.into(), ";".into()]),
            None => names.push(name),
        }
        rest = rest[len..].trim_start();
    }
    names
}

/// Whether a `/` beside this name parts outcomes, and is no division.
fn is_outcome(name: &str) -> bool {
    name != "1" && items::truth(name).is_some()
}

/// Whether commas part groups of names, as in `n true, false`, and not single ones.
fn has_phrases(names: &[String]) -> bool {
    let Some((_, leading)) = names.split_last() else { return false };
    (1..leading.len()).contains(&leading.iter().filter(|name| name.ends_with(',')).count())
}

fn is_dashes(name: &str) -> bool {
    matches!(name, "--" | "---" | "-->")
}

/// Whether the name may part inputs from outputs in some notation of its own, as `n--` and `-f-` do.
fn is_other_dashes(name: &str) -> bool {
    name.contains("--") || name.len() > 2 && name.starts_with('-') && name.ends_with('-')
}

/// What follows the token `open`, if `text` starts with that.
fn after<'a>(text: &'a str, open: &str) -> Option<&'a str> {
    text.trim_start().strip_prefix(open).filter(|rest| rest.starts_with(char::is_whitespace))
}

fn is_alternative(text: &str) -> bool {
    after(text, "|").or(after(text, "or")).is_some()
}

/// Whether the first comment stands before code on a line of its own, as a later one does, so that each
/// may be about its line.
fn comments_each_phrase(text: &str) -> bool {
    let leads_code = |line: &str| {
        after(line, "(").and_then(|rest| rest.split_once(')')).is_some_and(|(inside, rest)| {
            inside.contains("--")
                && rest.split_whitespace().next().is_some_and(|token| !matches!(token, "(" | "\\"))
        })
    };
    let mut lines = text.lines();
    lines.next().is_some_and(|first| first.trim().is_empty())
        && lines.next().is_some_and(leads_code)
        && lines.any(leads_code)
}

impl Comment {
    /// `text` is what follows the name of a word.
    pub fn read(mut text: &str) -> Comment {
        let mut comment = Comment { obscure: comments_each_phrase(text), ..Comment::default() };
        loop {
            if let Some((inside, rest)) = after(text, "(").and_then(|rest| rest.split_once(')')) {
                // The bracket of something like `f(x)` has ended the comment early.
                comment.obscure |= inside.contains('(') && !inside.contains(" = ");
                comment.add(inside);
                text = rest;
            } else if let Some(rest) = after(text, "\\") {
                let (line, later) = rest.split_once('\n').unwrap_or((rest, ""));
                let first = !text.trim_start_matches([' ', '\t']).starts_with('\n');
                let completes = line.to_lowercase().contains("f:");
                if completes && after(line, "(").is_none() {
                    comment.obscure |= line.contains("--");
                } else if completes || first && comment.data.is_none() {
                    let mut line = line;
                    while let Some((inside, rest)) = after(line, "(").and_then(|rest| rest.split_once(')')) {
                        comment.add(inside);
                        line = rest;
                    }
                } else {
                    // It may give another outcome.
                    comment.obscure |= line.contains('(') && line.contains(" -- ") || is_alternative(line);
                }
                text = later;
            } else {
                break;
            }
        }
        match (after(text, "{:").or_else(|| after(text, "{")), &comment.data) {
            (Some(list), None) => comment.add_locals(list),
            // The list may be all that names the inputs.
            (Some(list), Some(data)) => {
                comment.obscure |= data.inputs.is_empty() && after(list, "|").is_none()
            }
            (None, _) => comment.obscure |= comment.inputs().is_empty() && after(text, "locals|").is_some(),
        }
        comment
    }

    fn add(&mut self, text: &str) {
        self.obscure |= is_alternative(text);
        for part in names(text).split(|name| name == ";") {
            let Some(dashes) = part.iter().position(|name| is_dashes(name)) else {
                self.obscure |= part.iter().any(|name| is_other_dashes(name) || name == "f:");
                // In `( -- x true ; false )`, it is another outcome.
                self.obscure |= part.last().is_some_and(|name| is_outcome(name));
                continue;
            };
            let label = part[0].strip_suffix(':').filter(|_| dashes > 0);
            let (inputs, outputs) = (&part[usize::from(label.is_some())..dashes], &part[dashes + 1..]);
            let slot = match label {
                None | Some("s" | "d") => &mut self.data,
                Some("f" | "fs" | "fp") => &mut self.floats,
                Some("r") => {
                    self.returns = true;
                    continue;
                }
                Some("run-time" | "runtime" | "does" | "child") if self.data.is_some() => return,
                Some(_) => return self.obscure = true,
            };
            self.obscure |=
                slot.replace(Picture { inputs: inputs.into(), outputs: outputs.into() }).is_some();
        }
    }

    fn add_locals(&mut self, list: &str) {
        let names: Vec<_> = list
            .split_whitespace()
            .take_while(|&name| name != "}" && name != ":}")
            .map(str::to_lowercase)
            .collect();
        let Some(dashes) = names.iter().position(|name| name == "--") else { return };
        // A comment after the list may say what the list leaves out.
        let next = list.split_once('}').and_then(|(_, rest)| after(rest, "(")?.split_once(')'));
        self.obscure |= next.is_some_and(|(inside, _)| inside.contains("--"));
        let (mut size, mut locals, mut outputs) = (CELL, [0, 0], names[dashes + 1..].to_vec());
        for name in names[..dashes].iter().take_while(|&name| name != "|") {
            match &**name {
                "w:" | "w^" | "wa:" | "c:" | "c^" | "ca:" | "xt:" | "xta:" => {}
                "d:" | "d^" | "da:" => size = PAIR,
                "f:" | "f^" | "fa:" => size = FLOAT,
                "z:" => size = [0, 2],
                _ if name == "\\" || name == "(" || name.ends_with('[') => self.obscure = true,
                _ => {
                    self.has_single_d |= size == CELL && items::stem(name) == "d";
                    if size == PAIR {
                        // An output with the name of a double is one too.
                        outputs
                            .iter_mut()
                            .filter(|output| *output == name)
                            .for_each(|output| *output = "xd".into());
                    }
                    locals = sum([locals, std::mem::replace(&mut size, CELL)]);
                }
            }
        }
        self.locals = Some(locals);
        self.obscure |= self.floats.is_some();
        self.data = Some(Picture { inputs: Vec::new(), outputs });
    }

    pub fn exists(&self) -> bool {
        self.data.is_some() || self.floats.is_some()
    }

    /// Whether the top input is plainly a number, and so no address to return to.
    pub fn takes_number(&self) -> bool {
        self.inputs().last().is_some_and(|name| items::is_number(name))
    }

    pub fn takes_code(&self) -> bool {
        self.inputs().iter().any(|name| name.contains("xt") || name.contains("cfa"))
    }

    pub fn inputs(&self) -> &[String] {
        self.data.as_ref().map_or(&[], |data| &data.inputs)
    }

    pub fn outputs(&self) -> &[String] {
        self.data.as_ref().map_or(&[], |data| &data.outputs)
    }

    pub fn quotes(&self) -> bool {
        self.inputs().iter().any(|name| name.starts_with('"'))
    }

    /// Whether it has an output that is not of the kind of an input.
    pub fn has_new_output(&self) -> bool {
        let is_taken =
            |output: &String| self.inputs().iter().any(|input| items::kind(input) == items::kind(output));
        !self.outputs().iter().all(is_taken)
    }

    /// Whether its outputs are its inputs and an address.
    pub fn only_adds_address(&self) -> bool {
        self.outputs()
            .split_last()
            .is_some_and(|(last, kept)| kept == self.inputs() && items::is_address(last))
    }

    pub fn names_floats(&self) -> bool {
        self.floats.as_ref().is_some_and(|floats| !floats.inputs.is_empty() || !floats.outputs.is_empty())
    }

    pub fn names_complex(&self) -> bool {
        let picture = self.floats.as_ref().or(self.data.as_ref());
        picture
            .iter()
            .flat_map(|picture| picture.inputs.iter().chain(&picture.outputs))
            .any(|name| items::is_complex(name))
    }

    /// The names that the program has made up, for the data stack and for the float stack.
    pub fn invented_names(&self) -> [Vec<Use<'_>>; 2] {
        [self.data.as_ref(), self.floats.as_ref().or(self.data.as_ref())]
            .map(|picture| picture.map_or(Vec::new(), Picture::invented_names))
    }

    /// Whether three of the outputs may be one, as `n mod 2` and `max a b` are.
    fn has_formula(&self) -> bool {
        let is_operand = |name: &String| self.inputs().contains(name) || name.parse::<u64>().is_ok();
        let is_operator = |name: &String| items::is_operator(name) && !self.inputs().contains(name);
        self.outputs().array_windows().any(|[first, second, third]| {
            (is_operator(first) && is_operand(second) || is_operand(first) && is_operator(second))
                && is_operand(third)
        })
    }

    /// All that it may mean, the conventional reading first; nothing if it promises no depths.
    pub fn readings(&self, code: Traits) -> Vec<Reading> {
        // In `( -- x? flag )`, the `x` may be there or not.
        let optional = matches!(self.outputs(), [.., item, flag] if item.contains('?') && !flag.contains('|'))
            && !self.outputs().iter().any(|name| name == "|");
        let optional = optional || self.outputs().iter().any(|name| items::is_optional(name));
        if self.obscure || optional || self.has_formula() || has_phrases(self.outputs()) || !self.exists() {
            return Vec::new();
        }
        let (data, floats) = (self.data.clone().unwrap_or_default(), self.floats.clone().unwrap_or_default());
        let letters = self.has_single_d
            || data.inputs.iter().chain(&data.outputs).any(|name| items::is_letter(items::stem(name)));
        let lengths = data.inputs.iter().chain(&data.outputs).any(|name| items::is_length(name));
        let setting = Setting {
            letters,
            lengths,
            quotes: self.quotes(),
            code,
            floats_apart: self.floats.is_some(),
            has_cells: self.data.is_some(),
        };
        let mut readings = Vec::new();
        let on_floats = floats.split_bars(false).readings(|name, _| items::float_sizes(name, setting));
        let has_variants =
            data.inputs.iter().chain(&data.outputs).any(|name| name.contains('|') || name == "c");
        let variants = has_variants.then(|| [data.split_bars(true), data.join_addresses().split_bars(false)]);
        for data in [data.split_bars(false)].into_iter().chain(variants.into_iter().flatten()) {
            let on_data = data.readings(|name, input| items::sizes(name, input, setting));
            for (data, floats) in
                on_data.iter().flat_map(|data| on_floats.iter().map(move |floats| (data, floats)))
            {
                let both = |one: &Outcome| {
                    let one = *one;
                    floats
                        .outcomes
                        .iter()
                        .map(move |other| Outcome { gives: sum([one.gives, other.gives]), ..one })
                };
                let takes = sum([data.takes, floats.takes, self.locals.unwrap_or_default()]);
                let reading = Reading { takes, outcomes: data.outcomes.iter().flat_map(both).collect() };
                if !readings.contains(&reading) {
                    readings.push(reading);
                }
            }
        }
        readings
    }
}

impl Use<'_> {
    pub fn gained(&self) -> i32 {
        self.given - self.taken
    }
}

impl Picture {
    fn invented_names(&self) -> Vec<Use<'_>> {
        let sides = [(&self.inputs, true), (&self.outputs, false)];
        let names = sides.into_iter().flat_map(|(names, input)| {
            names.iter().filter(move |name| items::has_unknown_width(name) || items::is_initial(name, input))
        });
        let kinds: BTreeSet<_> = names.map(|name| items::kind(name)).collect();
        let count =
            |names: &[String], kind| names.iter().filter(|name| items::kind(name) == kind).count() as i32;
        let counted =
            |kind| Use { kind, taken: count(&self.inputs, kind), given: count(&self.outputs, kind) };
        kinds.into_iter().map(counted).collect()
    }

    /// Takes `c addr u` for `c-addr u`.
    fn join_addresses(&self) -> Picture {
        let join = |names: &[String]| {
            let is_prefix = |index: usize| {
                matches!(&names[index..], [c, addr, length, ..]
                if c == "c" && items::stem(addr) == "addr" && items::is_length(length))
            };
            (0..names.len()).filter(|&index| !is_prefix(index)).map(|index| names[index].clone()).collect()
        };
        Picture { inputs: join(&self.inputs), outputs: join(&self.outputs) }
    }

    /// Takes a name such as `n|0` as one item, or else as the end of one outcome and the start of another.
    fn split_bars(&self, apart: bool) -> Picture {
        let split = |names: &[String], apart: bool| {
            let parts = |name: &String| match name.split_once('|') {
                Some((before, after))
                    if apart && !after.contains('|') || before.is_empty() || after.is_empty() =>
                {
                    name.replace('|', " | ").split_whitespace().map(String::from).collect()
                }
                _ => vec![name.clone()],
            };
            names.iter().flat_map(parts).collect()
        };
        Picture { inputs: split(&self.inputs, false), outputs: split(&self.outputs, apart) }
    }

    fn readings(&self, sizes: impl Fn(&str, bool) -> Option<Vec<Size>>) -> Vec<Reading> {
        // Each stem that may have several sizes has the same one throughout a reading, unless it may be a float.
        let (mut choices, mut sides) = (Vec::<(&str, Vec<Size>)>::new(), [Vec::new(), Vec::new()]);
        for (side, (names, input)) in sides.iter_mut().zip([(&self.inputs, true), (&self.outputs, false)]) {
            for alternative in names.split(|name| name == "|") {
                let mut chosen = Vec::new();
                for name in alternative {
                    let Some(sizes) = sizes(name, input) else { return Vec::new() };
                    let choice = (if sizes.contains(&FLOAT) { name } else { items::stem(name) }, sizes);
                    chosen.push(choices.iter().position(|known| *known == choice).unwrap_or_else(|| {
                        choices.push(choice);
                        choices.len() - 1
                    }));
                }
                side.push((chosen, alternative.last().and_then(|name| items::truth(name))));
            }
        }
        let count = choices.iter().try_fold(1usize, |count, (_, sizes)| count.checked_mul(sizes.len()));
        let mut readings = Vec::new();
        for mut number in 0..count.filter(|&count| count <= MAX_READINGS).unwrap_or(0) {
            let pick = |(_, sizes): &(&str, Vec<Size>)| {
                let size = sizes[number % sizes.len()];
                number /= sizes.len();
                size
            };
            let picked: Vec<Size> = choices.iter().map(pick).collect();
            let total = |chosen: &[usize]| sum(chosen.iter().map(|&index| picked[index]));
            let takes = total(&sides[0][0].0);
            if sides[0].iter().any(|(chosen, _)| total(chosen) != takes) {
                return Vec::new();
            }
            let outcomes = sides[1].iter().map(|(chosen, top)| Outcome { gives: total(chosen), top: *top });
            readings.push(Reading { takes, outcomes: outcomes.collect() });
            // In `addr n | 0 flag`, the bar may part only its two neighbours.
            if let [(first, flag), .., (last, failure)] = &sides[1][..]
                && let ([start @ .., one], [other, rest @ ..]) = (&first[..], &last[..])
                && flag.is_none()
                && (failure.is_none() || !rest.is_empty())
            {
                let with = |item: usize| Outcome {
                    gives: sum([total(start), picked[item], total(rest)]),
                    top: None,
                };
                let mut outcomes = vec![with(*one), with(*other)];
                outcomes.dedup();
                readings.push(Reading { takes, outcomes });
            }
        }
        readings
    }
}

impl Reading {
    /// What its first outcome gains.
    pub fn change(&self) -> Size {
        difference(self.outcomes[0].gives, self.takes)
    }

    /// Whether its outcomes all have the same depths.
    pub fn is_single(&self) -> bool {
        self.outcomes.iter().all(|outcome| outcome.gives == self.outcomes[0].gives)
    }
}
