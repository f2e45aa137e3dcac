//! What the first step hands to the second, as the arguments of a hidden attribute.

use crate::errors::Errors;
use crate::kind::Kind;
use crate::neighbours::name_of;
use crate::options::Options;
use proc_macro2::{Group, Ident, TokenStream};
use quote::{format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Path, parenthesized, parse_quote};

pub(crate) const WRAP: &str = "__capture_wrap";
pub(crate) const INHERIT: &str = "__capture_inherit";

#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) logs: Option<Options>,
    pub(crate) stdio: Option<Options>,
    /// The `cfg` conditions under which some other attribute registers the test.
    pub(crate) registered_if: Vec<TokenStream>,
    /// The second step has already let the other attributes go first.
    pub(crate) waited: bool,
}

impl Plan {
    /// Removes the plan that an earlier attribute left on the function.
    pub(crate) fn take_from(attrs: &mut Vec<Attribute>) -> Self {
        attrs
            .extract_if(.., |attr| name_of(attr) == WRAP)
            .last()
            .and_then(|attr| attr.parse_args().ok())
            .unwrap_or_default()
    }

    pub(crate) fn options(&self, kind: Kind) -> Option<&Options> {
        match kind {
            Kind::Logs => self.logs.as_ref(),
            Kind::Stdio => self.stdio.as_ref(),
        }
    }

    pub(crate) fn add(&mut self, kind: Kind, options: Options) {
        let slot = match kind {
            Kind::Logs => &mut self.logs,
            Kind::Stdio => &mut self.stdio,
        };
        slot.get_or_insert_default().override_with(options);
    }

    pub(crate) fn runtime(&self) -> Path {
        Kind::ALL
            .into_iter()
            .find_map(|kind| self.options(kind)?.runtime().cloned())
            .unwrap_or_else(|| parse_quote!(::capture_runtime))
    }

    pub(crate) fn to_attribute(&self, name: &str) -> Attribute {
        let (runtime, name) = (self.runtime(), format_ident!("{name}"));
        let options = Kind::ALL.into_iter().filter_map(|kind| {
            let (name, options) = (format_ident!("{}", kind.attribute()), self.options(kind)?);
            Some(quote!(#name(#options)))
        });
        let conditions = &self.registered_if;
        let waited = self.waited.then(|| quote!(waited));
        let arguments = quote!(#(#options)* #(registered_if(#conditions))* #waited);
        parse_quote!(#[#runtime::__private::#name(#arguments)])
    }
}

impl Parse for Plan {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut plan = Self::default();
        while !input.is_empty() {
            let word = input.parse::<Ident>()?.to_string();
            if let Some(kind) = Kind::of_attribute(&word) {
                let content;
                parenthesized!(content in input);
                // Only options that parsed are written into a plan.
                let tokens: TokenStream = content.parse()?;
                plan.add(kind, Options::parse(kind, tokens, &mut Errors::default()));
            }
            if word == "registered_if" {
                plan.registered_if.push(input.parse::<Group>()?.stream());
            }
            plan.waited |= word == "waited";
        }
        Ok(plan)
    }
}
