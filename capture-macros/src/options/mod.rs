//! The options of one attribute: parsed one by one, checked against each other, then expanded.

mod allow;
pub(crate) mod conflicts;
mod env;
mod expand;
mod literal;
mod parse;
mod target;

use crate::interop::source::ItemSource;
use capture_grammar::level::Verbosity;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use std::time::Duration;
use syn::{Expr, Path};
use target::Target;

const IMPLIED_BY_REAL_TTY: [&str; 3] = ["tty", "merge", "interactive"];

#[derive(Default)]
pub(crate) struct Options(Vec<ParsedOption>);

struct ParsedOption {
    name: String,
    /// The whole option as written, for errors and for passing it on to the hidden attribute.
    tokens: TokenStream,
    value: Value,
}

enum Value {
    Flag(bool),
    Level(Verbosity),
    Targets(Vec<Target>),
    Filter {
        text: String,
        most_verbose: Verbosity,
    },
    Allow(Vec<Expr>),
    Format(String),
    Display(&'static str),
    Runtime(Path),
    Stdin(Box<Expr>),
    Subscriber(Box<Expr>),
    Exit(Vec<(&'static str, Expr)>),
    Timeout(Duration),
    Variables(Vec<env::Variable>),
}

impl Options {
    fn get(&self, name: &str) -> Option<&ParsedOption> {
        self.0.iter().find(|given| given.name == name)
    }

    /// The option, if it is a flag that was set to `state`, or else the option that implies that.
    fn flag(&self, name: &str, state: bool) -> Option<&ParsedOption> {
        match self.get(name) {
            None if state && IMPLIED_BY_REAL_TTY.contains(&name) => self.flag("real_tty", true),
            given => given.filter(|given| matches!(given.value, Value::Flag(set) if set == state)),
        }
    }

    /// The `subscriber` option, as a flag that is on or with an expression.
    fn subscriber(&self) -> Option<&ParsedOption> {
        self.get("subscriber")
            .filter(|_| !self.is_set_to("subscriber", false))
    }

    pub(crate) fn has_subscriber(&self) -> bool {
        self.subscriber().is_some()
    }

    pub(crate) fn is_set_to(&self, name: &str, state: bool) -> bool {
        self.flag(name, state).is_some()
    }

    /// Resolves each unquoted path in the `target` option, and returns items that compile only if
    /// those paths name modules. Returns `None` if there is no `target` option.
    pub(crate) fn check_targets(&mut self, written: &ItemSource) -> Option<TokenStream> {
        let given = self.0.iter_mut().find(|given| given.name == "target")?;
        let Value::Targets(targets) = &mut given.value else {
            return None;
        };
        for target in &mut *targets {
            target.spell_out(written);
        }
        let checks = targets.iter().filter_map(Target::to_check).collect();
        for target in &mut *targets {
            target.quote_if_imported(written);
        }
        given.tokens = quote!(target = [#(#targets),*]);
        Some(checks)
    }

    pub(crate) fn runtime(&self) -> Option<&Path> {
        match &self.get("crate")?.value {
            Value::Runtime(path) => Some(path),
            _ => None,
        }
    }

    /// Applies the options of a function, or of a nested module, over inherited ones.
    pub(crate) fn override_with(&mut self, mut nearer: Self) {
        allow::inherit(self, &mut nearer);
        env::inherit(self, &mut nearer);
        self.0.retain(|inherited| {
            !nearer.0.iter().any(|given| {
                given.name == inherited.name || are_alternatives(&given.name, &inherited.name)
            })
        });
        self.0.extend(nearer.0);
    }
}

fn are_alternatives(one: &str, other: &str) -> bool {
    matches!(
        (one, other),
        ("filter", "target" | "level") | ("target" | "level", "filter")
    )
}

impl ToTokens for Options {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let options = self.0.iter().map(|given| &given.tokens);
        tokens.extend(quote!(#(#options),*));
    }
}
