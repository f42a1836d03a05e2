//! TCP. A connection is an open file, so the file words work on it; a server is one too, so that it can be closed.
//!
//! The words here wait outside the file, so that other tasks can go on, and can send while one receives.

use super::super::buffers::intern;
use super::program::{complain, message_of};
use super::refusal::{About, OrThrow, Outcome, Refusal, append, refuse, utf8};
use super::scopes::{save, scoped};
use super::waits::{NetworkLimit, deadline_after, in_background, limit_of, would_wait};
use crate::interpreter::{Buffer, Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::io::Stream;
use forthlift_runtime::platform::{self, Watch};
use forthlift_runtime::{Cell, Result, Throw, memory};
use std::io::{self, ErrorKind, Write};
use std::net::{IpAddr, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::os::fd::OwnedFd;
use std::time::{Duration, Instant};

/// The longest line that is taken from the network.
const MAX_LINE: usize = 1 << 20;

/// A socket during one word, which has one deadline however the bytes trickle in.
pub struct Connection {
    file: Cell,
    deadline: Option<Instant>,
}

fn socket_of(vm: &mut Vm, file: Cell) -> Result<(&std::fs::File, &mut Option<Duration>)> {
    match vm.stream(file).map(|stream| stream.as_socket().is_some()) {
        Err(throw) if throw.is_from_signal() => Err(throw),
        Ok(true) => vm.stream(file)?.as_socket().ok_or(Throw::BAD_FILE),
        _ => Err(vm.fail(Throw::TYPE_MISMATCH, format!("expected an open socket, but got {file}"))),
    }
}

impl Connection {
    /// Runs `action` on a socket, whose peer an error then names.
    pub fn run<T>(
        vm: &mut Vm,
        file: Cell,
        action: impl FnOnce(&mut Vm, &Connection) -> Outcome<T>,
    ) -> Result<T> {
        let deadline = deadline_after(*socket_of(vm, file)?.1);
        let flushed = vm.stream(file)?.flush().map_err(Refusal::from);
        let outcome = flushed.and_then(|()| action(vm, &Connection { file, deadline }));
        outcome
            .map_err(|refusal| {
                refusal.about(vm.stream(file).map_or("a socket", |stream| stream.name()).as_bytes())
            })
            .or_throw(vm)
    }

    fn wait(&self, vm: &mut Vm, watch: Watch) -> Outcome {
        vm.show_output()?;
        let is_in_time =
            self.deadline.is_none_or(|deadline| Instant::now() <= deadline + Duration::from_millis(1));
        if is_in_time && vm.await_files(&mut [watch], self.deadline)? {
            Ok(())
        } else {
            Err(Throw::TIME_LIMIT.into())
        }
    }

    /// Has `take` choose how many of the bytes that have come to move to `bytes`, and says whether there were any.
    fn receive_some(
        &self,
        vm: &mut Vm,
        bytes: &mut Vec<u8>,
        take: impl FnOnce(&[u8]) -> usize,
    ) -> Outcome<bool> {
        if vm.stream(self.file)?.buffered().is_empty() {
            let watch = Watch::reading(socket_of(vm, self.file)?.0);
            self.wait(vm, watch)?;
        }
        let stream = vm.stream(self.file)?;
        let chunk = stream.peek(1)?;
        let len = take(chunk).min(chunk.len());
        append(bytes, &chunk[..len])?;
        stream.consume(len);
        Ok(len > 0)
    }

    /// The next `count` bytes, or fewer if the peer stops sending.
    pub fn receive(&self, vm: &mut Vm, count: usize) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        while let wanted @ 1.. = count - bytes.len()
            && self.receive_some(vm, &mut bytes, |_| wanted)?
        {}
        Ok(bytes)
    }

    /// The next line without its LF or CRLF, or `None` once the peer has stopped sending.
    pub fn receive_line(&self, vm: &mut Vm) -> Outcome<Option<Vec<u8>>> {
        let (mut line, through_end) =
            (Vec::new(), |chunk: &[u8]| memchr::memchr(b'\n', chunk).map_or(chunk.len(), |at| at + 1));
        while !line.ends_with(b"\n") && self.receive_some(vm, &mut line, through_end)? {
            if line.len() > MAX_LINE {
                return refuse(Throw::PAST_LIMIT, "a line from the network holds at most 1 MiB");
            }
        }
        let text = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(&line);
        Ok((!line.is_empty()).then(|| text.to_vec()))
    }

    pub fn send(&self, vm: &mut Vm, mut bytes: &[u8]) -> Outcome {
        while !bytes.is_empty() {
            let mut socket = socket_of(vm, self.file)?.0;
            match (socket.write(bytes), Watch::writing(socket)) {
                (Ok(count), _) => bytes = &bytes[count..],
                (Err(error), watch) if would_wait(&error) => self.wait(vm, watch)?,
                (Err(error), _) => return Err(Throw::from(error).into()),
            }
        }
        Ok(())
    }
}

fn add_socket(vm: &mut Vm, socket: impl Into<OwnedFd>, address: SocketAddr) -> Cell {
    let (socket, limit) = (socket.into(), vm.state::<NetworkLimit>().0);
    platform::set_nonblocking(&socket);
    vm.files.add(Stream::socket(socket, &address.to_string(), limit))
}

fn add_connection(vm: &mut Vm, (socket, peer): (TcpStream, SocketAddr)) -> Cell {
    // Each send is a whole message, so holding it back would only add delay.
    let _ = socket.set_nodelay(true);
    add_socket(vm, socket, peer)
}

/// Has `open` try each address of a host, with its share of the time that is left.
fn open_at<T: Send + 'static>(
    vm: &mut Vm,
    host: &[u8],
    port: Cell,
    open: fn(SocketAddr, Option<Duration>) -> io::Result<T>,
) -> Result<T> {
    let port = u16::try_from(port).map_err(|_| vm.fail(Throw::BAD_NUMBER, format!("{port} is no port")))?;
    let (host, deadline) =
        (utf8(host).or_throw(vm)?.to_owned(), deadline_after(vm.state::<NetworkLimit>().0));
    let name = format!("{host}:{port}");
    let opened = in_background(vm, deadline, move |_| {
        let Ok(addresses) = (host, port).to_socket_addrs() else {
            return refuse(Throw::NETWORK, "the host is unknown");
        };
        let (mut failure, count) = (Throw::NETWORK, addresses.len() as u32);
        for (address, left) in addresses.zip((1..=count).rev()) {
            let share = |deadline: Instant| deadline.saturating_duration_since(Instant::now()) / left;
            match open(address, deadline.map(|deadline| share(deadline).max(Duration::from_millis(1)))) {
                Ok(opened) => return Ok(opened),
                Err(error) if error.kind() == ErrorKind::TimedOut => failure = Throw::TIME_LIMIT,
                Err(error) => failure = error.into(),
            }
        }
        Err(failure.into())
    })?;
    opened
        .unwrap_or(Err(Throw::TIME_LIMIT.into()))
        .map_err(|refusal| refusal.about(name.as_bytes()))
        .or_throw(vm)
}

