//! Says why a word or a loop is not optimised, and names the operation that is in the way.

use super::Program;
use crate::ir::{Op, Step};
use crate::optimiser::inline::{Obstacle, Refusal};

impl Program<'_> {
    pub(super) fn explain(&self, Refusal { obstacle, place, .. }: Refusal) -> String {
        let reason = match obstacle {
            Obstacle::CallerFrame => {
                "it uses its caller's return stack, so it is native only where it is inlined"
            }
            Obstacle::ReturnAddress => "it, or a word that it calls, works on a return address",
            Obstacle::ReturnDepth => "the depth of its return stack varies",
            Obstacle::Reflective => "it uses a word such as rp@",
            Obstacle::Try => "a path leaves its try without endtry",
            Obstacle::TooLarge => "it is too large",
            Obstacle::Unfinished => "its definition is not finished",
            Obstacle::Compiler => "the code generator could not compile it",
        };
        let Some((xt, pc, definition)) =
            place.and_then(|(xt, pc)| Some((xt, pc as usize, self.words.definition(xt)?)))
        else {
            return reason.into();
        };
        let (at, name) = (definition.places[pc], self.operation_name(definition.ops[pc]));
        format!("{reason} (`{name}` in {}, line {}, column {})", (self.name)(xt), at.line, at.column)
    }

    fn operation_name(&self, op: Op) -> String {
        match op {
            Op::Call(xt) => return (self.name)(xt),
            Op::Literal(x) => return x.to_string(),
            Op::Prim(prim) => prim.info().name,
            Op::Execute => "execute",
            Op::Catch(_) => "catch",
            Op::ToReturn(1) => ">r",
            Op::ToReturn(_) => "2>r",
            Op::FromReturn(1) => "r>",
            Op::FromReturn(_) => "2r>",
            Op::DropReturn(1) => "rdrop",
            Op::DropReturn(_) => "unloop",
            Op::PeekReturn(0) => "r@",
            Op::PeekReturn(_) => "j",
            Op::PeekReturnPair => "2r@",
            Op::Branch(_) => "branch",
            Op::BranchIfZero(_) => "?branch",
            Op::Do => "do",
            Op::DoIf(..) => "?do",
            Op::Loop(Step::Next, _) => "next",
            Op::Loop(..) => "loop",
            Op::Exit => "exit",
            Op::Try(_) => "try",
            Op::EndTry => "endtry",
            _ => return format!("{op:?}").to_lowercase(),
        }
        .into()
    }
}
