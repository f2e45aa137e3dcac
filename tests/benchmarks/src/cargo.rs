//! Builds the jobs and runs them.

use std::collections::HashMap;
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

pub fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}\n{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
    output
}

pub fn timed(command: &mut Command) -> (f64, Output) {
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
        let mut paths = messages
            .split("\"executable\":\"")
            .skip(1)
            .filter_map(|rest| rest.split('"').next());
        Self(
            paths
                .find(|path| path.contains(&format!("{name}-")))
                .unwrap()
                .into(),
        )
    }

    /// Runs one job, and collects what it gave to `figure::report`.
    pub fn figures(&self, job: &str, size: usize) -> HashMap<String, f64> {
        let stderr = succeed(
            Command::new(&self.0)
                .args(["--exact", job, "--nocapture"])
                .env("SIZE", size.to_string())
                .envs(
                    job.starts_with("flood_of_")
                        .then(|| ("CAPTURE_MAX_BYTES", size.to_string())),
                ),
        )
        .stderr;
        let stderr = String::from_utf8(stderr).unwrap();
        let figures = stderr
            .lines()
            .filter_map(|line| line.strip_prefix("figure ")?.split_once(' '));
        figures
            .map(|(name, value)| (name.to_owned(), value.parse().unwrap()))
            .collect()
    }

    /// The second name keeps the test from knowing that it has the process to itself.
    pub fn time_test(&self, test: &str) -> f64 {
        let (time, output) = timed(Command::new(&self.0).args(["--exact", test, "another"]));
        assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"));
        time
    }

    pub fn time_suite(&self, tests: usize) -> f64 {
        let (time, output) = timed(&mut Command::new(&self.0));
        assert!(String::from_utf8_lossy(&output.stdout).contains(&format!("ok. {tests} passed")));
        time
    }
}
