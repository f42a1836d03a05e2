//! Floats to text and back.

use crate::interpreter::number::{self, special};
use crate::interpreter::{Buffer, Text, Vm, builtins};
use forthlift_runtime::{Cell, Result, Throw};
use std::fmt::Write;

/// No float has more digits than this before its endless zeroes.
const EXACT: usize = 770;
/// The most characters of a point and an exponent.
const EXPONENT_ROOM: usize = 6;
/// The widest field, and the highest precision.
const MAX_WIDTH: Cell = 4000;

/// The first `count` digits of a finite float, rounded, and the power of ten by which 0.digits is
/// to be multiplied.
fn digits(r: f64, count: usize) -> (String, i32) {
    let Some((mut number, exponent)) = digits_as_number(r.abs(), count as u32) else {
        return any_digits(r, count);
    };
    let mut bytes = [0; u64::MAX.ilog10() as usize];
    for digit in bytes[..count].iter_mut().rev() {
        (*digit, number) = (b'0' + (number % 10) as u8, number / 10);
    }
    let mut text = String::with_capacity(2 * bytes.len());
    text.extend(bytes[..count].iter().copied().map(char::from));
    (text, exponent)
}

/// The same by exact arithmetic on 128 bits, which is enough for few digits of a float of everyday size.
fn digits_as_number(r: f64, count: u32) -> Option<(u64, i32)> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let limit = 10u64.checked_pow(count).filter(|_| count > 0 && r.is_normal())?;
    let mantissa = u128::from(r.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS);
    let power = (r.to_bits() >> FRACTION_BITS) as i32 - (f64::MAX_EXP - 1);
    let least = (f64::from(power) * std::f64::consts::LOG10_2).floor() as i32 + 1;
    for exponent in least..=least + 1 {
        let fives = count as i32 - exponent;
        let twos = fives + power - FRACTION_BITS as i32;
        let factor = |fives: i32, twos: i32| {
            5u128.checked_pow(fives.max(0) as u32)?.checked_mul(1u128.checked_shl(twos.max(0) as u32)?)
        };
        let (dividend, divisor) = (mantissa.checked_mul(factor(fives, twos)?)?, factor(-fives, -twos)?);
        let quotient = if fives >= 0 { dividend >> divisor.trailing_zeros() } else { dividend / divisor };
        if quotient < limit.into() {
            let below = dividend - quotient * divisor;
            let rounds_up = (below, quotient % 2) > (divisor - below, 0);
            let rounded = quotient as u64 + u64::from(rounds_up);
            return Some(if rounded == limit { (limit / 10, exponent + 1) } else { (rounded, exponent) });
        }
    }
    None
}

fn any_digits(r: f64, count: usize) -> (String, i32) {
    let mut text = String::with_capacity(count + EXPONENT_ROOM);
    _ = write!(text, "{:.*e}", count.clamp(1, EXACT) - 1, r.abs());
    let end = text.rfind('e').unwrap_or(text.len() - 1);
    let exponent = text[end + 1..].parse().map_or(0, |exponent: i32| exponent + 1);
    text.truncate(end);
    if count > 1 {
        text.remove(1);
    }
    text.extend(std::iter::repeat_n('0', count.saturating_sub(text.len())));
    text.truncate(count);
    (text, exponent)
}

fn sign(r: f64) -> &'static str {
    if r.is_sign_negative() { "-" } else { "" }
}

fn fixed(r: f64, precision: usize) -> String {
    let (mut text, exponent) = digits(r, precision);
    let places = exponent.unsigned_abs() as usize;
    text.truncate(text.trim_end_matches('0').len());
    if exponent > 0 {
        text.extend(std::iter::repeat_n('0', places.saturating_sub(text.len())));
    } else {
        (0..=places).for_each(|_| text.insert(0, '0'));
    }
    text.insert(exponent.max(1) as usize, '.');
    text
}

/// With an exponent that is a multiple of `step`.
fn exponential(r: f64, precision: usize, step: i32) -> String {
    let (mut text, exponent) = digits(r, precision);
    let whole = (exponent - 1).rem_euclid(step) as usize + 1;
    text.extend(std::iter::repeat_n('0', whole.saturating_sub(precision)));
    text.insert(whole, '.');
    _ = write!(text, "E{}", exponent - whole as i32);
    text
}

