//! Picks the instructions of a round. A value is computed when it is first needed, which keeps few of them alive.

mod arithmetic;

use super::Body;
use super::instruction::{
    Address, Base, Entry, Instruction, Invariant, Operand, Operation, Scalar, Selected,
};
use super::mnemonic::Mnemonic;
use crate::optimiser::ssa::{
    BlockId, Function, Indexing, Linear, Op, Substitution, Value, VectorOp, WIDE_BYTES, Way, ramp_bytes,
};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use forthlift_runtime::Cell;
use hashbrown::HashMap;

const HALF_BYTES: u32 = WIDE_BYTES as u32 / 2;
/// The offsets that an instruction is given, well within those that it can hold.
const OFFSETS: std::ops::Range<Cell> = -1 << 30..(1 << 31) - (1 << 20);

/// The one of four that is for lanes of 8, 16, 32 or 64 bits, if there are so many.
fn sized<T: Copy>(choices: &[T], bits: u32) -> Option<T> {
    choices.get(bits.ilog2() as usize - 3).copied()
}

struct Selection<'a> {
    function: &'a mut Function,
    selected: Selected,
    /// Gives a scalar's value in the next round.
    next_round: Substitution,
    operands: HashMap<Value, Operand>,
    /// The comparisons that have been made, and whether each gives the opposite of its value.
    comparisons: HashMap<Value, (Operand, bool)>,
    /// The vectors of indices that have been put in the frame.
    spills: HashMap<Value, Address>,
    /// The loads since the last store, which may yet be made where they are needed.
    loads: Vec<(Value, Address)>,
    origin: u32,
}

