//! Folds branches on constants, drops what nothing uses, and joins blocks. Other passes end with this.
//!
//! It moves nothing, and an access that may fault counts as used.

use super::Context;
use crate::optimiser::ssa::{BlockId, End, Flow, Function, Op, Substitution, Value, Way};

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    tidy(function);
    true
}

pub fn tidy(function: &mut Function) {
    function.name_variables();
    tidy_with(function, Substitution::new(function));
}

/// Makes the replacements first.
pub fn tidy_with(function: &mut Function, mut substitution: Substitution) {
    while fold(function, &mut substitution) {
        substitution = Substitution::new(function);
    }
    let order = function.order();
    drop_unused(function, &order);
    join_blocks(function, &order);
}

/// Replaces each parameter that is only ever given one other value.
fn drop_constant_parameters(function: &Function, flow: &Flow, substitution: &mut Substitution) {
    let mut changed = flow.order.iter().any(|&block| flow.closes_cycle(block));
    let mut aliases: Vec<Option<Value>> = vec![None; if changed { function.node_count() } else { 0 }];
    while std::mem::take(&mut changed) {
        for &block in &flow.order {
            for (index, &param) in function.blocks[block].params.iter().enumerate() {
                let root =
                    |value| std::iter::successors(Some(value), |value: &Value| aliases[value.index()]).last();
                let args =
                    flow.incoming[block].iter().filter_map(|&edge| root(function.edge(edge).args[index]));
                let mut others = args.filter(|&arg| arg != param);
                if aliases[param.index()].is_none()
                    && let Some(only) = others.next().filter(|&first| others.all(|other| other == first))
                {
                    aliases[param.index()] = Some(only);
                    substitution.alias(param, only);
                    changed = true;
                }
            }
        }
    }
}

/// The value that an operation has turned out to be.
fn simpler(function: &mut Function, value: Value) -> Option<Value> {
    match (function[value].op, &function[value].args[..]) {
        (op @ Op::Divide(_), &[n, d]) if function.constant(d).is_some_and(|d| d > 0) => {
            function.origin = function[value].origin;
            Some(function.make(op, function[n].ty, &[n, d]))
        }
        (Op::Checked, &[x]) => function[x].facts.within(function[value].facts).then_some(x),
        _ => None,
    }
}

/// The index of the one edge that is always taken.
fn decided(function: &Function, end: &End) -> Option<usize> {
    let known = end.args.first().and_then(|&arg| function.constant(arg));
    match end.way {
        Way::Branch if end.edges[0] == end.edges[1] => Some(0),
        Way::Branch => known.map(|holds| usize::from(holds == 0)),
        Way::Switch => known.map(|index| (index as usize).min(end.edges.len() - 1)),
        _ => None,
    }
}

/// Says whether a cycle has lost an edge, which may leave more to fold.
fn fold(function: &mut Function, substitution: &mut Substitution) -> bool {
    let flow = Flow::of(function);
    drop_constant_parameters(function, &flow, substitution);
    let mut arriving: Vec<smallvec::SmallVec<[_; 2]>> =
        function.blocks.iter().map(|_| Default::default()).collect();
    let mut again = false;
    for &block in &flow.order {
        let tangled = flow.closes_cycle(block) && flow.loop_at(block).is_none();
        if block != 0 && arriving[block].is_empty() && !tangled {
            continue;
        }
        for index in (0..function.blocks[block].params.len()).filter(|_| !flow.closes_cycle(block)) {
            let mut args = arriving[block].iter().map(|&edge| function.edge(edge).args[index]);
            if let Some(only) = args.next().filter(|&first| args.all(|other| other == first)) {
                substitution.set(function.blocks[block].params[index], only);
            }
        }
        for index in 0..function.blocks[block].body.len() {
            let value = function.blocks[block].body[index];
            substitution.update(function, value);
            simpler(function, value).into_iter().for_each(|simpler| substitution.set(value, simpler));
        }
        function.map_end(block, &mut |function, value| substitution.get(function, value));
        if let Some(taken) = decided(function, &function.blocks[block].end) {
            function.blocks[block].end.decide(taken);
            again |= flow.loop_of[block].is_some();
        }
        for (index, edge) in function.blocks[block].end.edges.iter().enumerate() {
            arriving[edge.block].push((block, index));
        }
    }
    again
}

pub fn drop_unused(function: &mut Function, order: &[BlockId]) {
    let (incoming, mut used, mut work) =
        (function.incoming(order), vec![false; function.node_count()], Vec::new());
    for &block in order {
        work.extend(function.blocks[block].body.iter().filter(|&&value| function.has_effect(value)));
        work.extend(&function.blocks[block].end.args);
    }
    work.extend(&function.blocks[0].params);
    while let Some(value) = work.pop() {
        let value: Value = value;
        match (std::mem::replace(&mut used[value.index()], true), function[value].op, function[value].block) {
            (true, ..) => {}
            (_, Op::Parameter, Some(block)) => {
                let index = function.blocks[block].params.iter().position(|&param| param == value);
                work.extend(
                    incoming[block].iter().filter_map(|&edge| Some(function.edge(edge).args[index?])),
                );
            }
            _ => work.extend(&function[value].args),
        }
    }
    for &block in order {
        function.blocks[block].body.retain(|value| used[value.index()]);
        if function.blocks[block].params.iter().all(|param| used[param.index()]) {
            continue;
        }
        let mut params = std::mem::take(&mut function.blocks[block].params);
        for &edge in &incoming[block] {
            let mut kept = params.iter().map(|param| used[param.index()]);
            function.edge_mut(edge).args.retain(|_| kept.next() == Some(true));
        }
        params.retain(|param| used[param.index()]);
        function.blocks[block].params = params;
    }
}

fn join_blocks(function: &mut Function, order: &[BlockId]) {
    let mut counts = vec![0; function.blocks.len()];
    order
        .iter()
        .flat_map(|&block| &function.blocks[block].end.edges)
        .for_each(|edge| counts[edge.block] += 1);
    for &block in order {
        while let End { way: Way::Jump, ref edges, .. } = function.blocks[block].end
            && let next = edges[0].block
            && next != block
            && counts[next] == 1
            && function.blocks[next].params.is_empty()
        {
            let next = std::mem::take(&mut function.blocks[next]);
            next.body.iter().for_each(|&value| function[value].block = Some(block));
            let joined = &mut function.blocks[block];
            joined.body.extend(next.body);
            (joined.end, joined.cold) = (next.end, joined.cold || next.cold && block != 0);
        }
    }
    // An empty block that is cold stays, as it may be all that says its edge is rare.
    for &block in order.iter().rev() {
        for index in 0..function.blocks[block].end.edges.len() {
            let next = &function.blocks[function.edge((block, index)).block];
            if next.end.way == Way::Jump
                && next.params.is_empty()
                && next.body.is_empty()
                && (!next.cold
                    || function.blocks[block].cold
                    || function.blocks[next.end.edges[0].block].cold)
            {
                *function.edge_mut((block, index)) = next.end.edges[0].clone();
            }
        }
    }
}
