//! Keeps the code and the sample report of the README, the manual and the reference true.

use capture_tests::project::{Project, workspace};
use capture_tests::without_times;
use std::fs;
use std::path::PathBuf;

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

/// A new crate that has just the README's dependencies, with its example as the library.
fn readme_crate(name: &str, edit: fn(&str) -> String, features: &str) -> Project {
    let manifest = blocks("README.md", "toml")[0].replace(
        "path = \"../capture/capture-runtime\"",
        &format!("RUNTIME{features}"),
    );
    let dependencies = manifest.strip_prefix("[dependencies]\n").unwrap();
    Project::new(env!("CARGO_TARGET_TMPDIR"), name, "2021", dependencies)
        .file("src/lib.rs", &edit(&blocks("README.md", "rust")[0]))
}

#[test]
fn the_readmes_tests_pass_in_a_new_crate_with_only_log() {
    for features in ["", ", default-features = false"] {
        let project = readme_crate("readme", str::to_owned, features);
        project.cargo("build", &[]).counts(0, 0).lacks("warning");
        project
            .cargo("test", &["--lib"])
            .counts(3, 0)
            .lacks("warning");
    }
}

#[test]
fn the_readmes_change_gives_the_readmes_report() {
    let milder = |source: &str| source.replace("log::warn!", "log::info!");
    let run = readme_crate("shop", milder, "")
        .cargo("test", &["--lib"])
        .counts(2, 1);
    let printed: String = (run.stdout.split_inclusive('\n'))
        .filter(|line| !line.contains("RUST_BACKTRACE"))
        .collect();
    assert!(
        without_times(&printed).contains(&without_times(&blocks("README.md", "text")[0])),
        "{}",
        run.stdout
    );
}

#[test]
fn every_test_in_the_manual_passes() {
    let mut source = String::from("#![cfg(test)]\n#![deny(warnings)]\n");
    let mut pages = pages();
    pages.push("capture-macros/src/lib.rs".into());
    let blocks = (pages.iter()).flat_map(|page| blocks(page.to_str().unwrap(), "rust"));
    for (number, block) in blocks.enumerate() {
        source += &format!("mod block_{number} {{\n{block}}}\n");
    }
    let dependencies = r#"
        axum = { version = "0.8", default-features = false, features = ["http1", "tokio"] }
        capture-runtime = { RUNTIME }
        env_logger = { version = "0.11", default-features = false }
        insta = { version = "1", default-features = false, features = ["filters"] }
        log = "0.4"
        opentelemetry = { version = "0.33", default-features = false, features = ["trace"] }
        opentelemetry_sdk = { version = "0.33", default-features = false, features = ["trace"] }
        proptest = { version = "1", default-features = false, features = ["std"] }
        rayon = "1"
        rustix = { version = "1", features = ["process"] }
        serde_json = "1"
        snapbox = { version = "1", default-features = false }
        tokio = { version = "1", features = ["io-util", "macros", "net", "rt-multi-thread", "sync"] }
        tracing = { version = "0.1", default-features = false, features = ["attributes"] }
        tracing-opentelemetry = { version = "0.34", default-features = false }
        tracing-subscriber = { version = "0.3", default-features = false, features = ["env-filter", "fmt", "json", "tracing-log"] }
        vt100 = "0.18"
    "#;
    let shop = workspace().join("tests/shop");
    let dependencies = format!("{dependencies}\nshop = {{ path = {shop:?} }}");
    let project = Project::new(env!("CARGO_TARGET_TMPDIR"), "manual", "2024", &dependencies)
        .file("src/bin/shop.rs", include_str!("../../shop/src/main.rs"))
        .file("tests/manual.rs", &source);
    // No example may need a second run, or get a warning of ours.
    project
        .cargo("test", &["--test", "manual"])
        .counts(45, 0)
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
    let at_the_root = ["README.md", "CONTRIBUTING.md"].map(|page| workspace().join(page));
    for page in pages().into_iter().chain(at_the_root) {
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
