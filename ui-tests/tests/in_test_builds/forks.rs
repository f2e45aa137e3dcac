use capture_runtime::capture_stdio;
use rusty_fork::rusty_fork_test;

rusty_fork_test! {
    #[capture_stdio(should_exit(code = 2))]
    fn exits_in_a_fork() {}
}
