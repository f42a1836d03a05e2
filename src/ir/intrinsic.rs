//! The built-in words that native code does in line, or that the inliner must know by more than their effect.

use super::Effect;
use forthlift_runtime::foreign::Function;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Intrinsic {
    Allocate,
    Free,
    Body,
    /// Gives the body of a deferred word, or zero. It is worked out for a constant xt, and otherwise called.
    DeferredBody,
    /// Of the data stack (0) or the float stack (1).
    Depth(usize),
    SetPointer(usize),
    /// Moves the pointer of the stack that holds addressed locals.
    MoveBuffers,
    SaveCounted,
    RestoreCounted,
    /// Give an address in the return stack, and in the locals stack.
    ReturnPointer,
    LocalsPointer,
    Foreign(&'static Function),
}

impl Intrinsic {
    pub const NAMES: &[(&str, Intrinsic)] = &[
        ("allocate", Intrinsic::Allocate),
        ("free", Intrinsic::Free),
        (">body", Intrinsic::Body),
        ("(deferred?)", Intrinsic::DeferredBody),
        ("depth", Intrinsic::Depth(0)),
        ("fdepth", Intrinsic::Depth(1)),
        ("sp!", Intrinsic::SetPointer(0)),
        ("fp!", Intrinsic::SetPointer(1)),
        ("(buffers)", Intrinsic::MoveBuffers),
        ("n>r", Intrinsic::SaveCounted),
        ("nr>", Intrinsic::RestoreCounted),
        ("rp@", Intrinsic::ReturnPointer),
        ("lp@", Intrinsic::LocalsPointer),
    ];

    pub fn effect(self) -> Option<Effect> {
        match self {
            Intrinsic::Allocate => Some(Effect::cells(1, 2)),
            Intrinsic::Free | Intrinsic::Body | Intrinsic::DeferredBody | Intrinsic::MoveBuffers => {
                Some(Effect::cells(1, 1))
            }
            Intrinsic::Depth(_) => Some(Effect::cells(0, 1)),
            Intrinsic::Foreign(Function { signature, address, .. }) => {
                let [[takes, float_takes], [gives, float_gives]] =
                    [signature.takes(), signature.gives()].map(|counts| counts.map(|count| count as u8));
                Some(Effect { takes: takes + u8::from(address.is_none()), gives, float_takes, float_gives })
            }
            Intrinsic::SetPointer(_)
            | Intrinsic::SaveCounted
            | Intrinsic::RestoreCounted
            | Intrinsic::ReturnPointer
            | Intrinsic::LocalsPointer => None,
        }
    }
}
