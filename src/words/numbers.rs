//! Integers to text and back.

use crate::interpreter::number;
use crate::vm::{Text, Vm, builtins};
use forthlift_runtime::{Cell, Result, Throw};

const DIGITS: &[u8; 36] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// Takes the lowest digit off `value`.
fn next_digit(value: &mut u128, base: u64) -> u8 {
    let (rest, digit) = match u64::try_from(*value) {
        Ok(small) if base == 10 => ((small / 10).into(), small % 10),
        Ok(small) => ((small / base).into(), small % base),
        Err(_) => (*value / u128::from(base), (*value % u128::from(base)) as u64),
    };
    *value = rest;
    DIGITS[digit as usize]
}

/// A number's text, which ends at the end of the buffer.
struct Digits {
    buffer: [u8; 130],
    start: usize,
}

impl Digits {
    fn new(mut size: u128, negative: bool, base: u64) -> Digits {
        let mut digits = Digits { buffer: [b' '; 130], start: 129 };
        while digits.start == 129 || size != 0 {
            digits.start -= 1;
            digits.buffer[digits.start] = next_digit(&mut size, base);
        }
        if negative {
            digits.start -= 1;
            digits.buffer[digits.start] = b'-';
        }
        digits
    }

    fn bare(&self) -> &[u8] {
        &self.buffer[self.start..129]
    }

    fn spaced(&self) -> &[u8] {
        &self.buffer[self.start..]
    }
}

impl Vm {
    fn radix(&self) -> Result<u64> {
        Some(self.variables.base.get() as u64).filter(|base| (2..=36).contains(base)).ok_or(Throw::BAD_NUMBER)
    }

    fn signed(&self, d: i128) -> Result<Digits> {
        Ok(Digits::new(d.unsigned_abs(), d < 0, self.radix()?))
    }

    fn unsigned(&self, d: i128) -> Result<Digits> {
        Ok(Digits::new(d as u128, false, self.radix()?))
    }

    pub fn signed_text(&self, d: i128) -> Result<String> {
        Ok(String::from_utf8_lossy(self.signed(d)?.bare()).into_owned())
    }

    fn print_right(&mut self, digits: &Digits, width: Cell) -> Result {
        self.print_spaces(width.saturating_sub(digits.bare().len() as Cell))?;
        self.print(digits.bare())
    }
}

fn widen(u: Cell) -> i128 {
    (u as u64).into()
}

builtins! {
    Fixed "." "n --" "Prints a number and a space." |vm, n: Cell| { vm.print(vm.signed(n.into())?.spaced())? }
    Fixed "u." "u --" "Prints an unsigned number and a space." |vm, u: Cell| { vm.print(vm.unsigned(widen(u))?.spaced())? }
    Fixed "d." "d --" "Prints a double and a space." |vm, d: i128| { vm.print(vm.signed(d)?.spaced())? }
    Fixed "ud." "ud --" "Prints an unsigned double and a space." |vm, d: i128| { vm.print(vm.unsigned(d)?.spaced())? }
    Fixed ".r" "n width --" "Prints a number, right-aligned." |vm, n: Cell, width: Cell| {
        vm.print_right(&vm.signed(n.into())?, width)?
    }
    Fixed "u.r" "u width --" "Prints an unsigned number, right-aligned." |vm, u: Cell, width: Cell| {
        vm.print_right(&vm.unsigned(widen(u))?, width)?
    }
    Fixed "d.r" "d width --" "Prints a double, right-aligned." |vm, d: i128, width: Cell| {
        vm.print_right(&vm.signed(d)?, width)?
    }
    Fixed "ud.r" "ud width --" "Prints an unsigned double, right-aligned." |vm, d: i128, width: Cell| {
        vm.print_right(&vm.unsigned(d)?, width)?
    }
    Fixed "dec." "n --" "Prints a number in decimal, whatever the base." |vm, n: Cell| { vm.print(format!("{n} "))? }
    Fixed "dec.r" "n width --" "Prints a number in decimal, right-aligned." |vm, n: Cell, width: Cell| {
        vm.print_right(&Digits::new(n.unsigned_abs().into(), n < 0, 10), width)?
    }
    Fixed "hex." "u --" "Prints a number in base 16, after a $." |vm, u: Cell| { vm.print(format!("${u:X} "))? }

    Fixed "s>number?" "c-addr u -- d flag" "Converts a whole string to a double, and sets dpl." |vm, text: Text| -> (i128, bool) {
        vm.parse_integer(&text).map_or((0, false), |number| (number.value, true))
    }
    Fixed "s>unumber?" "c-addr u -- ud flag" "Is like s>number?, but takes no leading minus." |vm, text: Text| -> (i128, bool) {
        vm.parse_integer(&text).filter(|_| !text.starts_with(b"-")).map_or((0, false), |number| (number.value, true))
    }
    Open "snumber?" "c-addr u -- 0 | n -1 | d +n" "Converts a string as the interpreter would; +n is dpl plus one."
    |vm, text: Text| {
        match vm.parse_integer(&text) {
            None => vm.push(false)?,
            Some(number::Integer { value, point: None }) => vm.push((value as Cell, true))?,
            Some(number::Integer { value, point: Some(digits) }) => vm.push((value, digits as Cell + 1))?,
        }
    }
}
