//! Running other programs, with no shell in between.

use super::super::files::before_command;
use super::files::{at, path_of};
use super::http::Request;
use super::lists::texts_of;
use super::refusal::{About, OrThrow, Outcome, append};
use super::scopes::{adopt, save};
use super::store::{Store, change, copy_of};
use super::waits::{deadline_after, limit_of, would_wait};
use crate::interpreter::{Text, Vm, builtins};
use forthlift_runtime::platform::{self, Watch, os_str};
use forthlift_runtime::{Cell, Result, Throw};
use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::process::{self, Child};
use std::time::{Duration, Instant};

/// How long a command has to end when it is asked to, before it is killed.
const GRACE: Duration = Duration::from_millis(250);
/// How often a command is looked at where nothing tells of its end.
const GLANCE: Duration = Duration::from_millis(2);

#[derive(Clone, Default)]
pub struct Command {
    program: Vec<u8>,
    arguments: Vec<Vec<u8>>,
    folder: Option<Vec<u8>>,
    variables: Vec<[Vec<u8>; 2]>,
    has_own_environment: bool,
    input: Option<Vec<u8>>,
    merges_errors: bool,
    limit: Option<Duration>,
}

/// Which of a command's outputs are taken. The others are the program's own.
#[derive(Clone, Copy, PartialEq)]
enum Captured {
    Nothing,
    Output,
    Both,
}

/// Our ends of the pipes, each until it is finished. All are served in one loop, so that none can fill up and stop
/// the command while we wait for another.
#[derive(Default)]
struct Pipes<'a> {
    input: Option<(PipeWriter, &'a [u8])>,
    outputs: [(Option<PipeReader>, Vec<u8>); 2],
}

impl Pipes<'_> {
    /// Moves what can be moved without waiting.
    fn serve(&mut self, buffer: &mut [u8]) -> Outcome {
        if let Some((pipe, rest)) = &mut self.input {
            match pipe.write(rest) {
                Ok(count) if count < rest.len() => *rest = &rest[count..],
                Err(error) if would_wait(&error) => {}
                // A command need not read all of its input.
                _ => self.input = None,
            }
        }
        for (pipe, bytes) in &mut self.outputs {
            match pipe.as_mut().map(|pipe| pipe.read(buffer)) {
                None | Some(Ok(0)) => *pipe = None,
                Some(Ok(count)) => append(bytes, &buffer[..count])?,
                Some(Err(error)) if would_wait(&error) => {}
                Some(Err(error)) => return Err(Throw::from(error).into()),
            }
        }
        Ok(())
    }

    fn watches(&self) -> Vec<Watch> {
        let outputs = self.outputs.iter().filter_map(|output| output.0.as_ref().map(Watch::reading));
        outputs.chain(self.input.as_ref().map(|input| Watch::writing(&input.0))).collect()
    }
}

impl Command {
    fn start(&self, captured: Captured) -> io::Result<(Child, Pipes<'_>)> {
        let (mut command, mut pipes) = (process::Command::new(path_of(&self.program)), Pipes::default());
        command.args(self.arguments.iter().map(|argument| os_str(argument)));
        if self.has_own_environment {
            command.env_clear();
        }
        command.envs(self.variables.iter().map(|[name, contents]| (os_str(name), os_str(contents))));
        self.folder.iter().for_each(|folder| _ = command.current_dir(path_of(folder)));
        if self.limit.is_some() {
            platform::lead_group(&mut command);
        }
        if let Some(input) = &self.input {
            let (theirs, ours) = io::pipe()?;
            platform::set_nonblocking(&ours);
            command.stdin(theirs);
            pipes.input = Some((ours, input));
        }
        let mut output = |index: usize| {
            let (ours, theirs) = io::pipe()?;
            platform::set_nonblocking(&ours);
            pipes.outputs[index].0 = Some(ours);
            io::Result::Ok(theirs)
        };
        match (captured, self.merges_errors) {
            (Captured::Nothing, false) => &mut command,
            (Captured::Nothing, true) => command.stderr(io::stdout()),
            (_, true) => output(0).and_then(|pipe| Ok(command.stdout(pipe.try_clone()?).stderr(pipe)))?,
            (Captured::Output, false) => command.stdout(output(0)?),
            (Captured::Both, false) => command.stdout(output(0)?).stderr(output(1)?),
        };
        Ok((command.spawn()?, pipes))
    }

