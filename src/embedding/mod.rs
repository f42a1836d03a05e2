//! A machine as a Rust program sees it.

mod builder;
mod code;
mod start;

pub use builder::Builder;
pub use code::Code;
pub(crate) use start::{StartFailure, start};

use crate::interpreter::{Routine, Text, Vm};
use crate::ir::{Kind, Xt};
use crate::task::Idle;
use crate::words::Blocks;
use crate::{Error, Mode};
use forthlift_runtime::platform::os_bytes;
use forthlift_runtime::{Registers, Throw};
use std::{path::Path, rc::Rc};

type Result<T = ()> = std::result::Result<T, Error>;

/// One Forth system, with its own dictionary, stacks and compiled code.
///
/// A machine stays on the thread that made it, and machines are independent of each other. Dropping
/// one frees its memory and closes its files. After an error, its stacks are empty and its finished
/// definitions remain.
///
/// Forth code can read and write any address of the process, so run only code that you trust. The
/// first machine installs handlers for `SIGSEGV` and `SIGBUS`, which pass every fault outside Forth
/// code on to the handlers that were there before.
pub struct Machine {
    vm: Idle<Vm>,
}

/// The stacks and the output of a machine, as a word written in Rust sees them.
pub struct Stacks<'a> {
    vm: &'a mut Vm,
}

/// Runs the host's code, whose faults are its own.
fn in_host<T>(registers: &Registers, action: impl FnOnce() -> T) -> T {
    struct Restore<'a>(&'a Registers, bool);
    impl Drop for Restore<'_> {
        fn drop(&mut self) {
            self.0.in_host.set(self.1);
        }
    }
    let _restore = Restore(registers, registers.in_host.replace(true));
    action()
}

/// The methods that a machine shares with its stacks.
macro_rules! stack_methods {
    () => {
        /// Pushes a cell on the data stack.
        pub fn push(&mut self, x: i64) -> Result {
            self.vm.registers.data.push(x).map_err(Error::bare)
        }

        /// Pops a cell, or gives error -4 if there is none.
        pub fn pop(&mut self) -> Result<i64> {
            self.vm.registers.data.pop().map_err(Error::bare)
        }

        /// Pushes a float on the float stack.
        pub fn push_float(&mut self, r: f64) -> Result {
            self.vm.registers.fpush(r).map_err(Error::bare)
        }

        /// Pops a float, or gives error -45 if there is none.
        pub fn pop_float(&mut self) -> Result<f64> {
            self.vm.registers.fpop().map_err(Error::bare)
        }

        /// Pushes the address and length of a copy of `bytes`, which Forth code may `free`.
        pub fn push_bytes(&mut self, bytes: &[u8]) -> Result {
            let address = self.vm.enter(|vm| vm.heap.save(bytes)).map_err(Error::bare)?;
            self.push(address).and_then(|()| self.push(bytes.len() as i64))
        }

        /// Pops an address and a length, and copies the bytes there. A bad address is error -9.
        pub fn pop_bytes(&mut self) -> Result<Vec<u8>> {
            self.vm.enter(|vm| vm.pop().map(|text: Text| text.to_vec())).map_err(Error::bare)
        }

        /// The number of cells on the data stack.
        pub fn depth(&self) -> usize {
            self.vm.registers.data.depth()
        }
    };
}

impl Stacks<'_> {
    stack_methods!();

    /// Writes to the machine's current output, as `type` does.
    pub fn print(&mut self, text: &str) -> Result {
        self.vm.print(text).map_err(Error::bare)
    }
}

impl Machine {
    /// Makes a machine that compiles words once they are hot.
    pub fn new() -> Result<Machine> {
        Machine::with_mode(Mode::Auto)
    }

    /// Makes a machine that compiles words when `mode` says.
    pub fn with_mode(mode: Mode) -> Result<Machine> {
        Machine::builder().mode(mode).build()
    }

    /// Starts on a machine with sizes of your choice.
    pub fn builder() -> Builder {
        Builder::default()
    }

    stack_methods!();

    /// Runs Forth code, and leaves nothing that it has written in a buffer.
    fn run<T>(&mut self, action: impl FnOnce(&mut Vm) -> forthlift_runtime::Result<T>) -> Result<T> {
        self.vm.enter(|vm| {
            let mut result = action(vm).map_err(|throw| recover(vm, throw));
            let saved = vm.state::<Blocks>().save_new().map_err(|throw| recover(vm, throw));
            let flushed = vm.flush_files().map_err(|throw| recover(vm, throw));
            vm.files.hand_over(true);
            for failure in [saved, flushed].into_iter().filter_map(Result::err) {
                match &mut result {
                    Err(_) if failure.exit_status().is_some() => {}
                    Err(first) if first.exit_status().is_none() => {
                        first.add_note(format!("also: {} ({})", failure.message(), failure.code()))
                    }
                    // Data that is lost matters more than a `bye`.
                    _ => result = Err(failure),
                }
            }
            result
        })
    }

