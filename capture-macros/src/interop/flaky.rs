//! `flaky_test` puts a copy of the function inside a loop of attempts, with all attributes on both.
//! The outer function is expanded first, and gets the capture.

use crate::function::Function;
use crate::tokens::{mentions, with_content};
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::quote;
use syn::Path;

pub(crate) const ATTRIBUTE: &str = "flaky_test";

/// Whether this is `flaky_test`'s inner function, which [`mark_attempts`] has already marked.
pub(crate) fn is_attempt(function: &Function) -> bool {
    mentions(&function.body, &["__capture_attempt"])
}

/// Makes each call of the inner function that `flaky_test` generates start with empty captures.
/// Returns `false` if there is no such function, as when a `cfg_attr` has turned `flaky_test` off.
pub(crate) fn mark_attempts(function: &mut Function, runtime: &Path) -> bool {
    let guard = quote!(let __capture_attempt = #runtime::__private::CaseGuard::begin(false););
    let Some(body) = prepend_to_inner(function.body.clone(), &function.sig.ident, &guard) else {
        return false;
    };
    function.body = body;
    true
}

fn prepend_to_inner(
    body: TokenStream,
    name: &Ident,
    statement: &TokenStream,
) -> Option<TokenStream> {
    let mut tokens: Vec<TokenTree> = body.into_iter().collect();
    let mut is_after_name = false;
    for position in 0..tokens.len() {
        match &tokens[..=position] {
            [.., TokenTree::Ident(keyword), TokenTree::Ident(inner)] => {
                is_after_name |= keyword == "fn" && inner == name;
            }
            [.., TokenTree::Group(group)] => {
                let content = if is_after_name && group.delimiter() == Delimiter::Brace {
                    let inner = group.stream();
                    Some(quote!(#statement { #inner }))
                } else {
                    prepend_to_inner(group.stream(), name, statement)
                };
                if let Some(content) = content {
                    tokens[position] = with_content(group, content);
                    return Some(tokens.into_iter().collect());
                }
            }
            _ => {}
        }
    }
    None
}
