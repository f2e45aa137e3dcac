//! Runs tests that are meant to fail, or whose output is the point.
//!
//! They are in a module `fixtures` beside the test that checks them, and are run by starting the
//! test binary again. [`hide_fixtures`] keeps them out of every other run.

use crate::{Run, eventually};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use tempfile::TempDir;

const VISIBLE: &str = "FIXTURES_ARE_VISIBLE";
const SKIP: &str = "--skip=::fixtures::";

/// For before `main`. libtest has no way to hide a test from `--include-ignored`, so this starts
/// the binary afresh with an argument that does, unless it is asked for tests by their exact names.
pub fn hide_fixtures() {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    if std::env::var_os(VISIBLE).is_some()
        || arguments
            .iter()
            .any(|argument| argument == "--exact" || argument == SKIP)
    {
        return;
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(arguments).arg(SKIP);
    #[cfg(unix)]
    panic!(
        "cannot restart: {}",
        std::os::unix::process::CommandExt::exec(&mut command)
    );
    #[cfg(not(unix))]
    std::process::exit(command.status().unwrap().code().unwrap_or(1));
}

/// `fixture!(a, b)` is the tests `a` and `b` of the module `fixtures` below the calling one.
#[macro_export]
macro_rules! fixture {
    ($($($name:ident)::+),+) => {
        $crate::Fixture::new(module_path!(), &[$(&[$(stringify!($name)),+].join("::")),+])
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runner {
    /// Several tests may share the process, and libtest captures `print!`.
    CargoTest,
    /// The real one if `FIXTURE_NEXTEST` names a folder with its metadata, as in CI. Otherwise
    /// the binary is given the arguments that nextest gives it.
    Nextest,
}

impl Runner {
    pub const BOTH: [Self; 2] = [Self::CargoTest, Self::Nextest];
}

#[derive(Clone)]
pub struct Fixture {
    tests: Vec<String>,
    runner: Runner,
    is_alone: bool,
    wrapper: Vec<OsString>,
    arguments: Vec<String>,
    variables: Vec<(String, OsString)>,
    directory: Option<PathBuf>,
    program: Option<PathBuf>,
    nextest_config: Option<PathBuf>,
}

impl Fixture {
    pub fn new(module: &str, names: &[&str]) -> Self {
        let path = module
            .split_once("::")
            .map(|(_, path)| format!("{path}::"))
            .unwrap_or_default();
        Self::named(names.iter().map(|name| format!("{path}fixtures::{name}")))
    }

    /// Any tests of this binary, by their full names.
    pub fn named(tests: impl IntoIterator<Item = String>) -> Self {
        Self {
            tests: tests.into_iter().collect(),
            runner: Runner::CargoTest,
            is_alone: false,
            wrapper: Vec::new(),
            arguments: Vec::new(),
            variables: Vec::new(),
            directory: None,
            program: None,
            nextest_config: None,
        }
    }

    pub fn under(self, runner: Runner) -> Self {
        Self { runner, ..self }
    }

    /// With the arguments of rust-analyzer, which give the test the process to itself.
    pub fn alone(self) -> Self {
        Self {
            is_alone: true,
            ..self
        }
        .arg("--nocapture")
    }

    /// One after the other, in the order of their names.
    pub fn in_order(self) -> Self {
        self.arg("--test-threads=1")
    }

    /// Starts the binary through another program.
    pub fn through(self, wrapper: &[&str]) -> Self {
        Self {
            wrapper: wrapper.iter().map(Into::into).collect(),
            ..self
        }
    }

    pub fn arg(mut self, argument: &str) -> Self {
        self.arguments.push(argument.to_owned());
        self
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.variables
            .push((name.to_owned(), value.as_ref().to_owned()));
        self
    }

    pub fn in_directory(self, directory: &Path) -> Self {
        Self {
            directory: Some(directory.to_owned()),
            ..self
        }
    }

    /// From a copy of this test binary.
    pub fn from_copy(self, program: &Path) -> Self {
        Self {
            program: Some(program.to_owned()),
            ..self
        }
    }

    /// `None` unless the real nextest is at hand.
    pub fn under_nextest_with(self, config: &Path) -> Option<Self> {
        std::env::var_os("FIXTURE_NEXTEST")?;
        Some(
            Self {
                nextest_config: Some(config.to_owned()),
                ..self
            }
            .under(Runner::Nextest),
        )
    }

    pub fn run(&self) -> Run {
        self.start().finish()
    }

    /// Output goes to files, which can be read while it runs and which no grandchild can hold open.
    pub fn start(&self) -> Running {
        let folder = TempDir::new().unwrap();
        let [stdout, stderr] =
            ["stdout", "stderr"].map(|name| File::create(folder.path().join(name)).unwrap());
        let mut command = self.command();
        without_settings(&mut command).envs(self.variables.iter().cloned());
        if let Some(directory) = &self.directory {
            command.current_dir(directory);
        }
        Running {
            child: command
                .stdin(Stdio::null())
                .stdout(stdout)
                .stderr(stderr)
                .spawn()
                .unwrap(),
            folder,
        }
    }

    fn command(&self) -> Command {
        if let (Runner::Nextest, Some(metadata)) =
            (self.runner, std::env::var_os("FIXTURE_NEXTEST"))
        {
            return self.nextest(Path::new(&metadata));
        }
        let mut program = self.wrapper.iter().cloned().chain([self
            .program
            .clone()
            .unwrap_or(std::env::current_exe().unwrap())
            .into()]);
        let mut command = Command::new(program.next().unwrap());
        command
            .args(program)
            .args(&self.tests)
            .args(["--exact", "--include-ignored"])
            .args(&self.arguments);
        match self.runner {
            Runner::Nextest
                if !self
                    .arguments
                    .iter()
                    .any(|argument| argument == "--nocapture") =>
            {
                _ = command.arg("--nocapture")
            }
            // A second name keeps the test from knowing that it is the only one.
            Runner::CargoTest if !self.is_alone => _ = command.arg("no-such-test"),
            _ => {}
        }
        command
    }

    fn nextest(&self, metadata: &Path) -> Command {
        let tests: Vec<String> = self
            .tests
            .iter()
            .map(|test| format!("test(={test})"))
            .collect();
        let mut command = Command::new("cargo-nextest");
        command.env(VISIBLE, "1");
        command.args([
            "nextest",
            "run",
            "--run-ignored=all",
            "--no-fail-fast",
            "--no-output-indent",
            "--color=never",
        ]);
        if self
            .arguments
            .iter()
            .any(|argument| argument == "--nocapture")
        {
            command.arg("--no-capture");
        } else {
            command.args(["--success-output=immediate", "--failure-output=immediate"]);
        }
        if let Some(config) = &self.nextest_config {
            command.arg("--config-file").arg(config);
        }
        command
            .arg("--cargo-metadata")
            .arg(metadata.join("cargo.json"));
        command
            .arg("--binaries-metadata")
            .arg(metadata.join("binaries.json"));
        command
            .arg("-E")
            .arg(format!("binary(=behaviour) & ({})", tests.join(" | ")));
        command
    }
}

/// Keeps the settings of whoever runs our tests from changing what a fixture does.
pub(crate) fn without_settings(command: &mut Command) -> &mut Command {
    for (name, _) in std::env::vars_os() {
        let prefixes = [
            "CAPTURE_",
            "NEXTEST",
            "RUST_LOG",
            "RUST_TEST_",
            "NO_COLOR",
            "CLICOLOR",
            "CARGO_TERM_",
        ];
        if prefixes
            .iter()
            .any(|prefix| name.to_string_lossy().starts_with(prefix))
        {
            command.env_remove(name);
        }
    }
    command.env("RUST_BACKTRACE", "0")
}

pub struct Running {
    child: Child,
    folder: TempDir,
}

impl Running {
    #[track_caller]
    pub fn wait_for(&self, text: &str) {
        eventually(&format!("{text:?} is printed"), || {
            self.printed()
                .iter()
                .any(|bytes| String::from_utf8_lossy(bytes).contains(text))
        });
    }

    /// No other process can have this id before [`Self::finish`].
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn kill(mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    pub fn finish(mut self) -> Run {
        let status = self.child.wait().unwrap();
        let [stdout, stderr] = self.printed();
        Output {
            status,
            stdout,
            stderr,
        }
        .into()
    }

    fn printed(&self) -> [Vec<u8>; 2] {
        ["stdout", "stderr"].map(|name| fs::read(self.folder.path().join(name)).unwrap())
    }
}
