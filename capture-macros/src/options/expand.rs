//! Each option becomes a call of the runtime's method of the same name.

use super::{Given, Options, Value};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Path;
use syn::spanned::Spanned;

impl Options {
    pub(crate) fn to_log_calls(&self, runtime: &Path) -> TokenStream {
        let calls = self
            .0
            .iter()
            .filter(|given| given.name != "isolate")
            .map(|given| given.to_call(runtime));
        let isolate = [true, false]
            .into_iter()
            .find(|state| self.flag("isolate", *state).is_some())
            .map(|state| quote!(.isolate(#state)));
        quote!(.logs(#runtime::LogCapture::builder() #(#calls)*) #isolate)
    }

    pub(crate) fn to_stdio_calls(&self, runtime: &Path) -> TokenStream {
        let calls = self.0.iter().map(|given| given.to_call(runtime));
        quote!(.stdio(#runtime::__private::StdioOptions::new() #(#calls)*))
    }
}

impl Given {
    fn to_call(&self, runtime: &Path) -> TokenStream {
        let method = format_ident!("{}", self.name);
        match &self.value {
            Value::Runtime(_) | Value::Flag(false) => TokenStream::new(),
            Value::Flag(true) => quote!(.#method()),
            Value::Level(level) => {
                let (initial, rest) = level.name().split_at(1);
                let level = format_ident!("{initial}{}", rest.to_ascii_lowercase());
                quote!(.#method(#runtime::Level::#level))
            }
            Value::Targets(targets) => quote!(#(.target(#targets))*),
            Value::Filter { text, .. } | Value::Format(text) => quote!(.#method(#text)),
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
