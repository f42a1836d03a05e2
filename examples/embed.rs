//! Uses Forth as the formula language of a Rust program: `cargo run --example embed`.

use forthlift::{Code, Error, Machine};

const PRICING: &str = "
: discount ( cents quantity -- cents ) 10 >= if 90% then ;
: total ( quantity -- cents ) dup unit-price * swap discount ;";

fn main() -> Result<(), Error> {
    let mut forth = Machine::new()?;
    forth.define("unit-price", |stacks| stacks.push(1250))?;
    forth.add_recognizer(|token| {
        let percent = token.strip_suffix('%')?.parse().ok()?;
        Some(Code::new().integer(percent).instruction("imul").integer(100).word("/"))
    })?;
    forth.evaluate(PRICING)?;

    for quantity in [1, 10] {
        forth.push(quantity)?;
        forth.call("total")?;
        println!("{quantity} cost {} cents", forth.pop()?);
    }
    print!("{}", forth.capture("see-ir discount")?);
    if let Err(error) = forth.evaluate("3 totl") {
        println!("{error}");
    }
    Ok(())
}
