//! The control structures.

use crate::interpreter::Mark;
use crate::interpreter::{Vm, builtins};
use crate::ir::{Op, Prim, Step};
use forthlift_runtime::{Cell, Result};

const IF: Op = Op::BranchIfZero(0);
const AHEAD: Op = Op::Branch(0);
/// An `endof` leaves what an `else` does, so `then` takes either.
const FORWARD: &[Mark] = &[Mark::Orig, Mark::Arm];

fn then(vm: &mut Vm, marks: &[Mark]) -> Result {
    let item = vm.pop_item(marks)?;
    vm.resolve(item)
}

/// Branches over what follows, and resolves the top item to there.
fn otherwise(vm: &mut Vm, marks: &[Mark], mark: Mark, word: &'static str) -> Result {
    let earlier = vm.pop_item(marks)?;
    let item = vm.branch_forward(mark, word, AHEAD)?;
    vm.resolve(earlier)?;
    vm.push_item(item)
}

fn back(vm: &mut Vm, op: fn(u32) -> Op) -> Result {
    let dest = vm.pop_item(&[Mark::Dest])?;
    vm.branch_back(dest, op)
}

/// Pops the arms of a `case`, and then the `case` itself.
fn pop_case(vm: &mut Vm) -> Result<Vec<crate::interpreter::Item>> {
    let mut items = Vec::new();
    while let Some(arm) = vm.try_pop_item(FORWARD)? {
        items.push(arm);
    }
    items.push(vm.pop_item(&[Mark::Case])?);
    Ok(items)
}

fn end_case(vm: &mut Vm, again: bool) -> Result {
    let mut arms = pop_case(vm)?;
    match arms.pop().filter(|_| again) {
        Some(start) => vm.branch_back(start, Op::Branch)?,
        None => vm.emit(Op::Prim(Prim::Drop))?,
    }
    arms.into_iter().try_for_each(|arm| vm.resolve(arm))
}

/// Compiles `ops` to run only if the top cell is not zero.
pub(super) fn only_if(vm: &mut Vm, compile: impl FnOnce(&mut Vm) -> Result) -> Result {
    let skip = vm.branch_forward(Mark::Orig, "if", IF)?;
    compile(vm)?;
    vm.resolve(skip)
}

fn counted_loop(vm: &mut Vm, word: &'static str, test: Prim) -> Result {
    vm.open_loop(Mark::Do, word, Op::DoIf(test, 0))
}

