//! The attributes as the user wrote them.
//!
//! An attribute above ours has been expanded and stripped before we run. If it was `#[test]`,
//! adding another would run the test twice, and only the source file can tell.

use super::is_test_attribute;
use super::lexer::Position;
use super::runs::{AttributeRun, Found, attribute_runs};
use crate::errors::Errors;
use crate::kind::Kind;
use proc_macro2::{Ident, TokenStream};
use std::cell::RefCell;

/// The attributes next to ours, top to bottom.
pub(crate) struct Written(Vec<Found>);

impl Written {
    pub(crate) fn around(function_name: &Ident) -> Self {
        let [ours, by_name] =
            [proc_macro::Span::call_site(), function_name.span().unwrap()].map(run_at);
        // Under `macro_rules!`, those at the function's name count only if the macro passes them on.
        let passed_on = if ours != by_name && (ours.is_open || ours.attributes.is_empty()) {
            by_name.attributes
        } else {
            Vec::new()
        };
        Self([ours.attributes, passed_on].concat())
    }

    /// For each test attribute, the `cfg` condition under which it is there.
    pub(crate) fn test_conditions(&self) -> impl Iterator<Item = TokenStream> {
        let tests = self.0.iter().filter(|found| is_test_attribute(&found.name));
        // A condition with a `$` is unknown. Running twice is noticed; not running would not be.
        let conditions = tests.map(|found| format!("all({})", found.conditions.join(",")));
        conditions
            .filter(|condition| !condition.contains('$'))
            .filter_map(|condition| condition.parse().ok())
    }

    /// rstest gives an attribute between `#[rstest]` and the first `#[case]` to that case alone,
    /// which reads as if it covered them all.
    pub(crate) fn reject_first_case_only(&self, kind: Kind, errors: &mut Errors) {
        let names: Vec<&str> = self.0.iter().map(|found| found.name.as_str()).collect();
        let Some(rstest) = names.iter().position(|name| *name == "rstest") else { return };
        let ours = kind.attribute();
        let covers = |names: &[&str]| names.contains(&ours);
        let groups: Vec<&[&str]> = names[rstest..].split(|name| *name == "case").collect();
        if let [first, later @ .., all_cases] = groups.as_slice()
            && covers(first)
            && !(covers(&names[..rstest])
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

fn run_at(span: proc_macro::Span) -> AttributeRun {
    thread_local! {
        /// Keeps a file of many tests from being lexed once for each.
        static LAST_FILE: RefCell<(String, Vec<AttributeRun>)> = RefCell::default();
    }
    let Some(text) = span.local_file().and_then(|path| std::fs::read_to_string(path).ok()) else {
        return AttributeRun::default();
    };
    let position = Position { line: span.line(), column: span.column() };
    LAST_FILE.with_borrow_mut(|(known, runs)| {
        if *known != text {
            *runs = attribute_runs(&text);
            *known = text;
        }
        let first_after = runs.partition_point(|run| run.start <= position);
        runs[..first_after].last().filter(|run| position < run.end).cloned().unwrap_or_default()
    })
}
