//! The loads, stores and look-ups of a vector of iterations, and the guards that come before them.

use super::{CONVERTED_BITS, Costs, Lanes, Outcome, UNSUPPORTED};
use crate::optimiser::passes::vectorise::body::Stream;
use crate::optimiser::passes::vectorise::refuse_if;
use crate::optimiser::passes::vectorise::tables::{LookUp, Proof};
use crate::optimiser::ssa::{
    Access, BlockId, Builder, Expression, Indexing, Op, Substitution, Value, Values, VectorOp, vector_of,
};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::I8;
use forthlift_runtime::Cell;

/// The instructions that load an index and its entry, in a vector's lane as in the original.
const LOOK_UP: usize = 2;

impl Lanes<'_, '_> {
    /// Has the next guard fail in the iterations where a condition holds.
    fn fail_if(&mut self, holds: impl Expression, bits: u32) -> Outcome<()> {
        let holds = self.b.eval(holds);
        let mask = self.mask(holds, bits)?;
        self.failures.extend(mask.into_iter().map(|part| (part, -1)));
        // The original does not make these tests.
        let tests = self.b[holds].args.iter().chain([&holds]).filter(|&&test| self.b[test].ty == I8);
        tests.for_each(|test| _ = self.scalar.remove(test));
        Ok(())
    }

    /// Leaves the loop unless all that has been relied on so far holds.
    fn guard(&mut self) -> Outcome<()> {
        while let Some(conversion) = self.conversions.pop() {
            let size = (Fabs, self.b[conversion].args[0]);
            self.fail_if(
                (FloatCC::UnorderedOrGreaterThanOrEqual, size, f64::from(1 << (CONVERTED_BITS - 1))),
                64,
            )?;
        }
        let (ty, mut failures) = (self.vector(32), std::mem::take(&mut self.failures));
        self.charge(failures.len() + usize::from(!failures.is_empty()), 0);
        failures.sort_by_key(|&(_, bits)| bits);
        let either = |b: &mut Builder, parts: Values| {
            parts.into_iter().reduce(|x, y| b.intern(Op::Pure(Bor), ty, &[x, y]))
        };
        let sets = failures.chunk_by(|a, b| a.1 == b.1).filter_map(|group| {
            let parts =
                group.iter().map(|&(part, _)| self.b.intern(Op::Pure(Bitcast), ty, &[part])).collect();
            let (all, bits) = (either(&mut self.b, parts)?, self.b.intern(Op::Int(group[0].1), ty, &[]));
            Some(if group[0].1 == -1 { all } else { self.b.intern(Op::Pure(Band), ty, &[all, bits]) })
        });
        let sets = sets.collect();
        let Some(any) = either(&mut self.b, sets) else { return Ok(()) };
        refuse_if(self.has_stored, "after a store, it converts a float to a cell")?;
        let (fails, rest) = (self.b.intern(Op::Pure(VanyTrue), I8, &[any]), self.b.sibling());
        self.b.branch(fails, self.exit.clone(), rest);
        (self.b.block, self.costs.is_guarded) = (rest, true);
        Ok(())
    }

    /// Also guards the look-ups that nothing has needed yet, as the original would make them.
    pub(super) fn guard_all(&mut self) -> Outcome<()> {
        for look_up in &self.plan.body.look_ups {
            if let Proof::Window(_) = look_up.proof {
                self.loaded(look_up.value)?;
            }
        }
        self.guard()
    }

    /// The lanes of a load, as they are in memory.
    pub(super) fn loaded(&mut self, load: Value) -> Outcome<Values> {
        let look_up = self.plan.body.look_ups.iter().find(|look_up| look_up.value == load);
        self.once(load, 0, |this| this.look_up(look_up.ok_or(UNSUPPORTED)?))
    }

    fn keep_in_window(&mut self, index: Value, bounds: BlockId, bits: u32) -> Outcome<()> {
        let (facts, bounds) = (self.facts(index), self.b[bounds].params.clone());
        // Where the index is speculated to be small, bounds just outside its range do as well as any beyond them.
        let near =
            |bound: Value| (Smax, (Smin, bound, facts.max.saturating_add(1)), facts.min.saturating_sub(1));
        // The bounds are not known yet when invariants are tested, so they must not be taken for such.
        let Costs { invariants, wide_invariants, .. } = self.costs.clone();
        self.fail_if(
            (
                Bor,
                (IntCC::SignedLessThan, index, near(bounds[0])),
                (IntCC::SignedGreaterThan, index, near(bounds[1])),
            ),
            bits,
        )?;
        self.costs = Costs { invariants, wide_invariants, ..self.costs };
        Ok(())
    }

