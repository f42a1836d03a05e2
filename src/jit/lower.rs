//! From scheduled SSA to Cranelift IR, one instruction for each operation.

use super::zero::Zeroes;
use super::{assertions, faults, kernels, vectors};
use crate::ir::Effect;
use crate::optimiser::ssa::{self, Access, Area, Callee, Division, Edge, Op, Way};
use crate::optimiser::{Addresses, Convention};
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockCall, ExtFuncData, ExternalName, Function, InstBuilder, JumpTableData,
    MemFlagsData, Opcode, SigRef, Signature, SourceLoc, StackSlot, StackSlotData, StackSlotKind, TrapCode,
    Type, UserExternalName, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use forthlift_runtime::{Registers, platform::HAS_UNORDERED_VECTOR_TESTS};
use smallvec::SmallVec;

type Values = SmallVec<[Value; 4]>;

fn signature(convention: CallConv, effect: Effect) -> Signature {
    let values = |cells: u8, floats: u8| {
        (0..cells).map(|_| I64).chain((0..floats).map(|_| F64)).map(AbiParam::new).collect()
    };
    Signature {
        params: values(effect.takes, effect.float_takes),
        returns: values(effect.gives, effect.float_gives),
        call_conv: convention,
    }
}

/// Cranelift's tail convention returns up to eight values of each type in registers.
fn direct_signature(effect: Effect) -> Signature {
    signature(CallConv::Tail, Effect { takes: effect.takes + 1, ..effect })
}

/// Cranelift would fold a plain constant into each address again.
fn opaque_zero(builder: &mut FunctionBuilder) -> Value {
    let zero = builder.ins().iconst(I64, 0);
    builder.ins().bitcast(I64, MemFlagsData::new(), zero)
}

struct Lowering<'a> {
    source: &'a ssa::Function,
    addresses: &'a Addresses,
    /// What [`Self::task_shift`] has given in this block.
    shift: Option<Value>,
    zeroes: Zeroes,
    builder: FunctionBuilder<'a>,
    /// The convention of C functions.
    c: CallConv,
    blocks: SecondaryMap<ssa::BlockId, Option<Block>>,
    values: SecondaryMap<ssa::Value, Option<Value>>,
    /// Those of the last call.
    results: Values,
    signatures: Vec<(Signature, SigRef)>,
    frame: Option<StackSlot>,
}

pub fn lower(
    source: &ssa::Function,
    addresses: &Addresses,
    convention: Convention,
    isa: &dyn TargetIsa,
    has_assertions: bool,
    function: &mut Function,
    scratch: &mut FunctionBuilderContext,
) {
    let c = isa.default_call_conv();
    function.signature = match convention {
        Convention::Direct(effect) => direct_signature(effect),
        _ => signature(c, Effect::cells(2, 1)),
    };
    let frame = (source.frame_bytes > 0).then(|| {
        function.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            source.frame_bytes,
            4,
        ))
    });
    let (order, mut blocks, mut values) =
        (source.order(), SecondaryMap::<_, Option<Block>>::new(), SecondaryMap::new());
    let mut builder = FunctionBuilder::new(function, scratch);
    for &id in &order {
        let block = *blocks[id].insert(builder.create_block());
        if source[id].cold {
            builder.set_cold_block(block);
        }
        for &param in &source[id].params {
            values[param] = Some(builder.append_block_param(block, source[param].ty));
        }
    }
    let mut lowering = Lowering {
        source,
        addresses,
        shift: None,
        zeroes: Zeroes::new(source, &order),
        builder,
        c,
        blocks,
        values,
        results: Values::new(),
        signatures: Vec::new(),
        frame,
    };
    let incoming = source.incoming(&order);
    for id in order {
        lowering.zeroes.enter(if source[id].cold { &[] } else { &incoming[id] });
        lowering.builder.switch_to_block(lowering.block(id));
        lowering.shift = None;
        // A value is checked at once. Later, after a throw has landed in the block, its register may hold another.
        let check = |lowering: &mut Lowering, value: ssa::Value| {
            if let Some(x) = lowering.values[value].filter(|_| has_assertions && source[value].ty == I64) {
                assertions::check(&mut lowering.builder, c, x, source[value].facts);
            }
        };
        source[id].params.iter().for_each(|&param| check(&mut lowering, param));
        for &value in &source[id].body {
            lowering.builder.set_srcloc(SourceLoc::new(source[value].origin));
            lowering.values[value] = lowering.operation(value);
            lowering.zeroes.count_operation();
            check(&mut lowering, value);
        }
        lowering.zeroes.leave(id);
        lowering.end(&source[id].end);
    }
    lowering.builder.seal_all_blocks();
    lowering.builder.finalize(isa.frontend_config());
}

