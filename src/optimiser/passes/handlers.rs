//! The handlers of inlined `catch` and `try`.
//!
//! Until the end, a handler is just a second edge from where its work begins, so other passes need know
//! nothing of it. A throw really arrives with no register intact. So the function saves its processor state
//! once, each `catch` stores the values that its handler needs, and the handler loads them again.

use super::Context;
use super::tidy::{drop_unused, tidy};
use crate::ir::Effect;
use crate::optimiser::ssa::{
    Access, Area, BlockId, End, Flow, Function, Op, Substitution, Touch, Value, Way,
};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use forthlift_runtime::Cell;
use forthlift_runtime::unwind::{NativeHandler, arm};
use hashbrown::{HashMap, HashSet};

/// Each handler's block and number, outermost first.
fn handlers(function: &Function, order: &[BlockId]) -> Vec<(BlockId, u32)> {
    order
        .iter()
        .filter_map(|&block| {
            if let Way::Protect(id) = function.blocks[block].end.way { Some((block, id)) } else { None }
        })
        .collect()
}

/// The blocks that run wholly under a handler from `starts` on, and all the operations that do.
fn protected(
    function: &Function,
    starts: impl Iterator<Item = BlockId>,
    id: u32,
) -> (HashSet<BlockId>, Vec<Value>) {
    let (mut work, mut seen) = (starts.collect::<Vec<_>>(), HashSet::new());
    let (mut whole, mut operations) = (HashSet::new(), Vec::new());
    while let Some(block) = work.pop() {
        if !seen.insert(block) {
            continue;
        }
        let body = &function.blocks[block].body;
        let end = body.iter().position(|&value| function[value].op == Op::Unprotect(id));
        operations.extend(&body[..end.unwrap_or(body.len())]);
        if end.is_none() {
            whole.insert(block);
            work.extend(function.blocks[block].end.edges.iter().map(|edge| edge.block));
        }
    }
    (whole, operations)
}

/// Drops each handler whose work cannot fail, and is too short to wait for Ctrl-C.
pub fn drop_idle(function: &mut Function, _: &mut Context) -> bool {
    let all = handlers(function, &function.order());
    if all.is_empty() {
        return false;
    }
    let (flow, mut dropped) = (Flow::of(function), Vec::new());
    for &(block, id) in all.iter().rev() {
        let (blocks, operations) = protected(function, [function.edge((block, 0)).block].into_iter(), id);
        if !blocks.iter().any(|&block| flow.closes_cycle(block))
            && !operations.iter().any(|&value| function.may_fail(value))
        {
            function.blocks[block].end = End::jump(function.edge((block, 0)).clone());
            dropped.push(Op::Unprotect(id));
        }
    }
    for &block in flow.order.iter().filter(|_| !dropped.is_empty()) {
        let mut body = std::mem::take(&mut function.blocks[block].body);
        body.retain(|&value| !dropped.contains(&function[value].op));
        function.blocks[block].body = body;
    }
    if !dropped.is_empty() {
        tidy(function);
    }
    !dropped.is_empty()
}

/// For each of the blocks, the values that are live at its start.
fn live_into(function: &Function, flow: &Flow, blocks: &[BlockId]) -> Vec<Vec<Value>> {
    let mut uses: Vec<(Value, BlockId)> =
        flow.order.iter().flat_map(|&block| function.uses(block).map(move |value| (value, block))).collect();
    uses.retain(|&(value, block)| {
        function[value]
            .block
            .is_some_and(|home| home != block && blocks.iter().any(|&other| flow.dominates(home, other)))
    });
    uses.sort_unstable();
    let (mut live, mut marks) = (vec![Vec::new(); blocks.len()], vec![None; function.blocks.len()]);
    for (value, block) in uses {
        let mut work = vec![block];
        while let Some(block) = work.pop() {
            if function[value].block != Some(block) && marks[block].replace(value) != Some(value) {
                blocks
                    .iter()
                    .position(|&other| other == block)
                    .into_iter()
                    .for_each(|index| live[index].push(value));
                work.extend(flow.incoming[block].iter().map(|edge| edge.0));
            }
        }
    }
    live
}

/// The block, outside any loop, at whose end the function saves its processor state.
fn arming_place(flow: &Flow, all: &[(BlockId, u32)]) -> BlockId {
    let common = all
        .iter()
        .map(|&(block, _)| flow.dominator[block])
        .reduce(|a, b| flow.common_dominator(a, b))
        .unwrap_or(0);
    flow.loops_around(common).last().map_or(common, |outermost| flow.dominator[flow.loops[outermost].header])
}

