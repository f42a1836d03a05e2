//! Gives a round's instructions their registers, in one pass. Accumulators keep theirs, and the most used invariants
//! get those that the other values leave.

use super::instruction::{Instruction, Operand, Operation, Selected};
use super::mnemonic::Mnemonic;
use std::cmp::Reverse;

const REGISTERS: usize = 16;

/// The accumulators have the first registers.
pub struct Allocated {
    pub instructions: Vec<Instruction>,
    /// The register of each invariant that has one.
    pub pinned: Vec<Option<usize>>,
    /// A register that is free before the loop.
    pub spare: usize,
}

/// Takes out the instructions whose results nothing uses, and gives the number of uses of each register.
fn drop_unused(instructions: &mut Vec<Instruction>, selected: &Selected) -> Vec<usize> {
    let mut uses = vec![0; selected.registers];
    instructions.reverse();
    instructions.retain(|instruction| {
        let is_needed = instruction.to.is_none_or(|to| to < selected.accumulators.len() || uses[to] > 0);
        instruction.registers().filter(|_| is_needed).for_each(|register| uses[register] += 1);
        is_needed
    });
    instructions.reverse();
    uses
}

/// Lets the only user of a load read from memory itself.
fn fold_loads(instructions: &mut [Instruction], uses: &[usize]) {
    let mut loads = vec![None; uses.len()];
    for instruction in instructions {
        let source = |operand| if let Operand::Register(register) = operand { loads[register] } else { None };
        if let Some(at) = instruction.memory_operand(|operand| source(operand).is_some()) {
            instruction.operands[at] = source(instruction.operands[at]).unwrap_or(instruction.operands[at]);
        }
        match (instruction.operation, instruction.to, instruction.operands.first()) {
            (Operation::Plain(Mnemonic::vmovdqu, _), Some(to), Some(&from @ Operand::Memory(_)))
                if uses[to] == 1 =>
            {
                loads[to] = Some(from);
            }
            _ if instruction.is_store() => loads.fill(None),
            _ => {}
        }
    }
}

/// Fails if the values need more registers than those invariants leave.
fn attempt(
    selected: &Selected,
    instructions: &[Instruction],
    uses: &[usize],
    pins: &[usize],
) -> Option<Allocated> {
    let (kept, mut uses) = (selected.accumulators.len(), uses.to_vec());
    let mut free: Vec<usize> = (kept..REGISTERS).rev().collect();
    let mut pinned = vec![None; selected.invariants.len()];
    for &invariant in pins {
        pinned[invariant] = Some(free.pop()?);
    }
    let (spare, mut done) = (*free.last()?, Vec::new());
    let mut real: Vec<usize> = (0..selected.registers).collect();
    for mut instruction in instructions.iter().cloned() {
        let is_in_memory =
            |operand| matches!(operand, Operand::Invariant(invariant) if pinned[invariant].is_none());
        let (in_memory, mut released) = (instruction.memory_operand(is_in_memory), Vec::new());
        for (at, operand) in instruction.operands.iter_mut().enumerate() {
            *operand = match *operand {
                Operand::Register(register) => {
                    uses[register] -= 1;
                    released.extend((uses[register] == 0 && register >= kept).then_some(real[register]));
                    Operand::Register(real[register])
                }
                Operand::Invariant(invariant) if let Some(register) = pinned[invariant] => {
                    Operand::Register(register)
                }
                Operand::Invariant(invariant) if in_memory == Some(at) => {
                    Operand::Memory(selected.home(invariant))
                }
                Operand::Invariant(invariant) => {
                    let register = *released.push_mut(free.pop()?);
                    let operands = [Operand::Memory(selected.home(invariant))].into_iter().collect();
                    let operation = Operation::Plain(Mnemonic::vmovdqu, 0);
                    done.push(Instruction {
                        operation,
                        to: Some(register),
                        operands,
                        origin: instruction.origin,
                    });
                    Operand::Register(register)
                }
                memory => memory,
            };
        }
        free.extend(released);
        if let Some(to) = instruction.to.as_mut().filter(|to| **to >= kept) {
            real[*to] = free.pop()?;
            *to = real[*to];
        }
        done.push(instruction);
    }
    Some(Allocated { instructions: done, pinned, spare })
}

pub fn allocate(selected: &Selected) -> Option<Allocated> {
    let mut instructions = selected.instructions.clone();
    let uses = drop_unused(&mut instructions, selected);
    fold_loads(&mut instructions, &uses);
    let uses = drop_unused(&mut instructions, selected);
    let operands = || instructions.iter().flat_map(|instruction| &instruction.operands);
    let count =
        |&invariant: &usize| operands().filter(|&&operand| operand == Operand::Invariant(invariant)).count();
    let mut wanted: Vec<usize> =
        (0..selected.invariants.len()).filter(|invariant| count(invariant) > 0).collect();
    wanted.sort_by_cached_key(|invariant| Reverse(count(invariant)));
    (0..=wanted.len().min(REGISTERS))
        .rev()
        .find_map(|pins| attempt(selected, &instructions, &uses, &wanted[..pins]))
}
