//! Integers to text and back.

use super::facility::print_spaces;
use crate::interpreter::number;
use crate::interpreter::{Text, Vm, builtins};
use crate::task::Task;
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

fn radix(task: &Task) -> Result<u64> {
    Some(task.variables.base.get() as u64).filter(|base| (2..=36).contains(base)).ok_or(Throw::BAD_NUMBER)
}

fn signed(task: &Task, d: i128) -> Result<Digits> {
    Ok(Digits::new(d.unsigned_abs(), d < 0, radix(task)?))
}

fn unsigned(task: &Task, d: i128) -> Result<Digits> {
    Ok(Digits::new(d as u128, false, radix(task)?))
}

pub fn signed_text(task: &Task, d: i128) -> Result<String> {
    Ok(String::from_utf8_lossy(signed(task, d)?.bare()).into_owned())
}

fn print_right(vm: &mut Vm, digits: &Digits, width: Cell) -> Result {
    print_spaces(vm, width.saturating_sub(digits.bare().len() as Cell))?;
    vm.print(digits.bare())
}

fn widen(u: Cell) -> i128 {
    (u as u64).into()
}

builtins! {
    Fixed "." "n -- ; is: portable printing" "Prints a number and a space." |vm, n: Cell| { vm.print_spaced(signed(vm, n.into())?.spaced())? }
    Fixed "u." "u -- ; is: portable printing" "Prints an unsigned number and a space." |vm, u: Cell| { vm.print_spaced(unsigned(vm, widen(u))?.spaced())? }
    Fixed "d." "d -- ; is: portable printing" "Prints a double and a space." |vm, d: i128| { vm.print_spaced(signed(vm, d)?.spaced())? }
    Fixed "ud." "ud -- ; is: portable printing" "Prints an unsigned double and a space." |vm, d: i128| { vm.print_spaced(unsigned(vm, d)?.spaced())? }
    Fixed ".r" "n width -- ; is: portable printing" "Prints a number, right-aligned." |vm, n: Cell, width: Cell| {
        print_right(vm, &signed(vm, n.into())?, width)?
    }
    Fixed "u.r" "u width -- ; is: portable printing" "Prints an unsigned number, right-aligned." |vm, u: Cell, width: Cell| {
        print_right(vm, &unsigned(vm, widen(u))?, width)?
    }
    Fixed "d.r" "d width -- ; is: portable printing" "Prints a double, right-aligned." |vm, d: i128, width: Cell| {
        print_right(vm, &signed(vm, d)?, width)?
    }
    Fixed "ud.r" "ud width --" "Prints an unsigned double, right-aligned." |vm, d: i128, width: Cell| {
        print_right(vm, &unsigned(vm, d)?, width)?
    }
    Fixed "dec." "n --" "Prints a number in decimal, whatever the base." |vm, n: Cell| { vm.print_spaced(format!("{n} "))? }
    Fixed "dec.r" "n width --" "Prints a number in decimal, right-aligned." |vm, n: Cell, width: Cell| {
        print_right(vm, &Digits::new(n.unsigned_abs().into(), n < 0, 10), width)?
    }
    Fixed "hex." "u --" "Prints a number in base 16, after a $." |vm, u: Cell| { vm.print_spaced(format!("${u:X} "))? }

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
