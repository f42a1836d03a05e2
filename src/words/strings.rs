//! Substitution in strings.

use crate::interpreter::{Buffer, Text, Vm, builtins};
use forthlift_runtime::{Cell, Throw, memory};
use hashbrown::HashMap;

#[derive(Default)]
struct Substitutions(HashMap<Vec<u8>, Vec<u8>>);

/// `text` with each `%name%` replaced, and the number of replacements.
fn substituted(vm: &mut Vm, mut text: &[u8]) -> (Vec<u8>, Cell) {
    let (mut result, mut count) = (Vec::new(), 0);
    while let [before, name, rest] = text.splitn(3, |&byte| byte == b'%').collect::<Vec<_>>()[..] {
        result.extend_from_slice(before);
        match vm.state::<Substitutions>().0.get(&name.to_ascii_lowercase()) {
            _ if name.is_empty() => result.push(b'%'),
            Some(replacement) => {
                result.extend_from_slice(replacement);
                count += 1;
            }
            None => result.extend_from_slice(&[b"%", name, b"%"].concat()),
        }
        text = rest;
    }
    result.extend_from_slice(text);
    (result, count)
}

builtins! {
    Fixed "replaces" "c-addr1 u1 c-addr2 u2 -- ; is: portable" "Makes the first string what substitute puts for the name in the second."
    |vm, text: Text, name: Text| {
        if name.contains(&b'%') {
            return Err(Throw::REPLACES);
        }
        vm.state::<Substitutions>().0.insert(name.to_ascii_lowercase(), text.to_vec());
    }
    Fixed "substitute" "c-addr1 u1 c-addr2 u2 -- c-addr2 u3 n ; is: portable" "Copies a string, replacing each %name%; n counts them, or is -78 if there is no room."
    |vm, text: Text, target: Buffer| -> (Buffer, Cell) {
        let (result, count) = substituted(vm, &text);
        if result.len() as Cell > target.1 || text.address == target.0 {
            return Ok((Buffer(target.0, 0), Throw::SUBSTITUTE.0));
        }
        memory::copy(&result, target.0)?;
        (Buffer(target.0, result.len() as Cell), count)
    }
    Fixed "unescape" "c-addr1 u1 c-addr2 -- c-addr2 u2 ; is: portable" "Copies a string, doubling each % so that substitute restores it."
    |_, text: Text, target: Cell| -> Buffer {
        let doubled = text.split(|&byte| byte == b'%').collect::<Vec<_>>().join(&b"%%"[..]);
        memory::copy(&doubled, target)?;
        Buffer(target, doubled.len() as Cell)
    }
    Open ">string-execute" "i*x xt -- j*x addr u" "Runs xt, and gives what it prints in a new heap block." |vm, xt: Cell| -> Buffer {
        let output = vm.capture(|vm| vm.execute_cell(xt))?;
        Buffer(vm.heap.save(&output)?, output.len() as Cell)
    }
}