fn listener_of(vm: &mut Vm, server: Cell) -> Result<TcpListener> {
    Ok(OwnedFd::from(socket_of(vm, server)?.0.try_clone()?).into())
}

fn accept(vm: &mut Vm, server: Cell) -> Result<Cell> {
    let listener = listener_of(vm, server)?;
    loop {
        match listener.accept() {
            Ok(connection) => return Ok(add_connection(vm, connection)),
            Err(error) if would_wait(&error) || error.kind() == ErrorKind::ConnectionAborted => {
                vm.show_output()?;
                vm.await_files(&mut [Watch::reading(&listener)], None)?;
            }
            Err(error) => return Err(vm.fail(error.into(), "cannot accept a connection")),
        }
    }
}

/// Runs `action` on each client in turn, in a scope, until the server is closed. An error ends only its client.
pub fn each_client(vm: &mut Vm, server: Cell, action: impl Fn(&mut Vm, Cell) -> Result) -> Result {
    let is_open = |vm: &mut Vm, file, name: &str| vm.stream(file).is_ok_and(|stream| stream.name() == name);
    socket_of(vm, server)?;
    let address = vm.stream(server)?.name().to_owned();
    while is_open(vm, server, &address) {
        let (client, mark) = (accept(vm, server)?, vm.stack_mark());
        let peer = vm.stream(client)?.name().to_owned();
        let served = scoped(vm, |vm| action(vm, client));
        let closed = if is_open(vm, client, &peer) { vm.close(client).map(drop) } else { Ok(()) };
        match served.and_then(|()| closed.about(peer.as_bytes()).or_throw(vm)) {
            Err(throw) if throw.is_from_signal() || vm.way_out(throw).is_some() => return Err(throw),
            Err(throw) => {
                let message = message_of(vm, throw);
                vm.take_fault(throw);
                complain(vm, &message);
                vm.return_to(mark)?;
            }
            Ok(()) => {}
        }
    }
    Ok(())
}

