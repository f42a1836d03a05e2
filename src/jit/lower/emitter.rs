//! The building blocks that lowerings are written with.

use crate::ir::{Effect, Word};
use crate::jit::abi::{self, Addresses};
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64, I128};
use cranelift_codegen::ir::{
    AliasRegionData, Block, Function, InstBuilder, InstructionData, MemFlagsData, Opcode, SigRef, Signature,
    TrapCode, Type, Value,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext};
use forthlift_runtime::{Cell, Throw, unwind::native_throw};
use smallvec::SmallVec;

pub type Values = SmallVec<[Value; 8]>;

pub struct Emitter<'a> {
    pub builder: FunctionBuilder<'a>,
    pub addresses: &'a Addresses,
    pub isa: &'a dyn TargetIsa,
    /// The body of the primitive that is being lowered, as a C function, and its effect.
    pub(super) body: (usize, Effect),
    signatures: Vec<(Signature, SigRef)>,
    /// The flags for the program's memory, the stacks and the registers, which do not overlap
    /// unless the program has taken a stack's address.
    memory: MemFlagsData,
    stacks: MemFlagsData,
    registers: MemFlagsData,
}

impl<'a> Emitter<'a> {
    /// Opens the entry block, and gives its parameters.
    pub fn start(
        function: &'a mut Function,
        scratch: &'a mut FunctionBuilderContext,
        signature: Signature,
        addresses: &'a Addresses,
        isa: &'a dyn TargetIsa,
        exposed: bool,
    ) -> (Emitter<'a>, Values) {
        function.signature = signature;
        let mut region = |user_id, name: &'static str| {
            let region =
                function.dfg.alias_regions.insert(AliasRegionData { user_id, description: name.into() });
            MemFlagsData::new().with_alias_region(Some(region))
        };
        let memory = region(0, "memory");
        let stacks = if exposed { memory } else { region(1, "stacks") };
        let registers = region(2, "registers").with_notrap().with_aligned();
        let mut builder = FunctionBuilder::new(function, scratch);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        let parameters = builder.block_params(entry).into();
        let body = (0, Effect::default());
        let mut e =
            Emitter { builder, addresses, isa, body, signatures: Vec::new(), memory, stacks, registers };
        e.enter(entry);
        (e, parameters)
    }

    pub fn finish(mut self) {
        self.builder.seal_all_blocks();
        self.builder.finalize(self.isa.frontend_config());
    }

    pub fn ins(&mut self) -> FuncInstBuilder<'_, 'a> {
        self.builder.ins()
    }

    /// Goes on in a block whose predecessors are all known.
    pub fn enter(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    pub fn int(&mut self, x: Cell) -> Value {
        self.ins().iconst(I64, x)
    }

    pub(super) fn definition(&self, value: Value) -> Option<InstructionData> {
        let dfg = &self.builder.func.dfg;
        dfg.value_def(value).inst().map(|inst| dfg.insts[inst])
    }

    pub fn constant(&self, value: Value) -> Option<Cell> {
        match self.definition(value)? {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    /// The operand of `value`, if the one-operand instruction `opcode` made it.
    pub fn operand(&self, opcode: Opcode, value: Value) -> Option<Value> {
        match self.definition(value)? {
            InstructionData::Unary { opcode: found, arg } if found == opcode => Some(arg),
            _ => None,
        }
    }

    pub fn operands(&self, opcode: Opcode, value: Value) -> Option<[Value; 2]> {
        match self.definition(value)? {
            InstructionData::Binary { opcode: found, args } if found == opcode => Some(args),
            _ => None,
        }
    }

    pub fn offset(&mut self, value: Value, by: Cell) -> Value {
        match self.constant(value) {
            Some(x) => self.int(x.wrapping_add(by)),
            None if by == 0 => value,
            None => self.ins().iadd_imm_s(value, by),
        }
    }

    pub fn flag(&mut self, test: IntCC, a: Value, b: Value) -> Value {
        let holds = self.ins().icmp(test, a, b);
        self.ins().bmask(I64, holds)
    }

    pub fn float_flag(&mut self, test: FloatCC, a: Value, b: Value) -> Value {
        let holds = self.ins().fcmp(test, a, b);
        self.ins().bmask(I64, holds)
    }

    /// Compares with zero. Testing a flag reuses the comparison behind it.
    pub fn sign_flag(&mut self, test: IntCC, a: Value) -> Value {
        let compared = self.operand(Opcode::Bmask, a).and_then(|holds| self.definition(holds));
        match (test, compared) {
            (IntCC::NotEqual, Some(_)) => a,
            (IntCC::Equal, Some(InstructionData::IntCompare { cond, args, .. })) => {
                self.flag(cond.complement(), args[0], args[1])
            }
            _ => {
                let zero = self.int(0);
                self.flag(test, a, zero)
            }
        }
    }

    /// The comparisons behind a well-formed flag, combined without widening them.
    fn truth(&mut self, flag: Value, depth: u8) -> Option<Value> {
        if let Some(holds) = self.operand(Opcode::Bmask, flag) {
            return Some(holds);
        }
        let both = self.operands(Opcode::Band, flag);
        let [a, b] = both.or(self.operands(Opcode::Bor, flag)).filter(|_| depth > 0)?;
        let (a, b) = (self.truth(a, depth - 1)?, self.truth(b, depth - 1)?);
        Some(if both.is_some() { self.ins().band(a, b) } else { self.ins().bor(a, b) })
    }

    /// A value that is zero exactly when `flag` is.
    pub fn condition(&mut self, flag: Value) -> Value {
        self.truth(flag, 3).unwrap_or(flag)
    }

    /// Goes to the first block if `condition` holds. Comparisons that it combines get a branch each,
    /// which takes fewer instructions and registers.
    pub fn branch(&mut self, condition: Value, [holds, fails]: [Block; 2]) {
        let both = self.operands(Opcode::Band, condition);
        let narrow = self.builder.func.dfg.value_type(condition) == I8;
        let Some([first, second]) = both.or(self.operands(Opcode::Bor, condition)).filter(|_| narrow) else {
            self.ins().brif(condition, holds, &[], fails, &[]);
            return;
        };
        let rest = self.builder.create_block();
        self.branch(first, if both.is_some() { [rest, fails] } else { [holds, rest] });
        self.enter(rest);
        self.branch(second, [holds, fails]);
    }

    /// Whether a whole cell at `address` lies in data space.
    pub fn is_in_data_space(&self, address: Cell) -> bool {
        let space = &self.addresses.data_space;
        (space.start..space.end - 8).contains(&(address as usize))
    }

    /// An access that is known to be in data space cannot fault, so it may be dropped or merged.
    fn access(&self, address: Value) -> MemFlagsData {
        let safe = self.constant(address).is_some_and(|x| self.is_in_data_space(x));
        if safe { self.memory.with_notrap() } else { self.memory }
    }

    /// Fetches a `ty`, widening an integer with zeroes.
    pub fn load(&mut self, ty: Type, address: Value) -> Value {
        let flags = self.access(address);
        match ty {
            I8 => self.ins().uload8(I64, flags, address, 0),
            I16 => self.ins().uload16(I64, flags, address, 0),
            I32 => self.ins().uload32(flags, address, 0),
            _ => self.ins().load(ty, flags, address, 0),
        }
    }

    pub fn load_signed(&mut self, ty: Type, address: Value) -> Value {
        let flags = self.access(address);
        if ty == I16 {
            self.ins().sload16(I64, flags, address, 0)
        } else {
            self.ins().sload32(flags, address, 0)
        }
    }

    pub fn store(&mut self, ty: Type, value: Value, address: Value) {
        let flags = self.access(address);
        let value = if matches!(ty, I64 | F32 | F64) { value } else { self.ins().ireduce(ty, value) };
        self.ins().store(flags, value, address, 0);
    }

    pub fn read_slot(&mut self, ty: Type, pointer: Value, slot: i32) -> Value {
        let flags = self.stacks;
        self.ins().load(ty, flags, pointer, slot * 8)
    }

    pub fn write_slot(&mut self, value: Value, pointer: Value, slot: i32) {
        let flags = self.stacks;
        self.ins().store(flags, value, pointer, slot * 8);
    }

    pub fn read_field(&mut self, record: Value, offset: usize) -> Value {
        let flags = self.registers;
        self.ins().load(I64, flags, record, offset as i32)
    }

    pub fn read_shape(&mut self, xt: Value) -> Value {
        let flags = self.registers;
        self.ins().uload16(I64, flags, xt, std::mem::offset_of!(Word, shape) as i32)
    }

    pub fn read_register(&mut self, address: usize) -> Value {
        let registers = self.int(self.addresses.registers as Cell);
        self.read_field(registers, address - self.addresses.registers)
    }

    pub fn write_register(&mut self, address: usize, value: Value) {
        let (flags, start) = (self.registers, self.addresses.registers);
        let registers = self.int(start as Cell);
        self.ins().store(flags, value, registers, (address - start) as i32);
    }

    pub fn signature(&mut self, signature: Signature) -> SigRef {
        if let Some(&(_, known)) = self.signatures.iter().find(|(known, _)| *known == signature) {
            return known;
        }
        let imported = self.builder.import_signature(signature.clone());
        self.signatures.push((signature, imported));
        imported
    }

    pub fn call_at(&mut self, signature: Signature, callee: Value, arguments: &[Value]) -> Values {
        let signature = self.signature(signature);
        let call = self.ins().call_indirect(signature, callee, arguments);
        self.builder.inst_results(call).into()
    }

    pub fn call_c(&mut self, function: usize, effect: Effect, arguments: &[Value]) -> Values {
        let callee = self.int(function as Cell);
        self.call_at(abi::c_signature(self.isa.default_call_conv(), effect), callee, arguments)
    }

    /// Calls one of the [`abi::Helpers`].
    pub fn call_helper(&mut self, helper: usize, a: Value, b: Value) -> Value {
        self.call_c(helper, Effect::cells(2, 1), &[a, b])[0]
    }

    /// Calls the body of the current primitive.
    pub fn call(&mut self, arguments: &[Value]) -> Values {
        self.call_c(self.body.0, self.body.1, arguments)
    }

    pub fn unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    /// Runs `rare` out of line if `condition` holds. It says whether control comes back from it.
    pub fn rarely(&mut self, condition: Value, rare: impl FnOnce(&mut Self) -> bool) {
        let [taken, rest] = [(); 2].map(|()| self.builder.create_block());
        self.builder.set_cold_block(taken);
        self.ins().brif(condition, taken, &[], rest, &[]);
        self.enter(taken);
        if rare(self) {
            self.ins().jump(rest, &[]);
        } else {
            self.unreachable();
        }
        self.enter(rest);
    }

    /// The values from `usual` if `condition` holds, and otherwise those from `other`.
    pub fn either(
        &mut self,
        condition: Value,
        usual: impl FnOnce(&mut Self) -> Values,
        other: impl FnOnce(&mut Self) -> Values,
    ) -> Values {
        let [first, second, rest] = [(); 3].map(|()| self.builder.create_block());
        self.ins().brif(condition, first, &[], second, &[]);
        let jump = |e: &mut Self, values: &Values| {
            e.ins().jump(rest, &values.iter().map(|&value| value.into()).collect::<Vec<_>>());
        };
        self.enter(first);
        let values = usual(self);
        jump(self, &values);
        self.enter(second);
        let values = other(self);
        jump(self, &values);
        let results = values.iter().map(|&value| {
            let ty = self.builder.func.dfg.value_type(value);
            self.builder.append_block_param(rest, ty)
        });
        let results = results.collect();
        self.enter(rest);
        results
    }

    pub fn throw_if(&mut self, condition: Value, code: Value) {
        self.throw_when(condition, |_| code);
    }

    pub fn fail_if(&mut self, condition: Value, throw: Throw) {
        self.throw_when(condition, |e| e.int(throw.0));
    }

    pub fn throw_when(&mut self, condition: Value, code: impl FnOnce(&mut Self) -> Value) {
        let throw = |e: &mut Self| {
            let (registers, code) = (e.int(e.addresses.registers as Cell), code(e));
            e.call_helper(native_throw as *const () as usize, registers, code);
            false
        };
        match self.constant(condition) {
            Some(0) => {}
            Some(_) => _ = throw(self),
            None => self.rarely(condition, throw),
        }
    }

    /// Applies `operation` to two doubles, given as their low and high cells.
    pub fn wide(
        &mut self,
        cells: [Value; 4],
        operation: impl FnOnce(&mut Self, Value, Value) -> Value,
    ) -> (Value, Value) {
        let (a, b) = (self.ins().iconcat(cells[0], cells[1]), self.ins().iconcat(cells[2], cells[3]));
        let result = operation(self, a, b);
        self.ins().isplit(result)
    }

    pub fn wide_product(&mut self, a: Value, b: Value, signed: bool) -> (Value, Value) {
        let [a, b] =
            [a, b].map(|x| if signed { self.ins().sextend(I128, x) } else { self.ins().uextend(I128, x) });
        let product = self.ins().imul(a, b);
        self.ins().isplit(product)
    }
}