impl Selection<'_> {
    fn append(&mut self, operation: Operation, to: Option<usize>, operands: &[Operand]) {
        let (operands, origin) = (operands.into(), self.origin);
        self.selected.instructions.push(Instruction { operation, to, operands, origin });
    }

    fn compute(&mut self, operation: Operation, operands: &[Operand]) -> Operand {
        self.selected.registers += 1;
        self.append(operation, Some(self.selected.registers - 1), operands);
        Operand::Register(self.selected.registers - 1)
    }

    fn with_byte(&mut self, mnemonic: Mnemonic, operands: &[Operand], byte: u8) -> Operand {
        self.compute(Operation::Plain(mnemonic, byte), operands)
    }

    fn plain(&mut self, mnemonic: Mnemonic, operands: &[Operand]) -> Operand {
        self.with_byte(mnemonic, operands, 0)
    }

    fn invariant(&mut self, invariant: Invariant) -> Operand {
        let all = &mut self.selected.invariants;
        Operand::Invariant(all.iter().position(|other| *other == invariant).unwrap_or_else(|| {
            all.push(invariant);
            all.len() - 1
        }))
    }

    fn constant(&mut self, ty: Type, x: Cell) -> Operand {
        self.invariant(Invariant::Constant(ramp_bytes(ty, x, 0)))
    }

    /// What each round adds to a cell, if that is constant.
    fn step(&mut self, value: Value) -> Option<i32> {
        let next = self.next_round.get(self.function, value);
        let difference = self.function.pure(Isub, [next, value]);
        let Linear { terms, offset } = Linear::of(self.function, difference);
        i32::try_from(offset).ok().filter(|_| terms.is_empty())
    }

    fn scalar(&mut self, value: Value) -> Option<Base> {
        if let Some(index) = self.selected.scalars.iter().position(|scalar| scalar.value == value) {
            return Some(Base::Scalar(index));
        }
        let step = self.step(value)?;
        self.selected.scalars.push(Scalar { value, step });
        Some(Base::Scalar(self.selected.scalars.len() - 1))
    }

    fn address(&mut self, access: Value) -> Option<Address> {
        let location = self.function.location(access)?;
        let offset = location.access.offset;
        // Neighbours at a far address share a register too.
        let far = if OFFSETS.contains(&offset) { 0 } else { offset & -1 << 30 };
        let base = self.function.eval((Iadd, location.base, far));
        Some(Address { base: self.scalar(base)?, offset: (offset - far) as i32 })
    }

    /// A vector with a cell, a float or an integer that is narrower than a cell in each lane.
    fn splat(&mut self, ty: Type, lane: Value) -> Option<Operand> {
        let function = &mut *self.function;
        let cell = match (function[lane].op, function[lane].ty) {
            (Op::Int(x), _) => return Some(self.constant(ty, x)),
            (Op::Float(bits), _) => return Some(self.constant(ty, bits as Cell)),
            (Op::Pure(Ireduce), _) => function[lane].args[0],
            (_, F64) => function.intern(Op::Pure(Bitcast), I64, &[lane]),
            (_, F32) => {
                let bits = function.intern(Op::Pure(Bitcast), I32, &[lane]);
                function.intern(Op::Pure(Uextend), I64, &[bits])
            }
            _ => lane,
        };
        use Mnemonic::{vpbroadcastb, vpbroadcastd, vpbroadcastq, vpbroadcastw};
        let broadcast = sized(&[vpbroadcastb, vpbroadcastw, vpbroadcastd, vpbroadcastq], ty.lane_bits())?;
        if self.step(cell)? == 0 {
            return Some(self.invariant(Invariant::Splat(cell, broadcast)));
        }
        let scalar = self.scalar(cell)?;
        let first = self.compute(Operation::FromScalar(scalar), &[]);
        Some(self.plain(broadcast, &[first]))
    }

    /// Where a vector's lanes lie in memory, their bits there, and whether they are widened with a sign.
    fn in_memory(&self, value: Value) -> Option<(Address, u32, bool)> {
        let node = &self.function[value];
        let Op::Pure(opcode @ (UwidenLow | UwidenHigh | SwidenLow | SwidenHigh)) = node.op else {
            return self
                .loads
                .iter()
                .find(|load| load.0 == value)
                .map(|load| (load.1, node.ty.lane_bits(), false));
        };
        let ((address, bits, had_sign), signed) =
            (self.in_memory(node.args[0])?, matches!(opcode, SwidenLow | SwidenHigh));
        let skipped =
            if matches!(opcode, UwidenHigh | SwidenHigh) { node.ty.lane_count() * bits / 8 } else { 0 };
        let is_first = 2 * bits == node.ty.lane_bits();
        (signed || !had_sign).then_some((
            address.plus(skipped),
            bits,
            if is_first { signed } else { had_sign },
        ))
    }

    /// An operand whose low half is one half of a vector.
    fn half(&mut self, vector: Value, high: bool) -> Option<Operand> {
        let whole = self.operand(vector)?;
        Some(if high { self.with_byte(Mnemonic::vextracti128, &[whole], 1) } else { whole })
    }

    fn widened(&mut self, value: Value, opcode: Opcode) -> Option<Operand> {
        use Mnemonic::*;
        let (ty, narrow) = (self.function[value].ty, self.function[value].args[0]);
        let (part, from, signed) = match self.in_memory(value) {
            Some((address, bits, signed)) => (Operand::Memory(address), bits, signed),
            None => {
                let half = self.half(narrow, matches!(opcode, UwidenHigh | SwidenHigh))?;
                (half, ty.lane_bits() / 2, matches!(opcode, SwidenLow | SwidenHigh))
            }
        };
        let both = match (from, ty.lane_bits()) {
            (8, 16) => [vpmovzxbw, vpmovsxbw],
            (8, 32) => [vpmovzxbd, vpmovsxbd],
            (8, _) => [vpmovzxbq, vpmovsxbq],
            (16, 32) => [vpmovzxwd, vpmovsxwd],
            (16, _) => [vpmovzxwq, vpmovsxwq],
            _ => [vpmovzxdq, vpmovsxdq],
        };
        Some(self.plain(both[usize::from(signed)], &[part]))
    }

    /// Loading each entry by itself is about as fast as a gather, which some processors make very slow.
    fn look_up(&mut self, value: Value, indexing: Indexing) -> Option<Operand> {
        let (ty, args) = (self.function[value].ty, self.function[value].args.clone());
        let (table, index_ty) = (self.scalar(args[0])?, self.function[args[1]].ty);
        let mut places = Vec::new();
        for &indices in &args[1..] {
            places.push(match self.in_memory(indices).filter(|place| place.1 == index_ty.lane_bits()) {
                Some((address, ..)) => address,
                None => self.spilled(indices)?,
            });
        }
        let mut indices = places.into_iter().flat_map(|place| {
            (0..index_ty.lane_count()).map(move |lane| place.plus(lane * index_ty.lane_type().bytes()))
        });
        let mut indices = indices.by_ref().skip(indexing.first.into());
        let (bits, index_bits, Indexing { signed, shift, .. }) =
            (ty.lane_bits(), index_ty.lane_bits(), indexing);
        let mut halves = Vec::new();
        for _ in 0..2 {
            let mut half = (bits < 32).then(|| self.constant(ty, 0));
            for (lane, index) in (0..ty.lane_count() as u8 / 2).zip(&mut indices) {
                let entry = Entry { index, index_bits, signed, table, shift, bits, lane };
                half = Some(self.compute(Operation::Entry(entry), half.as_slice()));
            }
            halves.extend(half);
        }
        Some(self.with_byte(Mnemonic::vinserti128, &halves, 1))
    }

    fn spilled(&mut self, vector: Value) -> Option<Address> {
        if let Some(&to) = self.spills.get(&vector) {
            return Some(to);
        }
        let (operand, to) = (self.operand(vector)?, Address::of_slot(Base::Frame, self.selected.slots));
        self.selected.slots += 1;
        self.append(Operation::Store { to, half: false }, None, &[operand]);
        self.spills.insert(vector, to);
        Some(to)
    }

    fn operand(&mut self, value: Value) -> Option<Operand> {
        if let Some(&known) = self.operands.get(&value) {
            return Some(known);
        }
        let ((op, args, _), ty) = (self.function.parts(value), self.function[value].ty);
        let outer = std::mem::replace(&mut self.origin, self.function[value].origin);
        let operand = match op {
            Op::Int(x) => self.constant(ty, x),
            Op::Ramp(first, step) => self.invariant(Invariant::Constant(ramp_bytes(ty, first, step))),
            Op::Pure(Splat) => self.splat(ty, args[0])?,
            Op::Pure(Bitcast) => self.operand(args[0])?,
            Op::Load(_) => self.plain(Mnemonic::vmovdqu, &[Operand::Memory(self.in_memory(value)?.0)]),
            Op::LookUp(indexing) => self.look_up(value, indexing)?,
            Op::Pure(opcode @ (UwidenLow | UwidenHigh | SwidenLow | SwidenHigh)) => {
                self.widened(value, opcode)?
            }
            Op::Vector(VectorOp::Promote { high }) => {
                let singles = match self.in_memory(args[0]) {
                    Some((address, ..)) => Operand::Memory(address.plus(u32::from(high) * HALF_BYTES)),
                    None => self.half(args[0], high)?,
                };
                self.plain(Mnemonic::vcvtps2pd, &[singles])
            }
            _ => self.arithmetic(value)?,
        };
        self.origin = outer;
        self.operands.insert(value, operand);
        Some(operand)
    }

    /// Stores that follow each other in the block. All that they store is computed before the first.
    fn stores(&mut self, stores: &[Value]) -> Option<()> {
        let mut prepared = Vec::new();
        for &store in stores {
            let (to, args, origin) =
                (self.address(store)?, self.function[store].args.clone(), self.function[store].origin);
            let stored = &self.function[args[1]];
            if let (Op::Vector(VectorOp::Demote), None) = (stored.op, args.get(2)) {
                for (doubles, skipped) in stored.args.clone().into_iter().zip([0, HALF_BYTES]) {
                    let singles = self.demoted(doubles)?;
                    prepared.push((
                        Operation::Store { to: to.plus(skipped), half: true },
                        vec![singles],
                        origin,
                    ));
                }
                continue;
            }
            let operands = args[1..].iter().map(|&arg| self.operand(arg)).collect::<Option<Vec<_>>>()?;
            let operation = if operands.len() > 1 {
                Operation::StoreIfAny(to)
            } else {
                Operation::Store { to, half: false }
            };
            prepared.push((operation, operands, origin));
        }
        // Those that nothing needs later are dropped.
        for (load, _) in self.loads.clone() {
            self.operand(load)?;
        }
        self.loads.clear();
        for (operation, operands, origin) in prepared {
            self.origin = origin;
            self.append(operation, None, &operands);
        }
        Some(())
    }

    fn blocks(&mut self, mut block: BlockId) -> Option<()> {
        loop {
            let (body, end) = (self.function[block].body.clone(), self.function[block].end.clone());
            let is_store = |value: &Value| self.function.is_store(*value);
            let runs: Vec<&[Value]> = body.chunk_by(|a, b| is_store(a) && is_store(b)).collect();
            for run in runs {
                match self.function[run[0]].op {
                    Op::Store(_) => self.stores(run)?,
                    Op::Load(_) => {
                        let address = self.address(run[0])?;
                        self.loads.push((run[0], address));
                    }
                    // Nothing in the loop changes a table, so a look-up can wait until it is needed.
                    _ => {}
                }
            }
            if end.way != Way::Branch {
                return Some(());
            }
            let [failures] = self.function.operands(VanyTrue, end.args[0])?;
            let [a, b] = self.function.operands(Band, failures).unwrap_or([failures; 2]);
            let operands = [self.operand(a)?, self.operand(b)?];
            self.append(Operation::Guard, None, &operands);
            block = end.edges[1].block;
        }
    }
}

pub fn select(function: &mut Function, body: &Body, next_round: Substitution) -> Option<Selected> {
    // The first slot takes the stores that are not to be made.
    let selected = Selected { registers: body.accumulators.len(), slots: 1, ..Selected::default() };
    let (origin, (operands, comparisons, spills, loads)) = (body.origin, Default::default());
    let mut this = Selection { function, selected, next_round, operands, comparisons, spills, loads, origin };
    for (register, accumulator) in body.accumulators.iter().enumerate() {
        let Operand::Invariant(start) = this.operand(accumulator.start)? else { return None };
        let result = Address::of_slot(this.scalar(body.results)?, register);
        this.selected.accumulators.push((start, result));
        this.operands.insert(accumulator.param, Operand::Register(register));
    }
    this.blocks(body.entry)?;
    for (register, accumulator) in body.accumulators.iter().enumerate() {
        let next = this.operand(accumulator.next)?;
        this.append(Operation::Plain(Mnemonic::vmovdqu, 0), Some(register), &[next]);
    }
    Some(this.selected)
}