builtins! {
    Fixed "network-time-limit!" "" "" |vm, milliseconds: Cell| { vm.state::<NetworkLimit>().0 = limit_of(milliseconds)? }
    Fixed "socket-time-limit!" "" "" |vm, milliseconds: Cell, socket: Cell| { *socket_of(vm, socket)?.1 = limit_of(milliseconds)? }
    Fixed "tcp-connect" "" "" |vm, host: Text, port: Cell| -> Cell {
        let connection = open_at(vm, &host, port, |address, limit| {
            Ok((limit.map_or_else(|| TcpStream::connect(address), |limit| TcpStream::connect_timeout(&address, limit))?, address))
        })?;
        add_connection(vm, connection)
    }
    Fixed "tcp-listen-on" "" "" |vm, host: Text, port: Cell| -> Cell {
        let listener = open_at(vm, &host, port, |address, _| TcpListener::bind(address))?;
        let address = listener.local_addr()?;
        add_socket(vm, listener, address)
    }
    Fixed "tcp-accept" "" "" |vm, server: Cell| -> Cell { accept(vm, server)? }
    Open "each-client" "" "" |vm, server: Cell, xt: Xt| { each_client(vm, server, |vm, client| vm.push(client).and_then(|()| vm.execute(xt)))? }
    Fixed "socket-port" "" "" |vm, socket: Cell| -> Cell { listener_of(vm, socket)?.local_addr()?.port().into() }
    Fixed "socket-address" "" "" |vm, socket: Cell| -> Text {
        socket_of(vm, socket)?;
        let address = vm.stream(socket)?.name().to_owned();
        save(vm, address)?
    }
    Fixed "socket-ready?" "" "" |vm, milliseconds: Cell, socket: Cell| -> bool {
        let watch = Watch::reading(socket_of(vm, socket)?.0);
        vm.stream(socket)?.flush()?;
        vm.show_output()?;
        let deadline = deadline_after(Some(Duration::from_millis(milliseconds.max(0) as u64)));
        !vm.stream(socket)?.buffered().is_empty() || vm.await_files(&mut [watch], deadline)?
    }

    Fixed "send" "" "" |vm, bytes: Text, socket: Cell| { Connection::run(vm, socket, |vm, connection| connection.send(vm, &bytes))? }
    Fixed "send-line" "" "" |vm, line: Text, socket: Cell| {
        Connection::run(vm, socket, |vm, connection| connection.send(vm, &[&line, &b"\n"[..]].concat()))?
    }
    Fixed "end-sending" "" "" |vm, socket: Cell| {
        Connection::run(vm, socket, |vm, _| Ok(platform::end_sending(socket_of(vm, socket)?.0).map_err(Throw::from)?))?
    }
    Fixed "receive" "" "" |vm, count: Cell, socket: Cell| -> Text {
        let bytes = Connection::run(vm, socket, |vm, connection| connection.receive(vm, count as usize))?;
        save(vm, bytes)?
    }
    Fixed "receive-line" "" "" |vm, socket: Cell| -> (Text, bool) {
        let line = Connection::run(vm, socket, |vm, connection| connection.receive_line(vm))?;
        (save(vm, line.as_deref().unwrap_or_default())?, line.is_some())
    }
    Fixed "(receive-waiting)" "" "" |vm, buffer: Buffer, socket: Cell| -> Cell {
        let mut bytes = Vec::new();
        Connection::run(vm, socket, |vm, connection| connection.receive_some(vm, &mut bytes, |_| buffer.1 as usize))?;
        memory::copy(&bytes, buffer.0).map(|()| bytes.len() as Cell)?
    }

    Fixed "hostname" "" "" |vm| -> Text { intern(vm, &platform::host_name()) }
    Fixed "host>addr" "" "" |vm, host: Text| -> Cell {
        open_at(vm, &host, 0, |address, _| match address.ip() {
            IpAddr::V4(address) => Ok(u32::from_ne_bytes(address.octets()).into()),
            IpAddr::V6(_) => Err(ErrorKind::InvalidInput.into()),
        })?
    }
}
