//! Reads back the text that a [`Function`] is shown as. A line that starts with `;` is a comment.

use crate::ir::Effect;
use crate::optimiser::ssa::{
    Access, Area, BlockId, Callee, Division, Edge, End, Facts, Function, Indexing, Op, Touch, Value, Values,
    VectorOp, Way,
};
use cranelift_codegen::ir::types::*;
use std::collections::HashMap;
use std::ops::Range;

struct Reader {
    function: Function,
    values: HashMap<String, Value>,
    block: BlockId,
}

/// Also gives the name that each value has in the text, by the one that it has now. Panics at a line that makes no sense.
pub fn parse(text: &str, data_space: Range<i64>) -> (Function, HashMap<String, String>) {
    let mut reader =
        Reader { function: Function::new(data_space), values: HashMap::new(), block: BlockId::default() };
    for line in text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with(';')) {
        let read = if line.starts_with("block") { reader.header(line) } else { reader.line(line) };
        read.unwrap_or_else(|| panic!("cannot read `{line}` in\n{text}"));
    }
    (reader.function, reader.values.into_iter().map(|(name, value)| (value.to_string(), name)).collect())
}

fn parse_type(name: &str) -> Option<Type> {
    let lanes = [I8, I16, I32, I64, I128, F32, F64].into_iter();
    lanes
        .flat_map(|lane| (0..6).filter_map(move |power| lane.by(1 << power)))
        .find(|ty| ty.to_string() == name)
}

/// The items between the commas that lie in no brackets.
fn items(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_separator = |c: char| {
        depth += i32::from(matches!(c, '(' | '[' | '{')) - i32::from(matches!(c, ')' | ']' | '}'));
        c == ',' && depth == 0
    };
    text.split(is_separator).map(str::trim).filter(|item| !item.is_empty()).collect()
}

fn numbers(text: &str) -> Vec<i64> {
    text.split(|c: char| !c.is_ascii_digit() && c != '-').filter_map(|word| word.parse().ok()).collect()
}

/// The one of the choices whose name in lower case this is.
fn named<T: std::fmt::Debug>(name: &str, choices: impl IntoIterator<Item = T>) -> Option<T> {
    choices.into_iter().find(|choice| format!("{choice:?}").to_lowercase() == name)
}

/// Splits off `in MIN..=MAX & BITS`.
fn with_facts(text: &str) -> Option<(&str, Option<Facts>)> {
    let Some((rest, facts)) = text.split_once(" in ") else { return Some((text, None)) };
    let (range, bits) = facts.split_once(" & 0x").unwrap_or((facts, "ffffffffffffffff"));
    let (min, max) = range.split_once("..=")?;
    let zeros = !u64::from_str_radix(bits, 16).ok()?;
    Some((rest, Some(Facts { min: min.parse().ok()?, max: max.parse().ok()?, zeros })))
}

fn call(details: &[&str]) -> Option<Op> {
    let kernels = numbers(details[0]).into_iter().map(|index| Callee::Kernel(index as u16));
    let foreign = [false, true].map(|single| Callee::Foreign { single });
    let callee = named(
        details[0],
        [Callee::C, Callee::Direct, Callee::Own].into_iter().chain(foreign).chain(kernels),
    )?;
    let count = |index: usize| numbers(details[1]).get(index).map_or(0, |&count| count as u8);
    let effect = Effect { takes: count(0), gives: count(1), float_takes: count(2), float_gives: count(3) };
    Some(Op::Call(callee, effect, named(details[2], [Touch::Nothing, Touch::Reads, Touch::Writes])?))
}

fn operation(name: &str, details: &str) -> Option<Op> {
    let (details, numbers) = (items(details), numbers(details));
    let divide = |floored| Op::Divide(Division { floored, remainder: name.ends_with("remainder") });
    Some(match name {
        "quotient" | "remainder" => divide(true),
        "uquotient" | "uremainder" => divide(false),
        "call" => call(&details)?,
        "look-up" => Op::LookUp(Indexing {
            first: numbers[0] as u8,
            signed: details[1] == "true",
            shift: numbers[1] as u8,
        }),
        "vector" => {
            use VectorOp::*;
            let flagged = [false, true]
                .map(|b| [Promote { high: b }, MultiplyHalves { signed: b }, MultiplyHigh { signed: b }]);
            Op::Vector(
                named(details[0], [Truncate, Demote, Reverse, SumBytes].iter().chain(flagged.as_flattened()))
                    .copied()?,
            )
        }
        "ramp" => Op::Ramp(numbers[0], numbers[1]),
        "int" => Op::Int(numbers[0]),
        "float" => Op::Float(details[0].parse().ok()?),
        "part" => Op::Part(numbers[0] as u8),
        "math" => Op::Math(numbers[0] as usize),
        "result" => Op::Result(numbers[0] as u8),
        "unprotect" => Op::Unprotect(numbers[0] as u32),
        "frame" => Op::Frame,
        "landed" => Op::Landed,
        _ => Op::Pure(name.parse().ok()?),
    })
}

impl Reader {
    fn block(&mut self, name: &str) -> Option<BlockId> {
        let block = BlockId::from_u32(name.strip_prefix("block")?.parse().ok()?);
        while !self.function.blocks.is_valid(block) {
            self.function.new_block(false);
        }
        Some(block)
    }

