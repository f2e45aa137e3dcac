//! What libtest's command line says about this process.

use std::sync::LazyLock;

/// The prefix of the argument that marks an isolated child, followed by whether the parent uses
/// colour, a comma, and the text for `ParentLink::connect`. libtest reads the argument as a test to
/// skip, and the test's subprocesses do not inherit it as they would an environment variable.
pub(crate) const CHILD_MARKER: &str = "--skip=capture-child:";
/// The argument that tells a child process that its test has already passed once, and is being run
/// again alone because it may have missed a log record.
pub(crate) const SECOND_RUN_MARKER: &str = "--skip=capture-second-run";

/// The facts that we read from the test harness's arguments.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Harness {
    /// The test's name, if the arguments select exactly one test with `--exact`. nextest, editors
    /// and our own isolation start a test binary that way.
    pub(crate) sole_test: Option<String>,
    /// Whether libtest's own capture is off, so that `println!` writes to the process's stdout.
    pub(crate) nocapture: bool,
    /// In an isolated child, the text from [`CHILD_MARKER`] that says how to connect to the parent.
    pub(crate) child_marker: Option<String>,
    pub(crate) is_second_run: bool,
    /// In an isolated child, whether the parent uses colour. The child cannot see the user's
    /// terminal.
    pub(super) colour_of_parent: Option<bool>,
}

impl Harness {
    pub(crate) fn get() -> &'static Self {
        static HARNESS: LazyLock<Harness> = LazyLock::new(|| {
            let arguments = std::env::args_os().skip(1);
            let mut harness = Harness::parse(arguments.map(|word| word.to_string_lossy().into()));
            harness.nocapture |=
                std::env::var_os("RUST_TEST_NOCAPTURE").is_some_and(|value| value != "0");
            harness
        });
        &HARNESS
    }

    /// Whether this is the thread of a test that has the process to itself.
    pub(crate) fn is_on_sole_test(&self) -> bool {
        self.sole_test.is_some() && self.sole_test.as_deref() == std::thread::current().name()
    }

    fn parse(mut arguments: impl Iterator<Item = String>) -> Self {
        let (mut harness, mut exact, mut names) = (Self::default(), false, Vec::new());
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "--exact" => exact = true,
                "--nocapture" | "--no-capture" => harness.nocapture = true,
                SECOND_RUN_MARKER => harness.is_second_run = true,
                "--color" | "--format" | "--logfile" | "--shuffle-seed" | "--skip"
                | "--test-threads" | "-Z" => drop(arguments.next()),
                option if option.starts_with(CHILD_MARKER) => {
                    let (colour, tokens) = option.split_once(',').unwrap_or_default();
                    harness.colour_of_parent = Some(colour.ends_with("true"));
                    harness.child_marker = Some(tokens.to_owned());
                }
                option if option.starts_with('-') => {}
                _ => names.push(argument),
            }
        }
        if exact && names.len() == 1 {
            harness.sole_test = names.pop();
        }
        harness
    }
}

#[cfg(test)]
mod tests {
    use super::Harness;

    fn sole_test(arguments: &str) -> Option<String> {
        Harness::parse(arguments.split(' ').map(str::to_owned)).sole_test
    }

    #[test]
    fn only_one_exact_name_is_a_sole_test() {
        let of_nextest = sole_test("a::b --exact --nocapture --include-ignored");
        assert_eq!(of_nextest.unwrap(), "a::b");
        assert_eq!(sole_test("--test-threads 2 --exact a").unwrap(), "a");
        assert_eq!(sole_test("a"), None);
        assert_eq!(sole_test("--exact a b"), None);
        assert_eq!(sole_test("--exact --skip a"), None);
    }
}
