//! The data that the first step of the expansion (`annotate`) hands to the second (`wrap`), as the
//! arguments of a hidden attribute.

use crate::errors::Errors;
use crate::function::Function;
use crate::interop::source::Registration;
use crate::interop::{name_of, registrars};
use crate::kind::Kind;
use crate::options::Options;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, LitInt, LitStr, Path, Token, parenthesized, parse_quote};

const WRAP: &str = "__capture_wrap";
pub(crate) const INHERIT: &str = "__capture_inherit";

/// The options of a test's capture attributes, and what is known of its other attributes.
#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) logs: Option<Options>,
    pub(crate) stdio: Option<Options>,
    /// The path from the module or function that has the `target` option down to the test, such as
    /// `tests::my_test`. Relative targets are resolved from the module that contains its first
    /// segment.
    pub(crate) target_item: Option<String>,
    pub(crate) registrations: Vec<Registration>,
    /// The paths of attributes that look like test attributes, but are aliases of ours.
    pub(crate) aliases: Vec<String>,
    pub(crate) is_property: bool,
    /// Whether the source has `flaky_test`, even if only inside a `cfg_attr`.
    pub(crate) may_be_flaky: bool,
    /// How many times `__capture_wrap` has moved itself last, so that other attributes expand
    /// first.
    pub(crate) waits: u8,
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

    pub(crate) fn is_set_to(&self, option: &str, state: bool) -> bool {
        Kind::ALL
            .into_iter()
            .filter_map(|kind| self.options(kind))
            .any(|options| options.is_set_to(option, state))
    }

    /// Records the attributes that register the test, because they will have been expanded and
    /// removed by the time `__capture_wrap` runs.
    pub(crate) fn note_registrars(&mut self, function: &Function) {
        for attribute in registrars(function) {
            let condition = quote!(all());
            self.registrations.push(Registration {
                attribute,
                condition,
            });
        }
    }

    /// Returns the `cfg` condition under which no other attribute registers the test, so that we
    /// must add `#[test]`.
    pub(crate) fn registration_condition(&self) -> TokenStream {
        let others = self
            .registrations
            .iter()
            .filter(|other| !self.aliases.contains(&other.attribute));
        let conditions = others.map(|other| &other.condition);
        quote!(not(any(#(#conditions),*)))
    }

    pub(crate) fn runtime(&self) -> Path {
        Kind::ALL
            .into_iter()
            .find_map(|kind| self.options(kind)?.runtime().cloned())
            .unwrap_or_else(|| parse_quote!(::capture_runtime))
    }

    /// Adds the hidden `__capture_wrap` attribute, with this plan as its arguments, below the
    /// function's other attributes.
    pub(crate) fn queue_on(&self, attrs: &mut Vec<Attribute>) {
        let mut arguments = self.to_arguments();
        // ntest's time-out parses all other attributes, and panics at a value that is no literal.
        let is_ntests =
            |attr: &Attribute| name_of(attr) == "timeout" && attr.parse_args::<LitInt>().is_ok();
        if attrs.iter().any(is_ntests) {
            arguments = arguments.to_string().to_token_stream();
        }
        attrs.push(self.attribute(WRAP, &arguments));
    }

    pub(crate) fn to_inherited(&self) -> Attribute {
        self.attribute(INHERIT, &self.to_arguments())
    }

    fn attribute(&self, name: &str, arguments: &TokenStream) -> Attribute {
        let (runtime, name) = (self.runtime(), format_ident!("{name}"));
        parse_quote!(#[#runtime::__private::#name(#arguments)])
    }

    fn to_arguments(&self) -> TokenStream {
        let options = Kind::ALL.into_iter().filter_map(|kind| {
            let (name, options) = (format_ident!("{}", kind.attribute()), self.options(kind)?);
            Some(quote!(#name(#options)))
        });
        let registrations = self.registrations.iter().map(
            |Registration {
                 attribute,
                 condition,
             }| quote!(registration(#attribute, #condition)),
        );
        let (item, aliases, waits) = (self.target_item.iter(), &self.aliases, self.waits);
        let flags = [
            ("is_property", self.is_property),
            ("may_be_flaky", self.may_be_flaky),
        ];
        let flags = flags
            .into_iter()
            .filter(|(_, is_set)| *is_set)
            .map(|(flag, _)| format_ident!("{flag}"));
        // The plan is written as `name(..)` items, the usual syntax of attribute arguments, because
        // some other macros parse every attribute on the function.
        quote! {
            #(#options,)* #(target_item(#item),)* #(#registrations,)*
            #(alias(#aliases),)* #(#flags(),)* waits(#waits),
        }
    }
}

impl Parse for Plan {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        if let Some(quoted) = input.parse::<Option<LitStr>>()? {
            return quoted.parse();
        }
        let mut plan = Self::default();
        while !input.is_empty() {
            let word = input.parse::<Ident>()?.to_string();
            let content;
            parenthesized!(content in input);
            input.parse::<Token![,]>()?;
            let text = || content.parse::<LitStr>().map(|text| text.value());
            match word.as_str() {
                "target_item" => plan.target_item = Some(text()?),
                "registration" => {
                    let attribute = text()?;
                    content.parse::<Token![,]>()?;
                    let condition = content.parse()?;
                    plan.registrations.push(Registration {
                        attribute,
                        condition,
                    });
                }
                "alias" => plan.aliases.push(text()?),
                "is_property" => plan.is_property = true,
                "may_be_flaky" => plan.may_be_flaky = true,
                "waits" => plan.waits = content.parse::<LitInt>()?.base10_parse()?,
                _ => {
                    let kind =
                        Kind::of_attribute(&word).ok_or_else(|| input.error("not a plan"))?;
                    // Errors are discarded, because `to_arguments` writes only options that have
                    // already parsed.
                    plan.add(
                        kind,
                        Options::parse(kind, content.parse()?, &mut Errors::default()),
                    );
                }
            }
        }
        Ok(plan)
    }
}
