//! The HTTP and HTTPS client.

use super::files::path_of;
use super::refusal::{MAX_TEXT, OrThrow, Outcome, Refusal, quoted, refuse};
use super::scopes::{adopt, save};
use super::store::{change, on};
use super::waits::{NetworkLimit, in_background};
use crate::interpreter::{Text, Vm, builtins};
use forthlift_runtime::platform::curl::Transfer;
use forthlift_runtime::platform::os_bytes;
use forthlift_runtime::{Cell, Result, Throw};
use std::ffi::CString;
use std::time::Duration;

/// Names and values.
pub type Headers = Vec<[Vec<u8>; 2]>;

/// One exchange, as a client or a server sees it.
#[derive(Default)]
pub struct Request {
    pub url: Vec<u8>,
    /// Empty for the usual one: POST with a body, and GET without.
    pub method: Vec<u8>,
    pub body: Option<Vec<u8>>,
    /// The headers that go to the other side, and those that have come from it.
    pub sent: Headers,
    pub received: Headers,
    pub certificates: Option<Vec<u8>>,
    pub limit: Option<Duration>,
    /// A server's socket, until it has responded.
    pub client: Option<Cell>,
}

/// Whether it can be a method or the name of a header.
pub fn is_token(text: &[u8]) -> bool {
    !text.is_empty()
        && text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(byte))
}

pub fn read_header(line: &[u8]) -> Option<[Vec<u8>; 2]> {
    let colon = memchr::memchr(b':', line).filter(|&colon| is_token(&line[..colon]))?;
    Some([line[..colon].to_vec(), line[colon + 1..].trim_ascii().to_vec()])
}

/// The values of a header, with commas between them.
pub fn header(headers: &Headers, name: &[u8]) -> Vec<u8> {
    let values =
        headers.iter().filter(|header| header[0].eq_ignore_ascii_case(name)).map(|header| &header[1][..]);
    values.collect::<Vec<_>>().join(&b", "[..])
}

fn c_string(bytes: &[u8]) -> Outcome<CString> {
    CString::new(bytes).or_else(|_| refuse(Throw::BAD_TEXT, format!("{} has a zero byte", quoted(bytes))))
}

impl Request {
    fn transfer(&self) -> Outcome<Transfer> {
        // To libcurl, a colon with nothing after it takes a header away.
        let line = |[name, value]: &[Vec<u8>; 2]| {
            c_string(&[&name[..], if value.is_empty() { &b";"[..] } else { b": " }, value].concat())
        };
        // A method that is named is also used after a redirection, which is wrong for POST.
        let usual: &[u8] = if self.body.is_some() || self.method == b"POST" { b"POST" } else { b"GET" };
        Ok(Transfer {
            url: c_string(&self.url)?,
            method: (!self.method.is_empty() && self.method != usual)
                .then(|| c_string(&self.method))
                .transpose()?,
            headers: self.sent.iter().map(line).collect::<Outcome<_>>()?,
            body: self.body.clone().or((usual == b"POST").then(Vec::new)),
            certificates: self.certificates.as_deref().map(c_string).transpose()?,
            time_limit: self.limit,
            size_limit: MAX_TEXT,
        })
    }
}

/// A URL for a message, without the password or the query that it may hold.
fn shown(url: &[u8]) -> Vec<u8> {
    let url = url.split(|byte| b"?#".contains(byte)).next().unwrap_or_default();
    let start = memchr::memmem::find(url, b"://").map_or(0, |at| at + 3);
    let authority = url[start..].split(|&byte| byte == b'/').next().unwrap_or_default();
    [&url[..start], &url[start + memchr::memrchr(b'@', authority).map_or(0, |at| at + 1)..]].concat()
}

fn fetch(vm: &mut Vm, request: Cell) -> Result<(Text, Cell)> {
    let transfer = on(vm, request, |request: &mut Request| request.transfer())?;
    let url = shown(transfer.url.as_bytes());
    let response =
        in_background(vm, None, move |abandoned| transfer.perform(abandoned))?.ok_or(Throw::INTERNAL)?;
    let response = response.map_err(|(throw, reason)| Refusal(throw, reason).about(&url)).or_throw(vm)?;
    // Each response on the way starts with its status line, and only the last one counts.
    let lines = response.head.rsplit(|&byte| byte == b'\n').take_while(|line| !line.starts_with(b"HTTP/"));
    let mut headers: Headers = lines.filter_map(read_header).collect();
    headers.reverse();
    change(vm, request, |request: &mut Request| request.received = headers)?;
    Ok((save(vm, response.body)?, response.status))
}

/// Undoes `%41`, and in a `query` also the `+` that stands for a space.
pub fn url_decode(mut text: &[u8], query: bool) -> Vec<u8> {
    let (mut decoded, digit) = (Vec::new(), |byte: u8| char::from(byte).to_digit(16));
    while let [first, rest @ ..] = text {
        let (byte, rest) = match (*first, rest) {
            (b'%', [high, low, rest @ ..]) if let Some((high, low)) = digit(*high).zip(digit(*low)) => {
                ((16 * high + low) as u8, rest)
            }
            (b'+', _) if query => (b' ', rest),
            other => other,
        };
        decoded.push(byte);
        text = rest;
    }
    decoded
}

fn check_token(vm: &mut Vm, text: &[u8], what: &str) -> Result {
    if is_token(text) {
        Ok(())
    } else {
        Err(vm.fail(Throw::BAD_TEXT, format!("{} cannot be {what}", quoted(text))))
    }
}

builtins! {
    Fixed "new-request" "" "" |vm, url: Text| -> Cell {
        let limit = vm.state::<NetworkLimit>().0;
        adopt(vm, Request { url: url.to_vec(), limit, ..Request::default() })
    }
    Fixed "with-method" "" "" |vm, request: Cell, method: Text| -> Cell {
        check_token(vm, &method, "a method")?;
        change(vm, request, |request: &mut Request| request.method = method.to_vec())?
    }
    Fixed "with-body" "" "" |vm, request: Cell, body: Text| -> Cell { change(vm, request, |request: &mut Request| request.body = Some(body.to_vec()))? }
    Fixed "with-certificates" "" "" |vm, request: Cell, file: Text| -> Cell {
        change(vm, request, |request: &mut Request| request.certificates = Some(os_bytes(&path_of(&file)).to_vec()))?
    }
    Fixed "+header" "" "" |vm, request: Cell, name: Text, value: Text| -> Cell {
        check_token(vm, &name, "the name of a header")?;
        if value.iter().any(|byte| b"\r\n\0".contains(byte)) {
            return Err(vm.fail(Throw::BAD_TEXT, "the value of a header has no line break or zero byte"));
        }
        change(vm, request, |request: &mut Request| request.sent.push([name.to_vec(), value.to_vec()]))?
    }
    Fixed "fetch" "" "" |vm, request: Cell| -> (Text, Cell) { fetch(vm, request)? }
    Fixed "header" "" "" |vm, request: Cell, name: Text| -> Text {
        let value = on(vm, request, |request: &mut Request| Ok(header(&request.received, &name)))?;
        save(vm, value)?
    }
    Fixed "url-encode" "" "" |vm, text: Text| -> Text {
        let encode = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        save(vm, text.iter().map(encode).collect::<String>())?
    }
    Fixed "url-decode" "" "" |vm, text: Text| -> Text { save(vm, url_decode(&text, true))? }
}
