//! The states through which the command ends. The changes are pure functions, and a state fits in one atomic word.

use libc::{SIGINT, c_int};

/// How many milliseconds the last flush may take, once it has a limit.
const GRACE: u64 = 3000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::platform) enum Cause {
    Signal(c_int),
    OutOfMemory,
    /// Another task has run `bye`, with this status, while the main one was idle.
    Bye(u8),
    /// A thread of C's has called `exit`, and goes on with that after the flush.
    ExitInC,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) enum Phase {
    #[default]
    Running,
    /// The command is in a wait that no throw can end, and that touches no file of the machine's.
    Idle,
    /// No signal throws from here on.
    Flushing,
    Flushed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct State {
    pub cause: Option<Cause>,
    pub phase: Phase,
    /// When the flush is given up, in the milliseconds of the ticker's clock.
    pub deadline: Option<u64>,
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    Request(Cause),
    Idle(bool),
    /// The last flush begins at this time.
    Flush(u64),
    /// Ctrl-C comes during it.
    CtrlC(u64),
    /// Something else does that will not wait for a slow reader.
    Hurry(u64),
    Flushed,
}

impl State {
    pub fn after(self, event: Event) -> State {
        const CTRL_C: Option<Cause> = Some(Cause::Signal(SIGINT));
        match (event, self.cause) {
            // The first cause stays, unless that is only Ctrl-C.
            (Event::Request(cause), None | CTRL_C) => State { cause: Some(cause), ..self },
            (Event::Idle(is_idle), _) if self.phase < Phase::Flushing => {
                State { phase: if is_idle { Phase::Idle } else { Phase::Running }, ..self }
            }
            (Event::Request(_) | Event::Idle(_), _) => self,
            (Event::Flush(_), _) if self.phase < Phase::Flushing => {
                State { phase: Phase::Flushing, ..self }.after(event)
            }
            (Event::Flush(_), None | CTRL_C | Some(Cause::OutOfMemory | Cause::ExitInC)) => self,
            // The first Ctrl-C lets the flush finish.
            (Event::CtrlC(_), None) => State { cause: CTRL_C, ..self },
            (Event::Flush(now) | Event::CtrlC(now) | Event::Hurry(now), _) => {
                State { deadline: self.deadline.or(Some(now + GRACE)), ..self }
            }
            (Event::Flushed, _) => State { phase: Phase::Flushed, ..self },
        }
    }

    /// From the lowest byte up: the kind of the cause, its number, the phase, and the deadline.
    pub fn pack(self) -> u64 {
        let [kind, number] = match self.cause {
            None => [0, 0],
            Some(Cause::Signal(signal)) => [1, signal as u8],
            Some(Cause::OutOfMemory) => [2, 0],
            Some(Cause::Bye(status)) => [3, status],
            Some(Cause::ExitInC) => [4, 0],
        };
        u64::from_le_bytes([kind, number, self.phase as u8, 0, 0, 0, 0, 0]) | self.deadline.unwrap_or(0) << 24
    }

    #[inline]
    pub fn unpack(bits: u64) -> State {
        let [kind, number, phase, ..] = bits.to_le_bytes();
        let cause = match kind {
            0 => None,
            1 => Some(Cause::Signal(number.into())),
            2 => Some(Cause::OutOfMemory),
            3 => Some(Cause::Bye(number)),
            _ => Some(Cause::ExitInC),
        };
        let phase = [Phase::Running, Phase::Idle, Phase::Flushing, Phase::Flushed][usize::from(phase % 4)];
        State { cause, phase, deadline: Some(bits >> 24).filter(|&deadline| deadline != 0) }
    }
}

#[cfg(test)]
mod tests {
    use super::{Cause::*, Event::*, *};
    use libc::SIGTERM;

    fn after(events: &[Event]) -> State {
        events.iter().fold(State::default(), |state, &event| {
            assert_eq!(State::unpack(state.after(event).pack()), state.after(event));
            state.after(event)
        })
    }

    #[test]
    fn the_first_cause_stays_unless_it_is_ctrl_c() {
        assert_eq!(after(&[Request(Bye(255)), Request(Signal(SIGTERM))]).cause, Some(Bye(255)));
        assert_eq!(after(&[Request(Signal(SIGINT)), Request(OutOfMemory)]).cause, Some(OutOfMemory));
    }

    #[test]
    fn only_an_order_to_end_or_a_second_ctrl_c_limits_the_flush() {
        assert_eq!(after(&[Flush(5), CtrlC(6)]).deadline, None);
        assert_eq!(after(&[Request(ExitInC), Flush(5)]).deadline, None);
        assert_eq!(after(&[Flush(5), CtrlC(6), CtrlC(7), Hurry(8)]).deadline, Some(7 + GRACE));
        assert_eq!(after(&[Request(Signal(SIGTERM)), Flush(5)]).deadline, Some(5 + GRACE));
    }

    #[test]
    fn a_flush_is_never_taken_back() {
        assert_eq!(after(&[Idle(true), Idle(false)]).phase, Phase::Running);
        assert_eq!(after(&[Idle(true), Flush(1), Idle(false)]).phase, Phase::Flushing);
        assert_eq!(after(&[Flush(1), Flushed, Flush(2)]).phase, Phase::Flushed);
    }
}
