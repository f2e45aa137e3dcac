//! Keeps the code and the sample report of the README, the manual and the reference true.

use capture_tests::project::{Project, workspace};
use capture_tests::without_times;
use std::fs;

fn blocks(page: &str, language: &str) -> Vec<String> {
    let mut text = fs::read_to_string(workspace().join(page)).unwrap();
    if page.ends_with(".rs") {
        text = text.replace("/// ", "").replace("///", "");
    }
    let opening = format!("```{language}\n");
    text.split(&opening)
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap().to_owned())
        .collect()
}

/// A thread's number depends on how many others were started first.
fn steady(report: &str) -> String {
    without_times(report)
        .lines()
        .map(|line| line.split("on thread #").next().unwrap().to_owned() + "\n")
        .collect()
}

#[test]
fn the_readmes_example_gives_the_readmes_report() {
    let install =
        blocks("README.md", "toml")[0].replace("path = \"../capture/capture-runtime\"", "RUNTIME");
    let project = Project::new(
        env!("CARGO_TARGET_TMPDIR"),
        "shop",
        "2024",
        &format!("log = \"0.4\"\n{install}"),
    );
    let run = project
        .file("src/lib.rs", &blocks("README.md", "rust")[0])
        .cargo("test", &["--lib"])
        .counts(1, 1);
    let printed: Vec<&str> = run
        .stdout
        .lines()
        .filter(|line| !line.contains("RUST_BACKTRACE"))
        .collect();
    assert!(
        steady(&printed.join("\n")).contains(&steady(&blocks("README.md", "text")[0])),
        "{}",
        run.stdout
    );
}

#[test]
fn every_test_in_the_manual_passes() {
    let mut source = String::from("#![cfg(test)]\n#![deny(warnings)]\n");
    let mut pages: Vec<_> = fs::read_dir(workspace().join("docs"))
        .unwrap()
        .map(|page| page.unwrap().path())
        .collect();
    pages.sort();
    pages.push("capture-macros/src/lib.rs".into());
    for (number, block) in pages
        .iter()
        .flat_map(|page| blocks(page.to_str().unwrap(), "rust"))
        .enumerate()
    {
        source += &format!("mod block_{number} {{\n{block}}}\n");
    }
    let dependencies = r#"
        capture-runtime = { RUNTIME }
        log = "0.4"
        proptest = { version = "1", default-features = false, features = ["std"] }
        tokio = { version = "1", features = ["macros", "rt-multi-thread"] }
        tracing = { version = "0.1", default-features = false, features = ["attributes"] }
        tracing-error = { version = "0.2", default-features = false }
        tracing-subscriber = { version = "0.3", default-features = false }
    "#;
    Project::new(env!("CARGO_TARGET_TMPDIR"), "manual", "2024", dependencies)
        .file("src/lib.rs", &source)
        .cargo("test", &["--lib"])
        .counts(13, 0);
}
