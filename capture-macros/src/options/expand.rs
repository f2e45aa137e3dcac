//! Turns options into calls of the runtime's methods, most of which have the option's name.

use super::{Options, ParsedOption, Value};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Path;
use syn::spanned::Spanned;

impl Options {
    /// `item` is what relative targets start beside.
    pub(crate) fn to_log_calls(&self, runtime: &Path, item: &str) -> TokenStream {
        let (mut of_builder, mut of_test) = (TokenStream::new(), TokenStream::new());
        for given in &self.0 {
            match (given.name.as_str(), &given.value) {
                ("isolate", Value::Flag(state)) => of_test.extend(quote!(.isolate(#state))),
                ("timeout" | "log_panics", _) => of_test.extend(given.to_call(runtime)),
                (_, Value::Targets(targets)) => {
                    of_builder.extend(targets.iter().map(|target| target.to_call(item)))
                }
                _ => of_builder.extend(given.to_call(runtime)),
            }
        }
        quote!(.logs(#runtime::LogCapture::builder() #of_builder) #of_test)
    }

    pub(crate) fn to_stdio_calls(&self, runtime: &Path) -> TokenStream {
        let calls = self.0.iter().map(|given| given.to_call(runtime));
        quote!(.stdio(#runtime::__private::StdioOptions::new() #(#calls)*))
    }
}

impl ParsedOption {
    fn to_call(&self, runtime: &Path) -> TokenStream {
        let method = format_ident!("{}", self.name);
        match &self.value {
            _ if self.name == "register" => TokenStream::new(),
            Value::Runtime(_) | Value::Targets(_) | Value::Flag(false) => TokenStream::new(),
            Value::Flag(true) => quote!(.#method()),
            Value::Level(level) => {
                let (initial, rest) = level.name().split_at(1);
                let level = format_ident!("{initial}{}", rest.to_ascii_lowercase());
                quote!(.#method(#runtime::Level::#level))
            }
            Value::Filter { text, .. } | Value::Format(text) => quote!(.#method(#text)),
            Value::Allow(matchers) => quote!(#(.allow(#matchers))*),
            Value::Display(mode) => {
                let mode = format_ident!("{mode}");
                quote!(.display(#runtime::DisplayMode::#mode))
            }
            Value::Stdin(input) => {
                // So that a value of the wrong type is the one underlined.
                let span = Span::call_site().located_at(input.span());
                let borrowed = quote_spanned!(span=> &(#input));
                quote!(.stdin(|| #runtime::__private::input(#borrowed)))
            }
            Value::Exit(parts) => {
                let calls = parts.iter().map(|(part, value)| {
                    let method = format_ident!("exit_{part}");
                    quote!(.#method(#value))
                });
                quote!(#(#calls)*)
            }
            Value::Timeout(timeout) => {
                let (seconds, nanos) = (timeout.as_secs(), timeout.subsec_nanos());
                quote!(.timeout(#seconds, #nanos))
            }
        }
    }
}
