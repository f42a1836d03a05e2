//! `plot.fs`, and the examples that draw with it.

use super::source;
use crate::support::{Folder, Outcome, assert_has, root};

fn plot(code: &str) -> Outcome {
    Folder::new().run(&["-e", &format!("require plot.fs : p plot-point ; {code} .plot")])
}

/// What the `text` elements hold, in their order.
fn texts(svg: &str) -> Vec<&str> {
    let held = svg.split("<text ").skip(1).map(|rest| rest.split(['>', '<']).nth(1).unwrap());
    held.filter(|text| !text.is_empty()).collect()
}

#[test]
fn points_lie_where_the_axes_say() {
    let svg = plot(
        r#"0e 10e plot-x-range 1e 1e4 plot-y-range plot-log-y
        "up" plot-line 0e 1e p 5e 100e p nan 1e p 10e 1e4 p  "dots" plot-scatter 2.5e 10e p hex"#,
    )
    .ok();
    // The frame is 520 by 330, from 84, 44.
    assert_has(&svg, &["M84.0,374.0h0L344.0,209.0M604.0,44.0h0'", "cx='214.0' cy='291.5'"]);
    assert_eq!(texts(&svg), ["1", "10", "100", "1000", "10000", "0", "2", "4", "6", "8", "10", "up", "dots"]);
}

#[test]
fn ticks_are_round_at_any_scale() {
    let y_ticks = |code: &str| {
        let svg = plot(code).ok();
        texts(svg.split("text-anchor='middle'").next().unwrap()).join(" ")
    };
    assert_eq!(y_ticks("0e -0.3e p 1e 0.3e p"), "-0.3 -0.2 -0.1 0 0.1 0.2 0.3");
    assert_eq!(y_ticks("0e 1e-30 p 1e 4e-30 p"), "1e-30 1.5e-30 2e-30 2.5e-30 3e-30 3.5e-30 4e-30");
    assert_eq!(y_ticks("plot-log-y 0e 2e p 1e 100e p"), "2 5 10 20 50 100");
    assert_eq!(y_ticks("plot-log-y 0e 20e p 1e 25e p"), "20 21 22 23 24 25");
    assert_eq!(y_ticks("plot-log-y 0e 1e-40 p 1e 1e20 p"), "1e-40 1e-30 1e-20 1e-10 1 1e10 1e20");
    assert_eq!(y_ticks("0e -1.7e308 p 1e 1.7e308 p"), "-1.5e308 -1e308 -5e307 0 5e307 1e308 1.5e308");
    for degenerate in ["", "3e 3e p", "0e 0e p", "plot-log-y 1e 1e p", "1e 1e p 1e 1.0000000000000002e p"] {
        assert!(y_ticks(degenerate).split(' ').count() >= 3, "{degenerate}");
    }
}

#[test]
fn labels_stay_text() {
    let svg = plot(
        r#""</text><b> & \x01\xff\xc3 é" 2dup plot-title 2dup plot-x-label 2dup plot-y-label plot-line"#,
    );
    assert_eq!(svg.ok().matches(">&lt;/text&gt;&lt;b&gt; &amp; \u{fffd}\u{fffd}\u{fffd} é<").count(), 5);
}

#[test]
fn what_cannot_be_drawn_is_reported() {
    assert_has(&plot("plot-log-y 1e 0e p 2e 1e p").err, &["leaves out points that are not positive"]);
    assert_has(&plot("2e 1e plot-x-range").failure(), &["low end first"]);
    assert_has(&plot("0e 1e plot-x-range plot-log-x").failure(), &["must be positive"]);
}

#[test]
fn a_new_plot_forgets_the_last() {
    assert_eq!(plot(r#""old" plot-title "old" plot-line plot-log-x 1e 2e p new-plot"#), plot(""));
}

#[test]
fn the_plot_of_the_gaussian_logarithms_is_current() {
    let drawn = Folder::new().in_all_modes(&[&source("examples/lns-plot.fs")]).ok();
    assert_eq!(drawn, std::fs::read_to_string(root().join("docs/gaussian-logarithms.svg")).unwrap());
}

#[test]
fn the_study_finds_that_errors_fall_with_the_word_size() {
    let (folder, study) = (Folder::new(), source("examples/lns-study.fs"));
    let report = folder.run(&[&study]).ok();
    let errors = |format: &str| -> Vec<f64> {
        let rows = report.lines().filter(|line| line.split_whitespace().nth(1) == Some(format));
        rows.map(|line| line.split_whitespace().last().unwrap().parse().unwrap()).collect()
    };
    assert!(matches!(errors("8.3")[..], [filter, model] if filter > 0.01 && model > 0.01), "{report}");
    assert!(matches!(errors("8.23")[..], [filter, model] if filter < 1e-6 && model < 1e-5), "{report}");
    assert_has(&String::from_utf8(folder.read("lns-study.svg")).unwrap(), &["FIR filter", "Markov"]);
    assert!(std::fs::read_to_string(study).unwrap().lines().count() < 40);
}