    fn look_up(&mut self, look_up: &LookUp) -> Outcome<Values> {
        let (fit, entry) = (self.fit(&[look_up.index]), look_up.access.ty);
        let indices = self.ints(look_up.index, fit.bits)?;
        if let Proof::Window(bounds) = look_up.proof {
            self.keep_in_window(look_up.index, bounds, fit.bits)?;
        }
        self.guard()?;
        self.scalar.insert(look_up.value);
        self.costs.per_lane += LOOK_UP;
        self.charge(0, LOOK_UP - 1);
        let (ty, in_part) = (self.vector(entry.bits()), self.vector(fit.bits).lane_count() as usize);
        let lanes = ty.lane_count() as usize;
        let part = |first: usize| {
            let indexing =
                Indexing { first: (first % in_part) as u8, signed: fit.signed, shift: look_up.shift };
            let args =
                [&[look_up.table], &indices[first / in_part..(first + lanes).div_ceil(in_part)]].concat();
            self.b.append(Op::LookUp(indexing), ty, &args)
        };
        let parts: Values = (0..indices.len() * in_part).step_by(lanes).map(part).collect();
        let floats = vector_of(entry, self.shape.bytes);
        Ok(if entry.is_float() { self.cast(floats, &parts) } else { parts })
    }

    /// Turns a stream's lanes round if it runs the other way than the vectors.
    fn oriented(&mut self, stream: &Stream, mut parts: Values) -> Values {
        if (stream.stride < 0) == self.plan.body.is_backwards() {
            return parts;
        }
        parts.reverse();
        self.each(Op::Vector(VectorOp::Reverse), self.b[parts[0]].ty, &[&parts], 1)
    }

    /// Guards elements that are speculated to fit in fewer bits.
    fn test_speculation(&mut self, load: &Stream, parts: &Values) {
        let Some(&(_, facts)) = self.shape.presumed.iter().find(|presumed| presumed.0 == load.value) else {
            return;
        };
        let bits = load.access.ty.bits();
        let (mut raised, mut spare) = (parts.clone(), !facts.max);
        if load.access.signed {
            let offset = self.splat(-facts.min, bits);
            (raised, spare) = (self.pure(Iadd, &[parts, &offset], 1), spare << 1);
        }
        self.failures.extend(raised.into_iter().map(|part| (part, spare)));
    }

    /// Makes an access for all of these iterations.
    pub(super) fn access(&mut self, stream: &Stream) -> Outcome<()> {
        let (element, bytes) = (stream.access.ty, self.shape.bytes);
        let mut first = Substitution::of(&self.plan.params, self.values);
        let view = &mut *self.view;
        let base = first.get_with(&mut self.b, stream.base, &mut |function, value| {
            view.is_invariant(function, value).then_some(value)
        });
        let start = stream.access.offset.wrapping_add(stream.stride.min(0) * (self.count() - 1));
        let place = |index: usize| Access {
            offset: start.wrapping_add((index * bytes) as Cell),
            ty: vector_of(element, bytes),
            proved: true,
            ..stream.access
        };
        self.b.origin = self.b[stream.value].origin;
        self.charge(self.parts(element.bits()), 0);
        self.scalar.insert(stream.value);
        let Some(stored) = stream.stored else {
            let parts =
                (0..self.parts(element.bits())).map(|index| self.b.load(place(index), base)).collect();
            let parts = self.oriented(stream, parts);
            self.test_speculation(stream, &parts);
            self.made.insert((stream.value, 0), parts);
            return Ok(());
        };
        let parts =
            if element.is_float() { self.floats(stored)? } else { self.ints(stored, element.bits())? };
        let parts = self.oriented(stream, parts);
        // Putting back a whole vector would commit pages that the original leaves alone.
        let mut masks =
            stream.condition.map(|holds| self.mask(holds, element.bits())).transpose()?.unwrap_or_default();
        self.charge(2 * masks.len(), 0);
        if (stream.stride < 0) != self.plan.body.is_backwards() {
            masks.reverse();
        }
        self.guard_all()?;
        self.has_stored = true;
        for (index, part) in parts.into_iter().enumerate() {
            let store = self.b.store(place(index), base, part);
            self.b[store].args.extend(masks.get(index).copied());
        }
        Ok(())
    }
}
