//! `--lsp`, through a small client and through Neovim's.

use crate::support::{BINARY, Folder, assert_has, binary, finish, root};
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use std::io::BufReader;
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

struct Client {
    folder: Folder,
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    capabilities: Value,
    /// The newest diagnostics for each URI.
    published: Value,
}

impl Client {
    fn start(folder: Folder) -> Client {
        let mut server =
            folder.command(BINARY).arg("--lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, output) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let mut client =
            Client { folder, server, input, output, capabilities: json!({}), published: json!({}) };
        client.capabilities =
            client.request("initialize", json!({ "capabilities": {} })).unwrap()["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    fn uri(&self, name: &str) -> String {
        format!(
            "file://{}/{}",
            self.folder.path("").canonicalize().unwrap().display(),
            name.replace(' ', "%20")
        )
    }

    fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params)).write(&mut self.input).unwrap();
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        Message::from(Request::new(1.into(), method.into(), params)).write(&mut self.input).unwrap();
        loop {
            match Message::read(&mut self.output).unwrap().unwrap() {
                Message::Response(response) => {
                    return response.response_result.map_err(|error| error.message);
                }
                Message::Notification(Notification { params, .. }) => {
                    self.published[params["uri"].as_str().unwrap()] = params["diagnostics"].clone()
                }
                Message::Request(request) => panic!("{request:?}"),
            }
        }
    }

    fn open(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "languageId": "forth", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    fn change(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "version": 2 });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
    }

    fn ask(
        &mut self,
        method: &str,
        name: &str,
        [line, character]: [u32; 2],
        mut more: Value,
    ) -> Result<Value, String> {
        more["textDocument"] = json!({ "uri": self.uri(name) });
        more["position"] = json!({ "line": line, "character": character });
        self.request(&format!("textDocument/{method}"), more)
    }

    fn at(&mut self, method: &str, name: &str, position: [u32; 2]) -> Value {
        self.ask(
            method,
            name,
            position,
            json!({ "context": { "includeDeclaration": true, "triggerKind": 1 } }),
        )
        .unwrap()
    }

    /// Each one's range and the first line of its message. They are current before any request is answered.
    fn diagnostics(&mut self, name: &str) -> Vec<String> {
        self.request("workspace/symbol", json!({ "query": "" })).unwrap();
        let describe = |found: &Value| {
            format!("{} {}", range(found), found["message"].as_str().unwrap().lines().next().unwrap())
        };
        self.published[self.uri(name)].as_array().unwrap().iter().map(describe).collect()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn range(holder: &Value) -> String {
    let Value::Object(range) = &holder["range"] else { panic!("no range in {holder}") };
    format!("{}:{}-{}", range["start"]["line"], range["start"]["character"], range["end"]["character"])
}

fn ranges(holders: &Value) -> Vec<String> {
    holders.as_array().unwrap().iter().map(range).collect()
}

#[test]
fn diagnostics_follow_unsaved_text_in_utf_16() {
    let mut client = Client::start(Folder::new().with("lib.fs", ": old ;").with("victim", ""));
    client
        .open("my file.fs", "require lib.fs\r\n: a ( -- ) .\" é😀\" new ;\r\ns\" victim\" delete-file drop");
    assert_eq!(client.diagnostics("my file.fs"), ["1:19-22 undefined word: new (-13)"]);
    client.open("lib.fs", ": new 1 ;");
    assert_eq!(client.diagnostics("my file.fs"), ["1:23-24 a leaves 1 cell, but its comment says 0 cells"]);
    client.change("lib.fs", ": new oops ;");
    assert_eq!(
        client.diagnostics("my file.fs"),
        ["0:0-7 ".to_owned() + &client.uri("lib.fs")[7..] + ":1: undefined word: oops (-13)"]
    );
    client.change("lib.fs", ": new ;  : main begin again ;\nmain");
    assert_eq!(
        client.diagnostics("lib.fs"),
        ["1:0-4 main is skipped, as it does not end within the time limit"]
    );
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": client.uri("lib.fs") } }));
    assert_eq!((client.diagnostics("lib.fs").len(), client.diagnostics("my file.fs").len()), (0, 1));
    assert!(client.folder.path("victim").exists() && client.request("none", json!({})).is_err());
    client.request("shutdown", Value::Null).unwrap();
    client.notify("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
}

const LIBRARY: &str = "\\G Gives n squared.\n: square ( n -- n2 ) dup * ;\n0 value total\n";
const PROGRAM: &str = "require lib.fs  \\ square
: add {: total n :} n SQUARE total + to total ;
: b ['] square execute to total  1 +>total ;
: square 0 ;  square drop
";

#[test]
fn names_lead_to_the_words_that_the_interpreter_has_found() {
    let mut client = Client::start(Folder::new().with("lib.fs", LIBRARY));
    client.open("a.fs", PROGRAM);
    let mut hover =
        |position| client.at("hover", "a.fs", position)["contents"]["value"].as_str().unwrap().to_owned();
    assert_has(&hover([1, 24]), &["square ( n -- n2 )", "Gives n squared.", "( 1 -- 1 )"]);
    assert_has(&hover([3, 22]), &["drop ( x -- )", "Removes the top cell."]);
    let definition = client.at("definition", "a.fs", [1, 24]);
    assert_eq!(
        (definition["uri"].as_str().unwrap(), &*range(&definition)),
        (&*client.uri("lib.fs"), "1:2-8")
    );
    assert_eq!(ranges(&client.at("references", "a.fs", [1, 24])), ["1:22-28", "2:8-14", "1:2-8"]);
    assert_eq!(ranges(&client.at("references", "a.fs", [1, 30])), ["1:9-14", "1:29-34", "1:40-45"]);
    let symbols = client.at("documentSymbol", "a.fs", [0, 0]);
    assert_eq!(
        symbols.as_array().unwrap().iter().map(|symbol| &symbol["name"]).collect::<Vec<_>>(),
        ["add", "b", "square"]
    );

    let mut rename =
        |position, name: &str| client.ask("rename", "a.fs", position, json!({ "newName": name }));
    let (changes, local) = (rename([2, 27], "sum").unwrap()["changes"].take(), rename([1, 15], "b"));
    for (position, name) in
        [([2, 27], "two words"), ([2, 27], "add"), ([1, 15], "total"), ([3, 22], "pop"), ([2, 33], "one")]
    {
        assert!(rename(position, name).is_err(), "{position:?} {name}");
    }
    assert_eq!(
        [ranges(&changes[client.uri("a.fs")]), ranges(&changes[client.uri("lib.fs")])].concat(),
        ["2:26-31", "2:37-42", "2:8-13"]
    );
    assert_eq!(ranges(&local.unwrap()["changes"][client.uri("a.fs")]), ["1:15-16", "1:20-21"]);

    client.change("a.fs", "require lib.fs\n: c {: f>stop :} f>s\n squ");
    let mut labels = |position| {
        let items = client.at("completion", "a.fs", position)["items"].take();
        items
            .as_array()
            .unwrap()
            .iter()
            .map(|item| format!("{} {}", item["label"].as_str().unwrap(), range(&item["textEdit"])))
            .collect::<Vec<_>>()
    };
    assert_has(&labels([1, 20]).join(","), &["f>s 1:17-20", "f>stop 1:17-20"]);
    assert_eq!(labels([2, 4]), ["square 2:1-4"]);
}

#[test]
fn a_name_inside_a_literal_is_a_reference() {
    let mut client = Client::start(Folder::new());
    client.open("a.fs", "require std.fs  5 value v\n: a {: n :} f\"{n} of {v 1+}\" type ;");
    assert_eq!(ranges(&client.at("references", "a.fs", [1, 7])), ["1:7-8", "1:15-16"]);
    assert_eq!(ranges(&client.at("references", "a.fs", [0, 24])), ["0:24-25", "1:22-23"]);
}

#[test]
fn tokens_are_coloured_by_the_recognizer_that_has_taken_them() {
    let source =
        ": rec-percent ( c-addr u -- ... ) + 1- c@ '%' = if 1 translate-cell else translate-none then ;
' rec-percent +recognizer  variable v
: a {: x :} 50% \"a b\" x v ( one
two ) .\" hi\" ; \\ done
require std.fs  re\"a+\" drop  0 [if] no
more [then] synonym b a";
    let mut client = Client::start(Folder::new());
    client.open("a.fs", source);
    let data: Vec<usize> =
        serde_json::from_value(client.at("semanticTokens/full", "a.fs", [0, 0])["data"].take()).unwrap();
    let (types, mut line, mut start) =
        (client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"].clone(), 0, 0);
    let tokens = data.chunks(5).map(|token| {
        (line, start) = (line + token[0], token[1] + if token[0] == 0 { start } else { 0 });
        format!(
            "{}={}|",
            &source.lines().nth(line).unwrap()[start..][..token[2]],
            types[token[3]].as_str().unwrap()
        )
    });
    let expected = "variable=keyword|v=variable|:=keyword|a=function|{:=keyword|x=parameter|50%=number|\"a b\"=string|\
        x=parameter|v=variable|( one=comment|two )=comment|.\"=keyword|hi\"=string|;=keyword|\\ done=comment|\
        require=function|std.fs=string|re\"a+\"=string|drop=function|0=number|[if]=keyword|no=comment|more =comment|\
        [then]=keyword|synonym=keyword|b=function|a=function|";
    assert_has(&tokens.collect::<String>(), &[expected]);
    assert_has(&client.at("hover", "a.fs", [2, 13]).to_string(), &["A literal", "rec-percent"]);
}

#[test]
#[ignore = "needs nvim"]
fn neovim_drives_the_server_with_the_manuals_setting() {
    let manual = std::fs::read_to_string(root().join("docs/editors.md")).unwrap();
    let setting = manual.split("```lua\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let folder = Folder::new()
        .with("init.lua", setting)
        .with("a.fs", ": square ( n -- n2 ) dup * ;\n.( 😀) 3 square .\n");
    let mut command = folder.command("timeout");
    command.args(["120", "nvim", "--headless", "-n", "-i", "NONE", "-u", "init.lua", "a.fs", "-S"]);
    command.arg(root().join("tests/suite/tools/neovim.lua")).env("HOME", folder.path(""));
    command
        .env("PATH", format!("{}:{}", binary().parent().unwrap().display(), std::env::var("PATH").unwrap()));
    let outcome = finish(&mut command, b"");
    assert_eq!(outcome.status, Some(0), "{outcome:?}");
    assert_eq!(String::from_utf8(folder.read("a.fs")).unwrap(), ": sq ( n -- n2 ) dup * ;\n.( 😀) 3 sq .\n");
}
