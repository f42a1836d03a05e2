//! The policy that users get, driven by a clock of the tests' own.

use super::*;

const LONG_WORD: Event = Event::Called { size: 50, by_optimised_code: false };
const LONE_LOOP: Event = Event::Iterated { word_tier: Tier::Baseline, word_calls: 1 };
const IDLE: Time = Time { elapsed: Duration::from_secs(1), compiling: Duration::ZERO };
const BUSY: Time = Time { elapsed: Duration::from_millis(50), compiling: Duration::from_millis(20) };

fn policy(mode: Mode) -> Policy {
    Policy::new(&Settings { mode, ..Settings::default() })
}

/// Runs new code a million times, and gives the runs that were over when it reached each further tier.
fn history(policy: &Policy, event: Event, time: Time) -> Vec<(Tier, u32)> {
    let (mut record, mut tier, mut history) = (Record::default(), Tier::Threaded, Vec::new());
    let mut runs = if matches!(event, Event::Iterated { .. }) { policy.iterations.warm } else { 0 };
    while runs < 1_000_000 && tier != Tier::Optimised {
        tier = match policy.decide(&mut record, tier, event, || time) {
            Action::Wait(more) => {
                assert!(more <= policy.idle, "Ctrl-C would go unseen");
                runs += u32::from(more) + 1;
                continue;
            }
            Action::CompileBaseline => Tier::Baseline,
            Action::Optimise => Tier::Optimised,
            action => panic!("{action:?}"),
        };
        history.push((tier, runs));
    }
    history
}

#[test]
fn code_goes_through_the_tiers_and_waits_longer_while_the_compiler_is_busy() {
    let policy = policy(Mode::Auto);
    for (event, Thresholds { warm, hot, hot_when_busy }) in
        [(LONG_WORD, policy.calls), (LONE_LOOP, policy.iterations)]
    {
        assert_eq!(history(&policy, event, IDLE), [(Tier::Baseline, warm), (Tier::Optimised, hot)]);
        assert_eq!(history(&policy, event, BUSY), [(Tier::Baseline, warm), (Tier::Optimised, hot_when_busy)]);
    }
}

#[test]
fn the_compiler_is_not_busy_within_its_allowance_or_its_share() {
    let policy = policy(Mode::Auto);
    let early = Time { elapsed: policy.allowance, compiling: policy.allowance };
    let late = Time { elapsed: BUSY.compiling * policy.share, ..BUSY };
    for time in [early, late] {
        assert_eq!(history(&policy, LONG_WORD, time)[1].1, policy.calls.hot);
    }
}

#[test]
fn a_short_word_waits_for_its_caller() {
    let policy = policy(Mode::Auto);
    let runs = |by_optimised_code| history(&policy, Event::Called { size: 3, by_optimised_code }, IDLE)[1].1;
    assert_eq!([runs(false), runs(true)], [policy.short_calls, policy.calls.hot]);
}

#[test]
fn a_word_that_optimised_code_calls_does_not_wait_for_a_busy_compiler() {
    let (policy, event) = (policy(Mode::Auto), Event::Called { size: 50, by_optimised_code: true });
    assert_eq!(history(&policy, event, BUSY)[1].1, policy.calls.hot);
}

#[test]
fn a_large_graph_needs_more_calls_while_the_compiler_is_busy() {
    let policy = policy(Mode::Auto);
    let hot = Record { runs: policy.calls.hot_when_busy, is_hot: true, ..Record::default() };
    let plan = |mut record, size, time| {
        (policy.decide(&mut record, Tier::Baseline, Event::Planned { size }, || time), record)
    };
    assert_eq!([plan(hot, 10, BUSY).0, plan(hot, 900, IDLE).0], [Action::Optimise; 2]);
    let (action, mut record) = plan(hot, 900, BUSY);
    assert_eq!((action, plan(record, 900, BUSY).0), (Action::Wait(0), Action::Optimise));
    while policy.decide(&mut record, Tier::Baseline, LONG_WORD, || BUSY) != Action::Optimise {}
    assert_eq!(record.runs, 900 * policy.calls_per_action);
}

#[test]
fn each_mode_has_its_last_tier() {
    for event in [LONG_WORD, LONE_LOOP] {
        assert_eq!(history(&policy(Mode::Eager), event, BUSY), [(Tier::Optimised, 0)]);
        assert_eq!(history(&policy(Mode::Baseline), event, BUSY), [(Tier::Baseline, 0)]);
        assert_eq!(history(&policy(Mode::Off), event, BUSY), []);
    }
}

#[test]
fn a_word_that_is_refused_becomes_baseline_code() {
    for policy in [Mode::Auto, Mode::Eager].map(policy) {
        let mut record = Record { refused: true, runs: policy.calls.hot, ..Record::default() };
        assert_eq!(policy.decide(&mut record, Tier::Threaded, LONG_WORD, || IDLE), Action::CompileBaseline);
        assert_eq!(policy.decide(&mut record, Tier::Baseline, LONG_WORD, || IDLE), Action::Wait(policy.idle));
    }
}

#[test]
fn a_hot_word_stays_hot_while_it_waits_for_the_compiler() {
    let policy = policy(Mode::Auto);
    let mut record = Record { runs: policy.calls.hot, ..Record::default() };
    for time in [IDLE, BUSY] {
        assert_eq!(policy.decide(&mut record, Tier::Baseline, LONG_WORD, || time), Action::Optimise);
    }
}

#[test]
fn a_loop_that_outlasts_the_compiling_of_its_word_is_compiled_too() {
    let policy = policy(Mode::Auto);
    let mut record = Record { runs: policy.iterations.hot, ..Record::default() };
    let actions = [Tier::Baseline, Tier::Optimised, Tier::Optimised].map(|word_tier| {
        let event = Event::Iterated { word_tier, word_calls: policy.repeated_calls };
        policy.decide(&mut record, Tier::Baseline, event, || IDLE)
    });
    assert_eq!(actions, [Action::OptimiseWholeWord, Action::Wait(policy.grace_iterations), Action::Optimise]);
}

#[test]
fn failed_guards_end_speculation() {
    let (policy, mut record) = (policy(Mode::Auto), Record::default());
    for _ in 0..policy.max_attempts {
        assert!(policy.may_speculate(&record));
        let mut fail =
            || policy.decide(&mut record, Tier::Optimised, Event::FailedGuard(Guard::Target), || IDLE);
        assert_eq!((1..).find(|_| fail() == Action::Discard), Some(policy.max_failures));
    }
    assert!(!policy.may_speculate(&record) && !record.refused);
}

#[test]
fn only_a_loop_that_is_left_again_at_once_is_given_up() {
    let policy = policy(Mode::Auto);
    let discards = |period: Duration| {
        let mut record = Record::default();
        let mut enter = |count: u32| {
            let time = Time { elapsed: period * count, ..IDLE };
            !record.refused
                && policy.decide(&mut record, Tier::Optimised, Event::Entered, || time) == Action::Discard
        };
        ((0..100_000).filter(|&count| enter(count)).count(), record.refused)
    };
    let periods = [50, 1000, 5000].map(Duration::from_nanos);
    assert_eq!(periods.map(discards), [(2, true), (1, false), (0, false)]);
}
