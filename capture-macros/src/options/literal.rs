//! Reads the expression of an option, and the simple values that it may be.

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::ParseStream;
use syn::{Expr, Lit, Result, Token};

/// Looks through the invisible group around a `macro_rules!` argument.
pub(super) fn ungrouped(value: &Expr) -> &Expr {
    match value {
        Expr::Group(group) => ungrouped(&group.expr),
        other => other,
    }
}

pub(super) fn literal(value: &Expr) -> Option<&Lit> {
    match ungrouped(value) {
        Expr::Lit(literal) => Some(&literal.lit),
        _ => None,
    }
}

pub(super) fn string(value: &Expr) -> Option<String> {
    match literal(value)? {
        Lit::Str(text) => Some(text.value()),
        _ => None,
    }
}

/// Reads a word that is written as `"INFO"`, `INFO` or `Level::Info`.
pub(super) fn word(value: &Expr) -> Option<String> {
    match ungrouped(value) {
        Expr::Path(path) => Some(path.path.segments.last()?.ident.to_string()),
        _ => string(value),
    }
}

/// Parses an expression. A half-typed one is passed on as it is, so that an editor can complete it.
pub(super) fn expression(input: ParseStream) -> Result<Expr> {
    if input.fork().parse::<Expr>().is_ok() {
        return input.parse();
    }
    let mut tokens = TokenStream::new();
    while !input.is_empty() && !input.peek(Token![,]) {
        tokens.extend([input.parse::<TokenTree>()?]);
    }
    Ok(Expr::Verbatim(tokens))
}
