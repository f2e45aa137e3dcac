//! `TRYBUILD=overwrite` rewrites the expected messages.

#[test]
fn each_mistake_has_its_message() {
    trybuild::TestCases::new().compile_fail("tests/cases/*.rs");
}