    /// Serves the pipes until the command has closed them and ended, and gives its status.
    fn attend(&self, vm: &mut Vm, child: &mut Child, pipes: &mut Pipes) -> Outcome<Cell> {
        let (deadline, notice, mut buffer) =
            (deadline_after(self.limit), platform::exit_notice(child), vec![0; 1 << 16]);
        loop {
            pipes.serve(&mut buffer)?;
            let (mut watches, mut until) = (pipes.watches(), deadline);
            if pipes.outputs.iter().all(|output| output.0.is_none()) {
                if let Some(status) = child.try_wait().map_err(Throw::from)? {
                    return Ok(platform::exit_status(status));
                }
                watches.extend(notice.as_ref().map(Watch::reading));
                until = if notice.is_some() { until } else { Some(Instant::now() + GLANCE) };
            }
            if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                return Err(Throw::TIME_LIMIT.into());
            }
            vm.await_files(&mut watches, until)?;
        }
    }

    /// Ends a command that is no longer waited for.
    fn stop(&self, child: &mut Child) {
        let (is_group, deadline) = (self.limit.is_some(), Instant::now() + GRACE);
        platform::signal_child(child, is_group, false);
        while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
            std::thread::sleep(GLANCE);
        }
        if is_group {
            platform::signal_child(child, true, true);
        }
        let _ = child.kill().and_then(|()| child.wait());
    }
}

/// Gives what a command has written to its two outputs, and its status.
fn run(vm: &mut Vm, command: Cell, captured: Captured) -> Result<(Text, Text, Cell)> {
    let command: Command = copy_of(vm, command)?;
    // A missing folder would otherwise be reported as a missing program.
    command.folder.iter().try_for_each(|folder| at(vm, folder, std::fs::metadata).map(drop))?;
    before_command(vm)?;
    let (mut child, mut pipes) = command.start(captured).about(&command.program).or_throw(vm)?;
    let status = command.attend(vm, &mut child, &mut pipes);
    if status.is_err() {
        vm.unlocked(|| command.stop(&mut child));
    }
    let status = status.map_err(|refusal| refusal.about(&command.program)).or_throw(vm)?;
    vm.registers.poll_interrupt()?;
    Ok((save(vm, &pipes.outputs[0].1)?, save(vm, &pipes.outputs[1].1)?, status))
}

builtins! {
    Fixed "new-command" "" "" |vm, program: Text| -> Cell { adopt(vm, Command { program: program.to_vec(), ..Command::default() }) }
    Fixed "+argument" "" "" |vm, command: Cell, argument: Text| -> Cell {
        change(vm, command, |command: &mut Command| command.arguments.push(argument.to_vec()))?
    }
    Fixed "+arguments" "" "" |vm, command: Cell, list: Cell| -> Cell {
        let arguments = texts_of(vm, list)?;
        change(vm, command, |command: &mut Command| command.arguments.extend(arguments))?
    }
    Fixed "+variable" "" "" |vm, command: Cell, name: Text, contents: Text| -> Cell {
        if name.is_empty() || name.contains(&b'=') {
            return Err(vm.fail(Throw::BAD_TEXT, "the name of an environment variable is not empty, and has no ="));
        }
        change(vm, command, |command: &mut Command| command.variables.push([name.to_vec(), contents.to_vec()]))?
    }
    Fixed "without-environment" "" "" |vm, command: Cell| -> Cell { change(vm, command, |command: &mut Command| command.has_own_environment = true)? }
    Fixed "in-folder" "" "" |vm, command: Cell, folder: Text| -> Cell {
        change(vm, command, |command: &mut Command| command.folder = Some(folder.to_vec()))?
    }
    Fixed "with-input" "" "" |vm, command: Cell, input: Text| -> Cell {
        change(vm, command, |command: &mut Command| command.input = Some(input.to_vec()))?
    }
    Fixed "with-errors" "" "" |vm, command: Cell| -> Cell { change(vm, command, |command: &mut Command| command.merges_errors = true)? }
    Fixed "with-time-limit" "" "" |vm, handle: Cell, milliseconds: Cell| -> Cell {
        let limit = limit_of(milliseconds)?;
        match vm.state::<Store>().find::<Request>(handle) {
            Some(_) => change(vm, handle, |request: &mut Request| request.limit = limit)?,
            None => change(vm, handle, |command: &mut Command| command.limit = limit)?,
        }
    }
    Fixed "capture" "" "" |vm, command: Cell| -> (Text, Cell) { run(vm, command, Captured::Output).map(|(output, _, status)| (output, status))? }
    Fixed "capture-both" "" "" |vm, command: Cell| -> (Text, Text, Cell) { run(vm, command, Captured::Both)? }
    Fixed "run-command" "" "" |vm, command: Cell| -> Cell { run(vm, command, Captured::Nothing)?.2 }
}
