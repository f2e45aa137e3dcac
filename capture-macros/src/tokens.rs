//! Searches and edits of raw tokens.

use proc_macro2::{Group, TokenStream, TokenTree};

/// Whether one of `words` occurs, at any depth.
pub(crate) fn mentions(tokens: &TokenStream, words: &[&str]) -> bool {
    has_word(tokens, &|word| words.contains(&word))
}

/// Whether a word that `is_wanted` accepts occurs, at any depth.
pub(crate) fn has_word(tokens: &TokenStream, is_wanted: &dyn Fn(&str) -> bool) -> bool {
    tokens.clone().into_iter().any(|token| match token {
        TokenTree::Ident(ident) => is_wanted(&ident.to_string()),
        TokenTree::Group(group) => has_word(&group.stream(), is_wanted),
        _ => false,
    })
}

pub(crate) fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident == word)
}

pub(crate) fn is_punct(token: &TokenTree, character: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == character)
}

/// Returns a group with the delimiters and span of `group`, around `content`.
pub(crate) fn with_content(group: &Group, content: TokenStream) -> TokenTree {
    let mut changed = Group::new(group.delimiter(), content);
    changed.set_span(group.span());
    changed.into()
}
