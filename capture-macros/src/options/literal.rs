//! The simple values that an option's expression may be.

use syn::{Expr, Lit};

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

/// `"INFO"`, `INFO` or `Level::Info`.
pub(super) fn word(value: &Expr) -> Option<String> {
    match ungrouped(value) {
        Expr::Path(path) => Some(path.path.segments.last()?.ident.to_string()),
        _ => string(value),
    }
}
