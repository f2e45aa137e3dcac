//! The attributes as the user wrote them.
//!
//! An attribute above ours has been expanded and stripped before we run. If it was `#[test]`,
//! adding another would run the test twice, and only the source file can tell.

use super::is_test_attribute;
use super::lexer::{self, AttributeRun, Position};
use crate::errors::Errors;
use crate::kind::Kind;
use proc_macro2::Ident;
use std::cell::RefCell;

/// The names of the attributes next to ours, top to bottom.
pub(crate) struct Written(Vec<String>);

impl Written {
    pub(crate) fn around(function_name: &Ident) -> Self {
        // Under `macro_rules!` the attribute and the name can come from two places.
        let mut runs =
            [proc_macro::Span::call_site(), function_name.span().unwrap()].map(run_at).to_vec();
        runs.dedup();
        Self(runs.concat())
    }

    pub(crate) fn has_test_attribute(&self) -> bool {
        self.0.iter().any(|name| is_test_attribute(name))
    }

    /// rstest gives an attribute between `#[rstest]` and the first `#[case]` to that case alone,
    /// which reads as if it covered them all.
    pub(crate) fn reject_first_case_only(&self, kind: Kind, errors: &mut Errors) {
        let Some(rstest) = self.0.iter().position(|name| name == "rstest") else { return };
        let ours = kind.attribute();
        let covers = |names: &[String]| names.iter().any(|name| name == ours);
        let groups: Vec<&[String]> = self.0[rstest..].split(|name| name == "case").collect();
        if let [first, later @ .., all_cases] = groups.as_slice()
            && covers(first)
            && !(covers(&self.0[..rstest])
                || covers(all_cases)
                || later.iter().all(|case| covers(case)))
        {
            let message = format!(
                "here `#[{ours}]` covers only the first `#[case]`; move it above `#[rstest]`"
            );
            errors.push(syn::Error::new(proc_macro2::Span::call_site(), message));
        }
    }
}

fn run_at(span: proc_macro::Span) -> Vec<String> {
    thread_local! {
        /// Keeps a file of many tests from being lexed once for each.
        static LAST_FILE: RefCell<(String, Vec<AttributeRun>)> = RefCell::default();
    }
    let Some(text) = span.local_file().and_then(|path| std::fs::read_to_string(path).ok()) else {
        return Vec::new();
    };
    let position = Position { line: span.line(), column: span.column() };
    LAST_FILE.with_borrow_mut(|(known, runs)| {
        if *known != text {
            *runs = lexer::attribute_runs(&text);
            *known = text;
        }
        let first_after = runs.partition_point(|run| run.start <= position);
        match runs[..first_after].last() {
            Some(run) if position < run.end => run.names.clone(),
            _ => Vec::new(),
        }
    })
}
