//! Floats to text and back.

use crate::interpreter::number;
use crate::vm::{Buffer, Text, Vm, builtins};
use forthlift_runtime::{Cell, Result, Throw};

/// More digits than this say nothing about a float, and are given as zeroes.
const MEANINGFUL: usize = 17;
/// The widest field, and the highest precision.
const MAX_WIDTH: Cell = 4000;

/// The first `count` digits of a finite float, rounded, and the power of ten by which 0.digits is
/// to be multiplied.
fn digits(r: f64, count: usize) -> (String, i32) {
    let text = format!("{:.*e}", count.clamp(1, MEANINGFUL) - 1, r.abs());
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let digits = mantissa.chars().filter(char::is_ascii_digit).chain(std::iter::repeat('0'));
    (digits.take(count).collect(), exponent.parse().map_or(0, |exponent: i32| exponent + 1))
}

fn special(r: f64) -> Option<&'static str> {
    match r {
        f64::INFINITY => Some("infinity"),
        f64::NEG_INFINITY => Some("-infinity"),
        _ => r.is_nan().then_some("NaN"),
    }
}

fn sign(r: f64) -> &'static str {
    if r.is_sign_negative() { "-" } else { "" }
}

/// The shortest text that reads back as the same float.
pub fn float_text(r: f64) -> String {
    match special(r) {
        Some(name) => name.into(),
        None if r == 0.0 || (1e-5..1e16).contains(&r.abs()) => format!("{r}e"),
        None => format!("{r:e}"),
    }
}

fn fixed(r: f64, precision: usize) -> String {
    let (digits, exponent) = digits(r, precision);
    let (digits, places) = (digits.trim_end_matches('0'), exponent.unsigned_abs() as usize);
    match exponent {
        ..=0 => format!("0.{}{digits}", "0".repeat(places)),
        _ if digits.len() > places => format!("{}.{}", &digits[..places], &digits[places..]),
        _ => format!("{digits:0<places$}."),
    }
}

/// With an exponent that is a multiple of `step`.
fn exponential(r: f64, precision: usize, step: i32) -> String {
    let (digits, exponent) = digits(r, precision);
    let whole = (exponent - 1).rem_euclid(step) as usize + 1;
    let digits = format!("{digits:0<whole$}");
    format!("{}.{}E{}", &digits[..whole], &digits[whole..], exponent - whole as i32)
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
    let plain = format!("{:.decimals$}{}", r.abs(), if decimals == 0 { "." } else { "" });
    let shown = Cell::from(digits(r, MEANINGFUL).1) + decimals as Cell;
    let plain =
        [Some(&*plain), plain.strip_prefix('0')].into_iter().flatten().filter(|_| shown >= significant);
    let scientific = (1..width).rev().map(|count| exponential(r, count, 1));
    let bare = std::iter::once_with(|| exponential(r, 1, 1).replace('.', ""));
    let mut forms =
        plain.map(String::from).chain(scientific).chain(bare).map(|text| sign(r).to_owned() + &text);
    Ok(forms
        .find(|text| text.len() <= width)
        .map_or_else(|| "*".repeat(width), |text| format!("{text:>width$}")))
}

impl Vm {
    fn print_float(&mut self, r: f64, form: impl FnOnce(usize) -> String) -> Result {
        let precision = self.variables.precision.get().clamp(1, MAX_WIDTH) as usize;
        self.print(
            special(r).map_or_else(|| format!("{}{} ", sign(r), form(precision)), |name| format!("{name} ")),
        )
    }
}

builtins! {
    Fixed "f." "F: r --" "Prints a float with no exponent, and a space." |vm, r: f64| {
        vm.print_float(r, |precision| fixed(r, precision))?
    }
    Fixed "fs." "F: r --" "Prints a float with an exponent, and a space." |vm, r: f64| {
        vm.print_float(r, |precision| exponential(r, precision, 1))?
    }
    Fixed "fe." "F: r --" "Prints a float with an exponent that is a multiple of three, and a space." |vm, r: f64| {
        vm.print_float(r, |precision| exponential(r, precision, 3))?
    }
    Fixed "f.rdp" "width decimals least -- ; F: r --"
    "Prints a float in a field, with an exponent if it would not fit or would show fewer than the least digits."
    |vm, r: f64, width: Cell, decimals: Cell, least: Cell| { vm.print(fitted(r, width, decimals, least)?)? }
    Fixed "f>buf-rdp" "c-addr width decimals least -- ; F: r --" "Stores what f.rdp prints."
    |_, r: f64, field: Buffer, decimals: Cell, least: Cell| {
        field.bytes_mut()?.copy_from_slice(fitted(r, field.1, decimals, least)?.as_bytes())
    }
    Fixed "represent" "c-addr u -- n negative? finite? ; F: r --" "Stores u digits of a float, whose value is 0.digits times ten to the n."
    |_, r: f64, field: Buffer| -> (Cell, bool, bool) {
        let field = field.bytes_mut()?;
        let (text, exponent, padding) = match special(r) {
            Some(name) => (name.into(), 0, b' '),
            None => {
                let (digits, exponent) = digits(r, field.len().min(MEANINGFUL));
                (digits, exponent, b'0')
            }
        };
        field.iter_mut().zip(text.bytes().chain(std::iter::repeat(padding))).for_each(|(to, from)| *to = from);
        (exponent.into(), r.is_sign_negative() && !r.is_nan(), r.is_finite())
    }
    Open ">float" "c-addr u -- flag ; F: -- r |" "Converts a string to a float; blanks count as zero." |vm, text: Text| {
        let blank = text.iter().all(|&byte| byte == b' ');
        match if blank { Some(0.0) } else { number::float(&text, false) } {
            Some(r) => vm.push((r, true))?,
            None => vm.push(false)?,
        }
    }
}
