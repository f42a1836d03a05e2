//! A function as text. A floating value is shown before its first use.

use super::{Callee, Edge, Function, Op, Value, Way};
use std::fmt::{self, Write};

impl Function {
    fn name(&self, value: Value) -> String {
        match self[value].op {
            Op::Int(x) => x.to_string(),
            Op::Float(bits) if self[value].ty.bits() == 32 => format!("{:?}", f32::from_bits(bits as u32)),
            Op::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            _ => format!("v{}", value.0),
        }
    }

    fn names(&self, values: &[Value]) -> String {
        values.iter().map(|&value| self.name(value)).collect::<Vec<_>>().join(", ")
    }

    fn line(&self, value: Value) -> String {
        let node = &self[value];
        let text = match (node.op, self.location(value)) {
            (_, Some(location)) => {
                let (access, verb) = (location.access, if self.is_store(value) { "store" } else { "load" });
                let stored: String =
                    node.args[1..].iter().map(|&arg| format!(", {}", self.name(arg))).collect();
                let risk = if self.is_safe(&location) { "" } else { ", may fault" };
                let place = format!("{:?}[{}{:+}]", access.area, self.name(location.base), access.offset);
                format!("{verb}.{} {}{stored}{risk}", access.ty, place.to_lowercase())
            }
            (Op::Pure(opcode), _) => format!("{opcode}.{} {}", node.ty, self.names(&node.args)),
            (Op::Compare(test), _) => format!("icmp {test} {}", self.names(&node.args)),
            (Op::FloatCompare(test), _) => format!("fcmp {test} {}", self.names(&node.args)),
            (Op::Call(Callee::Kernel(index), ..), _) => {
                format!("call kernel{index}({})", self.names(&node.args))
            }
            (Op::LookUp(_), _) => format!("look-up.{} {}", node.ty, self.names(&node.args)),
            (Op::Call(_, _, touch), _) => {
                format!("call {} ({touch:?})", self.names(&node.args)).to_lowercase()
            }
            (Op::Divide(division), _) => {
                format!(
                    "{} {}",
                    if division.remainder { "remainder" } else { "quotient" },
                    self.names(&node.args)
                )
            }
            (op, _) => format!("{op:?} {}", self.names(&node.args)).to_lowercase(),
        };
        if node.ty.is_invalid() { text } else { format!("v{} = {text}", value.0) }
    }

    fn show_floating(
        &self,
        roots: impl Iterator<Item = Value>,
        shown: &mut [bool],
        text: &mut String,
    ) -> fmt::Result {
        let (mut work, mut found): (Vec<Value>, Vec<Value>) = (roots.collect(), Vec::new());
        while let Some(value) = work.pop() {
            let named = self[value].block.is_none() && !matches!(self[value].op, Op::Int(_) | Op::Float(_));
            if named && !std::mem::replace(&mut shown[value.index()], true) {
                found.push(value);
                work.extend(&self[value].args);
            }
        }
        found.sort();
        found.into_iter().try_for_each(|value| writeln!(text, "      {}", self.line(value)))
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (mut shown, mut text) = (vec![false; self.node_count()], String::new());
        for id in self.order() {
            let block = &self.blocks[id];
            writeln!(
                text,
                "block{id}({}):{}",
                self.names(&block.params),
                if block.cold { " cold" } else { "" }
            )?;
            for &value in &block.body {
                self.show_floating(self[value].args.iter().copied(), &mut shown, &mut text)?;
                writeln!(text, "    {}", self.line(value))?;
            }
            self.show_floating(block.end.uses(), &mut shown, &mut text)?;
            let edge = |Edge { block, args }: &Edge| format!("block{block}({})", self.names(args));
            let operands =
                block.end.args.iter().map(|&arg| self.name(arg)).chain(block.end.edges.iter().map(edge));
            let way = if let Way::Protect(_) = block.end.way {
                "protect".into()
            } else {
                format!("{:?}", block.end.way)
            };
            let odds = block.end.odds.map(|odds| format!("; {:.0}% took the first", 100.0 * odds));
            let operands = operands.collect::<Vec<_>>().join(", ");
            writeln!(text, "    {} {operands}{}", way.to_lowercase(), odds.unwrap_or_default())?;
        }
        f.write_str(&text)
    }
}
