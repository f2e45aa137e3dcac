//! What we can tell of an async test, before or after its runtime's attribute has been expanded.

use crate::function::Function;
use crate::tokens::mentions;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use syn::Path;

/// Makes the test's future close stdin when it ends. A runtime that shuts down would otherwise wait
/// for a task that reads stdin.
pub(crate) fn close_stdin_at_end(function: &mut Function, runtime: &Path) {
    let guard = quote!(let __capture_stdin = #runtime::__private::CloseStdin;);
    if function.sig.asyncness.is_some() {
        return function.prepend(&guard);
    }
    // `#[tokio::test]` has already turned the body into `let body = async { .. };`.
    let mut tokens: Vec<TokenTree> = function.body.clone().into_iter().collect();
    if let [
        TokenTree::Ident(keyword),
        TokenTree::Ident(name),
        _equals,
        TokenTree::Ident(asyncness),
        TokenTree::Group(block),
        ..,
    ] = tokens.as_mut_slice()
        && (keyword == "let" && name == "body" && asyncness == "async")
        && mentions(&function.body, &["new_current_thread", "new_multi_thread"])
    {
        *block = Group::new(Delimiter::Brace, quote!(#guard #block));
        function.body = tokens.into_iter().collect();
    }
}

/// Whether the test's own thread is the only one that runs its tasks.
pub(crate) fn is_single_threaded(body: &TokenStream) -> bool {
    let is_async = || mentions(body, &["new_current_thread"]) || waits_in_async_block(body.clone());
    mentions(body, &["block_on"]) && !mentions(body, &["new_multi_thread", "Runtime"]) && is_async()
}

fn waits_in_async_block(tokens: TokenStream) -> bool {
    let mut is_async = false;
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(block) if std::mem::take(&mut is_async) => {
            mentions(&block.stream(), &["wait_for"])
        }
        TokenTree::Group(group) => waits_in_async_block(group.stream()),
        TokenTree::Ident(word) => {
            is_async |= word == "async";
            false
        }
        _ => false,
    })
}
