//! The stack words that need the stacks in memory.

use super::numbers::signed_text;
use crate::interpreter::builtins;
use crate::interpreter::number::float_text;
use crate::task::Task;
use forthlift_runtime::{CELL, Cell, Registers, Result, Stack};

fn items(stack: &Stack, most: usize, text: impl Fn(Cell) -> Result<String>) -> Result<String> {
    let shown = (0..(stack.visible_depth().max(0) as usize).min(most))
        .rev()
        .map(|index| Ok(text(stack.peek(index)?)? + " "));
    Ok(format!("<{}> {}", stack.visible_depth(), shown.collect::<Result<String>>()?))
}

/// The depth of the data stack and up to `most` of its top cells.
pub fn cells_text(task: &Task, most: usize) -> Result<String> {
    items(&task.registers.data, most, |x| signed_text(task, x.into()))
}

pub fn floats_text(task: &Task, most: usize) -> Result<String> {
    items(&task.registers.floats, most, |bits| Ok(float_text(f64::from_bits(bits as u64))))
}

builtins! {
    Open "depth" "-- n ; is: portable looking" "Gives the number of cells on the data stack." |own| -> Cell { own.registers.data.visible_depth() }
    Open "fdepth" "-- n ; is: portable looking" "Gives the number of floats on their stack." |own| -> Cell { own.registers.floats.visible_depth() }
    Open "(roll)" "" "" |own, index: Cell| {
        own.registers.data.with_top((index as usize).saturating_add(1), |cells| cells.rotate_right(1))?
    }
    Open "(fpick)" "" "" |own, index: Cell| { own.registers.floats.push(own.registers.floats.peek(index as usize)?)? }
    Open "sp!" "addr --" "Makes addr the top of the data stack." |own, top: Cell| { own.registers.data.move_to(top as usize)? }
    Open "fp!" "addr --" "Makes addr the top of the float stack." |own, top: Cell| { own.registers.floats.move_to(top as usize)? }
    Open "clearstack" "i*x --" "Empties the data stack." |own| { own.registers.data.clear() }
    Open "fclearstack" "F: i*r --" "Empties the float stack." |own| { own.registers.floats.clear() }
    Reflective "rp@" "-- addr ; is: looking" "Gives the address of the top of the return stack." |own| -> Cell {
        own.registers.returns.pointer() as Cell
    }
    Reflective "rp!" "addr -- ; is: reaching" "Makes addr the top of the return stack." |own, top: Cell| {
        own.registers.returns.move_to(top as usize)?
    }
    Reflective "n>r" "x1 ... xn n -- ; R: -- xn ... x1 n ; is: portable" "Moves n cells and their count to the return stack." |vm| {
        let (count, Registers { data, returns, .. }) = (vm.pop::<Cell>()?, vm.registers);
        data.with_top(count as usize, |_| ())?;
        (0..count).try_for_each(|_| returns.push(data.pop()?))?;
        returns.push(count)?
    }
    Reflective "nr>" "-- x1 ... xn n ; R: xn ... x1 n -- ; is: portable reaching" "Takes back what n>r has moved." |vm| -> Cell {
        let returns = &vm.registers.returns;
        let count = returns.pop()?;
        returns.with_top(count as usize, |_| ())?;
        (0..count).try_for_each(|_| vm.push(returns.pop()?))?;
        count
    }
    Reflective "lp@" "-- addr" "Gives the address of the top of the locals stack." |own| -> Cell { own.registers.locals.pointer() as Cell }
    Fixed "(buffers)" "" "" |own, bytes: Cell| -> Cell {
        let buffers = &own.registers.buffers;
        buffers.move_to(buffers.pointer().wrapping_add(bytes as usize) / CELL * CELL)?;
        buffers.pointer() as Cell
    }
    Open "(.s)" "u -- ; is: exact" "" |vm, most: Cell| { vm.print(cells_text(vm, most as usize)?)? }
    Open "(f.s)" "u -- ; is: exact" "" |vm, most: Cell| { vm.print(floats_text(vm, most as usize)?)? }
}