pub fn install(function: &mut Function, context: &mut Context) -> bool {
    let mut all = handlers(function, &function.order());
    if all.is_empty() {
        return false;
    }
    // Each gets a block of its own, which comes after the one that saves the state.
    all.iter_mut()
        .for_each(|(block, _)| *block = function.split_block(*block, function.blocks[*block].body.len()));
    let (flow, addresses) = (Flow::of(function), context.addresses);
    let landings: Vec<BlockId> = all.iter().map(|&(block, _)| function.edge((block, 1)).block).collect();
    let covered: Vec<_> = all
        .iter()
        .map(|&(block, id)| {
            protected(function, function.blocks[block].end.edges.iter().map(|edge| edge.block), id).0
        })
        .collect();
    let parent = |index: usize| (0..index).rfind(|&outer| covered[outer].contains(&all[index].0));
    let live = live_into(function, &flow, &landings);
    let (frame, record) =
        (function.intern(Op::Frame, I64, &[]), function.reserve(size_of::<NativeHandler>() as u32));
    let field = |offset: usize| Access::cell(Area::Frame, record + offset as Cell);
    let address = |function: &mut Function, block, offset: usize| {
        let offset = function.int(record + offset as Cell);
        function.at(block).append(Op::Pure(cranelift_codegen::ir::Opcode::Iadd), I64, &[frame, offset])
    };
    // Makes the handler of this index, or else the caller's, the one that a throw goes to.
    let select = |function: &mut Function, block, index: Option<usize>| {
        let mut b = function.at(block);
        let value = match index {
            Some(index) => b.int(index as Cell),
            None => b.load(field(NativeHandler::OUTER), frame),
        };
        match index {
            Some(_) => b.store(field(NativeHandler::CHOICE), frame, value),
            None => b.write(Area::Signals, addresses.handler, value),
        }
    };
    for &block in &flow.order {
        for value in std::mem::take(&mut function.blocks[block].body) {
            match all.iter().position(|&(_, id)| function[value].op == Op::Unprotect(id)) {
                Some(index) => select(function, block, parent(index)),
                None => function.blocks[block].body.push(value),
            }
        }
    }
    let (mut slots, mut variables) = (HashMap::new(), HashMap::new());
    let mut slot = |function: &mut Function, value: Value| {
        let ty = function[value].ty;
        Access {
            offset: *slots.entry(value).or_insert_with(|| function.reserve(ty.bytes())),
            ..Access::new(Area::Frame, ty)
        }
    };
    for (index, &(block, _)) in all.iter().enumerate() {
        for &value in &live[index] {
            let access = slot(function, value);
            function.at(block).store(access, frame, value);
        }
        select(function, block, Some(index));
        if parent(index).is_none() {
            let record = address(function, block, NativeHandler::LINK);
            function.at(block).write(Area::Signals, addresses.handler, record);
        }
        function.blocks[block].end = End::jump(function.edge((block, 0)).clone());
    }
    let saved: HashSet<Value> = live.iter().flatten().copied().collect();
    for &block in &flow.order {
        function.read_through_variables(block, &mut variables, &mut |function, value| {
            Some(saved.contains(&value) && function[value].block != Some(block))
        });
    }
    for (value, variable) in Function::sorted(variables.clone()) {
        function[value].block.into_iter().for_each(|home| function.at(home).set(variable, value));
    }
    let place = arming_place(&flow, &all);
    let (rest, dispatch) =
        (function.split_block(place, function.blocks[place].body.len()), function.new_block(true));
    let args = [address(function, place, 0), function.at(place).registers(addresses)];
    let mut b = function.at(place);
    let landed = b.call_c(arm as *const () as usize, Effect::cells(2, 2), Touch::Writes, &args)[1];
    let zero = b.int(0);
    if b.resumable {
        b.store(Access { ty: I8, ..field(NativeHandler::OPAQUE) }, frame, zero);
    }
    let landed = b.append(Op::Compare(IntCC::NotEqual), I8, &[landed, zero]);
    b.branch(landed, dispatch, rest);
    let args = [address(function, dispatch, 0), function.at(dispatch).registers(addresses)];
    let mut b = function.at(dispatch);
    let (code, choice) = (
        b.call_helper(addresses.helpers.landed, args[0], args[1]),
        b.load(field(NativeHandler::CHOICE), frame),
    );
    let (mut edges, mut substitution) = (Vec::new(), Substitution::small());
    for (index, &landing) in landings.iter().enumerate() {
        b.block = *edges.push_mut(b.new_block(true));
        for &value in &live[index] {
            let (access, ty) = (slot(&mut b, value), b[value].ty);
            let loaded = b.append(Op::Load(access), ty, &[frame]);
            b.set(variables[&value], loaded);
        }
        b.jump(landing, &[]);
        let mut body = std::mem::take(&mut b.blocks[landing].body);
        body.extract_if(.., |value| b[*value].op == Op::Landed)
            .for_each(|value| substitution.set(value, code));
        b.blocks[landing].body = body;
    }
    b.block = dispatch;
    b.finish(
        if edges.len() > 1 { Way::Switch } else { Way::Jump },
        &[choice][..usize::from(edges.len() > 1)],
        edges.into_iter().map(Into::into),
    );
    let order = function.order();
    substitution.apply(function, &order);
    function.name_variables();
    drop_unused(function, &order);
    true
}
