//! A word's SSA, Cranelift IR and machine code as text.

use super::decompile::operation_text;
use crate::interpreter::Vm;
use crate::ir::{Definition, Kind, Op, Xt};
use crate::jit::Listing;
use crate::optimiser::inline::{Frame, Graph, Site};
use forthlift_runtime::{Result, Throw};

/// The column at which the Forth stands beside the IR.
const MARGIN: usize = 52;

fn list(vm: &mut Vm, nt: Xt) -> Result<(Listing, Vec<Frame>)> {
    let xt = match vm.interpretation(nt).resolved() {
        xt if let Kind::Does(action) = xt.kind.get() => action.resolved(),
        xt => xt,
    };
    if let (Kind::Op(op @ (Op::Prim(_) | Op::Literal(_) | Op::Float(_))), None) =
        (xt.kind.get(), vm.words.definition(xt))
    {
        vm.define(xt, Definition::of(op));
    }
    if vm.words.definition(xt).is_none() {
        return Err(vm.fail(Throw::UNSUPPORTED, format!("{} is not a colon definition", vm.name(nt))));
    }
    let listing = vm.with_jit(|jit, program| jit.list(program, xt));
    listing.map_err(|obstacle| {
        vm.fail(Throw::UNSUPPORTED, format!("{} stays threaded: {obstacle}", vm.name(nt)))
    })
}

/// The Forth at a site, after the inlined words that lead to it.
fn origin(vm: &Vm, frames: &[Frame], site: Site) -> String {
    let text = |site: Site| {
        let definition = vm.words.definition(frames[site.frame as usize].xt)?;
        Some(operation_text(vm, definition, *definition.ops.get(site.pc as usize)?))
    };
    let mut chain: Vec<String> = Graph::chain(frames, site).filter_map(text).collect();
    chain.reverse();
    chain.join(" > ")
}

pub fn see_ir(vm: &mut Vm, nt: Xt) -> Result<String> {
    let (listing, frames) = list(vm, nt)?;
    let (mut text, mut last) = (format!("; {}\n", vm.name(nt)), None);
    for line in listing.ir.lines() {
        let (location, rest) =
            line.strip_prefix('@').and_then(|line| line.split_once(' ')).unwrap_or(("", line));
        // Cranelift's own comments repeat the constants.
        let code = rest.split("  ; ").next().unwrap_or(rest).trim();
        let indent =
            if code.starts_with("block") || code.starts_with("function") || code == "}" || code.is_empty() {
                ""
            } else {
                "    "
            };
        let marker = usize::from_str_radix(location, 16).ok().and_then(|index| listing.markers.get(index));
        let site = marker.map(|marker| marker.site).filter(|&site| last.replace(site) != Some(site));
        text += &match site {
            Some(site) => format!("{indent}{code:MARGIN$} ; {}\n", origin(vm, &frames, site)),
            None => format!("{indent}{code}\n"),
        };
    }
    Ok(text)
}

pub fn see_code(vm: &mut Vm, nt: Xt) -> Result<String> {
    let (listing, _) = list(vm, nt)?;
    Ok(format!("; {}\n{}", vm.name(nt), listing.assembly))
}

pub fn see_passes(vm: &mut Vm, nt: Xt) -> Result<String> {
    let (listing, _) = list(vm, nt)?;
    Ok(format!("; {}\n{}", vm.name(nt), listing.passes))
}
