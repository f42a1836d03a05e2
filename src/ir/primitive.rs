//! The primitives as data, and their bodies as functions, both made from [`super::table`].

use super::{Effect, primitives};
use forthlift_runtime::{Cell, Result};
use smallvec::{SmallVec, smallvec};

/// What a primitive may do besides computing its results.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    /// Rearranges the data stack: the inputs, by index, that make up the outputs.
    Shuffle(&'static [u8]),
    FloatShuffle(&'static [u8]),
    /// Nothing, and it is a few instructions.
    Cheap,
    /// Nothing, but it is too slow to run speculatively.
    Costly,
    Throws,
    Memory,
}

pub struct Info {
    /// A name that starts with `clif.` is one for `clif,`, and one in brackets is for the compiler.
    pub name: &'static str,
    pub stack: &'static str,
    pub help: &'static str,
    pub effect: Effect,
    pub class: Class,
}

macro_rules! count {
    ($($item:ident)*) => { <[&str]>::len(&[$(stringify!($item)),*]) as u8 };
}

macro_rules! order {
    ($($input:ident)* -- $($output:ident)*) => {{
        #[allow(non_camel_case_types, dead_code)]
        enum Input { $($input),* }
        &[$(Input::$output as u8),*]
    }};
}

macro_rules! type_of {
    ($name:ident $type:ty) => {
        $type
    };
}

macro_rules! declare {
    (
        |$e:ident|
        shuffles { $($s:ident $s_name:literal $s_stack:literal $s_help:literal ($($si:ident)* -- $($so:ident)*);)* }
        float_shuffles { $($f:ident $f_name:literal $f_stack:literal $f_help:literal ($($fi:ident)* -- $($fo:ident)*);)* }
        computed { $(
            $c:ident $name:literal $stack:literal $help:literal
            $class:ident ($($i:ident)* -- $($o:ident)*) ($($ri:ident)* -- $($ro:ident)*) $body:block => $lower:expr;
        )* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Prim { $($s,)* $($f,)* $($c,)* }

        static INFO: &[Info] = &[
            $(Info {
                name: $s_name, stack: $s_stack, help: $s_help,
                effect: Effect::cells(count!($($si)*), count!($($so)*)),
                class: Class::Shuffle(order!($($si)* -- $($so)*)),
            },)*
            $(Info {
                name: $f_name, stack: $f_stack, help: $f_help,
                effect: Effect::floats(count!($($fi)*), count!($($fo)*)),
                class: Class::FloatShuffle(order!($($fi)* -- $($fo)*)),
            },)*
            $(Info {
                name: $name, stack: $stack, help: $help, class: Class::$class,
                effect: Effect {
                    takes: count!($($i)*), gives: count!($($o)*),
                    float_takes: count!($($ri)*), float_gives: count!($($ro)*),
                },
            },)*
        ];

        /// One function to a computed primitive. Those that use memory must run under a handler.
        #[allow(non_snake_case, unused_parens, unused_unsafe, clippy::missing_safety_doc, clippy::unit_arg)]
        pub mod body {
            use forthlift_runtime::bulk::{self, peek, poke};
            use forthlift_runtime::platform::{atomic, current};
            use forthlift_runtime::{Cell, Result, arith::*, flag};
            use super::{ieee_max, ieee_min};

            $(
                #[inline(always)]
                pub unsafe fn $c($($i: Cell,)* $($ri: f64,)*)
                    -> Result<($(type_of!($o Cell)),* $(type_of!($ro f64)),*)>
                {
                    // SAFETY: passed on to the caller.
                    Ok(unsafe { $body })
                }
            )*
        }

        impl Prim {
            pub const ALL: &[Prim] = &[$(Prim::$s,)* $(Prim::$f,)* $(Prim::$c,)*];

            /// The results for constant inputs, unless floats or memory are involved.
            #[allow(unused_parens, unreachable_code, unused_variables)]
            pub fn fold(self, inputs: &[Cell]) -> Option<Result<SmallVec<[Cell; 6]>>> {
                let Info { effect, class, .. } = self.info();
                if *class == Class::Memory || effect.float_takes + effect.float_gives > 0 {
                    return None;
                }
                match (self, inputs) {
                    $((Prim::$s, &[$($si),*]) => Some(Ok(smallvec![$($so),*])),)*
                    $((Prim::$c, &[$($i),*]) => {
                        $(let $ri = 0.0;)*
                        // SAFETY: the body uses no memory.
                        let result = unsafe { body::$c($($i,)* $($ri,)*) };
                        Some(result.map(|($($o),* $($ro),*)| smallvec![$($o),*]))
                    })*
                    _ => None,
                }
            }
        }
    };
}

primitives!(declare);

impl Prim {
    #[inline]
    pub fn info(self) -> &'static Info {
        &INFO[self as usize]
    }
}

/// The lesser number, with -0 below 0, and NaN if either is: Cranelift's `fmin`.
fn ieee_min(a: f64, b: f64) -> f64 {
    match a.partial_cmp(&b) {
        None => a + b,
        Some(_) => std::cmp::min_by(a, b, f64::total_cmp),
    }
}

/// The counterpart of [`ieee_min`].
fn ieee_max(a: f64, b: f64) -> f64 {
    match a.partial_cmp(&b) {
        None => a + b,
        Some(_) => std::cmp::max_by(a, b, f64::total_cmp),
    }
}
