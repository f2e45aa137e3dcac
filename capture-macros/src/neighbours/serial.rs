//! Keeps the locks of `serial_test` outside the capture.
//!
//! They are per process, so one taken in an isolated child excludes nobody. `#[file_serial]`
//! works across processes and must stay inside: a child would wait for its own parent.

use super::name_of;
use super::runs::SourceAttribute;
use super::source::ItemSource;
use crate::function::{Function, has_word, is_result, mentions};
use crate::package;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{format_ident, quote_spanned};
use syn::parse::Parser;
use syn::{Attribute, LitStr, ReturnType, parse_quote};

const LOCKS: [&str; 4] = ["serial", "parallel", "file_serial", "file_parallel"];

/// On a module, a lock passes over the functions with no attribute that is named `test`. This puts
/// it on such a function, unless that has a lock of its own.
pub(crate) fn apply_lock_of_module(written: &ItemSource, function: &mut Function) {
    let mut of_module = written.of_enclosing_module().iter();
    let Some(lock) = of_module.find(|found| LOCKS.contains(&found.name.as_str())) else {
        return;
    };
    if LOCKS.iter().any(|lock| written.has(lock)) || has_word(&function.body, &is_lock_call) {
        return;
    }
    if let Some(help) = why_not_copied(lock, function) {
        // A stable macro has no other way to warn.
        let note = format!("the lock on the module does not reach this test; {help}");
        function.prepend(&quote_spanned! {function.sig.ident.span()=> {
            #[deprecated = #note]
            struct ModuleLock;
            let _ = ModuleLock;
        }});
    } else {
        function
            .attrs
            .extend(as_attribute(lock).unwrap_or_default());
    }
}

/// The fix, if a copy of the lock would not compile or would hang.
fn why_not_copied(lock: &SourceAttribute, function: &Function) -> Option<&'static str> {
    let mut texts = lock.conditions.iter().chain([&lock.arguments]);
    if matches!(&function.sig.output, ReturnType::Type(_, ty) if !is_result(ty)) {
        Some("return a `Result` or nothing, as `serial_test` requires")
    } else if texts.any(|text| text.contains('$')) {
        // The source does not say what a macro's variable stands for.
        Some("add `#[test]` below the capture attribute")
    } else if lock.name.starts_with("file_") && mentions(&function.body, &["proptest_helper"]) {
        // A forked process would wait for the lock that its parent holds.
        Some("put the lock on the property, unless it forks")
    } else {
        None
    }
}

/// By its full path, because the module may not import the name.
fn as_attribute(lock: &SourceAttribute) -> Option<Vec<Attribute>> {
    let SourceAttribute {
        name,
        arguments,
        conditions,
        ..
    } = lock;
    let home = match arguments
        .split_once("crate")
        .and_then(|(_, rest)| rest.trim_start().strip_prefix('='))
    {
        Some(rest) => rest.split([',', ')']).next()?,
        None if package::manifest_mentions("serial_test") => "serial_test",
        None => return None,
    };
    // Without the conditions of a `cfg_attr`, the crate might not be there.
    let text = match conditions.as_slice() {
        [] => format!("#[{home}::{name}{arguments}]"),
        _ => format!(
            "#[cfg_attr(all({}), {home}::{name}{arguments})]",
            conditions.join(",")
        ),
    };
    Attribute::parse_outer.parse_str(&text).ok()
}

fn is_lock_call(name: &str) -> bool {
    name.contains("_serial_core") || name.contains("_parallel_core")
}

/// Removes the lock attributes, for the second step to put back.
pub(crate) fn take_from(attrs: &mut Vec<Attribute>) -> Vec<Attribute> {
    attrs
        .extract_if(.., |attr| {
            matches!(name_of(attr).as_str(), "serial" | "parallel")
        })
        .collect()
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
    let lock = name
        .trim_end_matches("_with_return")
        .strip_suffix("_core")?;
    matches!(lock, "serial" | "parallel").then(|| format_ident!("{lock}"))
}

/// The `a::b` at the end of `.. a::b::`.
fn path_ending(tokens: &[TokenTree]) -> TokenStream {
    let mut start = tokens.len();
    while let [
        ..,
        TokenTree::Ident(_),
        TokenTree::Punct(_),
        TokenTree::Punct(colon),
    ] = &tokens[..start]
        && colon.as_char() == ':'
    {
        start -= 3;
    }
    tokens[start..tokens.len().saturating_sub(2).max(start)]
        .iter()
        .cloned()
        .collect()
}

/// The names in the call's first argument, `vec!["a", "b"]`. The unnamed lock is `""`.
fn keys(arguments: TokenStream) -> Vec<Ident> {
    let Some(TokenTree::Group(list)) = arguments.into_iter().nth(2) else {
        return Vec::new();
    };
    list.stream()
        .into_iter()
        .filter_map(|token| syn::parse2::<LitStr>(token.into()).ok()?.parse().ok())
        .collect()
}
