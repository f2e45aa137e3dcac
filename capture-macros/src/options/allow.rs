//! The `allow` option. Only the compiler checks its expressions, and a test's add to its module's.

use super::literal::{expression, ungrouped};
use super::{Options, Value};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Expr, Token, bracketed};

/// Returns the items of a list, or the single value. Returns `None` for an empty list.
pub(super) fn matchers(value: &Expr) -> Option<Vec<Expr>> {
    let list = |input: ParseStream| {
        let items;
        bracketed!(items in input);
        Punctuated::<Expr, Token![,]>::parse_terminated_with(&items, expression)
    };
    match list.parse2(ungrouped(value).to_token_stream()) {
        Ok(items) => (!items.is_empty()).then(|| items.into_iter().collect()),
        Err(_) => Some(vec![value.clone()]),
    }
}

/// Merges `allow`: a test's or inner module's list adds to the inherited one, and its
/// `assert_no_logs` discards the inherited one.
pub(super) fn inherit(inherited: &mut Options, nearer: &mut Options) {
    if nearer.is_set_to("assert_no_logs", true) {
        inherited.0.retain(|given| given.name != "allow");
    }
    if let Some(Value::Allow(earlier)) = inherited.get("allow").map(|given| &given.value)
        && let Some(given) = nearer.0.iter_mut().find(|given| given.name == "allow")
        && let Value::Allow(matchers) = &mut given.value
    {
        matchers.splice(..0, earlier.iter().cloned());
        given.tokens = quote!(allow = [#(#matchers),*]);
    }
}
