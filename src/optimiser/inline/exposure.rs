//! Which words may hold an address in a stack, through which memory accesses see the stack's items.

use crate::ir::{Intrinsic, Kind, Op, Words, Xt, plain};
use std::collections::BTreeMap;

/// How deep a chain of callees is followed.
const MAX_DEPTH: usize = 200;
/// A word of more operations than this is taken to keep an address in the return stack to itself.
const HELPER: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct Exposure {
    /// It, or a word that it names, runs `sp@` or `fp@`.
    pub stacks: bool,
    /// It, or a short word that it names, runs `rp@`, and the same for `lp@`.
    pub returns: bool,
    pub locals: bool,
}

impl Exposure {
    pub fn frames(self) -> bool {
        self.returns || self.locals
    }
}

#[derive(Default)]
pub struct Exposures(pub(super) BTreeMap<Xt, Exposure>);

impl Exposures {
    pub fn of(&mut self, words: &Words, xt: Xt) -> Exposure {
        self.within(words, xt, 0)
    }

    fn within(&mut self, words: &Words, xt: Xt, depth: usize) -> Exposure {
        let definition = match xt.kind.get() {
            Kind::Op(op) => {
                let stacks = matches!(op, Op::StackPointer | Op::FloatPointer);
                return Exposure { stacks, ..Exposure::default() };
            }
            Kind::Reflective(index) => {
                return Exposure {
                    stacks: false,
                    returns: words.intrinsic(index) == Some(Intrinsic::ReturnPointer),
                    locals: words.intrinsic(index) == Some(Intrinsic::LocalsPointer),
                };
            }
            Kind::Does(next) | Kind::Alias(next) => return self.within(words, next, depth),
            Kind::Colon if let Some(definition) = words.definition(xt).filter(|_| depth < MAX_DEPTH) => {
                definition
            }
            _ => return Exposure::default(),
        };
        if let Some(&known) = self.0.get(&xt) {
            return known;
        }
        let mut all = *self.0.entry(xt).or_default();
        for &op in &definition.ops {
            let named = match op {
                Op::Call(callee) => Some(callee),
                Op::Literal(x) => words.check(x).ok(),
                _ => None,
            };
            let found = named.map(|named| self.within(words, named, depth + 1)).unwrap_or_default();
            let is_helper = || {
                named
                    .and_then(|named| words.definition(named.resolved()))
                    .is_none_or(|callee| callee.ops.len() <= HELPER)
            };
            all.stacks |= found.stacks || matches!(plain(op), Op::StackPointer | Op::FloatPointer);
            all.returns |= found.returns && is_helper();
            all.locals |= found.locals && is_helper();
        }
        self.0.insert(xt, all);
        all
    }
}
