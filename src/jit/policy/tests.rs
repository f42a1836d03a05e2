//! The policy that users get, driven by a clock of the tests' own.

use super::*;

const LONG_WORD: Event = Event::Called { size: 50, by_optimised_code: false };
const LONE_LOOP: Event = Event::Iterated { word_tier: Tier::Baseline, word_calls: 1 };

fn policy(mode: Mode) -> Policy {
    Policy::new(&Settings { mode, ..Settings::default() })
}

/// Runs new code a million times, and gives the runs that were over when it reached each further tier.
fn history(policy: &Policy, event: Event) -> Vec<(Tier, u32)> {
    let (mut record, mut tier, mut history) = (Record::default(), Tier::Threaded, Vec::new());
    let mut runs = if matches!(event, Event::Iterated { .. }) { policy.iterations.warm } else { 0 };
    while runs < 1_000_000 && tier != Tier::Optimised {
        tier = match policy.decide(&mut record, tier, event, || Duration::ZERO) {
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
fn code_goes_through_the_tiers() {
    let policy = policy(Mode::Auto);
    for (event, Thresholds { warm, hot }) in [(LONG_WORD, policy.calls), (LONE_LOOP, policy.iterations)] {
        assert_eq!(history(&policy, event), [(Tier::Baseline, warm), (Tier::Optimised, hot)]);
    }
}

#[test]
fn a_short_word_waits_for_its_caller() {
    let policy = policy(Mode::Auto);
    let runs = |by_optimised_code| history(&policy, Event::Called { size: 3, by_optimised_code })[1].1;
    assert_eq!([runs(false), runs(true)], [policy.short_calls, policy.crossings]);
}

#[test]
fn each_mode_has_its_last_tier() {
    for event in [LONG_WORD, LONE_LOOP] {
        assert_eq!(history(&policy(Mode::Eager), event), [(Tier::Optimised, 0)]);
        assert_eq!(history(&policy(Mode::Baseline), event), [(Tier::Baseline, 0)]);
        assert_eq!(history(&policy(Mode::Off), event), []);
    }
}

#[test]
fn a_word_that_is_refused_becomes_baseline_code() {
    for policy in [Mode::Auto, Mode::Eager].map(policy) {
        let mut record = Record { refused: true, runs: policy.calls.hot, ..Record::default() };
        assert_eq!(
            policy.decide(&mut record, Tier::Threaded, LONG_WORD, || Duration::ZERO),
            Action::CompileBaseline
        );
        assert_eq!(
            policy.decide(&mut record, Tier::Baseline, LONG_WORD, || Duration::ZERO),
            Action::Wait(policy.idle)
        );
    }
}

#[test]
fn a_hot_word_stays_hot_while_it_waits_for_the_compiler() {
    let policy = policy(Mode::Auto);
    let mut record = Record { runs: policy.calls.hot, ..Record::default() };
    for _ in 0..2 {
        assert_eq!(
            policy.decide(&mut record, Tier::Baseline, LONG_WORD, || Duration::ZERO),
            Action::Optimise
        );
    }
}

#[test]
fn a_loop_that_outlasts_the_compiling_of_its_word_is_compiled_too() {
    let policy = policy(Mode::Auto);
    let mut record = Record { runs: policy.iterations.hot, ..Record::default() };
    let actions = [Tier::Baseline, Tier::Optimised, Tier::Optimised].map(|word_tier| {
        let event = Event::Iterated { word_tier, word_calls: policy.repeated_calls };
        policy.decide(&mut record, Tier::Baseline, event, || Duration::ZERO)
    });
    assert_eq!(actions, [Action::OptimiseWholeWord, Action::Wait(policy.grace_iterations), Action::Optimise]);
}

#[test]
fn failed_guards_end_speculation() {
    let (policy, mut record) = (policy(Mode::Auto), Record::default());
    for _ in 0..policy.max_attempts {
        assert!(policy.may_speculate(&record));
        let mut fail = || {
            policy.decide(&mut record, Tier::Optimised, Event::FailedGuard(Guard::Target), || Duration::ZERO)
        };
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
            let time = period * count;
            !record.refused
                && policy.decide(&mut record, Tier::Optimised, Event::Entered, || time) == Action::Discard
        };
        ((0..100_000).filter(|&count| enter(count)).count(), record.refused)
    };
    let periods = [50, 1000, 5000].map(Duration::from_nanos);
    assert_eq!(periods.map(discards), [(2, true), (1, false), (0, false)]);
}
