//! Keeps the code and the sample report of the README, the manual and the reference true.

use capture_tests::project::{Project, workspace};
use capture_tests::without_times;
use std::fs;
use std::path::PathBuf;

/// The commands of the shop's binary that the manual runs. The whole shop is slow to build.
const SHOP: &str = r#"
    mod orders;

    fn main() -> std::io::Result<()> {
        let arguments: Vec<String> = std::env::args().collect();
        match arguments[1].as_str() {
            "order" => orders::add(&arguments[2]),
            "orders" => orders::list(),
            _ => orders::purge(),
        }
    }
"#;

fn pages() -> Vec<PathBuf> {
    let mut pages: Vec<_> = fs::read_dir(workspace().join("docs"))
        .unwrap()
        .map(|page| page.unwrap().path())
        .collect();
    pages.sort();
    pages
}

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
        &format!(
            "log = \"0.4\"\ntracing = {{ version = \"0.1\", default-features = false }}\n{install}"
        ),
    );
    let run = project
        .file("src/lib.rs", &blocks("README.md", "rust")[0])
        .cargo("test", &["--lib"])
        .counts(0, 1);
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
    let mut pages = pages();
    pages.push("capture-macros/src/lib.rs".into());
    let of_pages = (pages.iter()).flat_map(|page| blocks(page.to_str().unwrap(), "rust"));
    let of_readme = blocks("README.md", "rust").into_iter().skip(1);
    for (number, block) in of_pages.chain(of_readme).enumerate() {
        source += &format!("mod block_{number} {{\n{block}}}\n");
    }
    let dependencies = r#"
        axum = { version = "0.8", default-features = false, features = ["http1", "tokio"] }
        capture-runtime = { RUNTIME }
        console = { version = "0.16", default-features = false, features = ["std"] }
        env_logger = { version = "0.11", default-features = false }
        insta = { version = "1", default-features = false, features = ["filters"] }
        log = "0.4"
        proptest = { version = "1", default-features = false, features = ["std"] }
        rayon = "1"
        snapbox = { version = "1", default-features = false }
        tokio = { version = "1", features = ["io-util", "macros", "net", "rt-multi-thread", "sync"] }
        tracing = { version = "0.1", default-features = false, features = ["attributes"] }
        tracing-error = { version = "0.2", default-features = false }
        tracing-subscriber = { version = "0.3", default-features = false, features = ["env-filter", "fmt", "json", "tracing-log"] }
        vt100 = "0.18"
    "#;
    let project = Project::new(env!("CARGO_TARGET_TMPDIR"), "manual", "2024", dependencies)
        .file("src/bin/shop/main.rs", SHOP)
        .file(
            "src/bin/shop/orders.rs",
            include_str!("../../shop/src/orders.rs"),
        )
        .file("tests/manual.rs", &source);
    // No example may need a second run, or get a warning of ours.
    project
        .cargo("test", &["--test", "manual"])
        .counts(42, 0)
        .lacks("ran again")
        .lacks("warning:");
}

#[test]
fn every_link_leads_somewhere() {
    let anchor_of = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase();
        let is_dropped = |letter: char| !letter.is_alphanumeric() && !"-_".contains(letter);
        words.replace(' ', "-").replace(is_dropped, "")
    };
    let mut broken = Vec::new();
    for page in pages().into_iter().chain([workspace().join("README.md")]) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1);
        for link in links.filter_map(|rest| rest.split(')').next()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            let has_anchor = || {
                let text = fs::read_to_string(&target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                headings.any(|heading| anchor_of(heading) == anchor)
            };
            let resolves = target.exists() && (anchor.is_empty() || has_anchor());
            if !resolves && !link.contains("://") {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
