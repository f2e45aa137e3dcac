//! The options of one attribute: parsed one by one, checked against each other, then expanded.

pub(crate) mod conflicts;
mod expand;
mod parse;

use capture_grammar::level::Verbosity;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use std::time::Duration;
use syn::{Expr, Path};

#[derive(Default)]
pub(crate) struct Options(Vec<Given>);

struct Given {
    name: String,
    /// The whole option as written, for errors and for the next step.
    tokens: TokenStream,
    value: Value,
}

enum Value {
    Flag(bool),
    Level(Verbosity),
    Targets(Vec<String>),
    Filter { text: String, most_verbose: Verbosity },
    Format(String),
    Display(&'static str),
    Runtime(Path),
    Stdin(Box<Expr>),
    Exit(Vec<(&'static str, Expr)>),
    Timeout(Duration),
}

impl Options {
    fn get(&self, name: &str) -> Option<&Given> {
        self.0.iter().find(|given| given.name == name)
    }

    /// The option, if it is a flag that was set to `state`.
    fn flag(&self, name: &str, state: bool) -> Option<&Given> {
        self.get(name).filter(|given| matches!(given.value, Value::Flag(set) if set == state))
    }

    pub(crate) fn runtime(&self) -> Option<&Path> {
        match &self.get("crate")?.value {
            Value::Runtime(path) => Some(path),
            _ => None,
        }
    }

    /// Applies the options of a function, or of a nested module, over inherited ones.
    pub(crate) fn override_with(&mut self, nearer: Self) {
        self.0.retain(|inherited| {
            !nearer.0.iter().any(|given| {
                given.name == inherited.name || are_alternatives(&given.name, &inherited.name)
            })
        });
        self.0.extend(nearer.0);
    }
}

fn are_alternatives(one: &str, other: &str) -> bool {
    matches!((one, other), ("filter", "target" | "level") | ("target" | "level", "filter"))
}

impl ToTokens for Options {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let options = self.0.iter().map(|given| &given.tokens);
        tokens.extend(quote!(#(#options),*));
    }
}
