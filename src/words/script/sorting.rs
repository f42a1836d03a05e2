//! Stable sorting by a program's own order.
//!
//! The standard library's sorts cannot stop at a throw, and may panic if the order contradicts itself. This merge
//! sort gives some permutation whatever the answers are, and works on a copy, so a throw changes nothing.

use super::items::View;
use super::refusal::{OrThrow, check_count};
use crate::interpreter::{Vm, builtins};
use crate::ir::{Kind, Op, Prim, Xt};
use forthlift_runtime::{CELL, Cell, Result, Throw, memory};

fn merge_sort<T: Copy>(
    items: &mut [T],
    spare: &mut Vec<T>,
    is_before: &mut impl FnMut(T, T) -> Result<bool>,
) -> Result {
    let middle = items.len() / 2;
    if middle == 0 {
        return Ok(());
    }
    merge_sort(&mut items[..middle], spare, is_before)?;
    merge_sort(&mut items[middle..], spare, is_before)?;
    if items.len() > 8 && !is_before(items[middle], items[middle - 1])? {
        return Ok(());
    }
    spare.clear();
    spare.extend_from_slice(&items[..middle]);
    let (mut left, mut right) = (0, middle);
    while left < middle && right < items.len() {
        let takes_right = is_before(items[right], spare[left])?;
        items[left + right - middle] = if takes_right { items[right] } else { spare[left] };
        (left, right) = (left + usize::from(!takes_right), right + usize::from(takes_right));
    }
    items[left + right - middle..right].copy_from_slice(&spare[left..]);
    Ok(())
}

/// Runs a program's test on items, and gives its flag.
#[inline]
pub fn ask(vm: &mut Vm, xt: Xt, items: &[View]) -> Result<bool> {
    let depths = |vm: &Vm| (vm.registers.data.pointer(), vm.registers.floats.pointer());
    let before = depths(vm);
    items.iter().try_for_each(|item| item.push(vm))?;
    vm.execute(xt)?;
    let flag = vm.pop()?;
    if depths(vm) != before {
        return Err(vm.fail(Throw::TYPE_MISMATCH, "the xt must take just its items, and give one flag"));
    }
    vm.registers.poll_interrupt().map(|()| flag)
}

/// The positions of `items`, in the order that `xt` gives them.
pub fn sorted(vm: &mut Vm, xt: Xt, items: &[View]) -> Result<Vec<usize>> {
    // Flipping a cell's bits reverses its order.
    let flip = match xt.resolved().kind.get() {
        Kind::Op(Op::Prim(Prim::Lt)) => Some(0),
        Kind::Op(Op::Prim(Prim::Gt)) => Some(-1),
        _ => None,
    };
    if let Some(flip) = flip
        && let Ok(keys) =
            items.iter().map(|item| item.cell().map(|x| x ^ flip)).collect::<std::result::Result<Vec<_>, _>>()
    {
        let mut pairs: Vec<_> = keys.into_iter().zip(0..).collect();
        pairs.sort_unstable();
        return Ok(pairs.into_iter().map(|pair| pair.1).collect());
    }
    let mut pairs: Vec<_> = items.iter().copied().zip(0..).collect();
    merge_sort(&mut pairs, &mut Vec::new(), &mut |a: (View, usize), b| ask(vm, xt, &[a.0, b.0]))?;
    Ok(pairs.into_iter().map(|pair| pair.1).collect())
}

/// Sorts elements of `size` bytes. `view` gives what the xt sees of the one at an address.
fn sort_memory(
    vm: &mut Vm,
    [start, count, size]: [Cell; 3],
    xt: Xt,
    view: fn(Cell) -> Result<Cell>,
) -> Result {
    check_count(count as usize).or_throw(vm)?;
    let bytes = count.checked_mul(size).filter(|_| size > 0).ok_or(Throw::BAD_NUMBER)?;
    memory::bytes_mut(start, bytes)?;
    let items: Vec<_> =
        (0..count).map(|index| view(start + index * size).map(View::Cell)).collect::<Result<_>>()?;
    let (order, size) = (sorted(vm, xt, &items)?, size as usize);
    let mut array = memory::bytes_mut(start, bytes)?;
    let old = array.to_vec();
    array
        .chunks_mut(size)
        .zip(order)
        .for_each(|(new, index)| new.copy_from_slice(&old[index * size..][..size]));
    Ok(())
}

builtins! {
    Open "cells-sort" "" "" |vm, start: Cell, count: Cell, xt: Xt| {
        sort_memory(vm, [start, count, CELL as Cell], xt, memory::fetch)?
    }
    Open "array-sort" "" "" |vm, start: Cell, count: Cell, size: Cell, xt: Xt| { sort_memory(vm, [start, count, size], xt, Ok)? }
}
