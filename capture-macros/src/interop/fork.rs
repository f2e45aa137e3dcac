//! rusty-fork, test-fork and sealed_test run the body in a process of its own, which they end with
//! `exit`.

use crate::tokens::mentions;
use proc_macro2::TokenStream;

/// Whether rusty-fork, test-fork or sealed_test has generated this body.
pub(crate) fn is_fork(body: &TokenStream) -> bool {
    mentions(body, &["rusty_fork_id", "test_fork_core"])
}
