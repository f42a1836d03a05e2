//! Starts the confined process, and starts it again without a token that has hung it or brought it down.

use super::wire::Wire;
use super::{ANSWERED, Analysis, CURRENT, PROGRESS, Request, SHARED, Skip, StepKey};
use crate::cli::batch::own_command;
use crate::cli::tool::{Invocation, Problem};
use crate::record::Reader;
use forthlift_runtime::platform::children::Supervised;
use forthlift_runtime::platform::memory_file;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

const TOKEN_LIMIT: Duration = Duration::from_secs(1);
/// A whole file may take this many times as long as a token, over all attempts.
const FILE_FACTOR: u32 = 30;
const LOOK_PERIOD: Duration = Duration::from_millis(20);

pub struct Analyser {
    arguments: Vec<OsString>,
    token_limit: Duration,
}

enum Attempt {
    Answered(Result<Analysis, String>),
    Stopped(StepKey, Skip),
}

fn shared_numbers(file: &File) -> [u64; SHARED] {
    let mut bytes = [[0; 8]; SHARED];
    // It is empty until the process has started.
    let _ = file.read_exact_at(bytes.as_flattened_mut(), 0);
    bytes.map(u64::from_ne_bytes)
}

impl Analyser {
    pub fn new(invocation: &Invocation) -> Result<Analyser, Problem> {
        let mut arguments = invocation.machine(false);
        arguments.extend(invocation.has("allow-unconfined").then(|| "--allow-unconfined".into()));
        Ok(Analyser { arguments, token_limit: invocation.time_limit(TOKEN_LIMIT)? })
    }

    /// The request gains the tokens that have had to be skipped.
    pub fn analyse(&self, request: &mut Request) -> Result<Analysis, String> {
        let whole = FILE_FACTOR * self.token_limit.max(TOKEN_LIMIT);
        let deadline = Instant::now() + whole;
        loop {
            match self
                .attempt(request, deadline)
                .map_err(|error| format!("cannot start a process to load it: {error}"))?
            {
                Attempt::Answered(answer) => return answer,
                _ if Instant::now() >= deadline => {
                    return Err(format!(
                        "loading it takes over {} s; --time-limit allows more",
                        whole.as_secs()
                    ));
                }
                Attempt::Stopped(key, _) if key == 0 || request.skips.iter().any(|skip| skip.0 == key) => {
                    return Err("it ends the process that loads it, or damages its memory".into());
                }
                Attempt::Stopped(key, why) => request.skips.push((key, why)),
            }
        }
    }

    fn attempt(&self, request: &Request, deadline: Instant) -> io::Result<Attempt> {
        let (question, mut answer, shared) = (memory_file()?, memory_file()?, memory_file()?);
        question.write_all_at(&request.to_bytes(), 0)?;
        let mut command = own_command("lint-process");
        command.args(&self.arguments).stdin(question).stdout(answer.try_clone()?).stderr(shared.try_clone()?);
        let mut process = Supervised::spawn(&mut command)?;
        let (start, mut progress, mut since) = (Instant::now(), 0, Duration::ZERO);
        while !process.ends_within(LOOK_PERIOD) {
            // A busy machine should not change the findings.
            let (numbers, now) =
                (shared_numbers(&shared), start.elapsed().saturating_sub(process.time_queued()));
            if std::mem::replace(&mut progress, numbers[PROGRESS]) != progress || numbers[CURRENT] == 0 {
                since = now;
            }
            if now.saturating_sub(since) > self.token_limit || Instant::now() >= deadline {
                return Ok(Attempt::Stopped(numbers[CURRENT], Skip::TooSlow));
            }
        }
        process.end()?;
        let (numbers, mut bytes) = (shared_numbers(&shared), Vec::new());
        if numbers[ANSWERED] == 1 {
            answer.rewind().and_then(|()| answer.read_to_end(&mut bytes))?;
        }
        let answer = Result::<Analysis, String>::read(&mut Reader(&bytes));
        let answer = answer.filter(|answer| answer.as_ref().map_or(true, Analysis::is_sound));
        Ok(answer.map_or(Attempt::Stopped(numbers[CURRENT], Skip::Fatal), Attempt::Answered))
    }
}
