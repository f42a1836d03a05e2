//! Checks that a function is well formed and has not grown too much, which the tests have done after every pass.

use super::{BlockId, ENTRY, Flow, Function, Op, Value, Way};
use cranelift_codegen::ir::types::I8;
use cranelift_entity::SecondaryMap;

/// No pass may make a function larger than this many times its size, and this many operations more.
const MAX_GROWTH: usize = 6;
const MAX_ADDED: usize = 3000;

impl Function {
    /// Checks the function against its size before the last pass, if there was one, and gives its size now.
    pub fn verify(&self, before: Option<usize>) -> Result<usize, String> {
        self.verify_form()?;
        let order = self.order();
        let operations: usize = order.iter().map(|&block| self[block].body.len() + 1).sum();
        let counts = self.use_counts(&order);
        let floating = self.values().filter(|&value| self[value].block.is_none() && counts[value] > 0);
        match (operations + floating.count(), before) {
            (size, Some(before)) if size > MAX_GROWTH * before + MAX_ADDED => {
                Err(format!("it has grown from {before} operations to {size}"))
            }
            (size, _) => Ok(size),
        }
    }

    fn verify_form(&self) -> Result<(), String> {
        let flow = Flow::of(self);
        // Each operation's block and position. A floating value has those of its last operand.
        let mut places = SecondaryMap::<Value, Option<(BlockId, usize)>>::new();
        for &id in &flow.order {
            let block = &self[id];
            for (value, position) in
                block.params.iter().map(|&param| (param, 0)).chain(block.body.iter().copied().zip(1..))
            {
                let misplaced =
                    self[value].block != Some(id) || matches!(self[value].op, Op::Get(_) | Op::Set(_));
                if misplaced || places[value].replace((id, position)).is_some() {
                    return Err(format!("{value} does not belong in {id}"));
                }
            }
        }
        let precedes = |a: (BlockId, usize), b: (BlockId, usize)| {
            if a.0 == b.0 { a.1 <= b.1 } else { flow.dominates(a.0, b.0) }
        };
        for value in self.values().filter(|&value| self[value].block.is_none()) {
            places[value] = self[value].args.iter().try_fold((ENTRY, 0), |latest, &arg| match places[arg]? {
                place if precedes(latest, place) => Some(place),
                place => precedes(place, latest).then_some(latest),
            });
        }
        for &id in &flow.order {
            let (body, end) = (&self[id].body, &self[id].end);
            let operands = body
                .iter()
                .enumerate()
                .flat_map(|(position, &value)| self[value].args.iter().map(move |&arg| (arg, position)));
            for (value, position) in operands.chain(end.uses().map(|value| (value, body.len()))) {
                if !places[value].is_some_and(|place| precedes(place, (id, position))) {
                    return Err(format!("{id} uses {value} where it may not have been computed"));
                }
            }
            let types = |values: &[Value]| values.iter().map(|&value| self[value].ty).collect::<Vec<_>>();
            let shaped = match end.way {
                Way::Jump => end.edges.len() == 1,
                Way::Branch => end.edges.len() == 2 && types(&end.args) == [I8],
                Way::Switch | Way::Protect(_) => end.edges.len() >= 2,
                Way::Return | Way::Never => end.edges.is_empty(),
            };
            if !shaped || end.edges.iter().any(|edge| types(&edge.args) != types(&self[edge.block].params)) {
                return Err(format!("the end of {id} does not fit its edges"));
            }
        }
        Ok(())
    }
}
