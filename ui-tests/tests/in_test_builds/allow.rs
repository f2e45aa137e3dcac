use capture_runtime::{Matcher, capture_logs};

#[capture_logs(allow = 42)]
fn no_matcher() {}

#[capture_logs(allow = ["deprecated", 4.2, Matcher::warn()])]
fn no_matcher_in_a_list() {}

#[capture_logs(allow = [Matcher::warn().])]
fn half_typed() {}

#[capture_logs(allow = Matcher::warn())]
mod names_resolve_inside_each_test {
    #[test]
    fn one() {}

    #[test]
    fn two() {}
}
