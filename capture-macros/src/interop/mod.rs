//! What we know about the other attributes on a test.

pub(crate) mod asynchronous;
pub(crate) mod flaky;
pub(crate) mod fork;
mod lexer;
pub(crate) mod module_lock;
mod outline;
pub(crate) mod proptest;
pub(crate) mod serial;
pub(crate) mod source;

use crate::function::Function;
use crate::kind::Kind;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, MetaNameValue, Token};

/// The name `test`, under which our attribute may be imported, and which other macros generate.
pub(crate) const BARE_TEST: &str = "test";
/// A placeholder for the path of the attribute that runs an async test, such as `tokio::test`.
pub(crate) const ASYNC_RUNNER: &str = "async";
/// The function that rstest calls to run a synchronous body on another thread, under a time-out.
pub(crate) const RSTEST_TIME_OUT: &str = "execute_with_timeout_sync";

pub(crate) fn has_bare_test(function: &Function) -> bool {
    function
        .attrs
        .iter()
        .any(|attr| attr.path().is_ident(BARE_TEST))
}

/// The last segment of the attribute's path: `test` for `#[tokio::test]`.
pub(crate) fn name_of(attr: &Attribute) -> String {
    last_segment(&attr.meta)
}

fn last_segment(meta: &Meta) -> String {
    meta.path()
        .segments
        .last()
        .map(|last| last.ident.to_string())
        .unwrap_or_default()
}

fn is_test_attribute(name: &str) -> bool {
    matches!(
        name,
        "test"
            | "rstest"
            | "test_case"
            | "test_matrix"
            | "apply"
            | "parameterized"
            | "proptest"
            | "property_test"
            | "quickcheck"
            | flaky::ATTRIBUTE
            | "gtest"
            | "sealed_test"
            | "wasm_bindgen_test"
    )
}

/// Returns the paths of the attributes that are yet to be expanded and will register the test.
pub(crate) fn registrars(function: &Function) -> Vec<String> {
    let tests = function
        .attrs
        .iter()
        .filter(|attr| is_test_attribute(&name_of(attr)));
    let mut paths: Vec<String> = tests
        .map(|attr| attr.path().to_token_stream().to_string().replace(' ', ""))
        .collect();
    // Whatever makes an async function runnable also registers it, except `#[tokio::main]`.
    if function.sig.asyncness.is_some()
        && !function.attrs.iter().any(|attr| name_of(attr) == "main")
    {
        paths.push(ASYNC_RUNNER.to_owned());
    }
    paths
}

/// Whether `attr` makes a function a test. It also looks inside `cfg_attr`, which is still
/// unexpanded when an attribute on the enclosing module runs.
pub(crate) fn marks_a_test(attr: &Attribute) -> bool {
    fn marks(meta: &Meta) -> bool {
        match (last_segment(meta).as_str(), meta) {
            ("cfg_attr", Meta::List(list)) => list
                .parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated)
                .is_ok_and(|parts| parts.iter().skip(1).any(marks)),
            (name, _) => is_test_attribute(name) || Kind::of_attribute(name).is_some(),
        }
    }
    marks(&attr.meta)
}

/// The text that `#[should_panic]` expects, which is empty if any panic will do.
pub(crate) fn should_panic(attrs: &[Attribute]) -> Option<TokenStream> {
    let attr = attrs.iter().find(|attr| name_of(attr) == "should_panic")?;
    let expected = match &attr.meta {
        Meta::Path(_) => None,
        Meta::NameValue(pair) => Some(pair.value.clone()),
        Meta::List(list) => list
            .parse_args_with(Punctuated::<MetaNameValue, Token![,]>::parse_terminated)
            .ok()
            .and_then(|pairs| Some(pairs.first()?.value.clone())),
    };
    Some(expected.map_or_else(|| quote!(""), ToTokens::into_token_stream))
}
