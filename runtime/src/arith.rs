//! Division with its throws, and double-cell numbers.

use crate::{Cell, Result, Throw, platform::divide_wide};

/// A double-cell number from its two cells.
#[inline(always)]
pub fn join(low: Cell, high: Cell) -> i128 {
    (i128::from(high) << 64) | i128::from(low as u64)
}

/// The low and high cells of a double-cell number.
#[inline(always)]
pub fn split(d: i128) -> (Cell, Cell) {
    (d as Cell, (d >> 64) as Cell)
}

/// The throw for a division by `divisor` that has no result.
#[inline(always)]
fn failure(divisor: Cell) -> Throw {
    if divisor == 0 { Throw::DIVISION_BY_ZERO } else { Throw::OUT_OF_RANGE }
}

/// Turns a symmetric remainder and quotient into floored ones.
#[inline(always)]
fn floor(remainder: Cell, quotient: Cell, divisor: Cell) -> Result<(Cell, Cell)> {
    if remainder != 0 && (remainder ^ divisor) < 0 {
        return Ok((remainder + divisor, quotient.checked_sub(1).ok_or(Throw::OUT_OF_RANGE)?));
    }
    Ok((remainder, quotient))
}

/// The floored remainder and quotient.
#[inline(always)]
pub fn div_mod(dividend: Cell, divisor: Cell) -> Result<(Cell, Cell)> {
    let quotient = dividend.checked_div(divisor).ok_or(failure(divisor))?;
    floor(dividend % divisor, quotient, divisor)
}

#[inline(always)]
pub fn unsigned_div_mod(low: Cell, high: Cell, divisor: Cell) -> Result<(Cell, Cell)> {
    let (remainder, quotient) =
        divide_wide(low as u64, high as u64, divisor as u64).ok_or(failure(divisor))?;
    Ok((remainder as Cell, quotient as Cell))
}

#[inline(always)]
pub fn symmetric_div_rem(low: Cell, high: Cell, divisor: Cell) -> Result<(Cell, Cell)> {
    let size = join(low, high).unsigned_abs();
    let (remainder, quotient) =
        divide_wide(size as u64, (size >> 64) as u64, divisor.unsigned_abs()).ok_or(failure(divisor))?;
    let quotient = if (high ^ divisor) < 0 { -i128::from(quotient) } else { i128::from(quotient) };
    let remainder = if high < 0 { -(remainder as Cell) } else { remainder as Cell };
    Ok((remainder, Cell::try_from(quotient).map_err(|_| Throw::OUT_OF_RANGE)?))
}

#[inline(always)]
pub fn floored_div_mod(low: Cell, high: Cell, divisor: Cell) -> Result<(Cell, Cell)> {
    // Where nothing is negative, the result need not wait for signs to be taken off and put on.
    if (high | divisor) >= 0 {
        return unsigned_div_mod(low, high, divisor).and_then(|(remainder, quotient)| {
            if quotient < 0 { Err(Throw::OUT_OF_RANGE) } else { Ok((remainder, quotient)) }
        });
    }
    std::hint::cold_path();
    let (remainder, quotient) = symmetric_div_rem(low, high, divisor)?;
    floor(remainder, quotient, divisor)
}

/// `d * n / divisor` through a triple-cell product, floored.
pub fn scale_double(d: i128, n: Cell, divisor: Cell) -> Result<i128> {
    if divisor == 0 {
        return Err(Throw::DIVISION_BY_ZERO);
    }
    let negative = (d < 0) ^ (n < 0) ^ (divisor < 0);
    let (d, n, divisor) =
        (d.unsigned_abs(), u128::from(n.unsigned_abs()), u128::from(divisor.unsigned_abs()));
    let low = (d & u128::from(u64::MAX)) * n;
    let high = (d >> 64) * n + (low >> 64);
    let rest = ((high % divisor) << 64) | (low & u128::from(u64::MAX));
    let upper = u64::try_from(high / divisor).map_err(|_| Throw::OUT_OF_RANGE)?;
    let size = (u128::from(upper) << 64) | (rest / divisor);
    let result = if negative {
        (-Cell::from(rest % divisor != 0) as i128).checked_sub_unsigned(size)
    } else {
        i128::try_from(size).ok()
    };
    result.ok_or(Throw::OUT_OF_RANGE)
}

// The C library's versions are accurate near 0 and 1, where Rust's formulas are not.
unsafe extern "C" {
    pub safe fn asinh(x: f64) -> f64;
    pub safe fn acosh(x: f64) -> f64;
    pub safe fn atanh(x: f64) -> f64;
}
