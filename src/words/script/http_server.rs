//! A small HTTP server: one request to a connection, and one connection at a time.

use super::http::{Request, header, is_token, read_header, url_decode};
use super::refusal::{Outcome, Refusal};
use super::scopes::{adopt, save};
use super::sockets::{Connection, each_client};
use super::store::on;
use super::text::integer;
use crate::interpreter::{Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::{Cell, Result, Throw};

const MAX_HEADERS: usize = 100;
const MAX_BODY: usize = 64 << 20;

#[rustfmt::skip]
const REASONS: &[(Cell, &str)] = &[
    (200, "OK"), (201, "Created"), (202, "Accepted"), (204, "No Content"), (301, "Moved Permanently"), (302, "Found"),
    (303, "See Other"), (304, "Not Modified"), (400, "Bad Request"), (401, "Unauthorized"), (403, "Forbidden"),
    (404, "Not Found"), (405, "Method Not Allowed"), (411, "Length Required"), (413, "Content Too Large"),
    (431, "Request Header Fields Too Large"), (500, "Internal Server Error"), (503, "Service Unavailable"),
];

fn reason(status: Cell) -> &'static str {
    REASONS.iter().find(|known| known.0 == status).map_or("", |known| known.1)
}

/// What a client has sent.
enum Arrival {
    Nothing,
    Request(Box<Request>),
    /// Something that gets this status without the program's help.
    Refused(Cell),
}

fn receive(vm: &mut Vm, connection: &Connection) -> Outcome<Arrival> {
    let Some(line) = connection.receive_line(vm)? else { return Ok(Arrival::Nothing) };
    let mut request = match line.split(|&byte| byte == b' ').collect::<Vec<_>>()[..] {
        [method, url @ [b'/', ..], b"HTTP/1.0" | b"HTTP/1.1"] if is_token(method) => {
            Request { method: method.to_vec(), url: url.to_vec(), ..Request::default() }
        }
        _ => return Ok(Arrival::Refused(400)),
    };
    loop {
        match connection.receive_line(vm)?.as_deref() {
            Some([]) => break,
            _ if request.received.len() == MAX_HEADERS => return Ok(Arrival::Refused(431)),
            Some(line) if let Some(header) = read_header(line) => request.received.push(header),
            _ => return Ok(Arrival::Refused(400)),
        }
    }
    let len = match &header(&request.received, b"content-length")[..] {
        _ if !header(&request.received, b"transfer-encoding").is_empty() => return Ok(Arrival::Refused(411)),
        [] => 0,
        digits @ [b'0'..=b'9', ..] if let Some(len) = integer(digits) => len as usize,
        _ => return Ok(Arrival::Refused(400)),
    };
    if len > MAX_BODY {
        return Ok(Arrival::Refused(413));
    }
    if header(&request.received, b"expect").eq_ignore_ascii_case(b"100-continue") {
        connection.send(vm, b"HTTP/1.1 100 Continue\r\n\r\n")?;
    }
    let is_whole = request.body.insert(connection.receive(vm, len)?).len() == len;
    Ok(if is_whole { Arrival::Request(request.into()) } else { Arrival::Refused(400) })
}

fn response(request: &Request, body: &[u8], status: Cell) -> Vec<u8> {
    let has_body = status != 204 && status != 304;
    let mut text = format!("HTTP/1.1 {status} {}\r\nConnection: close\r\n", reason(status)).into_bytes();
    if has_body {
        text.extend(format!("Content-Length: {}\r\n", body.len()).bytes());
    }
    // A browser must not take text that repeats a request for a page.
    if has_body && header(&request.sent, b"content-type").is_empty() {
        text.extend(b"Content-Type: text/plain; charset=utf-8\r\nX-Content-Type-Options: nosniff\r\n");
    }
    request.sent.iter().for_each(|[name, value]| text.extend([&name[..], b": ", value, b"\r\n"].concat()));
    [&text[..], b"\r\n", if has_body && request.method != b"HEAD" { body } else { b"" }].concat()
}

fn send(vm: &mut Vm, client: Cell, text: &[u8]) -> Result {
    Connection::run(vm, client, |vm, connection| connection.send(vm, text))
}

fn send_status(vm: &mut Vm, client: Cell, status: Cell) -> Result {
    send(vm, client, &response(&Request::default(), format!("{}\n", reason(status)).as_bytes(), status))
}

fn serve(vm: &mut Vm, client: Cell, xt: Xt) -> Result {
    let request = match Connection::run(vm, client, receive)? {
        Arrival::Nothing => return Ok(()),
        Arrival::Refused(status) => return send_status(vm, client, status),
        Arrival::Request(request) => adopt(vm, Request { client: Some(client), ..*request }),
    };
    let result = vm.push(request).and_then(|()| vm.execute(xt));
    if result.is_err_and(Throw::is_from_signal)
        || on(vm, request, |request: &mut Request| Ok(request.client.take()))?.is_none()
    {
        return result;
    }
    result.and(send_status(vm, client, if result.is_ok() { 404 } else { 500 }))
}

/// The path and the query of a request.
fn parts(request: &Request) -> (&[u8], &[u8]) {
    let mut parts = request.url.splitn(2, |&byte| byte == b'?');
    (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
}

fn text_of(vm: &mut Vm, request: Cell, part: impl FnOnce(&Request) -> Vec<u8>) -> Result<Text> {
    on(vm, request, |request: &mut Request| Ok(part(request))).and_then(|text| save(vm, text))
}

builtins! {
    Open "serve-http" "" "" |vm, server: Cell, xt: Xt| { each_client(vm, server, |vm, client| serve(vm, client, xt))? }
    Fixed "request-method" "" "" |vm, request: Cell| -> Text { text_of(vm, request, |request| request.method.clone())? }
    Fixed "request-path" "" "" |vm, request: Cell| -> Text { text_of(vm, request, |request| url_decode(parts(request).0, false))? }
    Fixed "request-body" "" "" |vm, request: Cell| -> Text { text_of(vm, request, |request| request.body.clone().unwrap_or_default())? }
    Fixed "request-parameter" "" "" |vm, request: Cell, name: Text| -> Text {
        text_of(vm, request, |request| {
            let value_in = |pair: &[u8]| {
                let mut halves = pair.splitn(2, |&byte| byte == b'=').map(|half| url_decode(half, true));
                (halves.next()? == *name).then(|| halves.next().unwrap_or_default())
            };
            parts(request).1.split(|&byte| byte == b'&').find_map(value_in).unwrap_or_default()
        })?
    }
    Fixed "respond" "" "" |vm, request: Cell, body: Text, status: Cell| {
        let (client, text) = on(vm, request, |request: &mut Request| {
            if !(200..600).contains(&status) {
                return Err(Refusal(Throw::BAD_NUMBER, format!("{status} is no status of a response")));
            }
            let client = request.client.take().ok_or(Refusal(Throw::TYPE_MISMATCH, "no client waits for this response".into()))?;
            Ok((client, response(request, &body, status)))
        })?;
        send(vm, client, &text)?
    }
}
