//! What a run of some tests printed, and assertions on it.

use std::process::{ExitStatus, Output};

pub struct Run {
    pub succeeded: bool,
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self {
            succeeded: output.status.success(),
            status: output.status,
            stdout,
            stderr,
        }
    }
}

impl Run {
    pub fn text(&self) -> String {
        format!("{}\n{}", self.stdout, self.stderr)
    }

    /// The exit status and the runner's own summary both say so.
    #[track_caller]
    pub fn counts(self, passed: usize, failed: usize) -> Self {
        let text = self.text();
        let mut summaries = text.lines().filter(|line| {
            line.starts_with("test result:") || line.trim_start().starts_with("Summary [")
        });
        let summary = summaries
            .next_back()
            .unwrap_or_default()
            .replace([',', ';'], " ");
        let words: Vec<&str> = summary.split_whitespace().collect();
        let count = |outcome| {
            words
                .windows(2)
                .find(|pair| pair[1] == outcome)
                .map_or(0, |pair| pair[0].parse().unwrap())
        };
        assert_eq!(
            (count("passed"), count("failed"), self.succeeded),
            (passed, failed, failed == 0),
            "\n{text}"
        );
        self
    }

    /// The harness passed every test, and the second run of one then failed the process.
    #[track_caller]
    pub fn fails_afterwards(self) -> Self {
        assert_eq!(self.status.code(), Some(101), "\n{}", self.text());
        self.has_in_order(&[
            "test result: ok",
            "passed among the others, but failed alone",
        ])
    }

    #[track_caller]
    pub fn passes(self) -> Self {
        self.counts(1, 0)
    }

    #[track_caller]
    pub fn fails(self) -> Self {
        self.counts(0, 1)
    }

    #[track_caller]
    pub fn has(self, wanted: &str) -> Self {
        assert!(
            self.text().contains(wanted),
            "{wanted:?} is not in:\n{}",
            self.text()
        );
        self
    }

    #[track_caller]
    pub fn has_times(self, wanted: &str, times: usize) -> Self {
        assert_eq!(
            self.text().matches(wanted).count(),
            times,
            "occurrences of {wanted:?} in:\n{}",
            self.text()
        );
        self
    }

    #[track_caller]
    pub fn has_once(self, wanted: &str) -> Self {
        self.has_times(wanted, 1)
    }

    #[track_caller]
    pub fn lacks(self, unwanted: &str) -> Self {
        self.has_times(unwanted, 0)
    }

    #[track_caller]
    pub fn has_in_order(self, wanted: &[&str]) -> Self {
        let text = self.text();
        let mut rest = text.as_str();
        for part in wanted {
            let Some((_, after)) = rest.split_once(part) else {
                panic!("{part:?} is not next in:\n{text}")
            };
            rest = after;
        }
        self
    }
}
