//! Builds the jobs and runs them.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

#[derive(Clone, Copy, Debug)]
pub enum Profile {
    Dev,
    Release,
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}\n{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
    output
}

fn timed(command: &mut Command) -> (f64, Output) {
    let start = Instant::now();
    let output = succeed(command);
    (start.elapsed().as_secs_f64(), output)
}

pub struct Binary(PathBuf);

impl Binary {
    pub fn build(name: &str, profile: Profile) -> Self {
        let profile = format!("--profile={profile:?}").to_lowercase();
        let output = succeed(Command::new(env!("CARGO")).current_dir(root()).args([
            "test",
            "--no-run",
            "--message-format=json",
            &profile,
            "--test",
            name,
        ]));
        let messages = String::from_utf8(output.stdout).unwrap();
        let mut paths =
            messages.split("\"executable\":\"").skip(1).filter_map(|rest| rest.split('"').next());
        Self(paths.find(|path| path.contains(&format!("{name}-"))).unwrap().into())
    }

    /// Runs one job, and collects what it gave to `figure::report`.
    pub fn figures(&self, job: &str, size: usize) -> HashMap<String, f64> {
        let stderr = succeed(
            Command::new(&self.0)
                .args(["--exact", job, "--nocapture"])
                .env("SIZE", size.to_string()),
        )
        .stderr;
        let stderr = String::from_utf8(stderr).unwrap();
        let figures =
            stderr.lines().filter_map(|line| line.strip_prefix("figure ")?.split_once(' '));
        figures.map(|(name, value)| (name.to_owned(), value.parse().unwrap())).collect()
    }

    pub fn time_suite(&self, tests: usize) -> f64 {
        let (time, output) = timed(&mut Command::new(&self.0));
        assert!(String::from_utf8_lossy(&output.stdout).contains(&format!("ok. {tests} passed")));
        time
    }
}

/// A crate that uses `log` and `tracing` with their default features, and has one test.
pub fn time_clean_build(name: &str, dependency: &str, attributes: &str) -> f64 {
    let project = root().join("target/clean-build").join(name);
    let manifest = format!(
        "[workspace]\n[package]\nname = {name:?}\nedition = \"2024\"\n[dependencies]\n\
         log = \"0.4\"\ntracing = \"0.1\"\n[dev-dependencies]\n{dependency}\n"
    );
    fs::create_dir_all(project.join("src")).unwrap();
    fs::write(project.join("Cargo.toml"), manifest).unwrap();
    fs::write(
        project.join("src/lib.rs"),
        format!(
            "#[cfg(test)] {attributes} fn test() {{ log::info!(\"a\"); tracing::info!(\"b\"); }}"
        ),
    )
    .unwrap();
    let cargo = |subcommand: &str| {
        let mut command = Command::new(env!("CARGO"));
        command.current_dir(&project).env("CARGO_TARGET_DIR", project.join("target"));
        // As for a dependency from a registry or git. Only a path dependency is built incrementally.
        command.env("CARGO_INCREMENTAL", "0").arg(subcommand);
        command
    };
    succeed(&mut cargo("fetch"));
    succeed(&mut cargo("clean"));
    timed(cargo("test").args(["--no-run", "--offline"])).0
}