    fn value(&mut self, text: &str) -> Option<Value> {
        let (number, ty) = text.split_once(':').map_or((text, None), |(number, ty)| (number, parse_type(ty)));
        let (op, ty) = match (number.parse::<i64>(), number.parse::<f64>()) {
            (Ok(x), _) => (Op::Int(x), ty.unwrap_or(I64)),
            (_, Ok(_)) if ty == Some(F32) => (Op::Float(number.parse::<f32>().ok()?.to_bits().into()), F32),
            (_, Ok(r)) => (Op::Float(r.to_bits()), F64),
            _ => return self.values.get(text).copied(),
        };
        Some(self.function.intern(op, ty, &[]))
    }

    fn values(&mut self, texts: &[&str]) -> Option<Values> {
        texts.iter().map(|text| self.value(text)).collect()
    }

    fn header(&mut self, line: &str) -> Option<()> {
        let (name, rest) = line.split_once('(')?;
        let (params, notes) = rest.rsplit_once("):")?;
        self.block = self.block(name)?;
        self.function[self.block].cold = notes.trim() == "cold";
        for param in items(params) {
            let (param, facts) = with_facts(param)?;
            let (name, ty) = param.split_once(':').unwrap_or((param, "i64"));
            let value = self.function.add_parameter(self.block, parse_type(ty)?);
            facts.into_iter().for_each(|facts| self.function[value].facts = facts);
            self.values.insert(name.into(), value);
        }
        Some(())
    }

    fn access(&mut self, verb: &str, ty: Type, operands: &[&str]) -> Option<(Op, Type, Values)> {
        use Area::*;
        let (area, address) = operands[0].strip_suffix(']')?.split_once('[')?;
        let (base, offset) = address.split_at(address.rfind(['+', '-'])?);
        let area = named(area, [Program, Stacks, Machine, Words, Heap, Frame, Signals])?;
        let mut access =
            Access { offset: offset.parse().ok()?, signed: verb == "sload", ..Access::new(area, ty) };
        let (mut args, mut result) = (self.values(&[base])?, if ty.is_int() { I64 } else { ty });
        for &note in &operands[1..] {
            match note {
                "may fault" => {}
                "proved" => access.proved = true,
                "narrow" => result = ty,
                _ if let Some(ranges) = note.strip_prefix("clear of ") => {
                    access.clear_of = self.function.clearances.len() as u16;
                    self.function
                        .clearances
                        .push(numbers(ranges).chunks(2).map(|ends| ends[0]..ends[1]).collect());
                }
                _ => args.push(self.value(note)?),
            }
        }
        Some(if verb == "store" {
            (Op::Store(access), INVALID, args)
        } else {
            (Op::Load(access), result, args)
        })
    }

    fn end(&mut self, way: Way, text: &str) -> Option<()> {
        let (operands, odds) = text.split_once(';').unwrap_or((text, ""));
        let mut end =
            End { way, odds: numbers(odds).first().map(|&percent| percent as f32 / 100.0), ..End::default() };
        for operand in items(operands) {
            match operand.strip_suffix(')').and_then(|edge| edge.split_once('(')) {
                Some((name, args)) => {
                    end.edges.push(Edge { block: self.block(name)?, args: self.values(&items(args))? })
                }
                None => end.args.push(self.value(operand)?),
            }
        }
        self.function[self.block].end = end;
        Some(())
    }

    /// An operation floats if it is indented by six spaces.
    fn line(&mut self, line: &str) -> Option<()> {
        let (name, text) = line.trim().split_once(" = ").unwrap_or(("", line.trim()));
        let (text, facts) = with_facts(text)?;
        let (head, rest) = text.split_at(text.find([' ', '<']).unwrap_or(text.len()));
        let (details, rest) =
            rest.strip_prefix('<').and_then(|rest| rest.split_once('>')).unwrap_or(("", rest));
        let protect = numbers(head).into_iter().map(|id| Way::Protect(id as u32));
        if let Some(way) = named(
            head,
            [Way::Jump, Way::Branch, Way::Switch, Way::Return, Way::Never].into_iter().chain(protect),
        ) {
            return self.end(way, rest);
        }
        let (verb, ty) = head.split_once('.').map_or((head, None), |(verb, ty)| (verb, parse_type(ty)));
        let (op, ty, args) = match verb {
            "load" | "sload" | "store" => self.access(verb, ty?, &items(rest))?,
            "icmp" | "fcmp" => {
                let (test, rest) = rest.trim().split_once(' ')?;
                let args = self.values(&items(rest))?;
                let op = if verb == "icmp" {
                    Op::Compare(test.parse().ok()?)
                } else {
                    Op::FloatCompare(test.parse().ok()?)
                };
                (op, self.function[args[0]].ty.as_truthy(), args)
            }
            _ => (
                operation(verb, details)?,
                ty.unwrap_or(if name.is_empty() { INVALID } else { I64 }),
                self.values(&items(rest))?,
            ),
        };
        let value = match line.starts_with("      ") {
            true => self.function.intern(op, ty, &args),
            false => self.function.at(self.block).append(op, ty, &args),
        };
        facts.into_iter().for_each(|facts| self.function[value].facts = facts);
        self.values.insert(name.into(), value);
        Some(())
    }
}
