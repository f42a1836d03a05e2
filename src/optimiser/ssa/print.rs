//! A function as text, which `tests/optimiser/parse.rs` reads back. A floating value is shown before its first use.
//! A constant or a parameter is a cell, or looks like a double, unless its type is given.

use super::{Access, Edge, Facts, Function, Op, Value};
use cranelift_codegen::ir::types::{F32, I64};
use cranelift_entity::EntitySet;
use std::fmt;

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

impl Function {
    fn name(&self, value: Value) -> String {
        match (self[value].op, self[value].ty) {
            (Op::Int(x), I64) => x.to_string(),
            (Op::Int(x), ty) => format!("{x}:{ty}"),
            (Op::Float(bits), F32) => format!("{:?}:f32", f32::from_bits(bits as u32)),
            (Op::Float(bits), _) => format!("{:?}", f64::from_bits(bits)),
            _ => value.to_string(),
        }
    }

    fn names(&self, values: &[Value]) -> String {
        list(values.iter().map(|&value| self.name(value)))
    }

    /// What is known of a value beyond what follows from its operation.
    fn learnt(&self, value: Value) -> String {
        let (node, Facts { min, max, zeros }) = (&self[value], self[value].facts);
        let is_new = node.block.is_some()
            && !matches!(node.op, Op::Pure(_))
            && node.facts != self.infer(node.op, node.ty, &node.args);
        if is_new { format!(" in {min}..={max} & {:#x}", !zeros) } else { String::new() }
    }

    fn line(&self, value: Value) -> String {
        let (node, args) = (&self[value], self.names(&self[value].args));
        let text = match (node.op, self.location(value)) {
            (_, Some(location)) => {
                let Access { area, offset, ty, signed, proved, clear_of } = location.access;
                let verb = if self.is_store(value) {
                    "store"
                } else if signed {
                    "sload"
                } else {
                    "load"
                };
                let place = format!("{area:?}[{}{offset:+}]", self.name(location.base)).to_lowercase();
                let notes = [
                    Some(self.names(&node.args[1..])).filter(|stored| !stored.is_empty()),
                    (ty.is_int() && ty != I64 && node.ty == ty).then(|| "narrow".into()),
                    proved.then(|| "proved".into()),
                    (clear_of > 0).then(|| {
                        format!("clear of {:?}", self.clearances[usize::from(clear_of)]).replace(',', "")
                    }),
                    (!self.is_safe(&location)).then(|| "may fault".into()),
                ];
                format!("{verb}.{ty} {}", list([Some(place)].into_iter().chain(notes).flatten()))
            }
            (Op::Pure(opcode), _) => format!("{opcode}.{} {args}", node.ty),
            (Op::Compare(test), _) => format!("icmp {test} {args}"),
            (Op::FloatCompare(test), _) => format!("fcmp {test} {args}"),
            (Op::LookUp(at), _) => {
                format!("look-up.{}<{}, {}, {}> {args}", node.ty, at.first, at.signed, at.shift)
            }
            (Op::Call(callee, effect, touch), _) => {
                format!("call{} {args}", format!("<{callee:?}, {effect}, {touch:?}>").to_lowercase())
            }
            (Op::Divide(division), _) => {
                let sign = if division.floored { "" } else { "u" };
                format!("{sign}{} {args}", if division.remainder { "remainder" } else { "quotient" })
            }
            (op, _) => {
                let text = format!("{op:?}").to_lowercase();
                let (name, rest) = text.split_once('(').unwrap_or((&text, ")"));
                let ty = if node.ty.is_invalid() { String::new() } else { format!(".{}", node.ty) };
                format!("{name}{ty}<{}> {args}", &rest[..rest.len() - 1]).replace("<>", "")
            }
        };
        if node.ty.is_invalid() {
            text
        } else {
            format!("{value} = {}{}", text.trim_end(), self.learnt(value))
        }
    }

    fn show_floating(
        &self,
        mut work: Vec<Value>,
        shown: &mut EntitySet<Value>,
        f: &mut fmt::Formatter,
    ) -> fmt::Result {
        let mut found = Vec::new();
        while let Some(value) = work.pop() {
            if self[value].block.is_none()
                && !matches!(self[value].op, Op::Int(_) | Op::Float(_))
                && shown.insert(value)
            {
                found.push(value);
                work.extend(&self[value].args);
            }
        }
        found.sort();
        found.into_iter().try_for_each(|value| writeln!(f, "      {}", self.line(value)))
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut shown = EntitySet::new();
        for id in self.order() {
            let (block, end) = (&self[id], &self[id].end);
            let parameter = |&param: &Value| match self[param].ty {
                I64 => format!("{param}{}", self.learnt(param)),
                ty => format!("{param}:{ty}"),
            };
            writeln!(
                f,
                "{id}({}):{}",
                list(block.params.iter().map(parameter)),
                if block.cold { " cold" } else { "" }
            )?;
            for &value in &block.body {
                self.show_floating(self[value].args.to_vec(), &mut shown, f)?;
                writeln!(f, "    {}", self.line(value))?;
            }
            self.show_floating(end.uses().collect(), &mut shown, f)?;
            let edges = end.edges.iter().map(|Edge { block, args }| format!("{block}({})", self.names(args)));
            let operands = list(end.args.iter().map(|&arg| self.name(arg)).chain(edges));
            let odds = end.odds.map(|odds| format!("; {:.0}% took the first", 100.0 * odds));
            writeln!(
                f,
                "    {} {operands}{}",
                format!("{:?}", end.way).to_lowercase(),
                odds.unwrap_or_default()
            )?;
        }
        Ok(())
    }
}
