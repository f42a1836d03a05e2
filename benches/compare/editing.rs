//! How soon after an edit the language server has its diagnostics.

use std::io::BufReader;
use std::process::{Command, Stdio};
use std::time::Instant;

use lsp_server::{Message, Notification, Request};
use serde_json::json;

use crate::racing::statistics::median;
use crate::systems::System::Forthlift;
use crate::table::Unit;
use crate::targets::Bound::AtMost;
use crate::{Bench, Result};

const LINES: usize = 5000;
const TARGET_SECONDS: f64 = 0.2;

/// Ten lines, which use those before them.
fn paragraph(number: usize) -> String {
    let earlier = if number == 0 { "1+".into() } else { format!("total{}", number - 1) };
    format!(
        "\\ Part {number}.
create table{number} 16 cells allot  0 value limit{number}
: item{number} ( n -- addr ) 15 and cells table{number} + ;
: find{number} ( x -- n true | false )
  16 0 do dup i item{number} @ = if drop i true unloop exit then loop drop false ;
: scale{number} {{: n f: r -- n2 :}} n s>f r f* f>s limit{number} min ;
: total{number} ( n1 -- n2 )
  dup find{number} if item{number} @ + else 1.5e scale{number} then {earlier} ;
: show{number} ( c-addr u n -- )
  case 0 of type endof 1 of .\" one \" type endof dup . -rot type endcase cr ;
"
    )
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let program = bench.systems.program(Forthlift).ok_or("cannot run Forthlift")?;
    let mut server =
        Command::new(program).arg("--lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut input, output) =
        server.stdin.take().zip(server.stdout.take()).ok_or("the server has no pipes")?;
    let mut output = BufReader::new(output);
    let mut exchange = |messages: &[Message]| -> Result<Message> {
        messages.iter().try_for_each(|message| message.write(&mut input))?;
        Ok(Message::read(&mut output)?.ok_or("the server has ended")?)
    };
    let note = |method: &str, params| Message::from(Notification::new(method.into(), params));
    let (uri, text): (_, String) = ("untitled:program", (0..LINES / 10).map(paragraph).collect());
    let document =
        json!({ "textDocument": { "uri": uri, "languageId": "forth", "version": 0, "text": text } });
    exchange(&[Request::new(1.into(), "initialize".into(), json!({ "capabilities": {} })).into()])?;
    exchange(&[note("initialized", json!({})), note("textDocument/didOpen", document)])?;
    let mut times = Vec::new();
    for version in 1..=4 * bench.racer.runs {
        let edited = json!([{ "text": format!("{text}: last ( n -- ) totl{version} ;") }]);
        let change = json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": edited });
        let start = Instant::now();
        match exchange(&[note("textDocument/didChange", change)])? {
            Message::Notification(found)
                if found.params["diagnostics"].as_array().is_some_and(|all| all.len() == 1) => {}
            other => return Err(format!("the server should have found one error: {other:?}").into()),
        }
        times.push(start.elapsed().as_secs_f64());
    }
    drop(input);
    server.wait()?;
    let [middle, worst] = [median(&times), times.iter().copied().fold(0.0, f64::max)].map(Some);
    println!(
        "{LINES} lines: {} in the median, and {} at worst",
        Unit::Seconds.show(middle),
        Unit::Seconds.show(worst)
    );
    bench.targets.time("Editing: diagnostics for 5,000 lines", middle, AtMost(TARGET_SECONDS));
    Ok(())
}