/// With the symbol for its power of ten in place of the exponent, if there is one.
fn prefixed(r: f64, precision: usize) -> String {
    let text = exponential(r, precision, 3);
    let (mantissa, power) = text.split_once('E').unwrap_or((&text, "0"));
    match number::SCALES.iter().find(|(_, scale)| power.parse() == Ok(*scale)) {
        Some(&(symbol, _)) => format!("{mantissa}{}", char::from(symbol)),
        None if power == "0" => format!("{mantissa} "),
        None => text,
    }
}

/// A literal of at most `most` digits, or of the fewest that read back as `r`.
fn literal(r: f64, most: Option<usize>) -> String {
    if !r.is_finite() {
        return r.to_string();
    }
    let reads_back = |&count: &usize| format!("{:.*e}", count - 1, r).parse() == Ok(r);
    let count = most.or_else(|| (1..17).find(reads_back)).unwrap_or(17);
    let room = most.unwrap_or(count.max(15)) as i32;
    let saves_exponent = digits(r, EXACT).1 == room + 1;
    let (all, exponent) = digits(r, if saves_exponent { room as usize + 1 } else { count });
    let (shown, places) = (all.trim_end_matches('0'), exponent.unsigned_abs() as usize);
    let text = match exponent {
        _ if r == 0.0 => "0e".into(),
        -4..=0 => format!(".{}{shown}e", "0".repeat(places)),
        1.. if shown.len() > places => format!("{}.{}e", &shown[..places], &shown[places..]),
        1.. if places <= all.len().max(room as usize) => format!("{shown:0<places$}e"),
        _ => format!(
            "{}{}{}e{}",
            &shown[..1],
            if shown.len() > 1 { "." } else { "" },
            &shown[1..],
            exponent - 1
        ),
    };
    sign(r).to_owned() + &text
}

/// Fixed-point if that fits and shows `significant` digits, else with an exponent, else stars.
fn fitted(r: f64, width: Cell, decimals: Cell, significant: Cell) -> Result<String> {
    if width > MAX_WIDTH {
        return Err(Throw::PICTURE_OVERFLOW);
    }
    let (width, decimals) = (width.max(0) as usize, decimals.clamp(0, MAX_WIDTH) as usize);
    if let Some(name) = special(r) {
        return Ok(format!("{name:<width$.width$}"));
    }
    let room = width.saturating_sub(sign(r).len());
    let plain = format!("{:.decimals$}{}", r.abs(), if decimals == 0 { "." } else { "" });
    let surely_shown = if r.abs() >= 1.0 { 1 + decimals as Cell } else { 0 };
    if plain.len() <= room && surely_shown >= significant {
        return Ok([&" ".repeat(room - plain.len()), sign(r), &plain].concat());
    }
    let scientific = (1..=room.saturating_sub(".E0".len())).rev().map(|count| exponential(r, count, 1));
    let bare = std::iter::once_with(|| exponential(r, 1, 1).replace('.', ""));
    let scientific = scientific.chain(bare).find(|text| text.len() <= room);
    // Rounding that carries into a new digit makes that the first, and may shorten the exponent.
    let power = scientific.as_ref().and_then(|text| text.split_once('E')?.1.parse().ok());
    let shown = power.unwrap_or_else(|| Cell::from(digits(r, EXACT).1) - 1) + 1 + decimals as Cell;
    let scientific = scientific.map(|text| match text.contains('.') {
        true => text.replace('E', &format!("{}E", "0".repeat(room - text.len()))),
        false => text,
    });
    let mut plain = [Some(&*plain), plain.strip_prefix('0').filter(|_| r != 0.0)].into_iter().flatten();
    let plain = plain.find(|text| text.len() <= room && shown.max(0) >= significant);
    Ok(match plain.or(scientific.as_deref()) {
        Some(text) => format!("{:>width$}", sign(r).to_owned() + text),
        None => "*".repeat(width),
    })
}

fn print_float(vm: &mut Vm, r: f64, form: impl FnOnce(usize) -> String) -> Result {
    let precision = vm.variables.precision.get().clamp(1, MAX_WIDTH) as usize;
    let mut text = special(r).map_or_else(|| form(precision), String::from);
    if r.is_finite() {
        text.insert_str(0, sign(r));
    }
    text.push(' ');
    vm.print_spaced(text)
}

