//! Turns options into the runtime's methods and fields, most of which have the option's name.

use super::{IMPLIED_BY_REAL_TTY, Options, ParsedOption, Value};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Path;
use syn::spanned::Spanned;

impl Options {
    fn to_builder(&self, runtime: &Path, item: &str) -> TokenStream {
        let call = |given: &ParsedOption| match (given.name.as_str(), &given.value) {
            ("isolate" | "timeout" | "log_panics" | "subscriber" | "register", _) => None,
            (_, Value::Targets(paths)) => {
                paths.iter().map(|path| Some(path.to_call(item))).collect()
            }
            ("assert_no_logs", Value::Flag(is_set)) => is_set.then(|| quote!(.assert_no_logs())),
            _ => given
                .to_field(runtime)
                .map(|(name, value)| quote!(.#name(#value))),
        };
        let calls = self.0.iter().filter_map(call);
        quote!(#runtime::LogCapture::builder() #(#calls)*)
    }

    /// Returns the fields of `Test` that `#[capture_logs]` sets. A target such as `self::db` is
    /// resolved from the module that contains `item`.
    pub(crate) fn to_test_fields(&self, runtime: &Path, item: &str) -> Vec<TokenStream> {
        let builder = self.to_builder(runtime, item);
        let logs = quote!(logs: ::core::option::Option::Some(#builder));
        let field = |given: &ParsedOption| {
            if let Value::Allow(matchers) = &given.value {
                let options = Ident::new("__capture_options", Span::mixed_site());
                return Some(quote!(allow: |#options| #options #(.__allow(#matchers))*));
            }
            let (name, value) = given.to_field(runtime)?;
            match given.name.as_str() {
                "isolate" => Some(quote!(#name: ::core::option::Option::Some(#value))),
                "timeout" | "log_panics" | "subscriber" => Some(quote!(#name: #value)),
                _ => None,
            }
        };
        self.0.iter().filter_map(field).chain([logs]).collect()
    }

    /// Returns the expression that builds `StdioOptions`. `facts` are further fields, which the
    /// macro has inferred from the test and not from its options.
    pub(crate) fn to_stdio_options(&self, runtime: &Path, facts: &TokenStream) -> TokenStream {
        let given = self.0.iter().filter(|given| given.name != "register");
        let (names, values): (Vec<_>, Vec<_>) =
            given.filter_map(|given| given.to_field(runtime)).unzip();
        let is_implied = |name: &&str| self.get(name).is_none() && self.is_set_to(name, true);
        let implied = IMPLIED_BY_REAL_TTY.into_iter().filter(is_implied);
        let implied = implied.map(|name| format_ident!("{name}"));
        quote!(#runtime::__private::StdioOptions {
            #(#names: #values,)*
            #(#implied: true,)*
            #facts,
            ..::core::default::Default::default()
        })
    }
}

impl ParsedOption {
    fn to_field(&self, runtime: &Path) -> Option<(Ident, TokenStream)> {
        let some = quote!(::core::option::Option::Some);
        let value = match &self.value {
            Value::Runtime(_) | Value::Targets(_) | Value::Allow(_) => return None,
            Value::Flag(true) if self.name == "subscriber" => quote!(#some(|| ())),
            Value::Flag(false) if self.name == "subscriber" => return None,
            Value::Flag(state) => quote!(#state),
            Value::Level(level) => {
                let (initial, rest) = level.name().split_at(1);
                let level = format_ident!("{initial}{}", rest.to_ascii_lowercase());
                quote!(#runtime::Level::#level)
            }
            Value::Filter { text, .. } | Value::Format(text) => quote!(#text),
            Value::Display(mode) => {
                let mode = format_ident!("{mode}");
                quote!(#runtime::DisplayMode::#mode)
            }
            Value::Stdin(input) => {
                // This span makes the compiler underline a value of the wrong type.
                let span = Span::call_site().located_at(input.span());
                let borrowed = quote_spanned!(span=> &(#input));
                quote!(#some(|| #runtime::__private::input(#borrowed)))
            }
            Value::Subscriber(subscriber) => {
                let span = Span::call_site().located_at(subscriber.span());
                let set = quote_spanned!(span=> set_subscriber(#subscriber));
                quote!(#some(|| #runtime::#set))
            }
            Value::Exit(parts) => {
                let fields = parts
                    .iter()
                    .map(|(part, value)| match format_ident!("{part}") {
                        name if name == "code" => quote!(#name: #value),
                        name if name == "check" => {
                            let output = Ident::new("__capture_output", Span::mixed_site());
                            quote!(#name: #some(|#output| #runtime::__private::check(#output, #value)))
                        }
                        name => quote!(#name: #some(#value)),
                    });
                quote!(#some(#runtime::__private::ExpectedExit {
                    #(#fields,)*
                    ..::core::default::Default::default()
                }))
            }
            Value::Variables(variables) => {
                let items = variables.iter().map(|variable| &variable.item);
                quote!(&[#(#items),*])
            }
            Value::Timeout(timeout) => {
                let (seconds, nanos) = (timeout.as_secs(), timeout.subsec_nanos());
                quote!(#some(::core::time::Duration::new(#seconds, #nanos)))
            }
        };
        Some((format_ident!("{}", self.name), value))
    }
}
