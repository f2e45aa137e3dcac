//! What we know about the other attributes on a test.

mod lexer;
pub(crate) mod proptest;
mod runs;
pub(crate) mod serial;
pub(crate) mod source;

use crate::function::Function;
use crate::kind::Kind;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, MetaNameValue, Token};

/// The last segment of the attribute's path: `test` for `#[tokio::test]`.
pub(crate) fn name_of(attr: &Attribute) -> String {
    last_segment(&attr.meta)
}

fn last_segment(meta: &Meta) -> String {
    meta.path().segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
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
            | "gtest"
            | "wasm_bindgen_test"
    )
}

/// Whether an attribute that has yet to be expanded will register the function as a test.
pub(crate) fn registers(function: &Function) -> bool {
    let has = |wanted: fn(&str) -> bool| function.attrs.iter().any(|attr| wanted(&name_of(attr)));
    // Whatever makes an async function runnable also registers it, except `#[tokio::main]`.
    has(is_test_attribute) || (function.sig.asyncness.is_some() && !has(|name| name == "main"))
}

/// Whether a function with this attribute is a test. Inside a module `cfg_attr` is still there.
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