    /// Interprets Forth source of any number of lines, which must finish each definition that it starts.
    pub fn evaluate(&mut self, source: &str) -> Result {
        self.run(|vm| evaluate(vm, source))
    }

    /// Is like [`evaluate`](Self::evaluate), but gives what the source prints instead of printing it.
    pub fn capture(&mut self, source: &str) -> Result<String> {
        let output = self.run(|vm| vm.capture(|vm| evaluate(vm, source)))?;
        Ok(String::from_utf8_lossy(&output).into_owned())
    }

    /// Loads a file, as `included` does.
    pub fn include(&mut self, path: impl AsRef<Path>) -> Result {
        self.run(|vm| vm.include(os_bytes(path.as_ref()), false))
    }

    /// Runs the word of this name. The name is only looked up, never interpreted.
    pub fn call(&mut self, name: &str) -> Result {
        self.run(|vm| {
            let nt = vm.look_up(name.as_bytes())?.ok_or_else(|| vm.undefined(name.as_bytes()))?;
            vm.execute(vm.interpretation(nt))
        })
    }

    /// Defines a word that runs `action`. An error from it is thrown, and a panic is thrown as -257.
    pub fn define(&mut self, name: &str, action: impl Fn(&mut Stacks) -> Result + 'static) -> Result {
        self.run(|vm| {
            if name.is_empty() || name.bytes().any(|byte| byte <= b' ') {
                return Err(vm.fail(Throw::BAD_NAME, "a name is one or more characters that are not blank"));
            }
            let xt = add_closure(vm, name, move |vm| {
                require_main(vm)?;
                let result = in_host(vm.registers, || action(&mut Stacks { vm }));
                result.map_err(|error| vm.fail(Throw(error.code()), error.message()))
            })?;
            vm.reveal(xt, vm.dictionary.current());
            Ok(())
        })
    }

    /// Adds a recognizer, which is tried after the others. It gives the code that a token stands
    /// for, or `None` to decline. The code runs at once while interpreting, becomes part of the
    /// definition while compiling, and can be postponed.
    pub fn add_recognizer(&mut self, recognize: impl Fn(&str) -> Option<Code> + 'static) -> Result {
        self.run(|vm| {
            let translation = code::add_translation(vm)?;
            let recognizer = add_closure(vm, "rec-host", move |vm| {
                let token: Text = vm.pop()?;
                if !vm.is_main() {
                    return vm.push(vm.known.none);
                }
                match str::from_utf8(&token).ok().and_then(|token| in_host(vm.registers, || recognize(token)))
                {
                    Some(code) => code.push(vm).and_then(|()| vm.push(translation)),
                    None => vm.push(vm.known.none),
                }
            })?;
            vm.push(recognizer)?;
            vm.ready_system_word("+recognizer").and_then(|xt| vm.execute(xt))
        })
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        if self.vm.registers.is_shared() {
            self.vm.enter(|vm| vm.end_tasks(std::time::Duration::MAX));
        }
    }
}

/// The host's closures need not be `Send`, so they stay on its thread.
fn require_main(vm: &mut Vm) -> forthlift_runtime::Result {
    if vm.is_main() {
        Ok(())
    } else {
        Err(vm.fail(Throw::UNSUPPORTED, "only the main task can run a word of the host"))
    }
}

fn recover(vm: &mut Vm, throw: Throw) -> Error {
    let error = Error::from_vm(vm, throw);
    vm.recover();
    error
}

fn evaluate(vm: &mut Vm, source: &str) -> forthlift_runtime::Result {
    vm.include_text("<text>", source.as_bytes(), |vm| vm.check_finished(0))
}

fn add_closure(
    vm: &mut Vm,
    name: &str,
    action: impl Fn(&mut Vm) -> forthlift_runtime::Result + 'static,
) -> forthlift_runtime::Result<Xt> {
    let index = vm.add_routine(Routine::Closure(Rc::new(action)));
    vm.add_word(name.as_bytes().to_vec().into(), Kind::Builtin(index, None))
}

#[cfg(test)]
mod tests {
    use super::Machine;
    use crate::ir::{Definition, Op};

    #[test]
    fn a_panic_while_planning_leaves_the_word_threaded() {
        let mut machine = Machine::new().unwrap();
        machine.evaluate(": step 1+ ; : steps 0 90000 0 do step loop ; 0 step drop").unwrap();
        // The threaded code is made, so only the compiler reads this local, which does not exist.
        let step = machine.vm.enter(|vm| vm.find(b"step")).unwrap();
        machine.vm.enter(|vm| vm.words.define(step, Definition::of(Op::Local(9))));
        machine.evaluate("steps").unwrap();
        assert_eq!(machine.pop().unwrap(), 90000);
        assert!(!step.native.get());
    }
}
