//! Plans for code that works on return addresses, from those that the running program shows.

use super::{Jit, Key, Program};
use crate::ir::Xt;
use crate::optimiser::inline::{Graph, MAX_INHERITED, Obstacle, Request, Returns, flatten};
use crate::threaded::Code;
use forthlift_runtime::{Cell, Stack};

/// How many of the top items of a stack are searched for return addresses.
const SEARCHED: usize = 32;
/// How many return-stack items are searched for a caller that can be compiled.
const MAX_CALLERS: usize = 1000;
/// The most places that a graph is told to expect because words have returned there.
const MAX_LANDINGS: usize = 48;

/// The word and the operation that a cell would lead to as a return address.
fn place_at(code: &Code, x: usize) -> Option<(Xt, u32)> {
    code.locate(x).filter(|&(xt, pc)| xt.code.get() + pc as usize * Code::STRIDE == x)
}

fn top(stack: &Stack, count: usize) -> impl Iterator<Item = Cell> + Clone {
    (0..count).map_while(|depth| stack.peek(depth).ok())
}

impl Jit {
    /// For code that has met an `obstacle` on the return stack. Also gives [`crate::optimiser::Plan::resumes`].
    pub(super) fn flatten_irregular(
        &mut self,
        program: &Program,
        key: Key,
        request: Request,
        obstacle: Obstacle,
    ) -> Result<(Graph, Vec<(usize, Cell)>), Obstacle> {
        let (words, registers) = (program.words, self.registers);
        if key.start.is_none() && self.summaries.reaches_caller(words, key.xt) {
            return Err(Obstacle::ReachesCaller);
        }
        let available = self.policy.running.filter(|running| running.0 == key).map_or(0, |running| running.1);
        let place = |x: Cell| place_at(program.code, x as usize);
        let items = top(&registers.returns, available.min(MAX_INHERITED));
        let suspended: Vec<_> = items.clone().map(place).collect();
        let strays = self.policy.record(key).strays;
        let ways = [Returns::Followed(&suspended), Returns::Hoped(&suspended)];
        for returns in ways
            .into_iter()
            .skip(usize::from(available == 0))
            .filter(|_| !strays && obstacle != Obstacle::ReturnDepth)
        {
            if let Ok(graph) = flatten(words, &mut self.summaries, &Request { returns, ..request.clone() }) {
                let resumes = items.enumerate().take(graph.inherited);
                return Ok((graph, resumes.filter(|&(depth, _)| suspended[depth].is_some()).collect()));
            }
        }
        let mut places = Vec::new();
        if available > 0
            && (strays || self.summaries.reaches_caller(words, key.xt) || obstacle == Obstacle::ReturnAddress)
        {
            let items =
                top(&registers.returns, available.min(SEARCHED)).chain(top(&registers.data, SEARCHED));
            places.extend(items.filter_map(place));
        }
        let stacked = places.len();
        if strays {
            places.extend(self.landings(program, key));
        }
        // Each try does with fewer places, as any of them may be what stands in the way.
        let mut counts = vec![places.len(), stacked, 0];
        counts.dedup();
        let mut graph = Err(obstacle);
        for count in counts {
            let request = Request { returns: Returns::Stored(&places[..count]), ..request.clone() };
            graph = graph.or_else(|_| flatten(words, &mut self.summaries, &request));
        }
        Ok((graph?, Vec::new()))
    }

    /// The places that words have returned to, lately or before the key's earlier plans. They include those whose
    /// addresses wait in memory, as a coroutine's may.
    fn landings(&mut self, program: &Program, key: Key) -> Vec<(Xt, u32)> {
        let known = self.policy.landings.entry(key).or_default();
        for address in program.registers.landings.recent() {
            // In a word whose return stack can be followed, every return is a jump already.
            let is_wanted = |(xt, _)| xt == key.xt || !self.summaries.is_followed(program.words, xt);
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
        if let Some(xt) = callers.find(|&xt| !self.summaries.reaches_caller(program.words, xt)) {
            self.policy.hasten(xt);
        }
    }
}
