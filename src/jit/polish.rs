//! Small changes after Cranelift's optimiser, which would undo them if they came before it.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, Inst, InstBuilder, InstructionData, Opcode, Value, types::I64};
use cranelift_codegen::{Context, loop_analysis::Loop};
use hashbrown::{HashMap, HashSet};

fn definition(function: &Function, value: Value) -> Option<InstructionData> {
    function.dfg.value_def(value).inst().map(|inst| function.dfg.insts[inst])
}

fn is_constant(function: &Function, value: Value) -> bool {
    definition(function, value).is_some_and(|data| data.opcode() == Opcode::Iconst)
}

/// The addition with a carry that steps a loop has kept the optimiser off, and can now be a plain one.
pub fn drop_carries(function: &mut Function) {
    let insts: Vec<Inst> =
        function.layout.blocks().flat_map(|block| function.layout.block_insts(block)).collect();
    for inst in insts {
        let InstructionData::Binary { opcode: Opcode::UaddOverflow, args: [a, b] } = function.dfg.insts[inst]
        else {
            continue;
        };
        let sum = function.dfg.first_result(inst);
        function.dfg.clear_results(inst);
        FuncCursor::new(function).at_inst(inst).ins().with_result(sum).iadd(a, b);
        function.layout.remove_inst(inst);
    }
}

/// For a load or a store at a constant address plus, perhaps, a scaled index: the position of the
/// address among its operands, the constant and the index.
fn baseless(function: &Function, inst: Inst) -> Option<(usize, Value, Option<Value>)> {
    let (position, address) = match function.dfg.insts[inst] {
        InstructionData::Load { arg, .. } => (0, arg),
        InstructionData::Store { args, .. } => (1, args[1]),
        _ => return None,
    };
    let is_scaled = |value| match definition(function, value) {
        Some(InstructionData::Binary { opcode: Opcode::Ishl, args }) => {
            matches!(definition(function, args[1]), Some(InstructionData::UnaryImm { imm, .. }) if (1..=3).contains(&imm.bits()))
        }
        _ => false,
    };
    match definition(function, address)? {
        InstructionData::UnaryImm { opcode: Opcode::Iconst, .. } => Some((position, address, None)),
        InstructionData::Binary { opcode: Opcode::Iadd, args: [a, b] } => [(a, b), (b, a)]
            .into_iter()
            .find(|&(a, b)| is_scaled(a) && is_constant(function, b))
            .map(|(a, b)| (position, b, Some(a))),
        _ => None,
    }
}

/// Cranelift's addresses need a base register, and it spends an instruction on one at each such
/// access. An innermost loop that calls nothing gets one register of zero for all of them.
pub fn share_bases(context: &mut Context) {
    context.flowgraph();
    context.compute_loop_analysis();
    let Context { func: function, loop_analysis: loops, domtree, .. } = context;
    let mut unfit: HashSet<Loop> = loops.loops().filter_map(|inner| loops.loop_parent(inner)).collect();
    let mut accesses = Vec::new();
    for block in function.layout.blocks().filter(|&block| !function.layout.is_cold(block)) {
        let Some(inner) = loops.innermost_loop(block) else { continue };
        for inst in function.layout.block_insts(block) {
            unfit.extend(function.dfg.insts[inst].opcode().is_call().then_some(inner));
            accesses.extend(baseless(function, inst).map(|parts| (inner, inst, parts)));
        }
    }
    let mut counts: HashMap<Loop, usize> = HashMap::new();
    accesses.iter().for_each(|&(inner, ..)| *counts.entry(inner).or_default() += 1);
    let mut bases: HashMap<Loop, Value> = HashMap::new();
    for (inner, inst, (position, constant, index)) in accesses {
        let before =
            domtree.idom(loops.loop_header(inner)).and_then(|block| function.layout.last_inst(block));
        let Some(before) =
            before.filter(|_| !unfit.contains(&inner) && (counts[&inner] > 1 || index.is_some()))
        else {
            continue;
        };
        let mut cursor = FuncCursor::new(function);
        let base = *bases.entry(inner).or_insert_with(|| {
            // A constant would be folded into each address again.
            cursor.goto_inst(before);
            let ones = cursor.ins().iconst(I64, -1);
            cursor.ins().bnot(ones)
        });
        cursor.goto_inst(inst);
        let indexed = index.map_or(base, |index| cursor.ins().iadd(base, index));
        let address = cursor.ins().iadd(indexed, constant);
        function.dfg.inst_args_mut(inst)[position] = address;
    }
}
