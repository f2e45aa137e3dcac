use capture_runtime::capture_stdio;

#[capture_stdio(env = [("CAPTURE_DISPLAY", "live")], env_remove = ["capture_dir"])]
fn one_of_ours() {}

#[capture_stdio(env = [("A=B", "1")], env_remove = [""])]
fn no_name() {}

#[capture_stdio(env = [("A", "1"), ("A", "2")])]
fn twice_in_a_list() {}

#[capture_stdio(env = [("A", "1")], env_remove = ["A"])]
fn set_and_removed() {}

#[capture_stdio(env = [("A", "1")], env = [("B", "1")])]
fn two_lists() {}

#[capture_stdio(env = [("A", VALUE)], env_remove = "HOME")]
fn no_list_of_literals() {}

fn main() {}
