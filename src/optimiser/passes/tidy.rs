//! Folds branches on constants, drops what nothing uses, and joins blocks. Other passes end with this.
//!
//! It moves nothing, and an access that may fault counts as used.

use super::Context;
use crate::optimiser::ssa::{BlockId, ENTRY, End, Flow, Function, Incoming, Op, Substitution, Value, Way};
use cranelift_entity::{EntitySet, SecondaryMap};

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    tidy(function);
    true
}

pub fn tidy(function: &mut Function) {
    function.name_variables();
    tidy_with(function, Substitution::default());
}

/// Makes the replacements first.
pub fn tidy_with(function: &mut Function, mut substitution: Substitution) {
    while fold(function, &mut substitution) {
        substitution = Substitution::default();
    }
    let order = function.order();
    drop_unused(function, &order);
    join_blocks(function, &order);
}

/// Replaces each parameter that is only ever given one other value.
fn drop_constant_parameters(function: &Function, flow: &Flow, substitution: &mut Substitution) {
    let mut changed = flow.order.iter().any(|&block| flow.closes_cycle(block));
    let mut aliases = SecondaryMap::<Value, Option<Value>>::new();
    while std::mem::take(&mut changed) {
        for &block in &flow.order {
            for (index, &param) in function[block].params.iter().enumerate() {
                let root = |value| std::iter::successors(Some(value), |&value| aliases[value]).last();
                let args =
                    flow.incoming[block].iter().filter_map(|&edge| root(function.edge(edge).args[index]));
                let mut others = args.filter(|&arg| arg != param);
                if aliases[param].is_none()
                    && let Some(only) = others.next().filter(|&first| others.all(|other| other == first))
                {
                    aliases[param] = Some(only);
                    substitution.alias(param, only);
                    changed = true;
                }
            }
        }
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
    let (mut arriving, mut again) = (Incoming::new(), false);
    for &block in &flow.order {
        let tangled = flow.closes_cycle(block) && flow.loop_at(block).is_none();
        if block != ENTRY && arriving[block].is_empty() && !tangled {
            continue;
        }
        for index in (0..function[block].params.len()).filter(|_| !flow.closes_cycle(block)) {
            let mut args = arriving[block].iter().map(|&edge| function.edge(edge).args[index]);
            if let Some(only) = args.next().filter(|&first| args.all(|other| other == first)) {
                substitution.set(function[block].params[index], only);
            }
        }
        for index in 0..function[block].body.len() {
            let value = function[block].body[index];
            substitution.update(function, value);
            // A division floats once its divisor is a constant.
            if let (Op::Divide(division), args, Some(1..)) = function.parts(value) {
                function.origin = function[value].origin;
                substitution.set(value, function.eval((division, args[0], args[1])));
            }
        }
        function.map_end(block, &mut |function, value| substitution.get(function, value));
        if let Some(taken) = decided(function, &function[block].end) {
            function[block].end.decide(taken);
            again |= flow.loop_of[block].is_some();
        }
        function.edges(block).for_each(|edge| arriving[function.edge(edge).block].push(edge));
    }
    again
}

pub fn drop_unused(function: &mut Function, order: &[BlockId]) {
    let (incoming, mut used, mut work) = (function.incoming(order), EntitySet::new(), Vec::<Value>::new());
    for &block in order {
        work.extend(function[block].body.iter().filter(|&&value| function.has_effect(value)));
        work.extend(&function[block].end.args);
    }
    work.extend(&function[ENTRY].params);
    while let Some(value) = work.pop() {
        match (!used.insert(value), function[value].op, function[value].block) {
            (true, ..) => {}
            (_, Op::Parameter, Some(block)) => {
                let index = function[block].params.iter().position(|&param| param == value);
                work.extend(
                    incoming[block].iter().filter_map(|&edge| Some(function.edge(edge).args[index?])),
                );
            }
            _ => work.extend(&function[value].args),
        }
    }
    for &block in order {
        function[block].body.retain(|&value| used.contains(value));
        if function[block].params.iter().all(|&param| used.contains(param)) {
            continue;
        }
        let mut params = std::mem::take(&mut function[block].params);
        for &edge in &incoming[block] {
            let mut kept = params.iter().map(|&param| used.contains(param));
            function.edge_mut(edge).args.retain(|_| kept.next() == Some(true));
        }
        params.retain(|&param| used.contains(param));
        function[block].params = params;
    }
}

fn join_blocks(function: &mut Function, order: &[BlockId]) {
    let incoming = function.incoming(order);
    for &block in order {
        while let End { way: Way::Jump, ref edges, .. } = function[block].end
            && let next = edges[0].block
            && next != block
            && incoming[next].len() == 1
            && function[next].params.is_empty()
        {
            let next = std::mem::take(&mut function[next]);
            next.body.iter().for_each(|&value| function[value].block = Some(block));
            let joined = &mut function[block];
            joined.body.extend(next.body);
            (joined.end, joined.cold) = (next.end, joined.cold || next.cold && block != ENTRY);
        }
    }
    // An empty block that is cold stays, as it may be all that says its edge is rare.
    for &block in order.iter().rev() {
        for edge in function.edges(block) {
            let next = &function[function.edge(edge).block];
            let is_empty = next.end.way == Way::Jump && next.params.is_empty() && next.body.is_empty();
            if is_empty && (!next.cold || function[block].cold || function[next.end.edges[0].block].cold) {
                *function.edge_mut(edge) = next.end.edges[0].clone();
            }
        }
    }
}
