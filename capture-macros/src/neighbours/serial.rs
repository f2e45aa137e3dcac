//! Keeps the locks of `serial_test` outside the capture.
//!
//! They are per process, so one taken in an isolated child excludes nobody. `#[file_serial]`
//! works across processes and must stay inside: a child would wait for its own parent.

use super::name_of;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::format_ident;
use syn::{Attribute, LitStr, parse_quote};

/// Removes the lock attributes, for the caller to put last.
pub(crate) fn take_from(attrs: &mut Vec<Attribute>) -> Vec<Attribute> {
    attrs.extract_if(.., |attr| matches!(name_of(attr).as_str(), "serial" | "parallel")).collect()
}

/// An attribute for each lock that was expanded before we ran. The locks are re-entrant, so the
/// call in the body can stay.
pub(crate) fn hoisted_from(body: TokenStream) -> Vec<Attribute> {
    let tokens: Vec<TokenTree> = body.into_iter().collect();
    let mut hoisted = Vec::new();
    for (position, token) in tokens.iter().enumerate() {
        match (token, tokens.get(position + 1)) {
            (TokenTree::Group(group), _) => hoisted.extend(hoisted_from(group.stream())),
            (TokenTree::Ident(function), Some(TokenTree::Group(arguments))) => {
                if let Some(lock) = lock_taken_by(function) {
                    let (home, keys) = (path_ending(&tokens[..position]), keys(arguments.stream()));
                    hoisted.push(parse_quote!(#[#home::#lock(#(#keys,)* crate = #home)]));
                }
            }
            _ => {}
        }
    }
    hoisted
}

fn lock_taken_by(function: &Ident) -> Option<Ident> {
    let name = function.to_string();
    let name = name.strip_prefix("local_")?.trim_start_matches("async_");
    let lock = name.trim_end_matches("_with_return").strip_suffix("_core")?;
    matches!(lock, "serial" | "parallel").then(|| format_ident!("{lock}"))
}

/// The `a::b` at the end of `.. a::b::`.
fn path_ending(tokens: &[TokenTree]) -> TokenStream {
    let mut start = tokens.len();
    while let [.., TokenTree::Ident(_), TokenTree::Punct(_), TokenTree::Punct(colon)] =
        &tokens[..start]
        && colon.as_char() == ':'
    {
        start -= 3;
    }
    tokens[start..tokens.len().saturating_sub(2).max(start)].iter().cloned().collect()
}

/// The names in the call's first argument, `vec!["a", "b"]`. The unnamed lock is `""`.
fn keys(arguments: TokenStream) -> Vec<Ident> {
    let Some(TokenTree::Group(list)) = arguments.into_iter().nth(2) else { return Vec::new() };
    list.stream()
        .into_iter()
        .filter_map(|token| syn::parse2::<LitStr>(token.into()).ok()?.parse().ok())
        .collect()
}
