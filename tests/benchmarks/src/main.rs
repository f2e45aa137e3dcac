//! Runs capture-runtime and its peers in turn, and prints the median ratios.
//!
//! An argument selects one part: `records`, `suites`, `routes`, `growth`, `waits`, `build` or
//! `rebuild`.

mod cargo;
mod project;

use cargo::{Binary, Profile};
use project::Project;

fn main() {
    let selected = std::env::args().nth(1);
    let parts: [(&str, fn()); 7] = [
        ("records", records),
        ("suites", suites),
        ("routes", routes),
        ("growth", growth),
        ("waits", waits),
        ("build", build),
        ("rebuild", rebuild),
    ];
    let is_chosen = |name: &str| selected.as_deref().is_none_or(|selected| selected == name);
    assert!(
        parts.iter().any(|(name, _)| is_chosen(name)),
        "the parts are {:?}",
        parts.map(|(name, _)| name)
    );
    for (name, part) in parts {
        if is_chosen(name) {
            part();
        }
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The ratio is taken within each round, so that a slow spell of the machine hits both sides.
fn compare(job: &str, rounds: usize, (unit, scale): (&str, f64), round: impl Fn() -> (f64, f64)) {
    let times: Vec<(f64, f64)> = (0..rounds).map(|_| round()).collect();
    let of = |pick: fn(&(f64, f64)) -> f64| median(times.iter().map(pick).collect());
    let (ours, peer, ratio) = (
        of(|time| time.0) * scale,
        of(|time| time.1) * scale,
        of(|time| time.0 / time.1),
    );
    println!("{job:<52} {ours:>7.1} {unit:<2} against {peer:>7.1} {unit:<2}  ratio {ratio:.2}");
}

fn records() {
    for profile in [Profile::Dev, Profile::Release] {
        let binary = Binary::build("records", profile);
        for (name, what, peer) in [
            ("log", "a log record", "testing_logger"),
            ("tracing", "a tracing event", "tracing-capture"),
            ("spans", "a span with an event", "tracing-capture"),
        ] {
            let time = |side| binary.figures(&format!("{name}_{side}"), 0)["time"];
            let job = format!("{what}, {profile:?}, {peer}");
            compare(&job, 15, ("ns", 1e9), || (time("ours"), time("peer")));
        }
    }
}

fn suites() {
    for (job, name, tests) in [
        ("1,000 tests of 100 records, testing_logger", "logs", 1_000),
        ("200 stdio tests, test-fork", "stdio", 200),
    ] {
        let [ours, peer] =
            ["ours", "peer"].map(|side| Binary::build(&format!("{name}_{side}"), Profile::Dev));
        compare(job, 41, ("ms", 1e3), || {
            (ours.time_suite(tests), peer.time_suite(tests))
        });
    }
}

/// Each way that a record can take, against that of a captured record in process.
fn routes() {
    let binary = Binary::build("routes", Profile::Dev);
    for (job, route, usual) in [
        (
            "300,000 records, isolated and in process",
            "isolated",
            "in_process",
        ),
        (
            "300,000 records with no capture, and captured",
            "beside_a_capture",
            "in_process",
        ),
        (
            "the same from 16 threads",
            "sixteen_beside_a_capture",
            "sixteen_in_process",
        ),
    ] {
        compare(job, 15, ("ms", 1e3), || {
            (binary.time_test(route), binary.time_test(usual))
        });
    }
    let job = "300,000 events under `subscriber`, and both apart";
    compare(job, 15, ("ms", 1e3), || {
        let apart = binary.time_test("isolated_events") + binary.time_test("subscriber_alone");
        (binary.time_test("under_subscriber"), apart)
    });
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
        (&growth, "isolated_records", 100_000),
        (&growth, "open_spans", 50_000),
        (&growth, "nested_spans", 3_000),
        (&growth, "polling_spans", 100),
        (&growth, "chatty_span_wait", 20_000),
        (&growth, "finishing_requests", 5_000),
        (&growth, "child_of_a_busy_span", 5_000),
        (&growth, "inside_after_each_edit", 200),
        (&growth, "kept_snapshots", 5_000),
        (&growth, "children_of_a_large_span", 3_000),
        (&growth, "spans_of_a_plain_test", 10_000),
        (&growth, "flood_of_edits", 16_000_000),
        (&growth, "flood_of_spans", 16_000_000),
        (&growth, "sixteen_threads", 100_000),
        (&growth, "polling_contains", 20_000),
        (&growth, "repeated_allow", 20_000),
        (&growth, "chatty_wait_for", 100_000),
        (&growth, "output", 10_000),
        (&growth, "polling_stdout", 1_000),
        (&growth, "conversation", 500),
        (&growth, "late_text", 100_000),
        (&growth, "late_regex", 10_000),
        (&growth, "flooded_text", 300),
        (&growth, "flooded_regex", 300),
        (&many_tests, "tests", 1_000),
        (&many_tests, "left_threads", 300),
    ] {
        let ([time, memory], [more_time, more_memory]) =
            (measure(binary, job, size), measure(binary, job, size * 10));
        println!(
            "{job:<24} {size:>8} to {:>9}: {:>6.1} to {:>6.1} ms (x{:>4.1}), {:>6.0} to {:>6.0} \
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
    println!(
        "1,000 unordered matchers against 10,000 records: {:.0} ms",
        time * 1e3
    );
    let overruns = (0..5).map(|_| growth.figures("record_wait_in_a_flood", 0)["time"]);
    println!(
        "a wait for a record in a flood ends {:.2} s late",
        median(overruns.collect())
    );
    let [_, memory] = measure(&growth, "records", 1_000_000);
    println!(
        "resident bytes a record beyond its text: {:.1}",
        memory / 1e6 - "request 0000000 served".len() as f64
    );
}

fn waits() {
    let binary = Binary::build("waits", Profile::Dev);
    let figure =
        |job, name, runs| median((0..runs).map(|_| binary.figures(job, 0)[name]).collect());
    for job in [
        "wait_for",
        "expect_async",
        "while_stdout_is_locked",
        "under_tty",
        "under_echo",
    ] {
        println!(
            "idle, {job:<22} {:.2}% of a core",
            100.0 * figure(job, "share", 3)
        );
    }
    println!(
        "a prompt that comes at once: {:.2} ms",
        1e3 * figure("prompt", "time", 21)
    );
}

/// A project for this crate, and one for tracing-test.
fn projects(name: &str) -> [Project; 2] {
    let runtime = format!(
        "capture-runtime = {{ path = {:?} }}",
        cargo::root().join("../../capture-runtime")
    );
    [
        Project::new(
            &format!("{name}-ours"),
            &runtime,
            "#[capture_runtime::capture_logs]",
        ),
        Project::new(
            &format!("{name}-peer"),
            "tracing-test = \"0.2\"",
            "#[tracing_test::traced_test] #[test]",
        ),
    ]
}

fn build() {
    let [ours, peer] = projects("build");
    compare(
        "clean build of one test, tracing-test",
        5,
        ("s", 1.0),
        || (ours.time_clean_build(), peer.time_clean_build()),
    );
}

fn rebuild() {
    let [ours, peer] = projects("rebuild");
    compare(
        "rebuild of 2,000 tests after an edit, tracing-test",
        5,
        ("s", 1.0),
        || (ours.time_rebuild(2_000), peer.time_rebuild(2_000)),
    );
}
