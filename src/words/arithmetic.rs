//! The arithmetic that is too long for a primitive.

use crate::interpreter::builtins;
use forthlift_runtime::{Cell, arith};

builtins! {
    Fixed "m*/" "d1 n1 n2 -- d2 ; is: portable pairs" "Multiplies d1 by n1 to three cells, and divides that by n2, rounding down."
    |_, d: i128, factor: Cell, divisor: Cell| -> i128 { arith::scale_double(d, factor, divisor)? }
}
