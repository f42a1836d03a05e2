//! The handlers of inlined `catch` and `try`.
//!
//! Until the end, a handler is just a second edge from where its work begins, so other passes need know
//! nothing of it. A throw really arrives with no register intact. So the function saves its processor state
//! once, each `catch` stores the values that its handler needs, and the handler loads them again.

use super::Context;
use super::tidy::{drop_unused, tidy};
use crate::ir::Effect;
use crate::optimiser::ssa::{
    Access, Area, BlockId, Builder, Flow, Function, Op, Substitution, Touch, Value, Way,
};
use cranelift_codegen::ir::Opcode::Iadd;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_entity::SecondaryMap;
use forthlift_runtime::Cell;
use forthlift_runtime::unwind::{NativeHandler, arm};
use hashbrown::{HashMap, HashSet};

/// Each handler's block and number, outermost first.
fn handlers(function: &Function, order: &[BlockId]) -> Vec<(BlockId, u32)> {
    let id = |block: BlockId| if let Way::Protect(id) = function[block].end.way { Some(id) } else { None };
    order.iter().filter_map(|&block| Some((block, id(block)?))).collect()
}

/// The blocks that run wholly under a handler from those in `work` on, and all the operations that do.
fn protected(function: &Function, mut work: Vec<BlockId>, id: u32) -> (HashSet<BlockId>, Vec<Value>) {
    let (mut seen, mut whole, mut operations) = (HashSet::new(), HashSet::new(), Vec::new());
    while let Some(block) = work.pop() {
        let body = &function[block].body;
        let end = body.iter().position(|&value| function[value].op == Op::Unprotect(id));
        operations.extend(&body[..end.unwrap_or(body.len())]);
        if end.is_none() && whole.insert(block) {
            work.extend(
                function[block].end.edges.iter().map(|edge| edge.block).filter(|&next| seen.insert(next)),
            );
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
        let (blocks, operations) = protected(function, vec![function.edge((block, 0)).block], id);
        if !blocks.iter().any(|&block| flow.closes_cycle(block))
            && !operations.iter().any(|&value| function.may_fail(value))
        {
            function[block].end.decide(0);
            dropped.push(Op::Unprotect(id));
        }
    }
    flow.order
        .iter()
        .for_each(|&block| function.retain(block, |function, value| !dropped.contains(&function[value].op)));
    dropped.first().map(|_| tidy(function)).is_some()
}

/// The values that are live at the start of each block, of those that are made before any of `blocks`.
fn live_into(function: &Function, flow: &Flow, blocks: &[BlockId]) -> SecondaryMap<BlockId, Vec<Value>> {
    let mut work: Vec<_> =
        flow.order.iter().flat_map(|&block| function.uses(block).map(move |value| (value, block))).collect();
    work.retain(|&(value, _)| {
        function[value].block.is_some_and(|home| blocks.iter().any(|&at| flow.dominates(home, at)))
    });
    work.sort_unstable();
    let mut live = SecondaryMap::<BlockId, Vec<Value>>::new();
    while let Some((value, block)) = work.pop() {
        if function[value].block != Some(block) && live[block].last() != Some(&value) {
            live[block].push(value);
            work.extend(flow.incoming[block].iter().map(|edge| (value, edge.0)));
        }
    }
    live
}

/// The block, outside any loop, at whose end the function saves its processor state.
fn arming_place(flow: &Flow, all: &[(BlockId, u32)]) -> BlockId {
    let before = all.iter().map(|&(block, _)| flow.dominator[block]);
    let common = before.reduce(|a, b| flow.common_dominator(a, b)).unwrap_or_default();
    flow.loops_around(common).last().map_or(common, |outermost| flow.dominator[flow.loops[outermost].header])
}

pub fn install(function: &mut Function, context: &mut Context) -> bool {
    let mut all = handlers(function, &function.order());
    if all.is_empty() {
        return false;
    }
    // Each gets a block of its own, which comes after the one that saves the state.
    all.iter_mut().for_each(|(block, _)| *block = function.split_block(*block, None));
    let (flow, addresses) = (Flow::of(function), context.addresses);
    let sides = |block| Vec::from_iter(function.edges(block).map(|edge| function.edge(edge).block));
    let landings: Vec<BlockId> = all.iter().map(|&(block, _)| sides(block)[1]).collect();
    let covered: Vec<_> = all.iter().map(|&(block, id)| protected(function, sides(block), id).0).collect();
    let parent = |index: usize| (0..index).rfind(|&outer| covered[outer].contains(&all[index].0));
    let live = live_into(function, &flow, &landings);
    let (frame, record) = (function.frame(0), function.reserve(size_of::<NativeHandler>() as u32));
    let field = |offset: usize| Access::cell(Area::Frame, record + offset as Cell);
    // Values have their places by now, so this one is given its own.
    let address = |b: &mut Builder, offset: usize| {
        let offset = b.int(record + offset as Cell);
        b.append(Op::Pure(Iadd), I64, &[frame, offset])
    };
    for &block in &flow.order {
        let mut b = function.at(block);
        for value in std::mem::take(&mut b[block].body) {
            match all.iter().position(|&(_, id)| b[value].op == Op::Unprotect(id)).map(parent) {
                Some(Some(outer)) => _ = b.store(field(NativeHandler::CHOICE), frame, outer as Cell),
                Some(None) => {
                    let callers = b.load(field(NativeHandler::OUTER), frame);
                    b.write(Area::Signals, addresses.handler, callers);
                }
                None => b[block].body.push(value),
            }
        }
    }
    let mut slots = HashMap::new();
    for (index, &(block, _)) in all.iter().enumerate() {
        let mut b = function.at(block);
        for &value in &live[landings[index]] {
            let ty = b[value].ty;
            let slot = *slots
                .entry(value)
                .or_insert_with(|| Access { offset: b.reserve(ty.bytes()), ..Access::new(Area::Frame, ty) });
            b.store(slot, frame, value);
        }
        b.store(field(NativeHandler::CHOICE), frame, index as Cell);
        if parent(index).is_none() {
            let link = address(&mut b, NativeHandler::LINK);
            b.write(Area::Signals, addresses.handler, link);
        }
        b[block].end.decide(0);
    }
    let (variables, place) =
        (function.demote(&flow.order, |_, value| slots.contains_key(&value)), arming_place(&flow, &all));
    let (rest, dispatch) = (function.split_block(place, None), function.new_block(true));
    let mut b = function.at(place);
    let args = [address(&mut b, 0), b.registers(addresses)];
    let args = [b.call_c(arm as *const () as usize, Effect::cells(2, 2), Touch::Writes, &args)[1], b.int(0)];
    if b.resumable {
        b.store(Access { ty: I8, ..field(NativeHandler::OPAQUE) }, frame, 0);
    }
    let has_landed = b.append(Op::Compare(IntCC::NotEqual), I8, &args);
    b.branch(has_landed, dispatch, rest);
    b.block = dispatch;
    let args = [address(&mut b, 0), b.registers(addresses)];
    let (code, choice) = (
        b.call_helper(addresses.helpers.landed, args[0], args[1]),
        b.load(field(NativeHandler::CHOICE), frame),
    );
    let (mut edges, mut substitution) = (Vec::new(), Substitution::default());
    for &landing in &landings {
        b.block = *edges.push_mut(b.new_block(true));
        for value in &live[landing] {
            let loaded = b.append(Op::Load(slots[value]), slots[value].ty, &[frame]);
            b.set(variables[value], loaded);
        }
        b.jump(landing, &[]);
        b.retain(landing, |function, value| {
            (function[value].op == Op::Landed).then(|| substitution.set(value, code)).is_none()
        });
    }
    let (way, args) = if edges.len() > 1 { (Way::Switch, &[choice][..]) } else { (Way::Jump, &[][..]) };
    b.at(dispatch).finish(way, args, edges.into_iter().map(Into::into));
    let order = function.order();
    substitution.apply(function, &order);
    function.name_variables();
    drop_unused(function, &order);
    true
}
