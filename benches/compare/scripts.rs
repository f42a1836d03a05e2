//! Scripts that use `std.fs`, beside their twins in Python.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::Command;

use crate::racing::statistics::median;
use crate::racing::{Cost, Entrant, Race};
use crate::systems::{System, setting};
use crate::table::{Table, Unit};
use crate::targets::Bound::AtMost;
use crate::{Bench, Result, startup, twins};

const LINES: usize = 1_000_000;
/// How many different ones there are. A tenth of the lines has nearly all, so its maps are as large.
const WORDS: f64 = 20_000.0;
const PATHS: f64 = 3000.0;

type Generator = fn(&mut Random) -> String;

/// The script, its twin in `benches/scripts/`, and what makes a line of their input.
const PROGRAMS: [(&str, &str, Generator); 2] = [
    ("examples/log-summary.fs", "log-summary", log_line),
    ("benches/scripts/count-words.fs", "count-words", prose_line),
];

struct Random(u64);

impl Random {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) % limit
    }

    /// As in prose, a word is about as rare as its rank is high, and the commonest are short.
    fn word(&mut self, vocabulary: f64) -> String {
        let rank = vocabulary.powf(self.below(1 << 20) as f64 / f64::from(1 << 20)) as u64;
        let mut letters = Random(rank);
        (0..2 + rank.ilog2() / 2).map(|_| char::from(b'a' + letters.below(26) as u8)).collect()
    }
}

fn prose_line(random: &mut Random) -> String {
    Vec::from_iter((0..5 + random.below(10)).map(|_| random.word(WORDS))).join(" ")
}

fn log_line(random: &mut Random) -> String {
    let [host, minute, second, size] = [250, 60, 60, 90_000].map(|limit| random.below(limit));
    let (path, status) = (random.word(PATHS), [200, 200, 200, 200, 304, 404, 500][random.below(7) as usize]);
    format!(
        "192.0.2.{host} - - [09/Nov/2024:12:{minute:02}:{second:02} +0000] \"GET /pages/{path}.html HTTP/1.1\" \
        {status} {size} \"https://example.com/\" \"Mozilla/5.0 (X11; Linux x86_64)\""
    )
}

fn generate(path: &Path, lines: usize, line: Generator) -> io::Result<()> {
    let (mut file, mut random) = (BufWriter::new(File::create(path)?), Random(1));
    (0..lines).try_for_each(|_| writeln!(file, "{}", line(&mut random)))?;
    file.flush()
}

fn entrant(program: &Path, arguments: &[&Path]) -> Entrant {
    let mut command = Command::new(program);
    command.args(arguments);
    Entrant::new(&program.to_string_lossy(), command)
}

/// The median seconds and megabytes of each entrant. All must print the same.
fn race(entrants: Vec<Entrant>, runs: usize) -> Result<Vec<(f64, f64)>> {
    let mut race = Race::new(entrants, Some(&str::to_owned));
    (0..runs).try_for_each(|_| race.round())?;
    let of = |entrant: &Entrant, figure: fn(&Cost) -> f64| median(&entrant.samples(figure));
    Ok(race
        .entrants
        .iter()
        .map(|one| (of(one, |cost| cost.seconds), of(one, |cost| cost.megabytes)))
        .collect())
}

/// The interpreter itself, as a launcher in front of it would add to Python's time.
fn python() -> Option<std::path::PathBuf> {
    let mut command = Command::new(setting("PYTHON").unwrap_or("python3".into()));
    let output = command
        .args(["-c", "import sys; print(sys.executable); print(sys.version.split()[0])"])
        .output()
        .ok()?;
    let (path, version) = str::from_utf8(&output.stdout).ok()?.trim().split_once('\n')?;
    println!("Beside Python {version}, on {LINES} lines.\n");
    Some(path.into())
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let forthlift = bench.systems.program(System::Forthlift).ok_or("cannot run Forthlift")?;
    let (python, runs, input) = (python(), bench.racer.runs, bench.racer.folder().join("lines.txt"));
    let mut table = Table::new(["Program", "Forthlift", "Peer", "Ratio", "Peak"].map(String::from).into());
    let mut show = |name: &str, (seconds, megabytes), peer: Option<f64>| {
        let ratio = peer.map(|peer| seconds / peer);
        let figures = [
            (Unit::Seconds, Some(seconds)),
            (Unit::Seconds, peer),
            (Unit::Times, ratio),
            (Unit::Megabytes, Some(megabytes)),
        ];
        table.push(
            [name.to_owned()].into_iter().chain(figures.map(|(unit, figure)| unit.show(figure))).collect(),
        );
        ratio
    };
    for (script, name, line) in PROGRAMS.into_iter().filter(|program| bench.options.wants_program(program.1))
    {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join(script);
        let twin = twins::folder("scripts").join(name).with_extension("py");
        generate(&input, LINES / 10, line)?;
        let tenth = race(vec![entrant(forthlift, &[&script, &input])], runs)?;
        generate(&input, LINES, line)?;
        let peer = python.as_ref().map(|python| entrant(python, &[&twin, &input]));
        let costs = race([entrant(forthlift, &[&script, &input])].into_iter().chain(peer).collect(), runs)?;
        let ratio = show(&format!("{name}, beside Python"), costs[0], costs.get(1).map(|cost| cost.0));
        bench.targets.ratio(&format!("`{name}`: time over Python's"), ratio, AtMost(0.5));
        let what = format!("`{name}`: memory added by ten times the lines");
        bench.targets.flat_memory(&what, Some(tenth[0].1), Some(costs[0].1));
    }
    let starts =
        ["require std.fs bye", "bye"].map(|code| entrant(forthlift, &["-e".as_ref(), code.as_ref()]));
    let costs = race(starts.into(), runs * startup::EXTRA_RUNS)?;
    let ratio = show("`require std.fs`, beside a bare start", costs[0], Some(costs[1].0));
    bench.targets.ratio("Start-up with `std.fs`, over that without", ratio, AtMost(2.0));
    print!("{table}");
    Ok(())
}
