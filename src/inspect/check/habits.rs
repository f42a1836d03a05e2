//! What kind of work a definition does, which tells how its comment is meant.

use super::items;
use super::text::Text;
use crate::inspect::declarations::*;
use crate::ir::{Class, Definition, Op, Prim, Xt, plain};

/// The traits of the words that it names, and some of those of the words that these call. A program's word
/// with the name of a built-in one is taken to do the same kind of work.
pub fn of(text: Text, definition: &Definition, of_callee: impl Fn(Xt) -> Traits) -> Traits {
    let inherited = FLOAT_STACK | PRINTING | STORING | DEFINING | PARSING | LAYING | COMPLEX;
    // An `xd` is any pair, and no number.
    let is_number =
        |name: &str| name.starts_with(['d', 'u']) && name.split('-').take(1).all(items::is_double);
    let (mut habits, mut after_text) = (Traits::default(), false);
    for &op in &definition.ops {
        // The `type` of a `."` tells nothing of the word's own items.
        let prints_text = std::mem::replace(&mut after_text, matches!(op, Op::Text(..)));
        let name = match (op, plain(op)) {
            (_, Op::Prim(prim)) if let Class::Shuffle(_) = prim.info().class => continue,
            (_, Op::Prim(prim)) => {
                habits |=
                    STORING.only_if(prim.info().class == Class::Memory && prim.info().effect.gives == 0);
                prim.info().name.as_bytes()
            }
            (Op::Call(xt), _) => {
                habits |= of_callee(xt.resolved()) & inherited;
                &text.vm.header(xt).name
            }
            _ => continue,
        };
        habits |= COMPUTING;
        let Some(entry) = text.declarations.get(name) else { continue };
        habits |=
            if prints_text && entry.traits.has(STRINGS) { entry.traits & PRINTING } else { entry.traits };
        habits |=
            DOUBLES.only_if(entry.traits.has(PAIRS) || entry.stack.split_ascii_whitespace().any(is_number));
    }
    let uses = |prim| definition.ops.iter().any(|&op| plain(op) == Op::Prim(prim));
    let stacks_floats = uses(Prim::PlusStore) && (uses(Prim::FFetch) || uses(Prim::FStore));
    habits | FLOAT_STACK.only_if(stacks_floats) | LAYING.only_if(habits.has(DEFINING))
}
