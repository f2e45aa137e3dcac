use capture_runtime::capture_stdio;

#[capture_stdio(should_exit(code = 2, check = |output| output.stdout().is_empty()))]
fn a_bool_would_never_fail() {}

#[capture_stdio(should_exit(code = 2, check = "usage"))]
fn no_function() {}

#[capture_stdio(should_exit(code = 2, check = |_| ()))]
#[should_panic]
fn cannot_exit_and_panic() {}
