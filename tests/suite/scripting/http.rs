//! The HTTP server and client, on the loopback address.

use crate::running::{End, Running};
use crate::support::{BINARY, Folder, MODES, Outcome, assert_has, finish, root};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Command, Stdio};

const SERVER: &str = r#"require std.fs
: answer {: r :} r request-path {: d: path :}
  path "/moved" str= if r "Location" "/echo?q=moved" +header "" 302 respond exit then
  path "/file" str= if r "Location" "file:///dev/null" +header "" 302 respond exit then
  path "/broken" str= abort" broken"
  path "/echo" str= if
    r "X-Path" path +header
    f"{r request-method:s} {r "q" request-parameter:s} {r "x-name" header:s} {r request-body:s}" 200 respond
  then ;
0 tcp-listen dup socket-address say ' answer serve-http"#;

/// Starts a server, and gives the first line that it prints.
fn start(command: &mut Command) -> (Running, String) {
    let mut running = Running(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    let line = BufReader::new(running.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    (running, line)
}

/// No request may go to a proxy that the environment names.
fn direct(command: &mut Command) -> &mut Command {
    command.env("no_proxy", "*")
}

fn client(folder: &Folder, code: &str, address: &str) -> Outcome {
    let code = format!("require std.fs next-arg 2constant address {code}");
    finish(direct(&mut folder.command(BINARY)).args(["-e", &code, "--", address]), b"")
}

#[test]
fn the_server_answers_each_request_and_outlives_bad_ones() {
    let folder = Folder::new();
    for mode in MODES {
        let (_server, address) = start(folder.command(BINARY).args([mode, "-e", SERVER]));
        for (request, response) in [
            ("nonsense\r\n", &["HTTP/1.1 400 "][..]),
            ("GET /broken HTTP/1.1\r\n\r\n", &["HTTP/1.1 500 "]),
            ("GET /other HTTP/1.0\n\n", &["HTTP/1.1 404 "]),
            ("PUT /echo HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\n", &["HTTP/1.1 413 "]),
            ("PUT /echo HTTP/1.1\r\nContent-Length: 9\r\n\r\nshort", &["HTTP/1.1 400 "]),
            ("PUT /echo HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", &["HTTP/1.1 411 "]),
            (
                "POST /%65cho?a&q=b+%26 HTTP/1.1\r\nX-NAME: c\r\nContent-Length: 2\r\n\r\nde",
                &[
                    "HTTP/1.1 200 OK\r\n",
                    "Content-Length: 13\r\n",
                    "X-Path: /echo\r\n",
                    "\r\n\r\nPOST b & c de",
                ],
            ),
        ] {
            let (mut socket, mut text) = (TcpStream::connect(&address).unwrap(), String::new());
            socket.write_all(request.as_bytes()).and_then(|()| socket.shutdown(Shutdown::Write)).unwrap();
            socket.read_to_string(&mut text).unwrap();
            assert_has(&text, response);
        }
    }
}

#[test]
#[ignore = "needs libcurl"]
fn the_client_sends_what_it_is_given_and_follows_redirections() {
    let folder = Folder::new();
    let (_server, address) = start(folder.command(BINARY).args(["-e", SERVER]));
    let code = r#": url f"http://{address:s}/{:s}" ;  : show . say ;
        f"echo?q={"a b&é" url-encode:s}" url http-get show  "none" url http-get show
        "moved" url new-request "x" with-body dup fetch show  dup "x-path" header say  "location" header nip . cr
        "echo" url new-request "PUT" with-method "X-Name" "n" +header "a\zb" with-body fetch show
        "echo" url new-request "HEAD" with-method fetch show"#;
    let printed = "200 GET a b&é  \n404 Not Found\n\n200 GET moved  \n/echo\n0 \n200 PUT  n a\0b\n200 \n";
    assert_eq!(client(&folder, code, &address).ok(), printed);
    for (code, problem) in [
        (r#"f"http://{address:s}/file" http-get"#, "network failure"),
        (r#""file:///dev/null" http-get"#, "network failure"),
        (r#"address new-request "A" "b\r\nC: d" +header"#, "no line break"),
    ] {
        assert_has(&client(&folder, code, &address).failure(), &[problem]);
    }
}

#[test]
#[ignore = "needs libcurl"]
fn a_silent_server_meets_the_time_limit_or_ctrl_c() {
    let (folder, silent) = (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = silent.local_addr().unwrap().to_string();
    let code = r#"[: f"http://me:secret@{address:s}/?key" new-request 100 with-time-limit fetch ;] run-main"#;
    let report = client(&folder, code, &address).failure();
    assert_has(&report, &[&format!("time limit exceeded: http://{address}/: ")]);
    let code = format!(
        "require std.fs 0 network-time-limit! : t ready \"http://{address}/\" http-get ; ' t catch ."
    );
    let running = Running::until_ready(direct(&mut Running::command(&folder, MODES[0], &code)));
    let (end, out, _) = running.blocked().signal(libc::SIGINT).finish();
    assert_eq!((end, &*out), (End::Status(0), "-28 "));
}

#[test]
#[ignore = "needs libcurl, Python and the openssl command"]
fn https_checks_the_certificate_and_its_name() {
    const PYTHON: &str = "import http.server, ssl
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER); context.load_cert_chain('own.pem', 'key.pem')
server = http.server.HTTPServer(('127.0.0.1', 0), http.server.SimpleHTTPRequestHandler)
server.socket = context.wrap_socket(server.socket, server_side=True)
print(server.server_port, flush=True); server.serve_forever()";
    let folder = Folder::new().with("page", "private");
    let make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out own.pem \
        -subj /CN=test -addext subjectAltName=IP:127.0.0.1 2>/dev/null";
    folder.shell(make).ok();
    let (_server, port) = start(folder.command("python3").args(["-c", PYTHON]));
    let get = |host: &str, trust: &str| {
        client(
            &folder,
            &format!("address new-request {trust} fetch . type"),
            &format!("https://{host}:{port}/page"),
        )
    };
    assert_eq!(get("127.0.0.1", r#""own.pem" with-certificates"#).ok(), "200 private");
    assert_has(&get("127.0.0.1", "").failure(), &["network failure", "certificate"]);
    assert_has(
        &get("localhost", r#""own.pem" with-certificates"#).failure(),
        &["network failure", "localhost"],
    );
}

#[test]
#[ignore = "needs libcurl"]
fn the_key_store_example_serves_its_client() {
    let (folder, example) = (Folder::new(), root().join("examples/key-store.fs"));
    let (_server, url) = start(folder.command(BINARY).arg(&example).args(["--port", "0", "serve"]));
    let port = url.rsplit(':').next().unwrap().trim_end_matches('/');
    let ask = |action, input: &str| {
        finish(
            direct(&mut folder.command(BINARY)).arg(&example).args(["-p", port, action, "a b/?"]),
            input.as_bytes(),
        )
    };
    assert_eq!(ask("get", "").failure(), "key-store.fs: a b/?: status 404\n");
    assert_eq!(ask("put", "one\r\ntwo").ok(), "");
    assert_eq!(ask("get", "").ok(), "one\r\ntwo");
}
