//! The instructions that go straight on: primitives, literals, the return stack and locals.
//!
//! SAFETY, for the whole file: each runs under a handler, on guarded stacks, and reads only the
//! operand that the translator gave it.
#![allow(non_snake_case, unsafe_op_in_unsafe_fn)]

use super::engine::{Engine, Host, Step};
use super::store::LOCALS_HEADER;
use crate::ir::{body, primitives};
use forthlift_runtime::{Cell, Throw, bulk::peek};

/// Binds the names to the top items of the stack at `$top`, and pops them.
macro_rules! take {
    ($top:ident: $($name:ident)*) => {
        let [$($name),*] = {
            let items: [_; <[&str]>::len(&[$(stringify!($name)),*])] = top($top);
            $top = $top.wrapping_add(items.len());
            items
        };
    };
}

macro_rules! give {
    ($top:ident: $($name:ident)*) => { $($top = $top.wrapping_sub(1); $top.write($name);)* };
}

/// The top items of a stack, deepest first. The reads are volatile: an item that goes unused must
/// still fault if it is not there, and one wide read would wait for the narrow writes before it.
#[inline(always)]
pub(super) unsafe fn top<T, const N: usize>(pointer: *const T) -> [T; N] {
    std::array::from_fn(|index| pointer.wrapping_add(N - 1 - index).read_volatile())
}

macro_rules! define {
    (
        |$e:ident|
        shuffles { $($s:ident $_a:literal $_b:literal $_c:literal ($($si:ident)* -- $($so:ident)*);)* }
        float_shuffles { $($f:ident $_d:literal $_e:literal $_f:literal ($($fi:ident)* -- $($fo:ident)*);)* }
        computed { $(
            $c:ident $_g:literal $_h:literal $_i:literal
            $class:ident ($($i:ident)* -- $($o:ident)*) ($($ri:ident)* -- $($ro:ident)*) $body:block => $lower:expr;
        )* }
    ) => {
        #[allow(unused_variables, unused_parens, clippy::let_unit_value)]
        impl<H: Host> Engine<'_, H> {
            $(
                #[inline(always)]
                pub(super) unsafe fn $s(&mut self) -> Step {
                    let mut sp = self.sp;
                    take!(sp: $($si)*);
                    give!(sp: $($so)*);
                    self.sp = sp;
                    Ok(())
                }
            )*
            $(
                #[inline(always)]
                pub(super) unsafe fn $f(&mut self) -> Step {
                    let mut fp = self.fp();
                    take!(fp: $($fi)*);
                    give!(fp: $($fo)*);
                    self.set_fp(fp);
                    Ok(())
                }
            )*
            $(
                #[inline(always)]
                pub(super) unsafe fn $c(&mut self) -> Step {
                    let (mut sp, mut fp) = (self.sp, self.fp());
                    take!(sp: $($i)*);
                    take!(fp: $($ri)*);
                    let ($($o),* $($ro),*) = self.or_throw(body::$c($($i,)* $($ri,)*));
                    give!(sp: $($o)*);
                    give!(fp: $($ro)*);
                    self.sp = sp;
                    if const { stringify!($($ri)*).len() + stringify!($($ro)*).len() > 0 } {
                        self.set_fp(fp);
                    }
                    Ok(())
                }
            )*
        }
    };
}

primitives!(define);

/// Defines instructions as methods that are always inlined.
macro_rules! instructions {
    ($($(#[$doc:meta])* fn $name:ident($self:ident) $body:block)*) => {
        impl<H: Host> Engine<'_, H> {
            $($(#[$doc])* #[inline(always)] pub(super) unsafe fn $name(&mut $self) -> Step $body)*
        }
    };
}

pub(super) use instructions;

impl<H: Host> Engine<'_, H> {
    #[inline(always)]
    fn fp(&self) -> *mut f64 {
        self.registers.floats.pointer() as *mut f64
    }

    #[inline(always)]
    unsafe fn set_fp(&self, fp: *mut f64) {
        self.registers.floats.set_pointer(fp as usize);
    }

    #[inline(always)]
    unsafe fn push_float_bits(&self, bits: Cell) -> Step {
        let fp = self.fp().wrapping_sub(1);
        fp.cast::<Cell>().write(bits);
        self.set_fp(fp);
        Ok(())
    }

    #[inline(always)]
    unsafe fn local(&self) -> *mut Cell {
        (self.registers.locals.pointer() as *mut Cell).add(LOCALS_HEADER + self.current().operand as usize)
    }
}

instructions! {
    fn Literal(self) { self.push(self.current().operand) }
    fn Float(self) { self.push_float_bits(self.current().operand) }
    fn FetchAt(self) { self.push(peek(self.current().operand)) }
    fn StackPointer(self) { self.push(self.sp as Cell) }
    fn FloatPointer(self) { self.push(self.fp() as Cell) }

    fn Text(self) {
        self.Literal()?;
        self.push(Cell::from(self.current().near as u32))
    }

    fn AddLiteral(self) {
        let x = self.pop();
        self.push(x.wrapping_add(self.current().operand))
    }

    fn DupIfNonzero(self) {
        let x = self.sp.read();
        if self.finds_zero(x) { Ok(()) } else { self.push(x) }
    }

    fn Pick(self) {
        let index = self.pop() as usize;
        let depth = (self.registers.data.base() - self.sp as usize) / size_of::<Cell>();
        self.or_throw(if index < depth { Ok(()) } else { Err(Throw::STACK_UNDERFLOW) });
        self.push(self.sp.add(index).read())
    }

    fn ToR(self) {
        let x = self.pop();
        self.push_return(x);
        Ok(())
    }

    fn TwoToR(self) {
        let (top, second) = (self.pop(), self.pop());
        self.push_return(second);
        self.push_return(top);
        Ok(())
    }

    fn RFetch(self) {
        let x = self.returns(1).read();
        self.push(x)
    }

    fn PeekReturn(self) {
        let depth = self.current().operand as usize;
        let x = self.returns(depth + 1).add(depth).read();
        self.push(x)
    }

    fn TwoRFetch(self) {
        let [second, first] = top(self.returns(2));
        self.push(second)?;
        self.push(first)
    }

    fn RFrom(self) {
        let rp = self.returns(1);
        self.set_returns(rp.add(1));
        self.push(rp.read())
    }

    fn TwoRFrom(self) {
        self.TwoRFetch()?;
        self.set_returns((self.registers.returns.pointer() as *mut Cell).add(2));
        Ok(())
    }

    fn DropReturn(self) {
        let count = self.current().operand as usize;
        let rp = self.returns(count);
        self.set_returns(rp.add(count));
        Ok(())
    }

    fn Frame(self) {
        let (locals, rp) = (&self.registers.locals, self.registers.returns.pointer());
        let outer = locals.pointer();
        self.or_throw(locals.move_to(outer - (LOCALS_HEADER + self.current().operand as usize) * size_of::<Cell>()));
        (locals.pointer() as *mut [usize; LOCALS_HEADER]).write([outer, rp, (rp as *const usize).read(), self.ip.sub(1) as usize]);
        Ok(())
    }

    fn Local(self) { self.push(self.local().read()) }
    fn FloatLocal(self) { self.push_float_bits(self.local().read()) }

    fn SetLocal(self) {
        let x = self.pop();
        self.local().write(x);
        Ok(())
    }

    fn SetFloatLocal(self) {
        let fp = self.fp();
        self.local().write(fp.cast::<Cell>().read());
        self.set_fp(fp.add(1));
        Ok(())
    }
}