builtins! {
    Compiler "if" "flag --" "Runs the code up to else or then only if the flag is not zero." |vm| { vm.open_forward("if", IF)? }
    Compiler "else" "--" "Starts the code that runs when the flag of if was zero." |vm| { otherwise(vm, FORWARD, Mark::Orig, "else")? }
    Compiler "then" "-- ; is: joining" "Ends an if, or another branch forwards." |vm| { then(vm, FORWARD)? }
    Compiler "endif" "-- ; is: joining" "Is another name for then." |vm| { then(vm, FORWARD)? }
    Compiler "ahead" "--" "Branches to the matching then." |vm| { vm.open_forward("ahead", AHEAD)? }
    Compiler "?dup-if" "x -- x |" "Is ?dup if." |vm| {
        vm.emit(Op::DupIfNonzero)?;
        vm.open_forward("?dup-if", IF)?
    }
    Compiler "?dup-0=-if" "x -- x |" "Is ?dup 0= if." |vm| {
        vm.emit_all([Op::DupIfNonzero, Op::Prim(Prim::ZeroEq)])?;
        vm.open_forward("?dup-0=-if", IF)?
    }
    Compiler "?exit" "flag --" "Returns from the definition if the flag is not zero." |vm| { only_if(vm, |vm| vm.emit(Op::Exit))? }

    Compiler "begin" "--" "Starts a loop that until, again or repeat ends." |vm| { vm.open_here(Mark::Dest, "begin")? }
    Compiler "until" "flag --" "Goes back to begin if the flag is zero." |vm| { back(vm, Op::BranchIfZero)? }
    Compiler "again" "--" "Goes back to begin." |vm| { back(vm, Op::Branch)? }
    Compiler "while" "flag --" "Leaves the loop, to after repeat, if the flag is zero." |vm| {
        let start = vm.pop_item(&[Mark::Dest, Mark::Do, Mark::For])?;
        vm.open_forward("while", IF)?;
        vm.push_item(start)?
    }
    Compiler "repeat" "-- ; is: joining" "Goes back to begin, and ends the newest while." |vm| {
        back(vm, Op::Branch)?;
        then(vm, FORWARD)?
    }

    Compiler "do" "limit index --" "Starts a counted loop, which runs at least once." |vm| { vm.open_loop(Mark::Do, "do", Op::Do)? }
    Compiler "?do" "limit index --" "Starts a counted loop, unless the two are equal." |vm| { counted_loop(vm, "?do", Prim::Ne)? }
    Compiler "+do" "limit index --" "Starts a counted loop if the index is below the limit." |vm| { counted_loop(vm, "+do", Prim::Gt)? }
    Compiler "u+do" "limit index --" "Is like +do, for unsigned numbers." |vm| { counted_loop(vm, "u+do", Prim::UGt)? }
    Compiler "-do" "limit index --" "Starts a counted loop if the index is above the limit." |vm| { counted_loop(vm, "-do", Prim::Lt)? }
    Compiler "u-do" "limit index --" "Is like -do, for unsigned numbers." |vm| { counted_loop(vm, "u-do", Prim::ULt)? }
    Compiler "-[do" "limit index --" "Starts a loop that a negative +loop takes down to the limit, unless the index is below that." |vm| {
        vm.open_tested_loop("-[do", Prim::Le, None)?
    }
    Compiler "u-[do" "limit index --" "Is like -[do, for unsigned numbers." |vm| { vm.open_tested_loop("u-[do", Prim::ULe, None)? }
    Compiler "mem+do" "addr u stride --" "Starts a loop, ended by loop, whose index goes up through u bytes." |vm| {
        let stride = vm.add_slot(b"(stride)", false)?;
        vm.emit_all([Op::SetLocal(stride), Op::Prim(Prim::Bounds)])?;
        vm.open_tested_loop("mem+do", Prim::UGt, Some(stride))?
    }
    Compiler "mem-do" "addr u stride --" "Is like mem+do, from the last element down." |vm| {
        let stride = vm.add_slot(b"(stride)", false)?;
        vm.emit_all([Op::Prim(Prim::Negate), Op::Prim(Prim::Dup), Op::SetLocal(stride)])?;
        vm.emit_all([Prim::Add, Prim::Over, Prim::Add].map(Op::Prim))?;
        vm.open_tested_loop("mem-do", Prim::Le, Some(stride))?
    }
    Compiler "loop" "--" "Adds one to the index, and goes round until it is the limit." |vm| { vm.close_loop(Step::One)? }
    Compiler "+loop" "n --" "Adds n to the index, and goes round until it crosses from just below the limit to it, or back." |vm| {
        vm.close_loop(Step::Up)?
    }
    Compiler "-loop" "u --" "Subtracts u from the index, and goes round while it stays above the limit." |vm| { vm.close_loop(Step::Down)? }
    Compiler "s+loop" "n --" "Is +loop for a positive n; for a negative one, it ends as the index reaches the limit." |vm| {
        let step = vm.ready_system_word("symmetric-step")?;
        vm.close_loop_with(step)?
    }
    Compiler "for" "n --" "Starts a loop whose index goes from n down to 0." |vm| {
        vm.emit_all([Op::Literal(0), Op::Prim(Prim::Swap)])?;
        vm.open_loop(Mark::For, "for", Op::Do)?
    }
    Compiler "next" "--" "Ends a for loop." |vm| { vm.close_loop(Step::Next)? }
    Compiler "leave" "--" "Goes to the end of the innermost counted loop." |vm| { vm.leave_loop(AHEAD)? }
    Compiler "?leave" "flag --" "Goes to the end of the innermost counted loop if the flag is not zero." |vm| {
        vm.emit(Op::Prim(Prim::ZeroEq))?;
        vm.leave_loop(IF)?
    }

    Compiler "case" "--" "Starts a choice among several of clauses." |vm| { vm.open_here(Mark::Case, "case")? }
    Compiler "of" "x1 x2 -- x1 |" "Drops both and runs the code up to endof if the two are equal." |vm| {
        vm.emit_all([Op::Prim(Prim::Over), Op::Prim(Prim::Eq)])?;
        vm.open_forward("of", IF)?;
        vm.emit(Op::Prim(Prim::Drop))?
    }
    Compiler "?of" "flag --" "Runs the code up to endof if the flag is not zero." |vm| { vm.open_forward("?of", IF)? }
    Compiler "endof" "--" "Ends an of clause, and goes to after endcase." |vm| { otherwise(vm, &[Mark::Orig], Mark::Arm, "case")? }
    Compiler "contof" "--" "Ends an of clause, and goes back to case." |vm| {
        let clause = vm.pop_item(&[Mark::Orig])?;
        let items = pop_case(vm)?;
        items.last().into_iter().try_for_each(|&start| vm.branch_back(start, Op::Branch))?;
        vm.resolve(clause)?;
        items.into_iter().rev().try_for_each(|item| vm.push_item(item))?
    }
    Compiler "endcase" "x -- ; is: joining" "Drops the selector, and ends a case." |vm| { end_case(vm, false)? }
    Compiler "next-case" "--" "Ends a case by going back to its start, and drops nothing." |vm| { end_case(vm, true)? }

    Compiler "try" "--" "Starts a region in which a throw restores the stack depths and goes to iferror or restore." |vm| {
        let item = vm.branch_forward(Mark::Try, "try", Op::Try(0))?;
        vm.push_item(item)?
    }
    Compiler "iferror" "-- n" "Starts the code, up to then, that runs only after a throw in a try region." |vm| {
        otherwise(vm, &[Mark::Try], Mark::Orig, "iferror")?
    }
    Compiler "restore" "-- | n" "Starts the code of a try region that runs whether or not there was a throw." |vm| { then(vm, &[Mark::Try])? }
    Compiler "endtry" "--" "Ends a try region." |vm| { vm.emit(Op::EndTry)? }
    Compiler "endtry-iferror" "-- n" "Ends a try region, and starts the code, up to then, that runs after a throw." |vm| {
        vm.emit(Op::EndTry)?;
        otherwise(vm, &[Mark::Try], Mark::Orig, "endtry-iferror")?;
        vm.emit(Op::EndTry)?
    }

    Open "cs-pick" "C: itemu ... item0 -- itemu ... item0 itemu ; u -- ; is: portable" "Copies an item of the control-flow stack." |vm, depth: Cell| {
        vm.check_items(depth.saturating_add(1))?;
        vm.push(vm.registers.data.peek(depth as usize)?)?
    }
    Open "cs-roll" "C: itemu ... item0 -- ... item0 itemu ; u -- ; is: portable" "Brings up an item of the control-flow stack." |vm, depth: Cell| {
        vm.check_items(depth.saturating_add(1))?;
        vm.registers.data.with_top((depth as usize).saturating_add(1), |items| items.rotate_right(1))?
    }
    Open "cs-drop" "C: item --" "Removes a dest, or a copy of an orig, from the control-flow stack." |vm| { vm.drop_item()? }
}
