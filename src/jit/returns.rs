//! Finds the return addresses that the running program shows, for code that works on them.

use super::{Jit, Key, Program};
use crate::optimiser::inline::{MAX_INHERITED, Place};
use crate::threaded::Code;
use forthlift_runtime::{Cell, Stack};

/// How many of the top items of a stack are searched for return addresses.
const SEARCHED: usize = 32;
/// How many return-stack items are searched for a caller that can be compiled.
const MAX_CALLERS: usize = 1000;
/// The most places that a graph is told to expect because words have returned there.
const MAX_LANDINGS: usize = 48;

/// The word and the operation that a cell would lead to as a return address.
fn place_at(code: &Code, x: usize) -> Option<Place> {
    code.locate(x).filter(|&(xt, pc)| xt.code.get() + pc as usize * Code::STRIDE == x)
}

fn top(stack: &Stack, count: usize) -> impl Iterator<Item = Cell> {
    (0..count).map_while(|depth| stack.peek(depth).ok())
}

impl Jit {
    /// [`Request::top_returns`] and [`Request::waiting`].
    ///
    /// [`Request::top_returns`]: crate::optimiser::inline::Request::top_returns
    /// [`Request::waiting`]: crate::optimiser::inline::Request::waiting
    pub(super) fn return_places(&mut self, program: &Program, key: Key) -> (Vec<Option<Place>>, Vec<Place>) {
        let available = self.ledger.running.filter(|running| running.0 == key).map_or(0, |running| running.1);
        let (registers, place) = (self.registers, |x: Cell| place_at(program.code, x as usize));
        let is_irregular = available > 0 && self.summaries.of(program.words, key.xt).is_err();
        let mut waiting = Vec::new();
        if is_irregular || self.ledger.record(key).strays {
            let data = top(&registers.data, if available > 0 { SEARCHED } else { 0 });
            waiting.extend(top(&registers.returns, available.min(SEARCHED)).chain(data).filter_map(place));
            waiting.extend(self.landings(program, key));
        }
        (top(&registers.returns, available.min(MAX_INHERITED)).map(place).collect(), waiting)
    }

    /// The places that words have returned to, lately or before the key's earlier plans. They include those whose
    /// addresses wait in memory, as a coroutine's may.
    fn landings(&mut self, program: &Program, key: Key) -> Vec<Place> {
        let known = self.ledger.landings.entry(key).or_default();
        for address in program.registers.landings.recent() {
            // In a word whose return stack can be followed, every return is a jump already.
            let is_wanted = |(xt, _)| xt == key.xt || self.summaries.of(program.words, xt).is_err();
            if known.len() < MAX_LANDINGS
                && !known.contains(&address)
                && place_at(program.code, address).is_some_and(is_wanted)
            {
                known.push(address);
            }
        }
        known.iter().filter_map(|&address| place_at(program.code, address)).collect()
    }

    /// A hot word that reaches into its caller is native only inside that, which may be called far less often.
    /// So the nearest caller that can be compiled is due at its next call.
    pub(super) fn hasten_caller(&mut self, program: &Program) {
        let (ip, returns) = (program.registers.ip.get(), &program.registers.returns);
        let addresses = [ip].into_iter().chain(top(returns, MAX_CALLERS).map(|x| x as usize));
        let mut callers = addresses.filter_map(|address| Some(place_at(program.code, address)?.0));
        if let Some(xt) = callers.find(|&xt| !self.summaries.uses_caller_frame(program.words, xt)) {
            self.ledger.hasten(xt);
        }
    }
}
