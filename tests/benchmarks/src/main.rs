//! Runs capture-runtime and its peers in turn, and prints the median ratios.
//!
//! An argument selects one part: `records`, `suites`, `growth` or `build`.

mod cargo;

use cargo::{Binary, Profile};

fn main() {
    let selected = std::env::args().nth(1);
    let parts: [(&str, fn()); 4] =
        [("records", records), ("suites", suites), ("growth", growth), ("build", build)];
    let chosen: Vec<fn()> = parts
        .iter()
        .filter(|(name, _)| selected.as_deref().is_none_or(|selected| selected == *name))
        .map(|(_, part)| *part)
        .collect();
    assert!(!chosen.is_empty(), "the parts are `records`, `suites`, `growth` and `build`");
    chosen.into_iter().for_each(|part| part());
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The ratio is taken within each round, so that a slow spell of the machine hits both sides.
fn compare(
    job: &str,
    rounds: usize,
    target: f64,
    (unit, scale): (&str, f64),
    round: impl Fn() -> (f64, f64),
) {
    let times: Vec<(f64, f64)> = (0..rounds).map(|_| round()).collect();
    let of = |pick: fn(&(f64, f64)) -> f64| median(times.iter().map(pick).collect());
    let (ours, peer, ratio) =
        (of(|time| time.0) * scale, of(|time| time.1) * scale, of(|time| time.0 / time.1));
    let verdict = if ratio <= target { "met" } else { "MISSED" };
    println!(
        "{job:<44} {ours:>7.1} {unit:<2} against {peer:>7.1} {unit:<2}  ratio {ratio:.2}  target \
         {target:.2} {verdict}"
    );
}

fn records() {
    for (profile, targets) in [(Profile::Dev, [1.0, 0.8]), (Profile::Release, [0.8, 0.7])] {
        let binary = Binary::build("records", profile);
        for ((facade, peer), target) in
            [("log", "testing_logger"), ("tracing", "tracing-capture")].into_iter().zip(targets)
        {
            let time = |side| binary.figures(&format!("{facade}_{side}"), 0)["time"];
            compare(
                &format!("a {facade} record, {profile:?}, {peer}"),
                15,
                target,
                ("ns", 1e9),
                || (time("ours"), time("peer")),
            );
        }
    }
}

fn suites() {
    for (job, name, tests, target) in [
        ("1,000 tests of 100 records, testing_logger", "logs", 1_000, 1.0),
        ("200 stdio tests, test-fork", "stdio", 200, 1.15),
    ] {
        let [ours, peer] =
            ["ours", "peer"].map(|side| Binary::build(&format!("{name}_{side}"), Profile::Dev));
        compare(job, 41, target, ("ms", 1e3), || (ours.time_suite(tests), peer.time_suite(tests)));
    }
}

fn growth() {
    let [growth, many_tests] =
        ["growth", "many_tests"].map(|name| Binary::build(name, Profile::Dev));
    let measure = |binary: &Binary, job, size| {
        let runs: Vec<_> = (0..5).map(|_| binary.figures(job, size)).collect();
        ["time", "memory"].map(|figure| median(runs.iter().map(|run| run[figure]).collect()))
    };
    for (binary, job, size) in [
        (&growth, "records", 100_000),
        (&growth, "isolated_records", 10_000),
        (&growth, "sixteen_threads", 100_000),
        (&growth, "polling_contains", 20_000),
        (&growth, "chatty_wait_for", 100_000),
        (&growth, "output", 10_000),
        (&growth, "polling_stdout", 1_000),
        (&many_tests, "tests", 1_000),
    ] {
        let ([time, memory], [more_time, more_memory]) =
            (measure(binary, job, size), measure(binary, job, size * 10));
        println!(
            "{job:<17} {size:>7} to {:>8}: {:>6.1} to {:>6.1} ms (x{:>4.1}), {:>6.0} to {:>6.0} \
             KiB (x{:>4.1})",
            size * 10,
            time * 1e3,
            more_time * 1e3,
            more_time / time,
            memory / 1024.0,
            more_memory / 1024.0,
            more_memory / memory,
        );
    }
    let [time, _] = measure(&growth, "unordered_check", 1_000);
    println!("1,000 unordered matchers against 10,000 records: {:.0} ms", time * 1e3);
    let [_, memory] = measure(&growth, "records", 1_000_000);
    println!(
        "resident bytes a record beyond its text: {:.1}",
        memory / 1e6 - "request 0000000 served".len() as f64
    );
}

fn build() {
    let runtime =
        format!("capture-runtime = {{ path = {:?} }}", cargo::root().join("../../capture-runtime"));
    compare("clean build of one test, tracing-test", 5, 1.0, ("s", 1.0), || {
        (
            cargo::time_clean_build("ours", &runtime, "#[capture_runtime::capture_logs]"),
            cargo::time_clean_build(
                "peer",
                "tracing-test = \"0.2\"",
                "#[tracing_test::traced_test] #[test]",
            ),
        )
    });
}
