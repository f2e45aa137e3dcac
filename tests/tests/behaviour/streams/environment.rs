//! `env` and `env_remove`.

use capture_runtime::capture_stdio;
use capture_tests::{Runner, fixture};

fn variables<const N: usize>(names: [&str; N]) -> [String; N] {
    names.map(|name| std::env::var(name).unwrap_or("unset".to_owned()))
}

#[capture_stdio(env = [("SHOP_A", "module"), ("SHOP_B", "module")], env_remove = ["CARGO_PKG_NAME"])]
mod of_a_module {
    use super::*;

    const NAMES: [&str; 4] = ["SHOP_A", "SHOP_B", "SHOP_C", "CARGO_PKG_NAME"];

    #[test]
    fn a_test_inherits_them() {
        assert_eq!(variables(NAMES), ["module", "module", "unset", "unset"]);
    }

    #[capture_stdio(env = [("SHOP_C", "a=b c")], env_remove = ["SHOP_D"])]
    fn a_tests_variables_add_to_its_modules() {
        assert_eq!(variables(NAMES), ["module", "module", "a=b c", "unset"]);
    }

    #[capture_stdio(env = [("SHOP_A", "test"), ("CARGO_PKG_NAME", "test")], env_remove = ["SHOP_B"])]
    fn a_tests_variables_override_its_modules() {
        assert_eq!(variables(NAMES), ["test", "unset", "unset", "test"]);
    }
}

#[cfg(unix)]
#[capture_stdio(tty, env = [("TERM", "dumb"), ("COLUMNS", "40")])]
fn variables_override_those_of_the_terminal() {
    assert_eq!(variables(["TERM", "COLUMNS"]), ["dumb", "40"]);
}

#[test]
fn variables_hold_in_a_child_and_in_place_and_for_no_neighbour() {
    let test = fixture!(sets_and_removes).env("SHOP_B", "outside");
    for runner in Runner::BOTH {
        test.clone().under(runner).run().passes();
    }
    let in_place = test.alone().env("CAPTURE_ISOLATE", "never");
    in_place.env("IN_PLACE", "yes").run().passes();
    let suite = fixture!(sets_and_removes, the_neighbour).in_order();
    suite.env("SHOP_B", "outside").run().counts(2, 0);
}

mod fixtures {
    use super::*;

    #[capture_stdio(env = [("SHOP_A", "set")], env_remove = ["SHOP_B"])]
    fn sets_and_removes() {
        assert_eq!(variables(["SHOP_A", "SHOP_B"]), ["set", "unset"]);
        assert_eq!(crate::is_isolated(), variables(["IN_PLACE"]) != ["yes"]);
    }

    #[test]
    fn the_neighbour() {
        assert_eq!(variables(["SHOP_A", "SHOP_B"]), ["unset", "outside"]);
    }
}