impl Lowering<'_> {
    fn block(&self, id: ssa::BlockId) -> Block {
        self.blocks[id].expect("an edge leads to a block that is reached")
    }

    fn value(&mut self, value: ssa::Value) -> Value {
        let known = self.values[value];
        known
            .or_else(|| self.source[value].block.is_none().then(|| self.operation(value))?)
            .expect("a value is lowered before its uses")
    }

    fn values(&mut self, values: &[ssa::Value]) -> Values {
        values.iter().map(|&value| self.value(value)).collect()
    }

    /// Calls the function at an address, or else one of this name.
    fn call(&mut self, signature: Signature, callee: Result<Value, UserExternalName>, args: &[Value]) {
        let known = self.signatures.iter().find(|(known, _)| *known == signature).map(|&(_, known)| known);
        let signature = known.unwrap_or_else(|| {
            self.signatures.push_mut((signature.clone(), self.builder.func.import_signature(signature))).1
        });
        let call = match callee {
            Ok(callee) => self.builder.ins().call_indirect(signature, callee, args),
            Err(name) => {
                let name = ExternalName::user(self.builder.func.declare_imported_user_function(name));
                let own = self.builder.func.import_function(ExtFuncData {
                    name,
                    signature,
                    colocated: true,
                    patchable: false,
                });
                self.builder.ins().call(own, args)
            }
        };
        self.zeroes.give_up();
        self.results = self.builder.func.dfg.inst_results(call).into();
    }

    /// How far the registers of the running task lie from the main task's, which its stack tells.
    fn task_shift(&mut self) -> Value {
        if let Some(shift) = self.shift {
            return shift;
        }
        let (main, registers) = (self.addresses.call_stack.clone(), self.addresses.registers);
        let [start, len, mask, registers, zero] =
            [main.start, main.len(), Registers::task_block(main.len()).wrapping_neg(), registers, 0]
                .map(|x| self.int(I64, x as i64));
        let pointer = self.builder.ins().get_stack_pointer(I64);
        let depth = self.builder.ins().isub(pointer, start);
        let is_main = self.builder.ins().icmp(IntCC::UnsignedLessThan, depth, len);
        let block = self.builder.ins().band(pointer, mask);
        let distance = self.builder.ins().isub(block, registers);
        *self.shift.insert(self.builder.ins().select(is_main, zero, distance))
    }

    /// The flags, the base and the offset of an access.
    fn address(&mut self, value: ssa::Value, access: Access) -> (MemFlagsData, Value, i32) {
        let (flags, base, offset) = self.address_in_main_task(value, access);
        let is_register = matches!(access.area, Area::Machine | Area::Signals)
            && (access.offset as usize).wrapping_sub(self.addresses.registers) < size_of::<Registers>();
        if !self.addresses.concurrent || !is_register {
            return (flags, base, offset);
        }
        let shift = self.task_shift();
        (flags, self.builder.ins().iadd(base, shift), offset)
    }

    fn address_in_main_task(&mut self, value: ssa::Value, access: Access) -> (MemFlagsData, Value, i32) {
        let base = self.source[value].args[0];
        let safe = access.area != Area::Signals && !self.source.may_fail(value);
        let flags =
            MemFlagsData::new().with_trap_code((!safe).then(|| faults::trap_code(self.source[value].origin)));
        let is_absolute = self.source.constant(base) == Some(0);
        match i32::try_from(access.offset) {
            Ok(offset) if self.zeroes.serves(self.source, value) => {
                let mut sum = self.zeroes.get_or_make(|| opaque_zero(&mut self.builder));
                if !is_absolute {
                    let index = self.value(base);
                    sum = self.builder.ins().iadd(sum, index);
                }
                (flags, sum, offset)
            }
            _ if is_absolute => (flags, self.builder.ins().iconst(I64, access.offset), 0),
            Ok(offset) => (flags, self.value(base), offset),
            Err(_) => {
                let (base, offset) = (self.value(base), self.builder.ins().iconst(I64, access.offset));
                (flags, self.builder.ins().iadd(base, offset), 0)
            }
        }
    }

    fn load(&mut self, value: ssa::Value, access: Access) -> Value {
        let ((flags, base, offset), ty) = (self.address(value, access), self.source[value].ty);
        let ins = self.builder.ins();
        match (access.ty, access.signed) {
            _ if access.ty == ty => ins.load(ty, flags, base, offset),
            (I8, _) => ins.uload8(I64, flags, base, offset),
            (I16, false) => ins.uload16(I64, flags, base, offset),
            (I16, true) => ins.sload16(I64, flags, base, offset),
            (_, false) => ins.uload32(flags, base, offset),
            (_, true) => ins.sload32(flags, base, offset),
        }
    }

    fn store(&mut self, value: ssa::Value, access: Access) {
        let (stored, (flags, mut base, mut offset)) =
            (self.source[value].args[1], self.address(value, access));
        if let Some(&mask) = self.source[value].args.get(2) {
            let mask = self.value(mask);
            (base, offset) = (vectors::steered(&mut self.builder, mask, base, offset), 0);
        }
        let x = match self.source.constant(stored).filter(|_| access.ty.is_int()) {
            Some(x) => self.int(access.ty, x),
            None if self.source[stored].ty == access.ty => self.value(stored),
            None => {
                let wide = self.value(stored);
                self.builder.ins().ireduce(access.ty, wide)
            }
        };
        self.builder.ins().store(flags, x, base, offset);
    }

    fn int(&mut self, ty: Type, x: i64) -> Value {
        self.builder.ins().iconst(ty, x & (u64::MAX >> (64 - ty.bits())) as i64)
    }

    fn pure(&mut self, opcode: Opcode, ty: Type, args: &[Value]) -> Value {
        let ins = self.builder.ins();
        let (inst, dfg) = match *args {
            [x] if opcode == Opcode::Bitcast => return vectors::cast(&mut self.builder, ty, x),
            [x] => {
                let control = if opcode.constraints().use_typevar_operand() {
                    self.builder.func.dfg.value_type(x)
                } else {
                    ty
                };
                self.builder.ins().Unary(opcode, control, x)
            }
            [x, y] => {
                let control = self.builder.func.dfg.value_type(x);
                self.builder.ins().Binary(opcode, control, x, y)
            }
            _ => ins.Ternary(opcode, ty, args[0], args[1], args[2]),
        };
        dfg.first_result(inst)
    }

    /// For negative n, floor(n / d) is the complement of (complement of n) / d.
    fn divide(&mut self, Division { floored, remainder }: Division, n: Value, d: Value) -> Value {
        let opcode = if remainder { Opcode::Urem } else { Opcode::Udiv };
        if !floored {
            return self.pure(opcode, I64, &[n, d]);
        }
        let top = self.int(I64, 63);
        let sign = self.builder.ins().sshr(n, top);
        let size = self.builder.ins().bxor(n, sign);
        let unsigned = self.pure(opcode, I64, &[size, d]);
        let result = self.builder.ins().bxor(unsigned, sign);
        if !remainder {
            return result;
        }
        let lift = self.builder.ins().band(d, sign);
        self.builder.ins().iadd(result, lift)
    }

    fn compare_floats(&mut self, test: FloatCC, ty: Type, a: Value, b: Value) -> Value {
        use FloatCC::{GreaterThan, GreaterThanOrEqual, LessThan, LessThanOrEqual};
        let opposite = test.complement();
        let is_unordered = matches!(opposite, LessThan | LessThanOrEqual | GreaterThan | GreaterThanOrEqual);
        if HAS_UNORDERED_VECTOR_TESTS || !ty.is_vector() || !is_unordered {
            return self.builder.ins().fcmp(test, a, b);
        }
        let fails = self.builder.ins().fcmp(opposite, a, b);
        self.builder.ins().bnot(fails)
    }

    fn operation(&mut self, value: ssa::Value) -> Option<Value> {
        let node = &self.source[value];
        let (op, ty) = (node.op, node.ty);
        let args =
            if matches!(op, Op::Load(_) | Op::Store(_)) { Values::new() } else { self.values(&node.args) };
        Some(match op {
            Op::Int(x) if ty.is_vector() => {
                vectors::constant(&mut self.builder, ty, ssa::ramp_bytes(ty, x, 0))
            }
            Op::Int(x) => self.int(ty, x),
            Op::Ramp(first, step) => {
                vectors::constant(&mut self.builder, ty, ssa::ramp_bytes(ty, first, step))
            }
            Op::Float(bits) if ty == F32 => self.builder.ins().f32const(Ieee32::with_bits(bits as u32)),
            Op::Float(bits) => self.builder.ins().f64const(Ieee64::with_bits(bits)),
            Op::Frame => self.builder.ins().stack_addr(I64, self.frame?, 0),
            Op::Pure(opcode) => self.pure(opcode, ty, &args),
            Op::Compare(test) => self.builder.ins().icmp(test, args[0], args[1]),
            Op::FloatCompare(test) => self.compare_floats(test, ty, args[0], args[1]),
            Op::Part(lane) if self.source[node.args[0]].ty.is_vector() => {
                self.builder.ins().extractlane(args[0], lane)
            }
            Op::Part(half) => <[Value; 2]>::from(self.builder.ins().isplit(args[0]))[usize::from(half)],
            Op::Vector(op) => vectors::operation(&mut self.builder, op, ty, &args),
            Op::LookUp(indexing) => vectors::look_up(&mut self.builder, indexing, ty, args[0], &args[1..]),
            Op::Math(address) => {
                let cells = node.args.iter().filter(|&&arg| self.source[arg].ty == I64).count() as u8;
                let effect = Effect { takes: cells, ..Effect::floats(args.len() as u8 - cells, 1) };
                let callee = self.int(I64, address as i64);
                self.call(signature(self.c, effect), Ok(callee), &args);
                self.results[0]
            }
            Op::Divide(division) => self.divide(division, args[0], args[1]),
            Op::Load(access) => self.load(value, access),
            Op::Result(index) => self.results[usize::from(index)],
            Op::Store(access) => {
                self.store(value, access);
                return None;
            }
            Op::Call(callee, effect, _) => {
                match callee {
                    Callee::C => self.call(signature(self.c, effect), Ok(args[0]), &args[1..]),
                    Callee::Direct => self.call(direct_signature(effect), Ok(args[0]), &args[1..]),
                    Callee::Foreign { single } => {
                        let mut signature = signature(self.c, effect);
                        signature
                            .params
                            .extend(node.args[1..].iter().map(|&arg| AbiParam::new(self.source[arg].ty)));
                        signature
                            .returns
                            .iter_mut()
                            .filter(|_| single)
                            .for_each(|result| result.value_type = F32);
                        self.call(signature, Ok(args[0]), &args[1..])
                    }
                    Callee::Own => {
                        self.call(direct_signature(effect), Err(UserExternalName::new(0, 0)), &args)
                    }
                    Callee::Kernel(index) => {
                        let name = UserExternalName::new(kernels::NAMESPACE, index.into());
                        self.call(signature(self.c, effect), Err(name), &args)
                    }
                }
                return None;
            }
            Op::Parameter | Op::Get(_) | Op::Set(_) | Op::Landed | Op::Unprotect(_) => {
                unreachable!("the passes leave no {op:?}")
            }
        })
    }

    fn target(&mut self, edge: &Edge) -> BlockCall {
        let (args, block): (SmallVec<[_; 4]>, _) =
            (self.values(&edge.args).into_iter().map(Into::into).collect(), self.block(edge.block));
        self.builder.func.dfg.block_call(block, &args)
    }

    fn end(&mut self, end: &ssa::End) {
        self.builder.set_srcloc(SourceLoc::new(end.origin));
        let targets: SmallVec<[BlockCall; 2]> = end.edges.iter().map(|edge| self.target(edge)).collect();
        let args = self.values(&end.args);
        match end.way {
            Way::Jump | Way::Protect(_) => _ = self.builder.ins().Jump(Opcode::Jump, I8, targets[0]),
            Way::Branch => _ = self.builder.ins().Brif(Opcode::Brif, I8, targets[0], targets[1], args[0]),
            Way::Switch => {
                let (last, mut index) = (targets.len() - 1, args[0]);
                if !self.source[end.args[0]].facts.fits(32, false) {
                    let most = self.int(I64, last as i64);
                    index = self.builder.ins().umin(index, most);
                }
                let (index, table) = (
                    self.builder.ins().ireduce(I32, index),
                    self.builder.func.create_jump_table(JumpTableData::new(targets[last], &targets[..last])),
                );
                self.builder.ins().br_table(index, table);
            }
            Way::Return => {
                self.builder.set_srcloc(SourceLoc::new(super::epilogue::RETURN));
                self.builder.ins().return_(&args);
            }
            Way::Never => _ = self.builder.ins().trap(TrapCode::unwrap_user(1)),
        }
    }
}