builtins! {
    Fixed "f." "F: r -- ; is: portable printing" "Prints a float with no exponent, and a space." |vm, r: f64| {
        print_float(vm, r, |precision| fixed(r, precision))?
    }
    Fixed "fs." "F: r -- ; is: portable printing" "Prints a float with an exponent, and a space." |vm, r: f64| {
        print_float(vm, r, |precision| exponential(r, precision, 1))?
    }
    Fixed "fe." "F: r -- ; is: portable printing" "Prints a float with an exponent that is a multiple of three, and a space." |vm, r: f64| {
        print_float(vm, r, |precision| exponential(r, precision, 3))?
    }
    Fixed "fp." "F: r --" "Is like fe., with a symbol such as k or m in place of the exponent." |vm, r: f64| {
        print_float(vm, r, |precision| prefixed(r, precision))?
    }
    Fixed "e." "F: r --" "Prints the shortest literal that reads back as the same float, and no space." |vm, r: f64| {
        vm.print(literal(r, None))?
    }
    Fixed "e.p" "u -- ; F: r --" "Is like e., with at most u digits, or one more if that saves an exponent." |vm, r: f64, most: Cell| {
        vm.print(literal(r, Some(most.clamp(1, MAX_WIDTH) as usize)))?
    }
    Fixed "e.exact" "F: r --" "Is like e., with every digit of the float's exact value." |vm, r: f64| { vm.print(literal(r, Some(EXACT)))? }
    Fixed "f.rdp" "width decimals least -- ; F: r --"
    "Prints a float in a field, with an exponent if it would not fit or would show fewer than the least digits."
    |vm, r: f64, width: Cell, decimals: Cell, least: Cell| { vm.print(fitted(r, width, decimals, least)?)? }
    Fixed "f>buf-rdp" "c-addr width decimals least -- ; F: r --" "Stores what f.rdp prints."
    |_, r: f64, field: Buffer, decimals: Cell, least: Cell| {
        field.bytes_mut()?.copy_from_slice(fitted(r, field.1, decimals, least)?.as_bytes())
    }
    Fixed "represent" "c-addr u -- n negative? finite? ; F: r -- ; is: portable" "Stores u digits of a float, whose value is 0.digits times ten to the n."
    |_, r: f64, field: Buffer| -> (Cell, bool, bool) {
        let field = &mut *field.bytes_mut()?;
        let (text, exponent, padding) = match special(r) {
            Some(name) => (name.into(), 0, b' '),
            None => {
                let (digits, exponent) = digits(r, field.len().min(EXACT));
                (digits, exponent, b'0')
            }
        };
        field.iter_mut().zip(text.bytes().chain(std::iter::repeat(padding))).for_each(|(to, from)| *to = from);
        (exponent.into(), r.is_sign_negative() && !r.is_nan(), r.is_finite())
    }
    Fixed "(>float)" "" "" |_, text: Text, point: Cell| -> (f64, bool) {
        let exchange = |&byte: &u8| if byte == point as u8 { b'.' } else if byte == b'.' { point as u8 } else { byte };
        let r = match point as u8 {
            _ if text.iter().all(|&byte| byte == b' ') => Some(0.0),
            b'.' => number::float(&text, false),
            _ => number::float(&text.iter().map(exchange).collect::<Vec<u8>>(), false),
        };
        (r.unwrap_or(0.0), r.is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::{any_digits, digits, digits_as_number};

    #[test]
    fn the_short_way_gives_the_same_digits() {
        let (mut state, mut short) = (2012u64, 0);
        for _ in 0..20_000 {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            // Few bits make ties, and powers of ten have neighbours that round to them.
            let scaled = (state >> (state >> 58)) as f64 * 2f64.powi((state >> 40) as i32 % 160 - 110);
            let power = 10f64.powi((state >> 30 & 31) as i32 - 12);
            for r in [scaled, power.next_down(), power, (state >> 54) as f64 / 8.0] {
                let count = (state >> 20) as usize % 21;
                assert_eq!(digits(r, count), any_digits(r, count), "{count} digits of {r:e}");
                short += usize::from(digits_as_number(r, count as u32).is_some());
            }
        }
        assert!(short > 40_000, "{short}");
    }
}
